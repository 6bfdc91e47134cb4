"""The findings that a search must confirm with a situation, such as a division by zero."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import cycle, islice
from random import Random
from typing import Any

from rulestore.evaluator.deadlines import Deadline
from rulestore.evaluator.incremental.program import Program
from rulestore.evaluator.session import Session
from rulestore.evaluator.values.payloads import DIVISION_BY_ZERO
from rulestore.importer.definitions import Replacer
from rulestore.importer.errors import Problem, RulestoreError
from rulestore.importer.nodes import ZERO, Aspect, Op, read
from rulestore.search.arguments import Progress
from rulestore.search.formula_graph import Expr, every_rule
from rulestore.search.needs import Need, Want
from rulestore.search.shrinking import shrink
from rulestore.search.space import SearchSpace

from .dead_branches import dead_branches
from .replacements import tie_finding, tied_pairs

_ATTEMPTS, _ATTEMPTS_IN_A_ROW = 8, 2  # for each way in which a finding could come true


@dataclass(frozen=True)
class Finding(Problem):
    """A problem, with a situation in which it happens."""

    situation: dict[str, Any] = field(default_factory=dict, compare=False)

    def __str__(self) -> str:
        answers = "; ".join(f"{rule} = {answer}" for rule, answer in self.situation.items())
        return f"{Problem.__str__(self)}\n    It happens {f'with {answers}' if answers else 'with no answer at all'}."

    def to_json(self) -> dict[str, Any]:
        return Problem.to_json(self) | {"situation": self.situation}


@dataclass
class Searched:
    found: list[Problem] = field(default_factory=list)
    dropped: list[Problem] = field(default_factory=list)  # of the findings given: no situation was found for them
    is_complete: bool = True


@dataclass
class _Lead:
    """One way for a finding to come true."""

    problem: Problem
    expr: Expr
    needs: Sequence[Need]
    happens: Callable[[], bool]  # in the probe's situation


def search(session: Session, seconds: float, seed: int, tell: Progress | None) -> Searched:
    program, deadline = Program(session.base, session.program.options), Deadline(seconds, session.deadline)
    outcome = Searched(list(dead_branches(program)))
    space = SearchSpace(program, every_rule(program), session.written(), None, deadline)
    suspicions = [*([lead] for lead in _divisions(space)), *_ties(space)]
    pending = [(leads[0], islice(cycle(leads), _ATTEMPTS * len(leads))) for leads in suspicions]
    random = Random(seed)
    while pending and not space.probe.is_late:
        first, tries = pending.pop(0)
        turn = list(islice(tries, _ATTEMPTS_IN_A_ROW))
        if finding := next(filter(None, (_backed(space, lead, random) for lead in turn)), None):
            outcome.found.append(finding)
        elif space.probe.is_late or turn:
            pending.append((first, tries))
        elif first.problem.code == "name-order":
            outcome.dropped.append(first.problem)
        if tell:
            tell(len(suspicions) - len(pending), len(suspicions))
    outcome.found += [first.problem for first, _ in pending if first.problem.code == "name-order"]
    outcome.is_complete = not pending
    return outcome


def _backed(space: SearchSpace, lead: _Lead, random: Random) -> Finding | None:
    probe = space.probe

    def shows(answers: dict[str, Any]) -> bool:
        probe.load(answers)
        return lead.happens() and space.domains.are_open(probe.session, space.start)

    probe.load(space.start)
    if not (space.reach(lead.expr, random, lead.needs) and shows(dict(probe.answers))):
        return None
    situation, p = shrink(dict(probe.answers), space.start, space.domains, shows), lead.problem
    return Finding(p.message, p.rule, p.file, p.line, p.hint, None, p.code, situation)


def _ties(space: SearchSpace) -> Iterator[list[_Lead]]:
    base, linker, probe = space.program.base, space.program.linker, space.probe
    acting: dict[Replacer, Expr] = {}

    def lead(target: str, *pair: Replacer) -> _Lead:
        for each in pair:
            if each not in acting:
                acting[each] = space.graph.add(linker.acts(each, linker.substitute(each) or read(each.rule))).top
        needs = [Need(acting[each], Want.HOLDS) for each in pair]
        problem = tie_finding(base, target, *pair)
        return _Lead(problem, needs[0].expr, needs, lambda: all(probe.meets(need, probe.root) for need in needs))

    for target in sorted(base.replacers):
        if leads := [lead(target, *pair) for pair in islice(tied_pairs(base, target), 500)]:
            yield leads


def _divisions(space: SearchSpace) -> Iterator[_Lead]:
    probe, base = space.probe, space.program.base

    def fails(rule: str) -> bool:
        try:
            problems = probe.session.evaluate(read(rule)).warnings
        except RulestoreError as fault:
            problems = list(fault.problems)
        return any(
            each.rule == rule and DIVISION_BY_ZERO in (each.message, *each.parameters.values()) for each in problems
        )

    for name in base.names:
        for expr in space.graph.formulas[Aspect.VALUE, name].top.walk():
            signs = expr.node.signs if expr.op is Op.OPERATION else ()
            for divisor in (arg for sign, arg in zip(signs, expr.args[1:], strict=False) if sign.endswith("/")):
                divisor = divisor.args[0] if divisor.function == "divisor" else divisor
                if divisor.op is not Op.CONSTANT or divisor.node.value == 0.0:
                    hint = "Test the divisor first, with 'applicable si' or 'variations'."
                    problem = base.rules[name].problem(
                        "it divides by zero", expr.line, hint=hint, code="division-by-zero"
                    )
                    is_zero = Need(divisor.combined("=", Expr(ZERO, expr.formula)), Want.HOLDS)
                    yield _Lead(problem, expr, [Need(expr.args[0], Want.SOME), is_zero], lambda n=name: fails(n))  # type: ignore[misc]
