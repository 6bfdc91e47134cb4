"""Tells which answers some results can read, when only a few rules are free to be answered."""

from __future__ import annotations

from collections.abc import Collection, Iterable

from rulestore.evaluator.graph.analysis import Analysis
from rulestore.evaluator.session import Session
from rulestore.importer.garbage_collection import collector_paused
from rulestore.importer.nodes import Op


@collector_paused()
def readable_answers(session: Session, rules: Iterable[str], free: Collection[str], among: Collection[str]) -> set[str]:
    """Whatever values the `free` rules are given, or none. All else is as in the session."""
    asked = list(rules)
    if (read := session.reads(*asked)).issuperset(among):  # which spares the analysis
        return set(among)
    given = {rule: answer.formula for rule, answer in session.answers.items() if rule not in free}
    if any(each.formula.op is not Op.CONSTANT for rule, each in session.answers.items() if rule in free):
        return set(among)  # a free answer is taken for a value, and this one can read more
    analysis = Analysis(session.program.linker, given, free)
    analysis.ask(*(session.question(rule).node for rule in asked))
    return {
        rule
        for rule in among
        if rule in read or any(analysis.of_answer(rule, is_inside=each) for each in (False, True))
    }
