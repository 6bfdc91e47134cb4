"""`recompute`: brings every saved situation to a version, in one run.

A result that the edits cannot reach is kept, and the batch engine computes the others. Only those that differ are
written. One more row then says that the version was computed.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property, lru_cache, partial
from itertools import chain
from typing import Any, NamedTuple

from rulestore.evaluator.columns.row_by_row import Advance
from rulestore.evaluator.columns.situations import Case, Row, evaluate_situations
from rulestore.evaluator.incremental.program import Options, Program
from rulestore.evaluator.results import Failure
from rulestore.evaluator.session import Session
from rulestore.importer.errors import Problem
from rulestore.importer.garbage_collection import collector_paused
from rulestore.importer.sources.migration import Migration
from rulestore.store.database.progress import Progress, in_batches
from rulestore.store.database.runs import Run
from rulestore.store.database.transactions import NOW

from .back_pay import BackPay
from .carrying import Carried, Carrier
from .listing import History, StoredResult, described, in_listed_order, move_between
from .problems import Concerned, about, is_gone_choice
from .records import Among, Records
from .result_rows import ENDED, ResultRow, Results, Stored
from .reuse import Reuse
from .revisions import IS_NEWEST, Followed, Revision, add_followed, fill, follow, in_use, read_revisions
from .totals import Tally, Total

_VERSIONS_KEPT = 3


class RecomputedPeriod(NamedTuple):
    period: str
    version: int
    computed: int  # results
    moved: int
    failed: int  # people, who keep what was last recorded


@dataclass(frozen=True)
class Recomputation:
    version: int
    computed: int
    reused: int
    migrated: list[str]
    rejected: list[str]  # kept, but not accepted by this version
    problems: list[Problem]
    warnings: list[Problem] = field(default_factory=list)
    run: int | None = None  # None for a dry run
    totals: list[Total] = field(default_factory=list)
    _moves: Callable[[], list[StoredResult]] = field(default=list, repr=False, compare=False)
    periods: list[RecomputedPeriod] = field(default_factory=list)  # those that were not up to date
    _back_pay: Callable[[], BackPay] | None = field(default=None, repr=False, compare=False)

    @property
    def moved(self) -> int:
        """How many results differ from those that they supersede."""
        return sum(each.moved for each in self.totals) + sum(each.moved for each in self.periods)

    @cached_property
    def moves(self) -> list[StoredResult]:
        """Those results, each with its `before` and its `difference`."""
        return list(self.each_move())

    def each_move(self) -> Iterator[StoredResult]:
        """The same, without holding all those of periods."""
        return chain(self.back_pay, in_listed_order(self._moves()))

    @cached_property
    def back_pay(self) -> BackPay:
        """What moved in periods, and why."""
        return self._back_pay() if self._back_pay else BackPay(self.run, ())

    def __getstate__(self) -> dict[str, Any]:
        own, owed = self._moves(), partial(as_it_is, self.back_pay)
        return {each.name: getattr(self, each.name) for each in fields(self)} | {"_moves": own.copy, "_back_pay": owed}

    def to_json(self) -> dict[str, Any]:
        data = {each.name: getattr(self, each.name) for each in fields(self) if each.repr}
        data |= {key: [each.to_json() for each in data[key]] for key in ("problems", "warnings")}
        return (
            data
            | {key: [each._asdict() for each in data[key]] for key in ("totals", "periods")}
            | {"moved": self.moved}
        )


def as_it_is(owed: BackPay) -> BackPay:
    return owed


@dataclass(slots=True)
class _Person:
    revision: Revision
    carried: Carried
    history: History
    held: dict[int, ResultRow]  # by series
    found: dict[int, Stored]


@collector_paused()
def recompute(
    records: Records,
    run: Run | None,
    version: int,
    options: Options,
    migration: Migration | None,
    more_rules: Sequence[str],
    progress: Progress,
) -> Recomputation:
    """Without a run, nothing is written."""
    ignored = [] if migration is None else records.lineage.give(version, migration, records.rules, run)
    work = _Work(records, run, version, options, more_rules)
    for some, advance in in_batches(records.names(), progress):
        work.bring(records.between(some[0], some[-1]), advance)
    if run:
        records.add_recomputation(run, version)
    return work.report(ignored)


class _Work:
    def __init__(self, records: Records, run: Run | None, version: int, options: Options, more: Sequence[str]) -> None:
        self._records, self._run, self._version, self._options = records, run, version, options
        self._number = run.number if run else NOW
        self._carrier, self._results = Carrier(records, version), Results(records)
        self._base = self._carrier.rules._base
        self._more_rules = tuple(dict.fromkeys(map(self._carrier.rules.full_name, more)))
        for rule in self._more_rules:
            Session(Program(self._base, options)).question(rule)  # or a typo would be followed by everyone
        self._reuse = Reuse(records, self._carrier, options) if version == records.number(None) else None
        self._earlier = lru_cache(_VERSIONS_KEPT)(lambda number, run: Carrier(records, number, as_of=run))
        self._computed = self._reused = 0
        self._migrated, self._rejected, self._problems = list[str](), list[str](), list[Problem]()
        self._warnings, self._tally = Concerned(), Tally()
        self._moves: list[tuple[str, int, int, Stored, Stored | None]] = []

    def bring(self, among: Among, advance: Advance) -> None:
        people = self._people_to_look_at(among)
        added = list(self._follow_more(people))
        wanted = [
            (each, tuple(r for r, series in each.carried.series.items() if series not in each.found)) for each in people
        ]
        wanted = [(each, rules) for each, rules in wanted if rules or not each.found]
        cases = [Case(each.carried.answers, rules, each.revision.today) for each, rules in wanted]
        rows = evaluate_situations(self._base, self._options, cases, advance)
        for (person, rules), row in zip(wanted, rows, strict=True):
            self._take(person, rules, row)
        fresh = [row for each in people for row in self._new_rows(each)]
        if self._run:
            add_followed(self._records, added)
            self._results.write(self._run, fresh)

    def _people_to_look_at(self, among: Among) -> list[_Person]:
        """The others keep all their results, and are only counted."""
        records, version, others = self._records, self._version, []
        window, known = self._results.read(among & IS_NEWEST, version), read_revisions(records, among).values()

        def held(revision: Revision) -> dict[int, ResultRow]:
            return {row.series: row for row in window.rows.get(revision.id, ())}

        used = [in_use(records, every, version) for every in known]
        newest = {each.id: held(each) for each, every in zip(used, known, strict=True) if each is every[-1]}
        reused, warnings = self._reuse.find(among, newest) if self._reuse else ({}, {})
        for revision, every in zip(used, known, strict=True):
            kept = reused.get(revision.id, ())
            self._reused += len(kept)
            if (
                kept
                and len(kept) == len(newest[revision.id])
                and not self._more_rules
                and self._are_listed(kept, every)
            ):
                self._count(revision.name, [row.stored for row in kept], *warnings.get(revision.id, ()))
            else:
                others.append((revision, every, {row.series: row.stored for row in kept}))
        if any(len(every) > 1 for _, every, _ in others):
            window.rows.update(self._results.read(among & ~IS_NEWEST, version).rows)
        fill(records, revisions := [each[0] for each in others])
        return [
            _Person(revision, carried, History(records, every, window), held(revision), found)
            for (revision, every, found), carried in zip(others, self._carrier.carry_all(revisions), strict=True)
        ]

    def _are_listed(self, rows: Sequence[ResultRow], revisions: Sequence[Revision]) -> bool:
        """Whether these are the last in the list already. An older revision may have some for a later version."""
        if len(revisions) == 1 or self._records.lineage.was_latest(revisions[-1].version, revisions[-1].run):
            return True
        checks = (self._records.last_check(row.version, row.run, self._version) for row in rows)
        return all(run in self._records.recomputations.get(version, ()) for version, run in checks)

    def _follow_more(self, people: Sequence[_Person]) -> Iterator[tuple[Revision, list[Followed]]]:
        lacking = [each for each in people if not all(map(each.carried.series.__contains__, self._more_rules))]
        former = self._carrier.former_series(each.history.revisions for each in lacking)
        for person in lacking:
            revision, series = person.revision, person.carried.series
            new, known = [rule for rule in self._more_rules if rule not in series], former[revision.name] | series
            added = [follow(self._records, revision, rule, self._version, self._number, known) for rule in new]
            series.update((each.rule, each.series) for each in added)
            yield revision, added

    def _take(self, person: _Person, rules: Sequence[str], row: Row) -> None:
        name, answers = person.revision.name, person.carried.answers
        doubts = row.remarks if person.revision.version != self._version else ()
        gone = [each for each in doubts if is_gone_choice(each, answers.get(each.rule or ""))]
        if row.results is None or gone:
            self._rejected.append(name)
            self._problems += about(name, row.remarks if row.results is None else gone)
            self._reused -= len(person.found)
            person.found, person.carried = {}, Carried({}, {}, (), ())
            return
        self._warnings.add(name, row.remarks)
        self._computed += len(rules)
        for rule, (like, number) in zip(rules, row.results, strict=True):
            person.found[person.carried.series[rule]] = self._results.stored(rule, like, number)
            self._problems += about(name, like.problems) if type(like) is Failure else ()

    def _new_rows(self, person: _Person) -> list[ResultRow]:
        revision, results, version = person.revision, self._results, self._version
        self._count(revision.name, person.found.values(), person.carried.warnings)
        self._migrated += [revision.name] if person.carried.migrations and self._is_newly_migrated(person) else ()
        ended = {s: Stored(row.stored.rule_id, ENDED) for s, row in person.held.items() if s not in person.found}
        for each in revision.followed if self._more_rules else ():  # a row shows later runs that it is followed
            if each.run == self._number and each.series not in person.found:
                ended[each.series] = Stored(results.rule_names.key(each.rule), ENDED)
        superseded, fresh = person.history.superseded(version), []
        for series, stored in (person.found | ended).items():
            held, before = person.held.get(series), superseded.get(series) if series in person.found else None
            is_held = held and results.are_same(held.stored, stored)
            if not is_held or (before and before is not held and not results.are_same(before.stored, stored)):
                fresh.append(ResultRow(revision.id, series, version, self._number, stored))
                if move := move_between(results, before and before.stored, stored):
                    self._moves.append((revision.name, version, self._number, stored, before and before.stored))
                    self._tally.moves[stored.rule_id, move.unit].append(move.difference)
        return fresh

    def _count(self, name: str, results: Iterable[Stored], *warnings: Sequence[Problem]) -> None:
        for each in warnings:
            self._warnings.add(name, each)
        for stored in results:
            self._warnings.add(name, self._results.remarks[stored.remarks].warnings)
            self._tally.numbers[stored.rule_id, stored.unit].append(stored.number)

    def _is_newly_migrated(self, person: _Person) -> bool:
        records, revision = self._records, person.revision
        first = min((row[2:4] for row in person.held.values()), default=(revision.version, revision.run))
        version, run = records.last_check(*first, self._version)
        then = self._earlier(version, records.lineage.last_given(run)).carry(revision)
        return not set(person.carried.migrations) <= set(then.migrations)

    def report(self, ignored: Sequence[Problem]) -> Recomputation:
        warnings = [*ignored, *map(self._base.locate, self._warnings.problems())]
        totals, results, moves = self._tally.totals(self._results.rule_names), self._results, self._moves

        return Recomputation(
            self._version,
            self._computed,
            self._reused,
            sorted(self._migrated),
            sorted(self._rejected),
            self._problems,
            warnings,
            self._run.number if self._run else None,
            totals,
            lambda: [described(results, *each) for each in moves],
        )
