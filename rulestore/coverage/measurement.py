"""`test --coverage`: measures what some given situations reach of a whole base."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from rulestore.evaluator.incremental.program import Program
from rulestore.evaluator.session import Session
from rulestore.importer.garbage_collection import collector_paused
from rulestore.search.formula_graph import FormulaGraph, every_rule
from rulestore.search.goals import Goals
from rulestore.search.probe import Probe

from .report import Coverage, coverage_of
from .tracer import Tracer


class Run(NamedTuple):
    answers: Mapping[str, Any]  # by full names
    questions: Sequence[Any]


def measure(program: Program, runs: Sequence[Run]) -> Coverage:
    own = Program(program.base, program.options)
    with collector_paused():
        graph, asker = FormulaGraph(own, every_rule(own)), Session(own)
        asked = dict.fromkeys(question for run in runs for question in run.questions)
        tops = {question: graph.add(asker.question(question).node) for question in asked}
        probe, goals = Probe(graph, sorted({rule for run in runs for rule in run.answers})), Goals(graph)
    tracer, reached = Tracer(probe, goals), []
    for answers, questions in runs:
        probe.load(answers)
        reached.append(tracer.trace(tops[each] for each in questions).reached)
    return coverage_of(goals.every, reached)
