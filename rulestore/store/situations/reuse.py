"""Finds the results that still hold in the latest version, without reading each person's answers.

A result holds if it was right for some version, with today's release and settings, and the edits since can reach
neither its rule nor the meaning of any of the answers.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cache, lru_cache
from typing import Any, NamedTuple

import sqlalchemy as sa

from rulestore.evaluator.incremental.program import Options
from rulestore.importer.errors import Problem
from rulestore.store.database import schema
from rulestore.store.database.runs import computed_alike

from .carrying import Carrier
from .problems import is_gone_choice
from .reach import Reach
from .records import Among, Records
from .result_rows import ENDED, ResultRow
from .revisions import IS_NEWEST

_VERSIONS_COMPARED = 3  # each takes as long as computing thousands of situations

Held = Mapping[int, Mapping[int, ResultRow]]  # by revision and series


class Reused(NamedTuple):
    rows: dict[int, list[ResultRow]]  # by revision
    warnings: dict[int, list[tuple[Problem, ...]]]  # by revision: those of its answers


class Reuse:
    def __init__(self, records: Records, carrier: Carrier, options: Options) -> None:
        self._records, self._carrier, self._options = records, carrier, options
        self._reach = lru_cache(_VERSIONS_COMPARED)(self._reach_from)
        self._sure_at = cache(self._version_vouched_for)

    def find(self, among: Among, held: Held) -> Reused:
        """`held` has the last rows of the revisions that are in use."""
        kinds = Counter((*row[2:4], *row.stored[:2]) for rows in held.values() for row in rows.values())
        sizes, found = Counter[int](), Reused(defaultdict(list), defaultdict(list))
        for (version, run, _, _), count in kinds.items():
            sizes[self._sure_at(version, run)] += count
        for before in [each for each, _ in sizes.most_common() if each][:_VERSIONS_COMPARED]:
            if spared := {kind for kind in kinds if self._is_spared(before, *kind)}:
                doubtful = set(self._doubtful_revisions(among, before, found))
                for key in held.keys() - doubtful:
                    found.rows[key] += [row for row in held[key].values() if (*row[2:4], *row.stored[:2]) in spared]
        return found

    def _is_spared(self, before: int, version: int, run: int, rule: int, status: str) -> bool:
        if status in (ENDED, "error") or self._sure_at(version, run) != before:
            return False
        return self._reach(before).spares_question(self._records.rule_names[rule])

    def _reach_from(self, before: int) -> Reach:
        return Reach(self._records.rules(before)._base, self._carrier.rules._base, self._options)

    def _version_vouched_for(self, version: int, run: int) -> int:
        """The last in which what that run wrote is known to be right. 0 if a setting or a migration has come since."""
        records, target = self._records, self._carrier.target
        version, run = records.last_check(version, run, target)
        is_alike = computed_alike(records.connection, run, self._options.settings)
        if not is_alike or any(each.run > run and each.version <= version for each in records.lineage.given):
            return 0
        has_lines = records.lineage.has_migrations(version, target)
        is_migrated = has_lines and records.lineage.chain(version, target, records.rules, self._carrier.rules)
        return 0 if is_migrated else version

    def _doubtful_revisions(self, among: Among, before: int, found: Reused) -> Iterator[int]:
        """One answer speaks for all that are like it. Only the rules in doubt have their answers read one by one."""
        reach, earlier = self._reach(before), Carrier(self._records, before)

        @cache
        def judged(source: int, rule: int, text: str) -> tuple[bool, tuple[Problem, ...]]:
            then, now = (each.answer(source, (rule, text)) for each in (earlier, self._carrier))
            if then[:2] != now[:2] or (now.rule and not reach.spares_answer(now.rule, now.answer)):
                return False, ()
            doubts = reach.warnings_of(now.rule, now.answer) if now.rule else ()
            return not any(is_gone_choice(each, now.answer) for each in doubts), now.warnings + doubts

        def is_plain(source: int, rule: int, text: str, has_other_amounts: bool) -> bool:
            if judged(source, rule, text) != (True, ()):
                return False
            name, sample = self._carrier.answer(source, (rule, text))[:2]
            return not (has_other_amounts and name) or reach.reads_amounts_alike(name, sample)

        answers, revisions = schema.answers.c, schema.revisions.c
        # A bare 0 or 1 may stand for `non` or `oui`.
        like = sa.case((answers.number.not_in([0, 1]), answers.text), else_=answers.written).label("like")
        samples = sa.func.min(answers.written), sa.func.count(answers.number) > 1
        groups = self._answers(among, *samples, like).group_by(revisions.version, answers.rule_id, like)
        if odd := {row[1] for row in self._rows(groups) if not is_plain(*row[:4])}:
            for *answer, key in self._rows(
                self._answers(among, answers.written, revisions.id).where(answers.rule_id.in_(odd))
            ):
                is_spared, warnings = judged(*answer)
                found.warnings[key] += [warnings] if warnings else []
                yield from () if is_spared else [key]

    def _answers(self, among: Among, *columns: Any) -> sa.Select[Any]:
        """Of each situation's newest revision."""
        joined = schema.situations.join(schema.revisions).join(schema.answers)
        query = sa.select(schema.revisions.c.version, schema.answers.c.rule_id, *columns)
        return query.select_from(joined).where(among, IS_NEWEST)

    def _rows(self, query: sa.Select[Any]) -> Sequence[Any]:
        return self._records.connection.execute(query).all()
