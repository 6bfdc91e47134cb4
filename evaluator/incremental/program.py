"""A Program holds the compiled formulas of a rule base. Each is compiled on first use, and engines share them."""

from __future__ import annotations

import threading
from collections.abc import Iterable, Mapping
from datetime import date
from functools import partial
from typing import NamedTuple

from rulestore.evaluator.graph.schedule import schedule_of
from rulestore.evaluator.rules.descriptions import Rules
from rulestore.evaluator.rules.input_ranking import usefulness
from rulestore.importer.dialects import linker_for
from rulestore.importer.errors import Problem
from rulestore.importer.linking.patched_maps import patched
from rulestore.importer.linking.rulebase import RuleBase
from rulestore.importer.nodes import Aspect, Node

from .cells import UNANSWERED, Cell, Cells, Code
from .compiler import Compiler, QuestionCompiler

COMPUTED_ASPECTS = (Aspect.VALUE, Aspect.APPLICABILITY, Aspect.GATE, Aspect.UNIT)
_MOST_CYCLES_NAMED = 5  # a knot of rules holds a great many


class Options(NamedTuple):
    """All that decides a result, beside the rules and the situation."""

    today: date
    filter_possibilities: bool = False
    plural_units: bool = False

    @property
    def settings(self) -> dict[str, bool]:
        """All but the day."""
        return dict(zip(self._fields[1:], self[1:], strict=True))


class Program:
    def __init__(self, base: RuleBase, options: Options, cells: Cells | None = None) -> None:
        self.base, self.options, self.today = base, options, options.today
        self.cells = Cells(partial(schedule_of, base), len(base.rules)) if cells is None else cells
        self.linker = linker_for(
            base, filter_possibilities=options.filter_possibilities, plural_units=options.plural_units
        )
        self.rules = Rules(base, plural_units=options.plural_units)
        self._code: dict[tuple[Cell, bool], Code] = {}
        self._inherited: Mapping[tuple[Cell, bool], Code | None] = {}  # from before an edit; None if out of date
        self._parts: dict[int, tuple[Node, Cell]] = {}
        self._usefulness: dict[str, int] = {}
        self._lock = threading.RLock()

    def code(self, cell: Cell, answered: bool) -> Code:
        if cell.aspect is None or cell.aspect is Aspect.ANSWER:
            return cell.code or UNANSWERED
        key = (cell, answered and cell.aspect in (Aspect.VALUE, Aspect.APPLICABILITY))
        if key not in self._code:
            with self._lock:
                if key not in self._code:
                    if (code := self._inherited.get(key)) is None:
                        code = self.compiler(cell.rule, key[1]).code(self._formula(cell))
                        self.cells.admit(cell, code)
                    self._code[key] = code
        return self._code[key]

    def compiler(self, rule: str, answered: bool) -> Compiler:
        return Compiler(self.cells, self.today, rule, answered, self._parts)

    def standalone(self, node: Node, reader: str = "") -> Code:
        """A question, or the answer to `reader`, from its linked formula."""
        with self._lock:
            kind = Compiler if reader else QuestionCompiler
            return kind(self.cells, self.today, reader, False, self._parts).code(node)

    def part(self, node: Node, rule: str) -> tuple[Cell | None, Code]:
        """Any part of a rule's formula, to be run on its own; with the cell that it merely reads, if it does."""
        with self._lock:
            compiler = self.compiler(rule, True)
            return compiler.cell_of(node), compiler.code(node)

    def edited(self, base: RuleBase, affected: Iterable[str]) -> tuple[Program, list[Cell]]:
        """The program of an edited base, and the cells whose formulas really differ."""
        program = Program(base, self.options, self.cells)
        changed, own = [], dict[tuple[Cell, bool], Code | None](self._code)
        for rule in affected:
            for cell in self.cells.existing(COMPUTED_ASPECTS, rule):
                keys = (cell, False), (cell, True)
                code = next(filter(None, (own.get(key) or self._inherited.get(key) for key in keys)), None)
                if code and (rule not in base.rules or program._formula(cell) != code.node):
                    changed.append(cell)
                    own |= dict.fromkeys(keys)
        program._inherited = patched(self._inherited, own)
        return program, changed

    def missing_and_warnings(self, flags: int) -> tuple[list[str], list[Problem]]:
        """The missing inputs, most useful first, and the warnings."""
        meanings = list(self.cells.flag_table.read(flags))
        missing = [each for each in meanings if isinstance(each, str)]
        for name in missing:
            if name not in self._usefulness:
                self._usefulness[name] = usefulness(self.base, name) if name in self.base.rules else 0
        warnings = sorted((self.base.locate(each) for each in meanings if isinstance(each, Problem)), key=str)
        cycles = sorted((each for each in warnings if each.code == "cycle"), key=lambda each: len(each.message))
        warnings = [each for each in warnings if each not in cycles[_MOST_CYCLES_NAMED:]]
        return sorted(missing, key=lambda name: (-self._usefulness[name], name)), warnings

    def _formula(self, cell: Cell) -> Node:
        assert cell.aspect
        return self.linker.formula(cell.aspect, cell.rule)
