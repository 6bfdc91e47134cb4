"""Each version's parent, and the migration lines that lead to it from there."""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import takewhile
from typing import TYPE_CHECKING, Any, NamedTuple

import sqlalchemy as sa

from rulestore.evaluator.rules.descriptions import Rules
from rulestore.importer.errors import Problem
from rulestore.importer.loading import serial
from rulestore.importer.sources.migration import Migration
from rulestore.store.database import schema
from rulestore.store.database.runs import Run
from rulestore.store.database.transactions import NOW, Database

if TYPE_CHECKING:
    from rulestore.changes.migration_chain import MigrationChain, Step

IMPORT, BRANCH, RESTORE = "import", "branch", "restore"

RulesOf = Callable[[int], Rules]


class _Given(NamedTuple):
    """A migration file, whole. Which of its lines count is worked out when it is read."""

    version: int
    run: int
    lines: str
    retiring: str  # those that count even if an ancestor has them


class Lineage:
    """Of one base, within one transaction."""

    def __init__(self, db: Database, connection: sa.Connection, base_id: int) -> None:
        self._db, self._connection, self._base_id = db, connection, base_id

    @cached_property
    def _versions(self) -> dict[int, sa.Row[Any]]:
        table = schema.versions
        query = sa.select(table.c.number, table.c.parent, table.c.origin, table.c.run_id).where(
            table.c.base_id == self._base_id, table.c.run_id <= self._db.as_of
        )
        return {row.number: row for row in self._connection.execute(query)}

    @cached_property
    def given(self) -> list[_Given]:
        table, found = schema.migrations, []
        for row in self._connection.execute(self._db.facts(table, self._base_id)):
            found.append(_Given(row.version, row.run_id, row.lines, row.retiring))
            if serial.checksum(*found[-1]) != row.hash:
                raise self._db.damage(f"the migration of version {row.version} does not match its hash")
        return found

    @property
    def main(self) -> int:
        """The newest version that is no branch."""
        return max(number for number, row in self._versions.items() if row.origin != BRANCH)

    def was_latest(self, number: int, run: int) -> bool:
        return number + 1 not in self._versions or self._versions[number + 1].run_id > run

    def ancestry(self, number: int | None) -> Iterator[int]:
        """The version, its parent, and so on."""
        while number:
            yield number
            if (row := self._versions.get(number)) is None or (row.parent or 0) >= number:
                raise self._db.damage(f"version {number} is gone, or has an impossible parent")
            number = row.parent

    def way(self, source: int, target: int) -> tuple[list[int], int, list[int]]:
        """The versions from the common ancestor to the source; that ancestor; and those from it to the target."""
        common = next(filter(set(self.ancestry(source)).__contains__, self.ancestry(target)))
        back, ahead = (list(takewhile(common.__ne__, self.ancestry(each)))[::-1] for each in (source, target))
        return back, common, ahead

    def has_migrations(self, source: int, target: int, as_of: int = NOW) -> bool:
        back, _, ahead = self.way(source, target) if self.given and source != target else ([], 0, [])
        return not {each.version for each in self.given if each.run <= as_of}.isdisjoint(back + ahead)

    def last_given(self, as_of: int) -> int:
        """The last run, up to that one, that gave any lines."""
        return max((each.run for each in self.given if each.run <= as_of), default=0)

    def chain(self, source: int, target: int, rules_of: RulesOf, onto: Rules, as_of: int = NOW) -> MigrationChain:
        """`onto` has the rules of the target, or of a draft that is based on it."""
        from rulestore.changes.migration_chain import MigrationChain

        back, common, ahead = self.way(source, target)
        undone = MigrationChain(rules_of(common), rules_of(source), self._steps(back, as_of)) if back else None
        return MigrationChain(rules_of(source), onto, self._steps(ahead, as_of), undone)

    def give(self, number: int, migration: Migration, rules_of: RulesOf, run: Run | None) -> list[Problem]:
        """Add lines to a version. Without a run they last only as long as this object."""
        from rulestore.changes.migration_lines import doubts_about, retiring_lines

        version, lines = self._versions[number], serial.to_text(migration.to_json())
        if version.origin == RESTORE:
            message = f"the migration is ignored: version {number} restores version {version.parent}"
            return [Problem(message, hint="Saved answers go back to it by themselves.", code="migration")]
        if [each.lines for each in self.given if each.version == number][-1:] == [lines]:
            return []
        sides = rules_of(version.parent or number), rules_of(number)
        new = _Given(
            number, run.number if run else NOW, lines, serial.to_text(retiring_lines(migration, *sides).to_json())
        )
        self.given.append(new)
        if run:
            texts = {"lines": new.lines, "retiring": new.retiring}
            run.add(schema.migrations, self._base_id, version=number, hash=serial.checksum(*new), **texts)
        earlier = self._due(number, NOW)
        return list(doubts_about(migration, earlier.pop(number), earlier, *sides)) if version.parent else []

    def _due(self, number: int, as_of: int) -> dict[int, Migration]:
        """For the version and its ancestors, oldest first: the lines that count there."""
        from rulestore.changes.migration_lines import due_lines, merged

        line, given = set(self.ancestry(number)), defaultdict[int, list[_Given]](list)
        for each in sorted(self.given, key=lambda each: each.version):
            if each.version in line and each.run <= as_of:
                given[each.version].append(each)
        files = (
            (merged(json.loads(each.lines) for each in own), merged(json.loads(each.retiring) for each in own))
            for own in given.values()
        )
        return dict(zip(given, due_lines(files), strict=True))

    def _steps(self, numbers: list[int], as_of: int) -> list[Step]:
        from rulestore.changes.migration_chain import Step

        due = self._due(numbers[-1], as_of) if any(each.version in numbers for each in self.given) else {}
        return [Step(due[number], self._rule_names(number)) for number in numbers if due.get(number)]

    def _rule_names(self, number: int) -> set[str]:
        query = sa.select(schema.rules.c.name).where(schema.valid_in(schema.rules, self._base_id, number))
        return set(self._connection.scalars(query))
