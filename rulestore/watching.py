"""Following files as they are edited."""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from rulestore.engine import Engine
from rulestore.evaluator.results import Result
from rulestore.evaluator.session import Session
from rulestore.importer.dialects import as_dialect
from rulestore.importer.errors import Problem, RulestoreError
from rulestore.importer.linking.rulebase import RuleBase
from rulestore.importer.loading.bases import load_sources, rebased
from rulestore.importer.sources.files import StrPath, collect, find_files
from rulestore.importer.sources.situations import Situation

_PAUSE = 0.15  # seconds between two looks; polling works alike on every system and every mount


@dataclass
class Update:
    moves: dict[str, tuple[Result | None, Result]] = field(default_factory=dict)
    recomputed: int = 0
    warnings: list[Problem] = field(default_factory=list)
    errors: Sequence[Problem] = ()

    def to_json(self) -> dict[str, Any]:
        moved = [
            {"rule": rule, "before": old and old.to_json(), "after": new.to_json()}
            for rule, (old, new) in self.moves.items()
        ]
        return {"moved": moved, "recomputed": self.recomputed, "errors": [each.to_json() for each in self.errors]}


@dataclass
class Watcher:
    paths: Sequence[str]
    rules: Sequence[str]
    read_situation: Callable[[RuleBase], Situation]
    situation_file: str | None = None
    today: date | None = None
    strict: bool = False
    filter_possibilities: bool = False
    dialect: str | None = None
    ignore: Iterable[str] = ()
    allow_cycles: bool = False
    _session: Session | None = None
    _results: dict[str, Result] = field(default_factory=dict)

    def updates(self) -> Iterator[Update]:
        """One at the start, then one for each save."""
        find_files(self.paths, self.ignore)  # a wrong path is an error at once, not something to wait for
        seen, before = None, self._stamps()
        while True:
            # An editor may save in several steps, so the files must have stayed still for one pause.
            if (stamps := self._stamps()) == before and stamps != seen:
                seen = stamps
                yield self.refresh()
            before = stamps
            time.sleep(_PAUSE)

    def refresh(self) -> Update:
        """If anything is broken, the last good state is kept."""
        try:
            loaded = load_sources(
                collect(self.paths, self.ignore), as_dialect(self.dialect), allow_cycles=self.allow_cycles
            )
            base = loaded.base
            if self._session is None:
                session = Engine(loaded, self.today, self.filter_possibilities, self.strict)._session
            else:
                session = self._session.copy()
                session.answer({}, replace_all=True)
                session.move_to(
                    *rebased(session.base, [base.rules[name] for name in base.names], base.dialect, base.folder)
                )
            session.answer(self.read_situation(base), replace_all=True)
            results = {rule: session.evaluate(rule) for rule in self.rules}
        except RulestoreError as fault:
            return Update(errors=fault.problems)
        old, self._session, self._results = self._results, session, results
        moves = {
            rule: (old.get(rule), new)
            for rule, new in results.items()
            if rule not in old or _figures(old[rule]) != _figures(new)
        }
        return Update(moves, len(session.recomputed()), [each for _, new in moves.values() for each in new.warnings])

    def _stamps(self) -> object:
        try:
            files: list[StrPath] = [*find_files(self.paths, self.ignore)[1], *filter(None, [self.situation_file])]
            return [(file, (status := os.stat(file)).st_mtime_ns, status.st_size, status.st_ino) for file in files]
        except (RulestoreError, OSError) as fault:
            return str(fault)


def _figures(result: Result) -> object:
    return result.status, repr(result.value), result.unit, result.periods
