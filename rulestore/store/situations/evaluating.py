"""`Store.evaluate`: computes several rules in one situation, and counts the work that it took."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from rulestore.engine import Engine, session_of
from rulestore.evaluator.replay.takeover import FastStatus
from rulestore.evaluator.results import Result
from rulestore.importer.errors import Problem


class Work(NamedTuple):
    """How many rules a result had to compute, and how many it took from the results before it."""

    computed: int
    reused: int


@dataclass(frozen=True)
class Evaluation:
    rules: list[str]
    results: list[Result]
    warnings: list[Problem]  # of the situation, and of all results
    work: list[Work] | None
    size: int  # of the base
    fast: FastStatus | None = None  # with `work`
    version: int | None = None  # None for sources that are not stored

    def to_json(self) -> dict[str, Any]:
        listed = [
            {"rule": rule, **result.to_json(), "warnings": [each.to_json() for each in result.warnings]}
            for rule, result in zip(self.rules, self.results, strict=True)
        ]
        data = {"version": self.version, "results": listed, "warnings": [each.to_json() for each in self.warnings]}
        if self.work is None:
            return data
        totals = {key: sum(getattr(each, key) for each in self.work) for key in Work._fields}
        return data | {"stats": totals | {"rules": self.size, "fast": self.fast and self.fast.to_json()}}


def evaluate_all(engine: Engine, rules: Sequence[str], *, stats: bool) -> Evaluation:
    names, results, work = list(map(engine.rules.full_name, rules)), [], []
    for name in names:
        before = set(engine.recomputed)
        results.append(engine.evaluate(name))
        if stats:
            computed = set(engine.recomputed) - before
            work.append(Work(len(computed), len(engine.reads(name) & before - computed)))
    own = engine.warnings
    said = {(each.code, each.rule) for each in own}
    met = (each for result in results for each in result.warnings if (each.code, each.rule) not in said)
    warnings, size = list(dict.fromkeys([*own, *met])), len(session_of(engine).base.rules)
    return Evaluation(names, results, warnings, work if stats else None, size, engine.fast if stats else None)
