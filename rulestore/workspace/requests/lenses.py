"""What is worth saying above a rule: how many rules it feeds, its examples' verdict, and what its edit moves."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

from rulestore.checks.examples import examples_of
from rulestore.evaluator.deadlines import Deadline
from rulestore.evaluator.incremental.program import Program
from rulestore.evaluator.outcomes import Outcome, differ, gap, outcome_of, why_not_compared
from rulestore.evaluator.results import format_difference
from rulestore.evaluator.session import Session
from rulestore.importer.errors import RulestoreError, counted, hints, ignoring_faults, shorten
from rulestore.importer.linking.rulebase import RuleBase
from rulestore.importer.sources.git import Repository, Revision
from rulestore.importer.text import typed_name
from rulestore.workspace.bases.calculator import Calculator, Patience, limited, within
from rulestore.workspace.bases.states import BaseState, SourceDocument
from rulestore.workspace.files.documents import Span

_MOST_MOVES = 3
_WHILE_FAULTY = "while the base has errors"  # it would rest on earlier formulas


@dataclass(frozen=True)
class Lens:
    rule: str
    span: Span
    kind: Literal["feeds", "examples", "moves"]
    text: str
    base: str | None  # None unless the project has several
    is_final: bool = True  # False if more time could tell more

    def to_json(self) -> dict[str, Any]:
        return vars(self) | {"span": self.span.to_json()}


class LastCommit:
    """A base as git's HEAD has it. It is read again only when HEAD moves."""

    def __init__(self) -> None:
        self._key: object = None
        self._base: RuleBase | None = None

    def base(self, state: BaseState) -> RuleBase | None:
        """None outside a repository, and where that commit's sources do not load."""
        if LastCommit not in state.derived:
            try:
                with Repository(state.selection.place) as repository:
                    commit = repository.commit("HEAD")
                    if (key := (commit.hash, state.selection)) != self._key:
                        self._key, self._base = key, None
                        draft = state.loader.copy().load_draft(state.selection.read(Revision(repository, commit)))
                        self._base = None if draft.faults else draft.loaded.base
            except RulestoreError:
                self._base = None
            state.derived[LastCommit] = self._base
        found: RuleBase | None = state.derived[LastCommit]
        return found


def lenses_of(
    state: BaseState, file: SourceDocument, calculator: Calculator, last_commit: LastCommit, patience: Patience
) -> Iterator[Lens]:
    if Lens not in state.derived:
        state.derived[Lens] = state.graph._impact_sizes()
    base, committed = state.base, last_commit.base(state)
    for name, _, span in state.rules_in(file):
        size, nearest = state.derived[Lens][name], len(state.graph.impact(name, depth=1))
        feeds = f"feeds {counted(size, 'rule')}" + f", {nearest:,} directly" * (nearest < size)
        yield Lens(name, span, "feeds", feeds, state.name)
        is_edited = committed and (name not in committed.rules or _logic(committed, name) != _logic(base, name))
        if base.rules[name].written.get("exemples"):
            text = (
                f"examples: no verdict {_WHILE_FAULTY}" if state.faults else _verdict(state, name, calculator, patience)
            )
            yield Lens(name, span, "examples", text or "examples: no verdict yet", state.name, bool(text))
        if committed and is_edited and name not in state.draft.unsound:
            text = _moves(state, name, committed, calculator, patience)
            yield Lens(
                name, span, "moves", text or "uncommitted edit: its effect is not known yet", state.name, bool(text)
            )


def _logic(base: RuleBase, name: str) -> object:
    return base.dialect, base.identity(name)


def _verdict(state: BaseState, name: str, calculator: Calculator, patience: Patience) -> str | None:
    def run(deadline: Deadline) -> str:
        examples = list(examples_of(limited(calculator.session(state).copy(), deadline), state.base.rules[name]))
        firsts = (
            (label, next((each.text for each in remarks if each.is_failure), None)) for label, remarks in examples
        )
        failures = [(label, text) for label, text in firsts if text]
        size = counted(len(examples), "example")
        if failures:
            return f"{len(failures):,} of {size} failed; {failures[0][0]}: {shorten(failures[0][1], 100)}"
        return f"{size} passed" + ", but not all was checked" * any(remarks for _, remarks in examples)

    return within(state, ("examples", name), patience, run)


def _moves(state: BaseState, name: str, committed: RuleBase, calculator: Calculator, patience: Patience) -> str | None:
    followed = state.project.rules if state.project else ()
    if state.faults:
        return f"uncommitted edit: not compared {_WHILE_FAULTY}"
    if not followed:
        return "uncommitted edit: to see what it moves, list 'rules' in rulestore.toml"

    def run(deadline: Deadline) -> str:
        now = limited(calculator.session(state), deadline)
        try:
            alone = _undone(now, name, committed)
            before = limited(alone or _session_on(committed, state), deadline)
        except RulestoreError:
            return "uncommitted edit: not compared, since the last commit refuses the project's situation"
        new = [rule for rule in followed if typed_name(rule) in now.base.rules.keys() - before.base.rules.keys()]
        pairs = {rule: (outcome_of(before, rule), outcome_of(now, rule)) for rule in followed if rule not in new}
        return _told("uncommitted edit" if alone else "all uncommitted edits", pairs, new)

    return within(state, ("moves", name), patience, run)


def _undone(now: Session, name: str, committed: RuleBase) -> Session | None:
    """With this one rule as it was. None if the other edits do not allow that."""
    was = [committed.rules[name]] if name in committed.rules else []
    with ignoring_faults(), hints(are_wanted=False):
        if committed.dialect == now.base.dialect:
            earlier, order = now.copy(), now.base.names
            base, affected = now.base.edited(was, [name])
            if not was or base.identity(name) == committed.identity(name):
                earlier.move_to(base.in_order([each for each in order if each in base.rules]), affected)
                return earlier
    return None


def _session_on(base: RuleBase, state: BaseState) -> Session:
    if Session not in state.derived:
        session = Session(Program(base, state.program.options))
        session.answer(state.situation, replace_all=True)
        state.derived[Session] = session
    found: Session = state.derived[Session]
    return found


def _told(what: str, pairs: dict[str, tuple[Outcome, Outcome]], new: list[str]) -> str:
    compared = {rule: pair for rule, pair in pairs.items() if not why_not_compared(*pair)}
    moves = [
        f"{rule}: {before} → {after}"
        + (f" ({format_difference(size, after.unit)})" if (size := gap(before, after)) else "")
        for rule, (before, after) in compared.items()
        if differ(before, after)
    ]
    parts = moves[:_MOST_MOVES] + [f"{len(moves) - _MOST_MOVES} more"] * (len(moves) > _MOST_MOVES)
    parts += ["no followed result moves in the project's situation"] * (
        not moves and len(compared) == len(pairs) + len(new)
    )
    parts += [f"{len(compared)} unmoved"] * (not moves and 0 < len(compared) < len(pairs) + len(new))
    parts += [f"{rule} is not compared, having no value" for rule in pairs if rule not in compared][:_MOST_MOVES]
    parts += [f"{rule} is not compared, being new or renamed" for rule in new[:_MOST_MOVES]]
    return f"{what}: {'; '.join(parts)}"
