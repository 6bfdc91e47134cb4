"""`Store.query`, and the public `QueryResult`."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from rulestore.datalog.evaluation import Limits
from rulestore.datalog.proofs import ProofStep
from rulestore.datalog.queries import Column, Query, Text
from rulestore.datalog.relations import RESERVED
from rulestore.datalog.syntax import TEXT_PREDICATES, plain
from rulestore.evaluator.rules.descriptions import Rules
from rulestore.importer.errors import Problem, error
from rulestore.importer.garbage_collection import collector_paused
from rulestore.importer.sources.documents import read_bytes
from rulestore.importer.sources.project import Project
from rulestore.importer.sources.trees import StrPath
from rulestore.importer.text import decode
from rulestore.store.database.transactions import Database
from rulestore.store.versions.catalogue import At

from .facts import StoreFacts

_NAME = re.compile(r"[a-zà-öø-ÿœ]\w*")


@dataclass(frozen=True)
class QueryResult:
    columns: list[str]  # the question's variables
    rows: list[list[Any]]  # in order
    warnings: list[Problem] = field(default_factory=list, compare=False)
    proofs: list[list[ProofStep]] = field(default_factory=list, compare=False)  # of the first rows, if asked for

    def to_json(self) -> dict[str, Any]:
        data = {"columns": self.columns, "rows": self.rows, "warnings": [each.to_json() for each in self.warnings]}
        return data | ({"proofs": [[step.to_json() for step in each] for each in self.proofs]} if self.proofs else {})

    def to_pandas(self) -> Any:
        from rulestore.evaluator.columns.table import pandas_module

        return pandas_module().DataFrame(self.rows, columns=self.columns)

    def write(self, output: StrPath) -> None:
        """As a CSV, Excel or Parquet file."""
        from rulestore.batch.saved_results import write_rows

        if not self.columns:
            raise error("the question has no variable, so its answer is no table", file=os.fspath(output))
        write_rows(output, self.columns, self.rows)


def read_query(
    program: str | bytes | Path,
    file: str | None,
    include: Iterable[StrPath] | StrPath,
    params: Mapping[str, Any],
    facts: Mapping[str, Any],
) -> Query:
    tables, warnings = dict[str, list[Column]](), list[Problem]()
    for name, table in facts.items():
        from .user_tables import read_table

        if not _NAME.fullmatch(name) or name in (*RESERVED, *TEXT_PREDICATES, "not"):
            hint = "A name starts with a small letter, and is not that of a relation that is built in."
            raise error(f"facts cannot be named '{name}'", hint=hint)
        tables[name], doubts = read_table(name, table)
        warnings += doubts
    shared = [_text(Path(each), None) for each in ([include] if isinstance(include, (str, os.PathLike)) else include)]
    query = Query(_text(program, file), shared, params, tables)
    query.warnings += warnings
    return query


def _text(program: str | bytes | Path, file: str | None) -> Text:
    if isinstance(program, Path):
        program, file = read_bytes(program), file or str(program)
    return Text(program if isinstance(program, str) else decode(program, file or "query"), file or "query")


@collector_paused()
def run_query(
    db: Database, query: Query, at: At | Rules, project: Project | None, limits: Limits, proofs: int
) -> QueryResult:
    if not (limits.rows > 0 and limits.seconds > 0 and proofs >= 0):
        raise error("the limits on rows and seconds are above zero, and 'why' is not below it")
    with ExitStack() as opened:
        facts = StoreFacts(db, cache(lambda: opened.enter_context(db.read())), at, project)
        answer = query.answer(facts, limits, proofs=proofs)
    return QueryResult(answer.columns, [[*map(plain, row)] for row in answer.rows], answer.warnings, answer.proofs)
