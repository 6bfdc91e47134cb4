"""Marks the situations that may have been through migrations before the store recorded them.

Revision 0004 dated each situation from its first result. For one that had been migrated since, that is too early.
"""

import json
from collections import defaultdict
from itertools import pairwise
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"

_FIRST_FORMAT = 1  # the release that kept no record of migrations wrote its versions in it


def upgrade() -> None:
    op.add_column("situations", sa.Column("unrecorded_until", sa.Integer, nullable=False, server_default="0"))
    connection = op.get_bind()
    early = "SELECT base_id, MAX(number) FROM versions WHERE importer_format = :format GROUP BY base_id"
    for base, last in connection.execute(sa.text(early), {"format": _FIRST_FORMAT}).all():
        _mend_base(connection, base, last)


def _mend_base(connection: sa.Connection, base: int, last: int) -> None:
    unrecorded = """SELECT id, rules, version FROM situations WHERE base_id = :base AND version <= :last
        AND id NOT IN (SELECT situation_id FROM situation_migrations)"""
    early_results = """SELECT situation_id, rule, results.version, inputs_hash
        FROM results JOIN situations ON situations.id = situation_id
        WHERE base_id = :base AND results.version <= :last ORDER BY rule, results.version"""
    situations = connection.execute(sa.text(unrecorded), {"base": base, "last": last}).all()
    results = defaultdict(list)
    for row in connection.execute(sa.text(early_results), {"base": base, "last": last}):
        results[row.situation_id].append(row)
    migrated = {each.id: _migrated_at(results[each.id], json.loads(each.rules)) for each in situations}
    first = min((min(versions) for versions in migrated.values() if versions), default=last + 1)
    for each in situations:
        version = max([each.version, *migrated[each.id]]) or int(last == 1)
        # One that was saved after others were migrated is past their instructions too.
        until = last if not version else version if version >= first else 0
        update = "UPDATE situations SET version = :version, unrecorded_until = :until WHERE id = :id"
        connection.execute(sa.text(update), {"version": version, "until": until, "id": each.id})


def _migrated_at(results: list[Any], followed: list[str]) -> list[int]:
    """The versions in which its answers changed, or a rule that it followed took another name."""
    computed = [each for each in results if each.inputs_hash]
    found = [b.version for a, b in pairwise(computed) if a.rule == b.rule and a.inputs_hash != b.inputs_hash]
    for gone in {each.rule: each.version for each in results if each.rule not in followed}.values():
        found += sorted(each.version for each in results if each.version > gone)[:1]
    return found
