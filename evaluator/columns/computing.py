"""Computes a batch: chunks of rows through the column engine, and the others through the scalar one."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from contextlib import nullcontext
from functools import cache
from typing import Any

import numpy as np

from rulestore.evaluator.incremental.cells import Cell
from rulestore.evaluator.session import Session
from rulestore.evaluator.values.payloads import FLAGS, NO, UNDEFINED
from rulestore.evaluator.values.units import BARE
from rulestore.importer.errors import RulestoreError, ignoring_faults
from rulestore.importer.garbage_collection import collector_paused
from rulestore.importer.nodes import Aspect, Node, Op

from . import grouping
from .column import DEFERRED, VARYING, Builder, Codes, Column, Mask, both, uniform
from .costs import Budget, OverBudget, are_too_few, budget_for_columns
from .inputs import Input
from .interpreter import Interpreter
from .own_gates import as_its_gate_leaves_it
from .row_by_row import Advance, RowResults, compute_rows, each_situation, unheard
from .warnings import WarningCounter
from .worlds import ColumnWorld, Notes

_CHUNK_ROWS = 50_000  # every rule that varies keeps a column this long


class Batch:
    def __init__(
        self,
        session: Session,
        inputs: Sequence[Input],
        size: int,
        rules: Sequence[str],
        notes: Notes,
        advance: Advance = unheard,
    ) -> None:
        self._session, self._inputs, self._size, self._notes = session, inputs, size, notes
        self._advance = advance
        self._unanswered: dict[str, Any] = defaultdict(lambda: np.zeros(size, dtype=bool))
        self._questions = {rule: session.question(rule).node for rule in rules}
        self._is_left = {rule: np.ones(size, dtype=bool) for rule in self._questions}
        self._has_fallen_back = {rule: np.zeros(size, dtype=bool) for rule in self._questions}
        self.builders = {rule: Builder(size) for rule in self._questions}
        self.errors: dict[str, dict[int, str]] = {rule: {} for rule in self._questions}
        self.warnings = WarningCounter()
        self.by_rows: dict[str, RowResults] = {}  # what the scalar engine computed
        # With the notes "missing": each row's flags, as Python integers.
        self.flags = {rule: np.zeros(size, dtype=object) for rule in self._questions if notes == "missing"}

    def compute(self, *, any_cost: bool = False) -> int:
        """Gives the number of rows that columns could not compute, and that did not fail."""
        # One full pass of the collector costs a tenth of a chunk. More rows than that could leave too much garbage.
        with collector_paused() if self._size <= _CHUNK_ROWS else nullcontext():
            with np.errstate(all="ignore"):
                self._compute_on_columns(any_cost)
            for rule in self.flags:
                self._leave_doubtful_warnings(rule)
            return self._compute_the_rest()

    def _compute_on_columns(self, any_cost: bool) -> None:
        is_readable = self._refuse_the_unreadable()
        for each in self._inputs:
            for problem, rows in each.warnings():
                self.warnings.add(problem, rows[is_readable[rows]])
        if are_too_few(self._session, self._size) and not any_cost:
            return
        for group in grouping.by_solver(self._session, self._inputs, np.flatnonzero(is_readable)):
            budget = (
                Budget(math.inf)
                if any_cost
                else budget_for_columns(self._session, self._inputs, group, self._questions)
            )
            pending = [group[at : at + _CHUNK_ROWS] for at in range(0, len(group), _CHUNK_ROWS)]
            for rows in pending:
                chunk = _Chunk(self._session, self._inputs, rows, budget, self._notes)
                try:
                    parts = grouping.by_gates(rows, map(chunk.closed_rows, self._questions.values()))
                    pending += (
                        parts if len(parts) > 1 else grouping.for_another_pass(self._inputs, rows, self._compute(chunk))
                    )
                except OverBudget:
                    break
                finally:
                    chunk.world.clear()

    def defaults(self) -> dict[str, int] | None:
        """The most useful questions first."""
        if self._notes != "defaults":
            return None
        program, answered = self._session.program, {each.rule: each.is_answered for each in self._inputs}
        # A context or a solver takes an answer back for a moment, and `variable manquante` may name any rule.
        counts = {
            rule: int((rows & ~answered[rule] if rule in answered else rows).sum())
            for rule, rows in self._unanswered.items()
            if rule in program.rules and program.rules[rule].is_input and rule not in self._session.answers
        }
        flags = sum(program.cells.flag_table.bit(rule) for rule, count in counts.items() if count)
        return {rule: counts[rule] for rule in program.missing_and_warnings(flags)[0]}

    def _refuse_the_unreadable(self) -> Any:
        """A row with such an answer is an error, whether or not it needs that answer. Gives the other rows."""
        is_readable, worded = np.ones(self._size, dtype=bool), cache(one_line)
        for each in self._inputs:
            rows = np.flatnonzero(each.is_unreadable & is_readable)
            is_readable[rows] = False
            errors = dict(zip(rows.tolist(), map(worded, each.faults(rows)), strict=True))
            for rule in self._questions if errors else ():
                self.errors[rule] |= errors
                self._is_left[rule][rows] = False
                self.builders[rule].put_each(rows, [(DEFERRED, BARE)], np.zeros(len(rows), dtype=np.intp))
        return is_readable

    def _compute(self, chunk: _Chunk) -> Codes:
        """Gives the rows that it defers."""
        rows, program = chunk.rows, self._session.program
        is_unfinished = np.zeros(len(rows), dtype=bool)
        for rule, question in self._questions.items():
            chunk.world.begin_question(len(rows))
            column = chunk.compute(question)
            self.builders[rule].put_at(rows, column)
            is_number = column.where(lambda payload: payload is VARYING or type(payload) is float)
            is_infinite = both(is_number, np.asarray(~np.isfinite(column.as_floats())))
            is_left = np.broadcast_to(column.having(DEFERRED) | is_infinite, len(rows))
            self._is_left[rule][rows] = is_left
            self._has_fallen_back[rule][rows] = is_left
            is_unfinished |= is_left
            met = list(column.warned)
            for unit in {unit for _, unit in column.kinds if unit.reduced}:
                if problem := self._session.hidden_factor(rule, unit):
                    met.append((program.cells.flag_table.bit(problem), column.numbers_in(unit)))
            for flags, these in met:
                self._note(rule, flags, rows[these & ~is_left])
        self._advance(len(rows) - int(is_unfinished.sum()))
        return rows[is_unfinished]

    def _note(self, question: str, flags: int, rows: Any) -> None:
        if self._notes == "missing":
            self.flags[question][rows] |= flags
            return
        missing, problems = self._session.program.missing_and_warnings(flags)
        for problem in problems:
            self.warnings.add(problem, rows)
        for rule in missing:
            self._unanswered[rule][rows] = True

    def _leave_doubtful_warnings(self, rule: str) -> None:
        """Columns may warn of an operation whose result is dropped. So each set of warnings is tried on one row."""
        table, scalar, flags = (
            self._session.program.cells.flag_table,
            self._session.copy(replays=False),
            self.flags[rule],
        )
        warnings = flags & table.warnings
        firsts = {bits: row for row, bits in enumerate(warnings.tolist()) if bits and not self._is_left[rule][row]}
        for row, _ in each_situation(scalar, self._session.written(), self._inputs, np.array([*firsts.values()], int)):
            with ignoring_faults():
                if scalar.outcome(rule)[FLAGS] & table.shown == flags[row]:
                    continue
            self._is_left[rule] |= warnings == warnings[row]
        flags[self._is_left[rule]] = 0

    def _compute_the_rest(self) -> int:
        rows = np.flatnonzero(np.logical_or.reduce([*self._is_left.values(), np.zeros(self._size, dtype=bool)]))
        program, has_fallen_back = self._session.program, np.zeros(self._size, dtype=bool)
        rows = grouping.alike_together(self._inputs, rows)
        self.by_rows = (
            compute_rows(self._session, self._inputs, rows, self._is_left, self._advance) if len(rows) else {}
        )
        for rule, each in self.by_rows.items():
            if each.rows:
                self.builders[rule].put_at(np.array(each.rows), each.column())
            self.errors[rule] |= {row: one_line(fault) for row, fault in each.faults.items()}
            self._has_fallen_back[rule][list(each.faults)] = False
            has_fallen_back |= self._has_fallen_back[rule]
            noted, flagged = program.cells.flag_table, defaultdict[int, list[int]](list)
            for flags, these in each.flagged.items():
                flagged[flags & (noted.shown if self._notes else noted.warnings)] += these
            for flags, these in flagged.items():
                self._note(rule, flags, these)
        return int(has_fallen_back.sum())


class _Chunk:
    def __init__(self, session: Session, inputs: Sequence[Input], rows: Codes, budget: Budget, notes: Notes) -> None:
        self.session, self.rows, self.size, self._budget = session, rows, len(rows), budget
        self.inputs = {each.rule: each for each in inputs}
        self.world = ColumnWorld(session.program.cells, self._cell)
        self.world.notes = notes
        # Only the scalar engine can word a cycle as an error, or say just where it is cut.
        self.world.cuts_cycles = not session.strict and notes != "missing"

    def compute(self, node: Node) -> Column:
        interpreter = self._interpreter("", self.world)
        return self._finished(interpreter.run(node), interpreter)

    def _finished(self, column: Column, interpreter: Interpreter) -> Column:
        self._budget.spend(interpreter.steps, self.size)
        return column.with_warnings(interpreter.met)

    def closed_rows(self, question: Node) -> Mask:
        """Those in which the parents of a rule switch it off."""
        if question.op is not Op.READ:
            return False
        self.world.begin_question(self.size)
        return self.compute(self.session.program.linker.gate(question.rule)).having(NO)

    def _interpreter(self, rule: str, world: ColumnWorld) -> Interpreter:
        return Interpreter(self.session.program, world, rule, self.size, self.session.strict)

    def _cell(self, cell: Cell, world: ColumnWorld) -> Column:
        self.session.deadline.check(cell.rule)
        self._budget.spend(1, self.size)
        interpreter, answer = self._interpreter(cell.rule, world), self.session.answers.get(cell.rule)
        if cell.aspect is not Aspect.ANSWER:
            column = interpreter.run(self.session.program.code(cell, True).node)
            if cell.gate and world.went_through(cell.gate):
                column = as_its_gate_leaves_it(cell, cell.gate, column, interpreter)
            return self._finished(column, interpreter)

        def run(node: Node, rows: Mask, substitutes: dict[int, Column]) -> Column:
            interpreter.substitutes = substitutes
            return interpreter.run(node, rows)

        def from_situation(rows: Mask) -> Column:
            return run(answer.formula, rows, {}) if answer else uniform(UNDEFINED)

        given = self.inputs.get(cell.rule)
        column = given.column(self.rows, run, from_situation) if given else from_situation(True)
        return self._finished(column, interpreter)


def one_line(fault: RulestoreError) -> str:
    first = fault.problems[0]
    return " ".join(filter(None, (first.rule and f"{first.rule}:", f"{first.message}.", first.hint)))
