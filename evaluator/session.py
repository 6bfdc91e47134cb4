"""Evaluates one situation: it holds the compiled rules, the answers, and what has been computed so far.

The public `Engine` is a thin layer over a Session. The library's own code uses the Session directly.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, TypeVar

from rulestore.evaluator.answers.formulas import Answer, answered_rule, outdated_answers, read_answer
from rulestore.evaluator.answers.remembered import AnswerReader
from rulestore.evaluator.deadlines import NEVER, Deadline
from rulestore.evaluator.incremental.cells import Cell, Code, Given, Log, rules_behind
from rulestore.evaluator.incremental.program import COMPUTED_ASPECTS, Program
from rulestore.evaluator.incremental.traces import failed_read
from rulestore.evaluator.incremental.worlds import NewEpoch, RootWorld
from rulestore.evaluator.values.constants import constant_value
from rulestore.evaluator.values.payloads import FLAGS, NOT_APPLICABLE, PAYLOAD, UNDEFINED, UNIT, Value
from rulestore.evaluator.values.timelines import Timeline
from rulestore.evaluator.values.units import Unit
from rulestore.importer import names
from rulestore.importer.errors import Phrase, Problem, RulestoreError, error, ignoring_faults
from rulestore.importer.linking.rulebase import RuleBase
from rulestore.importer.loading.edges import PROMPT, REPLACED
from rulestore.importer.loading.lowering import lower_value
from rulestore.importer.loading.prompts import linked_prompts
from rulestore.importer.names import find_name
from rulestore.importer.nodes import Aspect, Node, Op, call, read
from rulestore.importer.sources.situations import Situation
from rulestore.importer.text import typed_name

from .answers.foreign_scalars import plain_scalar
from .deep_recursion import on_new_stack
from .replay.loading import REFUSAL
from .replay.takeover import FastStatus, Takeover, takeover_for
from .results import Result

_T = TypeVar("_T")
_ERRORS_WHEN_STRICT = ("cycle", "unit-mismatch", "not-a-choice", "type")
_MOST_QUESTIONS_KEPT = 4096
_MOST_PROBLEMS = 25  # of one situation: each looks for a close name, which takes time


class Session:
    """Its program and its answers are its state. The rest is derived, and made again if Ctrl-C has left it out."""

    def __init__(
        self, program: Program, *, strict: bool = False, replays: bool = False, deadline: Deadline = NEVER
    ) -> None:
        """One that `replays` may answer from recorded paths, and then leaves no values in its `world`."""
        self.program, self.strict, self._replays, self._deadline = program, strict, replays, deadline
        self.answers: Mapping[str, Answer] = {}
        self.ignored: Mapping[str, Problem] = {}  # answers to rules that do not exist, which 2020 accepts
        self.about_rules: Any = None  # what its owner knows of them, which must change in the same step as they do
        self._questions: dict[str, Code] = {}
        self._reader = AnswerReader(program, strict)
        _ = self._takeover  # which reads its setting now

    @cached_property
    def world(self) -> RootWorld:
        world = RootWorld(self.program, self._deadline)
        world.change({name: self._code(name, answer) for name, answer in self.answers.items()})
        return world

    @cached_property
    def _takeover(self) -> Takeover | None:
        return takeover_for(self.world) if self._replays else None

    @property
    def base(self) -> RuleBase:
        return self.program.base

    @property
    def deadline(self) -> Deadline:
        return self._deadline

    @deadline.setter
    def deadline(self, deadline: Deadline) -> None:
        self.world.deadline = self._deadline = deadline

    @property
    def is_replaying(self) -> bool:
        return self._takeover is not None and self._takeover.is_answering

    def fast(self) -> FastStatus:
        why_not = self._takeover.why_not if self._takeover else REFUSAL
        return FastStatus(why_not is None, why_not)

    def read_answer(self, rule: str, written: Any) -> Answer:
        return self._reader.read(rule, written)

    def copy(self, *, replays: bool = True) -> Session:
        twin, world, takeover = object.__new__(Session), self.world.copy(), self._takeover if replays else None
        vars(twin).update(vars(self), world=world, _replays=bool(takeover), _takeover=takeover and takeover.copy(world))
        return twin

    def renewed(self) -> Session:
        """The same, without all that its cells and flags have gathered."""
        twin = Session(
            Program(self.base, self.program.options), strict=self.strict, replays=True, deadline=self.deadline
        )
        twin._apply(self.answers, ignored=self.ignored, about_rules=self.about_rules)
        return twin

    def fork(self, program: Program, affected: Iterable[str]) -> Session:
        twin = self.copy()
        twin.adopt(program, affected)
        return twin

    def adopt(self, program: Program, affected: Iterable[str]) -> None:
        """Go on with an edit of this program that is already made. Unlike `move_to`, it keeps the answers as read."""
        recoded = [cell for rule in affected for cell in program.cells.existing(COMPUTED_ASPECTS, rule)]
        self._apply({}, recoded, program=program, _questions={}, _reader=AnswerReader(program, self.strict))

    def answer(self, situation: Mapping[str, Any], *, replace_all: bool, most_hints: int = _MOST_PROBLEMS) -> None:
        """A hint looks for a close name among all the rules. Who shows only the first problem needs only one."""
        if not isinstance(situation, Mapping):
            raise error(f"a situation is a mapping from rules to answers, not a {type(situation).__name__}")
        given: dict[str, Answer | None] = {}
        ignored = {} if replace_all else {key: each for key, each in self.ignored.items() if key not in situation}
        problems: list[Problem] = []
        answers, read_anew = self.answers, self._reader.read
        for key, written in situation.items():
            answer = answers.get(key)
            if answer and answer.written is written and key not in given:
                given[key] = answer
                continue
            try:
                name, written = key, plain_scalar(written)
                if not (answer and answer.is_written(written)):
                    if not answer:
                        name = answered_rule(self.base, key, suggest=len(ignored) + len(problems) < most_hints)
                    answer = None if written is None else read_anew(name, written)
                if name in given:
                    raise error("the situation answers it twice", rule=name)
                given[name] = answer
            except RulestoreError as fault:
                if self.base.conventions.ignores_unknown_answers and not self.strict and fault.problems[0].rule is None:
                    ignored[key] = replace(
                        fault.problems[0], message=f"{fault.problems[0].message}: its answer is ignored"
                    )
                else:
                    problems += [self._placed(problem, situation, key) for problem in fault.problems]
                if len(problems) >= _MOST_PROBLEMS:
                    break
        if problems:
            raise RulestoreError(*problems)
        if replace_all:
            given |= dict.fromkeys(self.answers.keys() - given.keys())
        self._apply(given, ignored=ignored)

    def population(self, given: Mapping[str, Any], inputs: Iterable[str] | None) -> tuple[dict[str, Node], set[str]]:
        """The linked answers that all its members give, and the other rules that they may answer."""
        member, rules = Session(self.program, strict=self.strict), self.program.rules
        member.answer(given, replace_all=True)
        if inputs is None:
            inputs = [name for name in rules if rules[name].is_input]
        free = {answered_rule(self.base, name) for name in ([inputs] if isinstance(inputs, str) else inputs)}
        settled = {answered_rule(self.base, key) for key in given if key not in member.ignored}
        return {name: answer.formula for name, answer in member.answers.items()}, free - settled

    def suppose(self, rule: str, written: Any) -> None:
        """Answer one rule, even a private one."""
        self._apply({rule: self.read_answer(rule, plain_scalar(written))})

    def _placed(self, problem: Problem, situation: Mapping[str, Any], key: str) -> Problem:
        if isinstance(situation, Situation) and key in situation.lines:
            return replace(problem, file=situation.file, line=situation.lines[key])
        # The answer comes from no file, and the rule's own line is not at fault.
        return replace(problem, file=None, line=None)

    def move_to(self, base: RuleBase, affected: Iterable[str], about_rules: Any = None) -> None:
        """Go on with an edited base. The answers are read again where the edit may have changed their meaning."""
        affected = set(affected)
        if base.dialect == self.base.dialect:
            program, recoded = self.program.edited(base, affected)
        else:
            program, recoded = Program(base, self.program.options), []
        given: dict[str, Answer | None] = {}
        problems: list[Problem] = []
        links_alike = base.links_like(self.base, affected)
        for name in outdated_answers(self.answers, self.base, base, affected, links_alike=links_alike):
            try:
                if name not in base.rules:
                    raise error(
                        "the situation answers it, so it cannot go", rule=name, hint="Take the answer back first."
                    )
                written = self.answers[name].written
                given[name] = read_answer(program, answered_rule(base, name), written, strict=self.strict)
            except RulestoreError as fault:
                problems += fault.problems
        if problems:
            raise RulestoreError(*map(base.locate, problems))
        is_alike = links_alike and program.cells is self.program.cells
        questions, reader = self._questions.copy() if is_alike else {}, AnswerReader(program, self.strict)
        self._apply(given, recoded, program=program, about_rules=about_rules, _questions=questions, _reader=reader)

    def _apply(self, given: Mapping[str, Answer | None], recoded: Sequence[Cell] = (), **state: Any) -> None:
        """The one place where a session changes. It takes its new state in one step, which Ctrl-C cannot split."""
        world, takeover, own = self.world, self._takeover, vars(self)
        answers, changed = dict(self.answers), dict[str, Answer | None]()
        for name, answer in given.items():
            if answer is (before := answers.get(name)):
                continue
            if answer is None:
                del answers[name]
            else:
                answers[name], formula = answer, answer.formula
                if before and before.formula.data == formula.data and before.formula == formula:
                    continue
            changed[name] = answer
        del own["_takeover"], own["world"]  # they are put back only if nothing interrupts this
        own.update(state, answers=answers)
        if self.program.cells is world.cells:
            world.program = self.program
            codes = {name: answer and self._code(name, answer) for name, answer in changed.items()}
            cells = world.change(codes, recoded, is_idle=takeover is not None and takeover.is_answering)
            if takeover:
                takeover.change(cells, recoded)
            own.update(world=world, _takeover=takeover)

    def _code(self, name: str, answer: Answer) -> Code:
        formula = answer.formula
        return Given(constant_value(formula)) if formula.op is Op.CONSTANT else self._reader.code(name, formula)

    def question(self, asked: Any) -> Code:
        """A rule's name, or any expression or mechanism, as read from the root."""
        if type(asked) is not str:
            return self.program.standalone(self._link_question(asked))
        if asked not in self._questions:
            if len(self._questions) >= _MOST_QUESTIONS_KEPT:
                self._questions = {}
            self._questions[asked] = self.program.standalone(self._link_question(asked))
        return self._questions[asked]

    def _link_question(self, asked: Any) -> Node:
        base = self.base
        if isinstance(asked, Node):
            return asked
        if isinstance(asked, str) and (asked in base.rules or typed_name(asked) in base.rules):
            name = find_name(base.rules, asked)
            node = Node(Op.NAME, (), name, 0, name)
        else:
            node = lower_value(asked, base.dialect)
        if node.op is Op.NAME and node.name in base.rules and not names.is_public(base.rules, node.name):
            hint = "Ask for a public rule that uses it."
            raise RulestoreError(base.locate(Problem(Phrase("the rule is private"), node.name, hint=hint)))
        return self.program.linker.standalone(node)

    def attempt(self, work: Callable[[], _T]) -> _T:
        """Anything that computes in the world, as one question."""
        while True:
            self.world.begin_question()
            try:
                try:
                    return work()
                except RecursionError:  # the caller has left too little room
                    return on_new_stack(work)
            except NewEpoch:
                continue
            except RecursionError:
                raise error("the formulas are too deep for Python's recursion limit", code="limit") from None
            except RulestoreError as fault:
                raise RulestoreError(*map(self.base.locate, fault.problems)) from None

    def run(self, code: Code) -> Value:
        takeover = self._takeover
        try:
            value = takeover.answer(code) if takeover and takeover.is_answering else None
        except RecursionError:  # the caller has left too little room, which only the ordinary engine can mend
            value = None
        if value is None:
            before = len(self.world.ran)
            value = self.attempt(lambda: code.run(self.world, {}))
            if takeover:
                takeover.count(len(self.world.ran) - before)
        if self.strict and value[FLAGS] & self.program.cells.flag_table.warnings:
            faults = [
                each for each in self.program.missing_and_warnings(value[FLAGS])[1] if each.code in _ERRORS_WHEN_STRICT
            ]
            if faults:
                raise RulestoreError(*faults)
        return value

    def evaluate(self, asked: Any) -> Result:
        return Result(self.outcome(asked), self.program.missing_and_warnings)

    def outcome(self, asked: Any) -> Value:
        return self.vetted(asked, self.run(self.question(asked)))

    def with_amounts(self, rules: Sequence[str], rows: Iterable[Sequence[float]], asked: Sequence[Any]) -> list[Value]:
        """For other numbers in some answers that are amounts: the values of as many first rows as replay at once.

        They are yet to be `vetted`. The situation stays as it is.
        """
        keys = [self.program.cells.of(Aspect.ANSWER, rule) for rule in rules]
        cells = [self.question(each).cell for each in asked]
        are_plain = all(cells) and all(map(self.world.is_given, keys)) and not self.strict
        return self._takeover.with_amounts(keys, rows, [*filter(None, cells)]) if self._takeover and are_plain else []

    def vetted(self, asked: Any, value: Value) -> Value:
        if type(value[PAYLOAD]) is float and math.isfinite(value[PAYLOAD]):
            if value[UNIT].reduced and (problem := self.hidden_factor(asked, value[UNIT])):
                return value[PAYLOAD], value[UNIT], value[FLAGS] | self.program.cells.flag_table.bit(problem)
            return value
        for payload in value[PAYLOAD].payloads if type(value[PAYLOAD]) is Timeline else value[:1]:
            if type(payload) is float and not math.isfinite(payload):
                rule = asked if isinstance(asked, str) and asked in self.base.rules else None
                causes = [
                    each
                    for each in self.program.missing_and_warnings(value[FLAGS])[1]
                    if each.code == "division-by-zero"
                ]
                raise RulestoreError(
                    self.base.locate(Problem(Phrase("the result is not a finite number"), rule)), *causes
                )
        return value

    def hidden_factor(self, asked: Any, unit: Unit) -> Problem | None:
        """The warning for a result in a unit such as `an/mois`, unless its rule asks for that unit."""
        rule = self.base.rules.get(typed_name(asked)) if isinstance(asked, str) else None
        wanted = unit.reduced
        if not wanted or not (factor := unit.factor_to[wanted]) or (rule and "unité" in rule.written):
            return None
        worth = f"{factor[0] * factor[1]:.6g} {wanted.text}".rstrip()
        message = Phrase(
            "the result is in '{unit}', which hides a factor: 1 {same} is {worth}",
            unit=unit.text,
            same=unit.text,
            worth=worth,
        )
        hint = f"Add \"unité: '{wanted.text or '%'}'\" to convert it."
        return Problem(message, rule.name if rule else None, hint=hint, code="hidden-factor")

    def applies(self, name: str) -> bool | None:
        """As `est applicable`, which computes the amount only if it must."""
        test = Node(Op.INAPPLICABLE, (Node(Op.NAME, (), name),))
        verdict = self.evaluate(self.program.linker.link(call("not", test), "", {name: name})).value
        return None if verdict is None else bool(verdict)

    def reads(self, *questions: Any) -> set[str]:
        """The rules that these questions really read. With nothing remembered, those are the rules that run."""
        if (known := self._replayed_reads(questions)) is not None:
            return known
        fresh = self._forgetful(self.program)
        for asked in questions:
            with ignoring_faults():  # what was read before it failed still counts
                fresh.run(fresh.question(asked))
        if self._takeover:
            self._takeover.count(len(fresh.world.ran))
        return {cell.rule for cell in fresh.world.ran if cell.rule}

    def only_in_contexts(self, questions: Iterable[Any], rules: Iterable[str]) -> dict[str, Result]:
        """The values of those rules that the questions read inside a context, and that have none outside."""
        fresh, found = self._forgetful(self.program), dict[str, Result]()
        for asked in questions:
            fresh.run(fresh.question(asked))
        for rule in rules:
            cell = self.program.cells.of(Aspect.VALUE, rule)
            if (outside := fresh.world.get(cell)) is None or outside[PAYLOAD] is NOT_APPLICABLE:
                values = fresh.world.memos.inside(cell)
                if value := next((each for each in values if each[PAYLOAD] not in (NOT_APPLICABLE, UNDEFINED)), None):
                    found[rule] = Result(value, self.program.missing_and_warnings)
        return found

    def _replayed_reads(self, questions: Sequence[Any]) -> set[str] | None:
        with ignoring_faults():
            if self._takeover and (cells := self._takeover.cells_read([*map(self.question, questions)])) is not None:
                return {cell.rule for cell in cells if cell.rule and not self.world.is_given(cell)}
        return None

    def known(self, rule: str) -> Value | None:
        """A rule's own value, if some question has needed it."""
        cell = self.program.cells.of(Aspect.VALUE, rule)
        self.world.catch_up()
        return self.world.get(cell) or (self._takeover.known(cell) if self._takeover else None)

    def breadth(self, questions: Iterable[Any]) -> int:
        """How many cells these have needed, in any situation so far."""
        found = [cell for asked in questions for cell in self._cells_read(self.question(asked).node)]
        seen = set(found)
        for cell in found:
            found += (new := cell.sources - seen)
            seen |= new
        return len(seen)

    def real_edges(
        self, rules: Iterable[str], *, with_units: bool = False
    ) -> set[tuple[tuple[str, str], tuple[str, str]]]:
        """The reads that asking for these rules really makes, from and to a rule and its aspect.

        In the 2020 dialect a rule takes its unit from rules whose values it may never read.
        """
        aspects = (Aspect.VALUE, Aspect.APPLICABILITY, *([Aspect.UNIT] if with_units else []))
        program = Program(self.base, self.program.options)
        fresh, linker, found = self._forgetful(program), program.linker, set()
        for rule in rules:
            fresh._cells_read(read(rule))
            asked = [(PROMPT, formula) for _, formula in linked_prompts(linker, rule)]
            asked += [(REPLACED, linker.reference(rule, ""))] if linker.replacers(rule, "") else []
            for aspect, formula in asked:
                sources = rules_behind(fresh._cells_read(formula), aspects)
                found |= {((rule, aspect), (each.rule, str(each.aspect))) for each in sources if each.rule != rule}
        pairs = program.cells.rule_reads(aspects)
        return found | {((a.rule, str(a.aspect)), (b.rule, str(b.aspect))) for a, b in pairs}

    def _cells_read(self, formula: Node) -> Log:
        """What was read before a failure still counts."""
        code, log = self.program.standalone(formula), Log()

        def run() -> None:
            try:
                code.run(self.world, log)
            except RulestoreError as fault:
                log.update(failed_read(fault))

        with ignoring_faults():
            self.attempt(run)
        return log

    def _forgetful(self, program: Program) -> Session:
        fresh = Session(program, deadline=self.deadline)
        fresh._apply(self.answers)
        return fresh

    def written(self) -> dict[str, Any]:
        """The answers as they were given."""
        return {name: answer.written for name, answer in self.answers.items()}

    def answer_warnings(self) -> list[Problem]:
        return [problem for answer in self.answers.values() for problem in answer.warnings]

    def recomputed(self) -> list[str]:
        ran = [*(self._takeover.ran() if self._takeover else ()), *self.world.ran]
        return list(dict.fromkeys(cell.rule for cell in ran if cell.aspect is Aspect.VALUE))
