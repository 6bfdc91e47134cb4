"""Keeping the results of saved situations up to date, computing only what a change can reach."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

from rulestore.changes.bridge import KEPT
from rulestore.evaluator.incremental.program import Options, Program
from rulestore.evaluator.results import Failure
from rulestore.evaluator.session import Session
from rulestore.importer.dialects import linker_for
from rulestore.importer.errors import Problem, RulestoreError
from rulestore.importer.linking.rulebase import RuleBase
from rulestore.importer.loading import serial
from rulestore.importer.loading.edits import rebased
from rulestore.importer.nodes import to_data
from rulestore.importer.sources.migration import Migration
from rulestore.importer.text import typed_name
from rulestore.store.database.transactions import Database
from rulestore.store.versions import catalogue

from . import saved_situations
from .applied_migrations import Pending, Step
from .carrying import Carrier
from .saved_situations import Saved, StoredResult

_MOST_NAMED = 3


@dataclass(frozen=True)
class Recomputation:
    version: int
    computed: int
    reused: int
    migrated: list[str]
    rejected: list[str]  # kept, but not accepted by this version
    problems: list[Problem]
    warnings: list[Problem] = field(default_factory=list)  # of answers that were converted, or could not be

    def to_json(self) -> dict[str, Any]:
        return vars(self) | {key: [each.to_json() for each in getattr(self, key)] for key in ("problems", "warnings")}


@dataclass(frozen=True)
class Saving:
    situations: list[Saved]
    warnings: list[Problem]

    def to_json(self) -> dict[str, Any]:
        return {"situations": [each.to_json() for each in self.situations]}


@dataclass
class _Writes:
    """What is to be stored, all at once at the end."""

    version: int
    situations: list[tuple[Saved | None, Saved]] = field(default_factory=list)
    results: list[StoredResult] = field(default_factory=list)
    reads: list[set[str]] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)
    steps: list[Step] = field(default_factory=list)

    def compute(self, session: Session, name: str, rule: str) -> Sequence[Problem]:
        problems: Sequence[Problem] = ()
        try:
            result = session.evaluate(rule)
            outcome, inputs = result.to_json(), _inputs_hash(session, rule)
            self.warnings += result.warnings
        except RulestoreError as fault:
            outcome, inputs, problems = Failure(fault.problems).to_json(), "", fault.problems
        self.reads.append(session.reads(rule))
        self.results.append(
            StoredResult(name, rule, self.version, outcome, inputs, saved_situations.reads_hash(self.reads[-1]))
        )
        return problems

    def commit(self, db: Database) -> None:
        saved_situations.put(db, self.situations, self.results, self.reads, self.steps)


def save(
    db: Database, session: Session, given: Mapping[str, Mapping[str, Any]], rules: Sequence[str], version: int
) -> Saving:
    """Save situations with their results, and give the warnings of those. One that is saved again keeps its rules."""
    writes = _Writes(version)
    earlier = {each.name: each.rules for each in saved_situations.list_situations(db)}
    for label, answers in given.items():
        name = saved_situations.check_name(label)
        session.answer(answers, replace_all=True)
        writes.warnings += _about(name, session.answer_warnings())
        kept = _full_names(session.base, rules) or earlier.get(name, ())
        for rule in kept:
            if problems := writes.compute(session, name, rule):
                raise RulestoreError(*_about(name, problems))
        written = json.loads(serial.to_text(session.written()))
        writes.situations.append((None, Saved(name, written, kept, session.program.today, version)))
    writes.commit(db)
    return Saving([saved for _, saved in writes.situations], writes.warnings)


def keep_results(db: Database, session: Session, stored: Saved, rules: Sequence[str], version: int) -> None:
    """Store what a saved situation gives, and follow these rules from now on. A reader may well not be allowed to."""
    writes = _Writes(version, [(stored, replace(stored, rules=tuple(dict.fromkeys((*stored.rules, *rules)))))])
    for rule in dict.fromkeys(rules):
        writes.compute(session, stored.name, rule)
    try:
        writes.commit(db)
    except RulestoreError as fault:
        if fault.problems[0].code != "read-only":
            raise


def recompute(
    db: Database,
    at: catalogue.At = None,
    migration: Migration | None = None,
    more_rules: Sequence[str] = (),
    progress: Callable[[Sequence[Saved]], Iterable[Saved]] = iter,
    options: Callable[[date], Options] = Options,
) -> Recomputation:
    number = catalogue.get_version(db, at).number
    carrier = Carrier(db)
    base = carrier.rules(number)._base
    writes, computed, reused = _Writes(number), 0, 0
    migrated, rejected, problems = list[str](), list[str](), list[Problem]()
    latest = {(each.situation, each.rule): each for each in saved_situations.list_results(db) if each.version <= number}
    stale_reads = {
        old: saved_situations.reads_touching(db, _rewritten(carrier.rules(old)._base, base))
        for old in {r.version for r in latest.values()} - {number}
    }
    sessions: dict[date, Session] = {}
    steps, concerned = saved_situations.list_steps(db), dict[Problem, list[str]]()
    pending = Pending(migration, (step for own in steps.values() for step in own)) if migration else None
    listed = saved_situations.list_situations(db)
    written = {each.name: each.at(number, steps.get(each.name, ())) for each in listed}
    for saved in progress(
        sorted(listed, key=lambda each: written[each.name][1])
    ):  # so that each version is loaded once
        if saved.today not in sessions:
            sessions[saved.today] = Session(Program(base, options(saved.today)), replays=True)
        session = sessions[saved.today]
        start, source = written[saved.name]
        is_due = start is saved and max(saved.version, saved._unrecorded_until) < number
        left = pending.left_for(saved.name, saved.version) if pending and is_due else None
        plain, notes = carrier.carry(start, source, number)
        current, notes = carrier.carry(start, source, number, left) if left else (plain, notes)
        if left and saved._unrecorded_until and saved.name not in steps:
            current, notes = _only_where_needed(session, carrier, start, source, number, left)
        has_moved = current != plain
        current = replace(current, rules=tuple(dict.fromkeys((*current.rules, *_full_names(base, more_rules)))))
        if refusal := _refusal(session, current):
            rejected.append(saved.name)
            problems += _about(saved.name, refusal)
            continue
        migrated += [saved.name] if has_moved else []
        for note in notes:
            concerned.setdefault(note, []).append(saved.name)
        writes.steps += [Step(saved.name, number, left, saved.answers, saved.rules)] if left else []
        kept = current if left else replace(saved, rules=current.rules) if start is saved else saved
        writes.situations.append((saved, kept))
        for rule in current.rules:
            old = latest.get((saved.name, rule))
            if (
                old
                and old.inputs_hash == _inputs_hash(session, rule)
                and old.reads_hash not in stale_reads.get(old.version, ())
            ):
                reused += 1
                writes.results += [replace(old, version=number)] if old.version != number else []
            else:
                computed += 1
                problems += _about(saved.name, writes.compute(session, saved.name, rule))
    writes.commit(db)
    warnings = [replace(note, message=f"{note.message} ({_some(names)})") for note, names in concerned.items()]
    return Recomputation(number, computed, reused, sorted(migrated), sorted(rejected), problems, warnings)


def _only_where_needed(
    session: Session, carrier: Carrier, saved: Saved, source: int, target: int, migration: Migration
) -> tuple[Saved, tuple[Problem, ...]]:
    """It may already have been through some of the instructions. So, as then, only a refused answer is migrated."""
    answers, notes = dict[str, Any](), list[Problem]()
    for rule, answer in saved.answers.items():
        alone = replace(saved, answers={rule: answer}, rules=())
        plain, said = carrier.carry(alone, source, target)
        moved, said_if_moved = carrier.carry(alone, source, target, migration)
        if _refusal(session, plain):
            plain, said = moved, said_if_moved
        elif moved != plain:
            message = "its answer is not migrated, since an earlier release of rulestore may have done that already"
            said = (*said, Problem(message, rule, hint="If it has not, save the situation again.", code=KEPT))
        if plain.answers.keys() & answers.keys():  # they merge, which only the whole migration can report
            return carrier.carry(saved, source, target, migration)
        answers |= plain.answers
        notes += said
    return replace(saved, answers=answers, rules=migration.rename(saved.rules)), tuple(notes)


def _some(situations: Sequence[str]) -> str:
    more = f" and {len(situations) - _MOST_NAMED:,} more" * (len(situations) > _MOST_NAMED)
    return f"situation{'s' * (len(situations) > 1)} {', '.join(map(repr, situations[:_MOST_NAMED]))}{more}"


def _refusal(session: Session, saved: Saved) -> Sequence[Problem]:
    """Give the session these answers, or say why it cannot take them."""
    try:
        session.answer(saved.answers, replace_all=True)
        for rule in saved.rules:
            session.question(rule)
    except RulestoreError as fault:
        return fault.problems
    # A choice that has gone is only a warning in plain evaluation. Here it is what a migration is for.
    return [
        problem
        for problem in session.answer_warnings()
        if problem.code == "not-a-choice" and saved.answers.get(problem.rule or "") != "''"
    ]


def _rewritten(old: RuleBase, new: RuleBase) -> set[str]:
    """The rules whose linked formulas differ, which covers new replacements, captured names and changed gates."""
    if old.dialect != new.dialect:
        return set(old.rules)
    _, affected = rebased(old, [new.rules[name] for name in new.names], new.dialect)
    before, after = linker_for(old), linker_for(new)
    aspects = new.conventions.aspects
    return {
        name
        for name in affected
        if name in old.rules
        and (name not in new.rules or any(before.formula(a, name) != after.formula(a, name) for a in aspects))
    }


def _inputs_hash(session: Session, rule: str) -> str:
    formulas = {name: answer.formula for name, answer in session.answers.items()} | {"": session.question(rule).node}
    options = session.program.options[1:]
    text = serial.to_text({name: to_data(formulas[name], places=False) for name in sorted(formulas)})
    return serial.digest(text, *([repr(options)] if any(options) else []))


def _full_names(base: RuleBase, rules: Sequence[str]) -> tuple[str, ...]:
    return tuple(
        dict.fromkeys(
            typed_name(rule) if rule not in base.rules and typed_name(rule) in base.rules else rule for rule in rules
        )
    )


def _about(name: str, problems: Iterable[Problem]) -> list[Problem]:
    return [replace(problem, message=f"situation '{name}': {problem.message}") for problem in problems]
