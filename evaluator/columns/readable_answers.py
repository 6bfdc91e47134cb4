"""Tells which answers some results can read, when only a few rules are free to be answered."""

from __future__ import annotations

from collections.abc import Collection, Iterable

from rulestore.evaluator.graph.analysis import Analysis
from rulestore.evaluator.session import Session
from rulestore.importer.garbage_collection import collector_paused
from rulestore.importer.nodes import Op


@collector_paused()
def readable_answers(session: Session, rules: Iterable[str], free: Collection[str]) -> set[str]:
    """Those of the `free` rules, whatever values they are given, or none. All else is as in the session."""
    if any(each.formula.op is not Op.CONSTANT for rule, each in session.answers.items() if rule in free):
        return set(free)  # a free answer is taken for a value, and this one can read more
    given = {rule: answer.formula for rule, answer in session.answers.items() if rule not in free}
    questions = [session.question(rule).node for rule in rules]
    # Each chunk of a file asks the same.
    key, last = (session.program.options, given, questions, set(free)), session.base.derived.get(Analysis)
    if last is None or last[0] != key:
        analysis = Analysis(session.program.linker, given, free)
        analysis.ask(*questions)
        found = {rule for rule in free if any(analysis.of_answer(rule, is_inside=each) for each in (False, True))}
        last = session.base.derived[Analysis] = key, found
    return set(last[1])
