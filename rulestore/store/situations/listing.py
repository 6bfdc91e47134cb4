"""`results`: which row holds for each version that was computed, and what it moved from."""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from rulestore.evaluator.outcomes import differ, shift, unit_of_move
from rulestore.importer.errors import Problem
from rulestore.importer.garbage_collection import collector_paused
from rulestore.importer.loading import serial
from rulestore.importer.text import typed_name
from rulestore.store.database import schema
from rulestore.store.database.bulk import select_in
from rulestore.store.database.progress import Progress, in_batches
from rulestore.store.versions.catalogue import At
from rulestore.store.versions.lineage import NOW

from .records import Records
from .result_rows import ENDED, ResultRow, Results, Window, last_rows
from .revisions import Revision, in_use, read_revisions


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

    def to_json(self) -> dict[str, Any]:
        about = {"situation": self.situation, "rule": self.rule, "version": self.version, **self.outcome}
        moved = {} if self.before is None else {"before": self.before, "difference": self.difference}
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


def move_between(results: Results, before: ResultRow | None, after: ResultRow) -> Shift | None:
    """By the test that `diff` uses."""
    if before is None or not differ(*(sides := (results.figure(before.stored), results.figure(after.stored)))):
        return None
    return Shift(unit_of_move(*sides), shift(*sides))


def described(results: Results, name: str, version: int, row: ResultRow, before: ResultRow | None) -> StoredResult:
    stored, run = row.stored, None if row.run == NOW else row.run
    rule, warnings = results.rule_names[stored.rule_id], [*results.remarks[stored.remarks].warnings]
    was, move = before and results.outcome(before.stored), move_between(results, before, row)
    return StoredResult(
        name, rule, version, results.outcome(stored), "", "", run, None, warnings, was, move and move.difference
    )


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
    """Of one situation or of all, in the order of situations, rules and versions."""
    number = None if at is None else records.number(at)
    if run is not None and not (
        type(run) is int and 0 < run < NOW and select_in(records.connection, schema.runs.c.id, [run])
    ):
        raise records.db.fault(f"there is no run {run!r}", "'rulestore results --json' gives the run of each result.")
    spellings = rule and {serial.storable(rule), typed_name(serial.storable(rule))}
    results, names, found = Results(records), records.rule_names, []
    parts = (
        records.between(some[0], some[-1]) for some, _ in in_batches(records.names() if name is None else [], progress)
    )
    for among in parts if name is None else [records.one(name)]:
        rows = results.read(among, None if run else number)
        for situation, revisions in read_revisions(records, among).items():
            history = History(records, revisions, rows)
            for version, row, before in history.written_by(run) if run else history.in_order(number or NOW):
                is_wanted = number in (None, version) and (not spellings or names[row.stored.rule_id] in spellings)
                if is_wanted and (not changed or move_between(results, before, row)):
                    found.append(described(results, situation, version, row, before if changed else None))
    return sorted(found, key=lambda each: (each.situation, each.rule, each.version))
