"""`verify`, for saved situations: every row is held against its hash, and nothing is computed."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import islice

import sqlalchemy as sa

from rulestore.importer.errors import Problem, RulestoreError
from rulestore.store.database import schema
from rulestore.store.database.bulk import batches, select_in
from rulestore.store.database.transactions import Database

from .records import Records
from .result_rows import Results
from .revisions import answer_rows, fill, read_revisions

_MOST_NAMED = 20


def check_situations(db: Database) -> tuple[int, list[Problem]]:
    """Of every base. Gives their number too."""
    count, problems = 0, list[Problem]()
    with db.read() as connection:
        for base in connection.scalars(sa.select(schema.bases.c.id)).all():
            records = Records(db, connection, {}, base)
            count += len(names := records.names())
            try:
                _ = records.recomputations, records.lineage.given, records.rule_names  # reading them checks them
            except RulestoreError as fault:
                problems += fault.problems
            for some in batches(names):
                problems += islice(_faults(records, some), _MOST_NAMED)
        for column, *tables in (
            (schema.runs.c.revisions, schema.revisions, schema.period_revisions),
            (schema.runs.c.results, schema.results, schema.period_results, schema.period_openings),
        ):
            written = connection.scalar(sa.select(sa.func.sum(column))) or 0
            found = sum(connection.scalar(sa.select(sa.func.count()).select_from(each)) or 0 for each in tables)
            if found != written:
                problems.append(
                    Problem(f"the runs left {written} rows of {column.name}, and there are {found}", file=db.label)
                )
    return count, list(dict.fromkeys(problems))


def _faults(records: Records, names: Sequence[str]) -> Iterator[Problem]:
    """Reading stops at the first, so the halves of a batch that has one are read apart."""
    among = records.between(names[0], names[-1])
    try:
        Results(records).read(among)
        revisions = {each.id: each for every in read_revisions(records, among).values() for each in every}
        fill(records, revisions.values())
        stored = set(map(tuple, select_in(records.connection, schema.answers.c.revision_id, revisions)))
        for row in stored.difference(answer_rows(revisions.values())):
            raise records.damage(revisions[row[0]].name, "an answer")
    except RulestoreError as fault:
        if len(names) == 1:
            yield from fault.problems
        else:
            yield from _faults(records, names[: len(names) // 2])
            yield from _faults(records, names[len(names) // 2 :])
