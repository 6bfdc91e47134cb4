"""`watch`: evaluates again each time a source file is saved."""

from __future__ import annotations

import os
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from rulestore.engine import Engine
from rulestore.evaluator.results import Result
from rulestore.importer.dialects import as_dialect
from rulestore.importer.errors import Problem, RulestoreError
from rulestore.importer.loading.bases import Loader
from rulestore.importer.sources.project import Project
from rulestore.importer.sources.selection import Selection, select
from rulestore.importer.sources.situations import gather
from rulestore.importer.sources.trees import StrPath

_PAUSE = 0.15  # seconds between two looks; polling works alike on every system and every mount


@dataclass(frozen=True)
class Update:
    moves: dict[str, tuple[Result | None, Result]] = field(default_factory=dict)
    recomputed: int = 0
    warnings: list[Problem] = field(default_factory=list)
    errors: Sequence[Problem] = ()

    def to_json(self) -> dict[str, Any]:
        moved = [
            {"rule": rule, "before": None if old is None else old.to_json(), "after": new.to_json()}
            for rule, (old, new) in self.moves.items()
        ]
        return {"moved": moved, "recomputed": self.recomputed, "errors": [each.to_json() for each in self.errors]}


def watch(
    paths: Iterable[StrPath | Project],
    rules: Sequence[str],
    situation: StrPath | None = None,
    *,
    answers: Mapping[str, Any] | None = None,
    dialect: str | None = None,
    ignore: Iterable[str] = (),
    allow_cycles: bool = False,
    **options: Any,
) -> Iterator[Update]:
    """One update at the start, then one for each save of a source or of the situation's file. It never ends.

    `answers` are laid over that file's, and those over the project's. `options` are an engine's.
    """
    selection = select(paths, ignore, as_dialect(dialect), allow_cycles)
    selection.files()  # a wrong path is an error at once, not something to wait for
    watcher, others = _Watcher(selection, rules, situation, answers, options), [situation] if situation else []
    seen, before = None, _stamps(selection, others)
    while True:
        # An editor may save in several steps, so the files must have stayed still for one pause.
        if (stamps := _stamps(selection, others)) == before and stamps != seen:
            seen = stamps
            yield watcher.refresh()
        before = stamps
        time.sleep(_PAUSE)


@dataclass
class _Watcher:
    selection: Selection
    rules: Sequence[str]
    situation: StrPath | None
    answers: Mapping[str, Any] | None
    options: Mapping[str, Any]
    loader: Loader = field(default_factory=Loader)
    engine: Engine | None = None
    results: dict[str, Result] = field(default_factory=dict)

    def refresh(self) -> Update:
        """If anything is broken, the last good state is kept."""
        try:
            project = self.selection.project and Project.read(
                self.selection.project.file, base=self.selection.project.base
            )
            engine = fresh = Engine(self.loader.load(self.selection.read()), project=project, **self.options)
            fresh.update_situation(gather(self.situation, self.answers, fresh.rules))
            if self.engine:
                engine = self.engine.copy()
                engine.set_situation({})
                engine.take_rules(fresh)
                engine.set_situation(fresh.situation)
            results = {rule: engine.evaluate(rule) for rule in self.rules}
        except RulestoreError as fault:
            return Update(errors=fault.problems)
        old, self.engine, self.results = self.results, engine, results
        moves = {
            rule: (old.get(rule), new)
            for rule, new in results.items()
            if rule not in old or _figures(old[rule]) != _figures(new)
        }
        return Update(moves, len(engine.recomputed), [each for _, new in moves.values() for each in new.warnings])


def _stamps(selection: Selection, others: list[StrPath]) -> object:
    try:
        files: list[StrPath] = [*selection.files(), *others]
        return [(file, (status := os.stat(file)).st_mtime_ns, status.st_size, status.st_ino) for file in files]
    except (RulestoreError, OSError) as fault:
        return str(fault)


def _figures(result: Result) -> object:
    return result.status, repr(result.value), result.unit, result.periods
