"""`results`: which row holds for each version that was computed, and what it moved from."""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from rulestore.evaluator.outcomes import differ, shift, unit_of_move
from rulestore.evaluator.results import format_difference
from rulestore.importer.errors import Problem
from rulestore.importer.garbage_collection import collector_paused
from rulestore.importer.loading import serial
from rulestore.importer.text import typed_name
from rulestore.store.database.progress import Progress, in_batches
from rulestore.store.database.transactions import NOW
from rulestore.store.versions.catalogue import At

from .records import Records
from .result_rows import ENDED, ResultRow, Results, Stored, Window, last_rows
from .revisions import Revision, in_use, read_revisions


class Reason(NamedTuple):
    """One part of a period's difference."""

    kind: str  # "edit", "answers", "carried", or "other" for what cannot be told
    rules: tuple[str, ...]  # the edited one, or those whose answers differ
    amount: float | None

    def __str__(self) -> str:
        what = {"edit": "edit of", "answers": "other answers to", "carried": "carried into"}.get(self.kind)
        return (
            f"{what} {', '.join(self.rules)}"
            if what
            else "other: settings, a migration, rulestore itself or several edits at once"
        )


@dataclass(frozen=True)
class StoredResult:
    situation: str
    rule: str
    version: int
    outcome: dict[str, Any]  # as `Result.to_json()`, or with the status "error"
    inputs_hash: str = field(default="", repr=False)  # these two are released names, and always empty
    reads_hash: str = field(default="", repr=False)
    run: int | None = None  # the one that wrote it; None in a dry run
    period: str | None = None
    warnings: list[Problem] = field(default_factory=list)
    before: dict[str, Any] | None = None  # where moved results are asked for: the outcome that it supersedes
    difference: float | None = None  # in its unit; what is not applicable counts as zero
    reasons: list[Reason] = field(
        default_factory=list
    )  # of a period's difference, the largest first; they add up to it

    @property
    def unit(self) -> str | None:
        """That of its difference."""
        return next(
            (each["unit"] for each in (self.outcome, self.before) if each and type(each["value"]) is float), None
        )

    @property
    def why(self) -> str:
        """Its reasons, in words."""
        sizes = (
            "" if each.amount is None or not self.reasons[1:] else f" ({format_difference(each.amount, self.unit)})"
            for each in self.reasons
        )
        return "; ".join(f"{each}{size}" for each, size in zip(self.reasons, sizes, strict=True))

    def to_json(self) -> dict[str, Any]:
        about = {"situation": self.situation, "rule": self.rule, "version": self.version, **self.outcome}
        moved: dict[str, Any] = {} if self.before is None else {"before": self.before, "difference": self.difference}
        if self.before and self.period:
            moved["causes"] = [*dict.fromkeys(rule for each in self.reasons for rule in each.rules)]
            moved["reasons"] = [each._asdict() | {"rules": [*each.rules]} for each in self.reasons]
        return about | {"run": self.run, "period": self.period, **moved}


class History:
    """Of one situation."""

    def __init__(self, records: Records, revisions: Sequence[Revision], window: Window) -> None:
        self._records, self.revisions, (self._rows, self._recomputations) = records, revisions, window
        self.rows = [row for each in revisions for row in self._rows.get(each.id, ())]

    def listed(self, as_of: int = NOW, until: int = NOW) -> Iterator[tuple[int, list[ResultRow]]]:
        """The versions that were computed, in order, each with the newest result of each rule."""
        found = defaultdict[int, list[tuple[int, ResultRow]]](list)  # each with the last run that vouched for it
        for row in self.rows:
            if row.run <= as_of:
                found[row.version].append((row.run, row))
        for version, runs in self._recomputations.items():
            found[version] += self._held(version, runs, as_of) if version <= until else ()
        for version in sorted(each for each in found if each <= until):
            newest = {row.stored.rule_id: row for _, row in sorted(found[version]) if row.stored.status != ENDED}
            yield version, sorted(newest.values(), key=lambda row: row.run)

    def _held(self, version: int, runs: list[int], as_of: int) -> Iterator[tuple[int, ResultRow]]:
        """What recomputations found unchanged. Only the last counts, and the last before something was ended."""
        ends = {each.run for each in self.revisions} | {row.run for row in self.rows if row.stored.status == ENDED}
        for count in {bisect_left(runs, end) for end in (*ends, as_of + 1) if end <= as_of + 1} - {0}:
            run = runs[count - 1]
            if known := [each for each in self.revisions if each.run <= run]:
                rows = self._rows.get(in_use(self._records, known, version).id, ())
                yield from ((run, row) for row in last_rows(rows, version, run).values())

    def superseded(self, version: int, as_of: int = NOW) -> dict[int, ResultRow]:
        """By series, what a result for this version takes the place of: its own last one, or the nearest before."""
        if len(self.revisions) == 1 and len({row.series for row in self.rows}) == len(self.rows):
            return last_rows((row for row in self.rows if row.stored.status != ENDED), version, as_of)
        return {row.series: row for _, rows in self.listed(as_of, version) for row in rows}

    def in_order(self, until: int) -> Iterator[tuple[int, ResultRow, ResultRow | None]]:
        """Each listed result, with its version, and that of the nearest version before."""
        last: dict[int, ResultRow] = {}
        for version, rows in self.listed(NOW, until):
            yield from ((version, row, last.get(row.series)) for row in rows)
            last |= {row.series: row for row in rows}

    def written_by(self, run: int) -> Iterator[tuple[int, ResultRow, ResultRow | None]]:
        own = (row for row in self.rows if row.run == run and row.stored.status != ENDED)
        return ((row.version, row, self.superseded(row.version, run - 1).get(row.series)) for row in own)


class Shift(NamedTuple):
    unit: str | None
    difference: float | None


def move_between(results: Results, before: Stored | None, after: Stored) -> Shift | None:
    """By the test that `diff` uses."""
    if before is None or not differ(*(sides := (results.figure(before), results.figure(after)))):
        return None
    return Shift(unit_of_move(*sides), shift(*sides))


def described(
    results: Results,
    name: str,
    version: int,
    run: int,
    stored: Stored,
    before: Stored | None,
    period: str | None = None,
    reasons: Sequence[Reason] = (),
) -> StoredResult:
    about = (
        name,
        results.rule_names[stored.rule_id],
        version,
        results.outcome(stored),
        "",
        "",
        None if run == NOW else run,
        period,
    )
    was, move = before and results.outcome(before), move_between(results, before, stored)
    return StoredResult(*about, [*results.remarks[stored.remarks].warnings], was, move and move.difference, [*reasons])


def in_listed_order(results: Iterable[StoredResult]) -> list[StoredResult]:
    return sorted(results, key=lambda each: (each.situation, each.rule, each.version))


def spellings(rule: str | None) -> set[str]:
    return {serial.storable(rule), typed_name(serial.storable(rule))} if rule else set()


@collector_paused()
def list_results(
    records: Records,
    name: str | None = None,
    progress: Progress = iter,
    *,
    rule: str | None = None,
    at: At = None,
    run: int | None = None,
    changed: bool = False,
) -> list[StoredResult]:
    """Of one situation or of all."""
    number = None if at is None else records.number(at)
    asked = spellings(rule)
    results, names, found = Results(records), records.rule_names, []
    parts = (
        records.between(some[0], some[-1]) for some, _ in in_batches(records.names() if name is None else [], progress)
    )
    for among in parts if name is None else [records.one(name)]:
        rows = results.read(among, None if run else number)
        for situation, revisions in read_revisions(records, among).items():
            history = History(records, revisions, rows)
            for version, row, before in history.written_by(run) if run else history.in_order(number or NOW):
                is_wanted = number in (None, version) and (not asked or names[row.stored.rule_id] in asked)
                was = before.stored if before and changed else None
                if is_wanted and (not changed or move_between(results, was, row.stored)):
                    found.append(described(results, situation, version, row.run, row.stored, was))
    return found
