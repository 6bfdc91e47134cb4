"""`watch`: evaluates again each time a source file is saved."""

from __future__ import annotations

import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any

from rulestore.engine import Engine, session_of
from rulestore.evaluator.outcomes import differ
from rulestore.evaluator.results import Result
from rulestore.importer.dialects import as_dialect
from rulestore.importer.errors import Problem, RulestoreError
from rulestore.importer.loading.bases import Loader
from rulestore.importer.sources.project import Project
from rulestore.importer.sources.selection import Selection, select
from rulestore.importer.sources.situations import read_situation
from rulestore.importer.sources.trees import StrPath, Tree, stamp_of
from rulestore.workspace.files.held_files import HeldFiles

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
    """One update at the start, then one for each save of a file that was read. It never ends.

    With no `rules`, it follows the project's. `answers` are laid over the file's, and those over the project's.
    `options` are an engine's.
    """
    selection = select(paths, ignore, as_dialect(dialect), allow_cycles)
    selection.files()  # a wrong path is an error at once, not something to wait for
    watcher = _Watcher(selection, rules, situation, answers, options)
    while True:
        tree = HeldFiles({}, {})
        tree.stamps |= {Path(situation): stamp_of(Path(situation))} if situation else {}
        seen = before = tree.listing(selection), tree.stamps, date.today()
        yield watcher.refresh(tree)
        while True:
            now = tree.listing(selection), {path: stamp_of(path) for path in tree.stamps}, date.today()
            if now == before != seen:  # an editor may save in several steps, so they must stay still for one pause
                break
            before = now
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

    def refresh(self, tree: Tree) -> Update:
        """If anything is broken, the last good state is kept."""
        try:
            project = self.selection.project and self.selection.project_in(tree)
            project = project and self.selection.project and project.on(self.selection.project.day)
            engine = fresh = Engine(self.loader.load(self.selection.read(tree)), project=project, **self.options)
            fresh.update_situation(read_situation(self.situation, fresh.rules, self.answers))
            if self.engine and session_of(self.engine).program.options == session_of(fresh).program.options:
                engine = self.engine.copy()
                engine.set_situation({})
                engine.take_rules(fresh)
                engine.set_situation(fresh.situation)
            results = {rule: engine.evaluate(rule) for rule in self.rules or (project.rules if project else ())}
        except RulestoreError as fault:
            return Update(errors=fault.problems)
        old, self.engine, self.results = self.results, engine, results
        moves = {
            rule: (old.get(rule), new) for rule, new in results.items() if rule not in old or differ(old[rule], new)
        }
        return Update(moves, len(engine.recomputed), [each for _, new in moves.values() for each in new.warnings])
