"""Computes in one base as it is edited, within a time, and no longer than its caller wants."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

from rulestore.evaluator.deadlines import NEVER, Deadline
from rulestore.evaluator.explanation.tree import explain
from rulestore.evaluator.incremental.program import Program
from rulestore.evaluator.outcomes import Outcome, outcome_of
from rulestore.evaluator.results import Failure
from rulestore.evaluator.session import Session
from rulestore.importer.errors import RulestoreError
from rulestore.importer.loading.edits import rebased
from rulestore.importer.nodes import Op, walk

from .states import BaseState

_T = TypeVar("_T")
_EDITS_BETWEEN_RENEWALS = 50  # an engine keeps something of every formula that it has had


class Patience(NamedTuple):
    seconds: float  # for each thing to compute
    stop: Callable[[], bool]  # asked often: once it holds, nothing more is computed


@dataclass(frozen=True)
class NameValue:
    """What a name is worth in the project's situation."""

    result: Outcome
    note: str | None  # which replacement applied, or why it is not applicable
    base: str | None  # None unless the project has several
    is_sure: bool  # False while the base has errors, since it may rest on earlier formulas

    def to_json(self) -> dict[str, Any]:
        return self.result.to_json() | {"note": self.note, "base": self.base, "is_sure": self.is_sure}


class Calculator:
    """For one thread at a time."""

    def __init__(self) -> None:
        self._state: BaseState | None = None
        self._session: Session | None = None
        self._edits = 0

    def session(self, state: BaseState) -> Session:
        """In the project's situation."""
        session, base = self._session, state.base
        if session is None or self._state is not state:
            self._session, self._edits = None, self._edits + 1
            if session:
                session.deadline = NEVER
            if session and self._edits % _EDITS_BETWEEN_RENEWALS and session.program.options == state.program.options:
                session.answer(dict.fromkeys(session.answers.keys() - state.situation.keys()), replace_all=False)
                edit = rebased(session.base, [base.rules[name] for name in base.names], base.dialect, base.folder)
                try:
                    session.move_to(*edit)
                except RulestoreError:  # it refuses an answer that has been rewritten since
                    session.answer({}, replace_all=True)
                    session.move_to(*edit)
            else:
                session = Session(Program(base, state.program.options))
            session.answer(state.situation, replace_all=True)
            self._state, self._session = state, session
        return session

    def value(self, state: BaseState, rule: str, reader: str, patience: Patience | None) -> NameValue | None:
        """With the replacements that apply to that reader. Without `patience`, only if it is known already."""
        has_context = reader in state.base.rules and any(
            node.op is Op.CONTEXT for node, _ in walk(state.base.rules[reader].body)
        )
        reader = reader if rule in state.base.replacers else ""

        def compute(deadline: Deadline) -> NameValue:
            session = limited(self.session(state), deadline)
            question = session.program.linker.reference(rule, reader)
            result = outcome_of(session, rule if not reader and rule in session.program.rules else question)
            has_reason = rule in state.base.replacers or result.status == "not_applicable"
            try:
                note = explain(session, question, 1).note if has_reason and not isinstance(result, Failure) else None
            except RulestoreError:
                note = None
            notes = filter(None, (note, "outside this rule's 'contexte'" * has_context))
            return NameValue(result, ", ".join(notes) or None, state.name, not state.faults)

        return within(state, (NameValue, rule, reader, has_context), patience, compute)


def limited(session: Session, deadline: Deadline) -> Session:
    session.deadline = deadline
    return session


def within(state: BaseState, key: Hashable, patience: Patience | None, compute: Callable[[Deadline], _T]) -> _T | None:
    """What `compute` gives by a deadline is kept. What it does not is tried again only with more time."""
    known, tried = state.derived, state.derived.setdefault(Patience, {})
    if key not in known and patience and patience.seconds > tried.get(key, 0) and not patience.stop():
        deadline = Deadline(patience.seconds, stop=patience.stop)
        with deadline.cutting_short():
            found = compute(deadline)
        if not deadline.has_cut_short:
            known[key] = found
        elif not patience.stop():
            tried[key] = patience.seconds
    return known.get(key)
