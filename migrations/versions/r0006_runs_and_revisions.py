"""Runs, parents and migrations of versions; and saved situations as revisions, with results that are never overwritten.

All that the store held becomes the work of one first run. Each migration that a situation had been through gives it a
revision, and gives its lines to the version that it led to.
"""

import json
import re
import zlib
from collections import defaultdict
from datetime import UTC, datetime
from itertools import count
from typing import Any

import sqlalchemy as sa
from alembic import op

from rulestore.importer.loading.serial import checksum, to_text
from rulestore.importer.sources.answer_figures import figures

revision = "0006"
down_revision = "0005"

_RUN = 1
_FIRST_FORMAT = 1  # the release that wrote it migrated answers in place, and kept no record
_AT_ONCE = 2000
_OLD_TABLES = ("results", "result_reads", "situation_migrations", "tags")


def upgrade() -> None:
    connection, old = op.get_bind(), sa.MetaData()
    old.reflect(connection, only=["situations", "versions", *_OLD_TABLES])
    # The old results make way for the new table, whose keys would have the same names.
    op.execute("CREATE TABLE rulestore_old_results AS SELECT * FROM results")
    op.execute("CREATE INDEX ix_rulestore_old_results ON rulestore_old_results (situation_id)")
    situations = connection.execute(old.tables["situations"].select().order_by("id")).all()
    steps = connection.execute(old.tables["situation_migrations"].select().order_by("id")).all()
    tags = connection.execute(old.tables["tags"].select()).all()
    for name in (*_OLD_TABLES, "situations"):
        op.drop_table(name)
    writer = _Writer(connection, _create_tables())
    writer.add_run()
    for each in tags:
        writer.add("tag_moves", base_id=each.base_id, run_id=_RUN, name=each.name, version=each.version)
    writer.add_situations(situations, steps)
    _add_parents(connection)
    op.execute("DROP TABLE rulestore_old_results")


def _required(name: str, kind: Any = sa.Integer, *more: Any, **options: Any) -> sa.Column[Any]:
    return sa.Column(name, kind, *more, nullable=False, **options)


def _key(name: str, kind: Any = sa.Integer, *more: Any) -> sa.Column[Any]:
    return _required(name, kind, *more, primary_key=True, autoincrement=False)


def _refers(name: str, table: str) -> sa.Column[Any]:
    return _required(name, sa.Integer, sa.ForeignKey(f"{table}.id"))


def _texts(*names: str) -> list[sa.Column[Any]]:
    return [_required(name, sa.Text) for name in names]


def _create_tables() -> dict[str, sa.Table]:
    tables: dict[str, sa.Table] = {}

    def create(name: str, *columns: Any, **options: Any) -> None:
        tables[name] = op.create_table(name, *columns, **options)

    def of_a_base(name: str, *columns: Any) -> None:
        create(
            name,
            _required("id", primary_key=True),
            _refers("base_id", "bases"),
            _refers("run_id", "store_runs"),
            *columns,
        )

    def hashed() -> sa.Column[Any]:
        return _required("hash", sa.BigInteger)

    def of_a_revision() -> sa.Column[Any]:
        return _key("revision_id", sa.Integer, sa.ForeignKey("situation_revisions.id"))

    create(
        "store_runs",
        _key("id"),
        _required("created_at", sa.DateTime),
        *_texts("kind", "author", "message", "release", "settings"),
        _required("revisions"),
        _required("results"),
    )
    op.add_column("versions", sa.Column("parent", sa.Integer))
    op.add_column("versions", _required("origin", sa.Text, server_default="import"))
    op.add_column("versions", _required("run_id", server_default="1"))
    of_a_base("tag_moves", *_texts("name"), sa.Column("version", sa.Integer))
    of_a_base("version_migrations", _required("version"), *_texts("lines", "retiring"), hashed())
    of_a_base("enactments", _required("version"), _required("first_day", sa.Date), sa.Column("last_day", sa.Date))
    of_a_base("recomputations", _required("version"), hashed())
    create("rule_names", _key("id"), *_texts("name"), hashed())
    create(
        "situations",
        _key("id"),
        _refers("base_id", "bases"),
        *_texts("name", "period"),
        sa.UniqueConstraint("base_id", "name", "period"),
    )
    create(
        "situation_revisions",
        _key("id"),
        _refers("situation_id", "situations"),
        _refers("run_id", "store_runs"),
        _required("version"),
        _required("today", sa.Date),
        _required("is_migrated", sa.Boolean),
        hashed(),
    )
    op.create_index("ix_situation_revisions", "situation_revisions", ["situation_id"])
    create(
        "situation_answers",
        of_a_revision(),
        _key("position"),
        _refers("rule_id", "rule_names"),
        *_texts("written"),
        sa.Column("number", sa.Double),
        sa.Column("text", sa.Text),
        sqlite_with_rowid=False,
    )
    create(
        "followed_rules",
        of_a_revision(),
        _key("series"),
        _required("position"),
        _refers("rule_id", "rule_names"),
        _required("version"),
        _refers("run_id", "store_runs"),
        hashed(),
        sqlite_with_rowid=False,
    )
    create("result_remarks", _key("hash", sa.BigInteger), *_texts("content"))
    create(
        "results",
        _key("revision_id"),
        _key("series"),
        _key("version"),
        _key("run_id", sa.Integer, sa.ForeignKey("store_runs.id")),
        _refers("rule_id", "rule_names"),
        *_texts("status"),
        sa.Column("number", sa.Double),
        sa.Column("text", sa.Text),
        sa.Column("unit", sa.Text),
        _required("remarks_hash", sa.BigInteger),
        hashed(),
        sa.ForeignKeyConstraint(["revision_id", "series"], ["followed_rules.revision_id", "followed_rules.series"]),
        sqlite_with_rowid=False,
    )
    return tables


def _add_parents(connection: sa.Connection) -> None:
    """A restored version is known by its message and its sources.

    If it was given a migration since, that was the reverse one, and leads to it from the version before.
    """
    op.execute("UPDATE versions SET parent = number - 1 WHERE number > 1")
    versions = connection.execute(sa.text("SELECT base_id, number, message, sources_hash FROM versions")).all()
    sources = {(each.base_id, each.number): each.sources_hash for each in versions}
    migrated = connection.execute(sa.text("SELECT base_id, MAX(version) FROM version_migrations GROUP BY base_id"))
    last_migrated = {row[0]: row[1] for row in migrated}
    update = "UPDATE versions SET parent = :parent, origin = 'restore' WHERE base_id = :base AND number = :number"
    for base, number, message, own in versions:
        parent = int(named[1]) if (named := re.fullmatch(r"Restore version (\d{1,9})", message)) else number
        if last_migrated.get(base, 0) < number and parent < number and sources.get((base, parent)) == own:
            connection.execute(sa.text(update), {"parent": parent, "base": base, "number": number})


class _Writer:
    def __init__(self, connection: sa.Connection, tables: dict[str, sa.Table]) -> None:
        self._connection, self._tables = connection, tables
        self._rows: dict[str, list[dict[str, Any]]] = {name: [] for name in tables}  # each after those it refers to
        self._names: dict[str, int] = {}
        self._remarks = {0}
        self._revisions = count(1)
        self._migrations: dict[str, dict[str, Any]] = {}
        early = "SELECT base_id, MAX(number) FROM versions WHERE importer_format = :format GROUP BY base_id"
        self._last_early = {row[0]: row[1] for row in connection.execute(sa.text(early), {"format": _FIRST_FORMAT})}

    def add(self, table: str, *values: Any, **named: Any) -> None:
        self._rows[table].append(named or dict(zip(self._tables[table].columns.keys(), values, strict=True)))

    def _add_hashed(self, table: str, *values: Any) -> None:
        self.add(table, *values, checksum(*values))

    def _flush(self) -> None:
        for name, rows in self._rows.items():
            if rows:
                self._connection.execute(self._tables[name].insert(), rows)
                rows.clear()

    def add_run(self) -> None:
        now = datetime.now(UTC).replace(tzinfo=None, microsecond=0)
        self.add("store_runs", _RUN, now, "upgrade", "", "What earlier releases wrote", "", "{}", 0, 0)

    def add_situations(self, situations: Any, steps: Any) -> None:
        bases, own_steps, given = {each.id: each.base_id for each in situations}, defaultdict(list), dict[Any, None]()
        for step in steps:
            own_steps[step.situation_id].append(step)
            given[bases[step.situation_id], step.version, step.instructions_hash] = None
        for base, version, key in given:
            lines, none = to_text(self._migration(key)), to_text({"keysToMigrate": {}, "valuesToMigrate": {}})
            own = {"version": version, "lines": lines, "retiring": none, "hash": checksum(version, _RUN, lines, none)}
            self.add("version_migrations", base_id=base, run_id=_RUN, **own)
        query = sa.text(
            "SELECT * FROM rulestore_old_results WHERE situation_id BETWEEN :first AND :last ORDER BY version"
        )
        for start in range(0, len(situations), _AT_ONCE):
            some, results = situations[start : start + _AT_ONCE], defaultdict(list)
            for row in self._connection.execute(query, {"first": some[0].id, "last": some[-1].id}):
                results[row.situation_id].append(row)
            for each in some:
                self._add_situation(each, own_steps[each.id], results[each.id])
            self._flush()
        self._flush()
        counts = (f"(SELECT COUNT(*) FROM {table})" for table in ("situation_revisions", "results"))
        op.execute("UPDATE store_runs SET revisions = {}, results = {}".format(*counts))

    def _migration(self, key: str) -> dict[str, Any]:
        if key not in self._migrations:
            deflated = self._connection.scalar(sa.text("SELECT deflated FROM contents WHERE hash = :key"), {"key": key})
            self._migrations[key] = json.loads(zlib.decompress(deflated))
        return self._migrations[key]

    def _name(self, name: str) -> int:
        if name not in self._names:
            self._names[name] = len(self._names) + 1
            self._add_hashed("rule_names", self._names[name], name)
        return self._names[name]

    def _written_for(self, situation: Any, steps: list[Any], results: list[Any]) -> int:
        """The first release read answers anew in each version. They stand as it last did, if no later one has."""
        version = situation.version or situation.unrecorded_until or 1
        last = min([self._last_early.get(situation.base_id, 0), *(each.version - 1 for each in steps)])
        read = {(each.rule, each.inputs_hash) for each in results if each.version == version}
        return int(
            max([version, *(r.version for r in results if r.version <= last and (r.rule, r.inputs_hash) in read)])
        )

    def _add_situation(self, situation: Any, steps: list[Any], results: list[Any]) -> None:
        self.add("situations", situation.id, situation.base_id, situation.name, "")
        versions = [self._written_for(situation, steps, results), *(each.version for each in steps)]
        texts = [*((each.answers_before, each.rules_before) for each in steps), (situation.answers, situation.rules)]
        series: dict[str, int] = {}
        for at, (version, (answers, rules)) in enumerate(zip(versions, texts, strict=True)):
            renamed = self._migration(steps[at - 1].instructions_hash)["keysToMigrate"] if at else {}
            series = {renamed.get(rule, rule): each for rule, each in series.items()}
            end = min(versions[at + 1 :], default=float("inf"))
            own = [each for each in results if (not at or version <= each.version) and each.version < end]
            followed = json.loads(rules)
            # The results of rules that it no longer follows go to a revision of their own, just before.
            strays = [each for each in own if each.rule not in followed]
            parts = [([*followed, *(each.rule for each in strays)], strays)] * bool(strays)
            for names, rows in (*parts, (followed, [each for each in own if each.rule in followed])):
                key = self._add_revision(situation, version, bool(at), json.loads(answers))
                for position, rule in enumerate(dict.fromkeys(names)):
                    new = self._name(rule) if self._name(rule) not in series.values() else min(0, *series.values()) - 1
                    first = next((each.version for each in own if each.rule == rule), version)
                    self._add_hashed(
                        "followed_rules", key, series.setdefault(rule, new), position, self._name(rule), first, _RUN
                    )
                for row in rows:
                    self._add_result(key, series[row.rule], row)

    def _add_revision(self, situation: Any, version: int, is_migrated: bool, answers: dict[str, Any]) -> int:
        key, written = next(self._revisions), []
        for position, (rule, answer) in enumerate(answers.items()):
            written += [self._name(rule), to_text(answer)]
            self.add("situation_answers", key, position, *written[-2:], *figures(answer))
        digest = checksum(situation.name, key, _RUN, version, situation.today, int(is_migrated), *written)
        self.add("situation_revisions", key, situation.id, _RUN, version, situation.today, is_migrated, digest)
        return key

    def _add_result(self, key: int, series: int, row: Any) -> None:
        more = json.loads(row.outcome)
        status, value, unit, missing = (more.pop(each, None) for each in ("status", "value", "unit", "missing"))
        parts = {
            "missing": [*map(self._name, missing or ())],
            "warnings": [],
            "more": more,
            "verdict": type(value) is bool,
        }
        if (remarks := checksum(to_text(parts)) if any(parts.values()) else 0) not in self._remarks:
            self._remarks.add(remarks)
            self.add("result_remarks", remarks, to_text(parts))
        number = value + 0.0 if type(value) is float else None
        self._add_hashed(
            "results", key, series, row.version, _RUN, self._name(row.rule), status, number, row.text, unit, remarks
        )
