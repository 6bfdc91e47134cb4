"""Reads a revision for any version, carrying its answers along parents and migrations.

What is stored is never rewritten, and no rename is guessed here.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from copy import deepcopy
from dataclasses import dataclass, field
from datetime import date
from functools import cache, lru_cache
from typing import Any, NamedTuple

from rulestore.changes.bridge import KEPT, Direction, Notes
from rulestore.changes.migration_chain import MigrationChain
from rulestore.evaluator.rules.descriptions import Rules
from rulestore.importer.errors import Problem
from rulestore.importer.garbage_collection import collector_paused
from rulestore.importer.sources.answer_figures import is_amount
from rulestore.importer.sources.migration import spelling
from rulestore.importer.sources.situations import Situation
from rulestore.store.database.transactions import NOW

from .records import Among, Records
from .revisions import Revision, Written, decoded, read_followed, read_in_use

_SOURCES_KEPT, _ANSWERS_KEPT = 3, 100_000


@dataclass(frozen=True)
class Saved:
    name: str
    answers: dict[str, Any]
    rules: tuple[str, ...]  # those whose results are kept
    today: date
    version: int  # the one that it was saved for
    warnings: tuple[Problem, ...] = field(default=(), compare=False)  # of answers that were converted, or could not be

    def situation(self) -> Situation:
        """It knows its date, which `run_examples` and a comparison take for today."""
        dated = Situation(self.answers)
        dated.today = self.today
        return dated

    def to_json(self) -> dict[str, Any]:
        about = {"name": self.name, "situation": self.answers, "rules": list(self.rules)}
        return about | {"today": self.today.isoformat()}


class Carried(NamedTuple):
    answers: dict[str, Any]
    series: dict[str, int]  # of each rule that it follows, by its name in the target
    warnings: tuple[Problem, ...]
    migrations: tuple[tuple[str, str], ...]  # what they did to it: each name or choice, and what that became


class _Answer(NamedTuple):
    rule: str  # '' if it is left out
    answer: Any
    warnings: tuple[Problem, ...] = ()
    migrations: tuple[tuple[str, str], ...] = ()


class Carrier:
    """To one version, with the migrations that a run knew. Or to a draft's `rules`, as if they were imported next."""

    def __init__(self, records: Records, target: int, rules: Rules | None = None, as_of: int = NOW) -> None:
        self._records, self._draft, self._as_of = records, rules, as_of
        self.revisions_of, self.target = target, target if rules is None else records.lineage.main
        self._way = lru_cache(_SOURCES_KEPT)(self._way_from)
        self.answer, self.rule = lru_cache(_ANSWERS_KEPT)(self._carried_answer), cache(self._carried_rule)
        self._keeps_amounts = cache(self._leaves_amounts_alone)

    @property
    def rules(self) -> Rules:
        return self._records.rules(self.target) if self._draft is None else self._draft

    def carry_all(self, revisions: Sequence[Revision]) -> list[Carried]:
        """In the order of their versions, so that each of those is loaded once."""
        carried = {each.id: self.carry(each) for each in sorted(revisions, key=lambda each: each.version)}
        return [carried[each.id] for each in revisions]

    def carry(self, revision: Revision) -> Carried:
        answers, warnings, migrations = dict[str, Any](), tuple[Problem, ...](), tuple[tuple[str, str], ...]()
        source, has_merged = revision.version, False
        for written in revision.answers:
            rule, answer, notes, changes = self.answer(source, written)
            if notes or changes:
                warnings, migrations = warnings + notes, migrations + changes
            has_merged = has_merged or rule in answers
            if rule:
                answers[rule] = answer
        if has_merged:
            answers, warnings = self._merged(revision, answers, warnings)
        series = self.series(revision)
        for each in revision.followed:
            if series.get(each.rule) != each.series:
                migrations += ((each.rule, self.rule(each.version, each.rule)),)
        return Carried(answers, series, warnings, migrations)

    def series(self, revision: Revision) -> dict[str, int]:
        """Of each rule that it follows, by its name in the target. No version is loaded, unless a name may differ."""
        found: dict[str, int] = {}
        for each in revision.followed:
            found.setdefault(self.rule(each.version, each.rule), each.series)
        found.pop("", None)
        return found

    def former_series(self, histories: Iterable[Sequence[Revision]]) -> dict[str, dict[str, int]]:
        """As `series`, by situation, for all its revisions. A rule that is followed again goes on where it stopped."""
        found = defaultdict[str, dict[str, int]](dict)
        for revision, each in read_followed(self._records, (each for every in histories for each in every)):
            found[revision.name][self.rule(each.version, each.rule)] = each.series
        return found

    def _way_from(self, source: int) -> tuple[MigrationChain, Direction]:
        records = self._records
        chain = records.lineage.chain(source, self.target, records.rules, self.rules, self._as_of)
        return chain, Direction(chain.source, chain.target, {}, {}, chain, declared_units_only=False)

    def _carried_rule(self, source: int, asked: str) -> str:
        """'' if a migration drops it, or if it came after the target."""
        is_plain = asked in self.rules._base.rules
        if (is_plain and not self._records.lineage.has_migrations(source, self.target)) or self._is_here(source):
            return asked
        chain, direction = self._way(source)
        return "" if chain.is_later(asked) else direction.question(asked)

    def _is_here(self, source: int) -> bool:
        return source == self.target and self._draft is None

    def _carried_answer(self, source: int, written: Written) -> _Answer:
        rule, answer = self._records.rule_names[written[0]], decoded(written[1])
        if self._is_here(source):
            return _Answer(rule, answer)
        if is_amount(answer) and (model := self._keeps_amounts(source, rule)):
            return _Answer(model.rule, answer, model.warnings, model.migrations)
        return self._moved(source, rule, answer)

    def _leaves_amounts_alone(self, source: int, rule: str) -> _Answer | None:
        """What becomes of any amount, if all fare alike and keep their number. Most do, and are then not parsed."""
        chain, direction = self._way(source)
        is_text = rule in chain.source._base.rules and chain.source.find(rule).type == "string"
        if is_text or direction.unit_change(rule) or direction.choices_of(rule):
            return None
        return self._moved(source, rule, 2)

    def _moved(self, source: int, rule: str, answer: Any) -> _Answer:
        (chain, direction), notes = self._way(source), Notes()
        if chain.is_later(rule):
            ancestor = self._records.lineage.way(source, self.target)[1]
            message = f"its answer is left out: the rule came after version {ancestor}"
            return _Answer("", None, (Problem(message, rule, code="answer-lost"),))
        name, moved = direction.move(rule, answer, notes)
        notes |= dict.fromkeys(_doubts(chain, source, rule, name, answer))
        changes = [(rule, name)] * (name != rule) + [(str(answer), str(moved))] * bool(direction.choices_of(rule))
        return _Answer(name, moved, tuple(notes), tuple(each for each in changes if each[0] != each[1]))

    def _merged(
        self, revision: Revision, answers: dict[str, Any], warnings: tuple[Problem, ...]
    ) -> tuple[dict[str, Any], tuple[Problem, ...]]:
        """Two answers have come to one rule. The last wins, so those that were renamed least come last."""
        chain, direction = self._way(revision.version)
        given = {self._records.rule_names[rule]: decoded(text) for rule, text in revision.answers}
        carried = direction.carry({rule: given[rule] for rule in sorted(given, key=chain.renamings, reverse=True)})
        kept = carried.ignoring()
        return {rule: kept[rule] for rule in answers}, tuple(dict.fromkeys(warnings + carried.warnings))


def _doubts(chain: MigrationChain, source: int, rule: str, name: str, answer: Any) -> Iterator[Problem]:
    if chain.is_back(rule):
        hint = "Save the answer again. 'rulestore restore' goes back to a version with its answers."
        yield Problem("a migration dropped its answer, and the rule is back", rule, hint=hint, code="answer-lost")
    if name and (others := chain.merged_into(rule)):
        message = f"its answer was saved when {' and '.join(map(repr, others))} were one rule, and is kept as it is"
        yield Problem(message, name, hint="Check it, or answer anew.", code=KEPT)
    if not chain.passed_over.isdisjoint([(rule, None), (rule, spelling(answer))]):
        message = f"its answer is not migrated: version {source} had been through that line of the migration already"
        yield Problem(message, name, hint="If it had not, save the situation again.", code=KEPT)


@collector_paused()
def read_saved(carrier: Carrier, records: Records, among: Among, beside: Carrier | None = None) -> list[Saved]:
    """With `beside`, each also has the answers that only its rules take, such as those that a migration dropped."""
    revisions = read_in_use(records, among, carrier.revisions_of)
    found = [as_saved(*each) for each in zip(revisions, carrier.carry_all(revisions), strict=True)]
    for revision, saved in zip(revisions, found, strict=True) if beside else ():
        dropped = (each for each in revision.answers if not carrier.answer(revision.version, each).rule)
        others = (beside.answer(revision.version, each) for each in dropped if beside)
        saved.answers.update(each[:2] for each in others if each.rule and each.rule not in carrier.rules._base.rules)
    return found


def as_saved(revision: Revision, carried: Carried) -> Saved:
    answers = {rule: deepcopy(each) if type(each) is dict else each for rule, each in carried.answers.items()}
    return Saved(revision.name, answers, tuple(carried.series), revision.today, revision.version, carried.warnings)
