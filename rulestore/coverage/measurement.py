"""The coverage of a whole base by situations that are given."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from rulestore.evaluator.incremental.program import Program
from rulestore.evaluator.session import Session
from rulestore.importer.collector import collector_paused
from rulestore.search.bench import Bench
from rulestore.search.circuit import Circuit, every_rule
from rulestore.search.goals import Goals

from .report import Coverage, coverage_of
from .tracer import Tracer


class Run(NamedTuple):
    answers: Mapping[str, Any]  # by full names
    questions: Sequence[Any]


def measure(program: Program, runs: Sequence[Run]) -> Coverage:
    own = Program(program.base, program.options)
    with collector_paused():
        circuit, asker = Circuit(own, every_rule(own)), Session(own)
        asked = dict.fromkeys(question for run in runs for question in run.questions)
        tops = {question: circuit.add(asker.question(question).node) for question in asked}
        bench, goals = Bench(circuit, sorted({rule for run in runs for rule in run.answers})), Goals(circuit)
    tracer, reached = Tracer(bench, goals), []
    for answers, questions in runs:
        bench.load(answers)
        reached.append(tracer.trace(tops[each] for each in questions).reached)
    return coverage_of(goals.every, reached)
