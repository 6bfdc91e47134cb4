"""One base of a workspace at one moment: its rules, its files and its faults."""

from __future__ import annotations

import os
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from rulestore.evaluator.graph.dependencies import Graph
from rulestore.evaluator.graph.whole_base import graph_of
from rulestore.evaluator.incremental.program import Program
from rulestore.importer.errors import Problem
from rulestore.importer.linking.rulebase import RuleBase
from rulestore.importer.loading.drafts import Draft, DraftLoader
from rulestore.importer.sources.project import Project
from rulestore.importer.sources.selection import Selection
from rulestore.locating.located_data import Place
from rulestore.workspace.files.documents import Document, Outdated, Position, Span
from rulestore.workspace.files.file_index import FileIndex


@dataclass(frozen=True, eq=False)
class SourceDocument:
    """A file of a base. While it cannot be parsed, what is known of it comes from its last text that could."""

    current: Document
    parsed: Document
    under: str = ""

    @cached_property
    def _lines(self) -> Outdated:
        return Outdated(self.parsed, self.current)

    def index(self, base: RuleBase) -> FileIndex:
        return FileIndex.of_source(self.parsed, base, self.under)

    def index_around(self, base: RuleBase, offset: int) -> FileIndex:
        return FileIndex.around(self.parsed, base, self.under, self.parsed.file.line_at(offset) - 1)

    def span(self, start: int, end: int) -> Span | None:
        """None on a line that has changed since."""
        first, last = (self._lines.now(self.parsed.position(offset)) for offset in (start, end))
        return Span(self.current.path, first, last) if first and last else None

    def offset(self, position: Position) -> int | None:
        then = self._lines.then(position)
        return None if then is None else self.parsed.offset(then)

    def definitions(self, base: RuleBase) -> Iterator[tuple[str, Place, Span]]:
        for name, key in self.index(base).definitions:
            if name in base.rules and (span := self.span(key.start, key.end)):
                yield name, key, span


@dataclass(frozen=True, eq=False)
class BaseState:
    name: str | None  # None unless its project has several
    selection: Selection
    project: Project | None
    draft: Draft
    program: Program
    root: Path  # that the paths of its rules start from
    files: Mapping[Path, SourceDocument]  # by real path
    labels: Mapping[str, SourceDocument]  # by the path that its rules have
    situation: Mapping[str, Any]  # the project's, less the answers that are refused
    faults: tuple[Problem, ...]
    warnings: tuple[Problem, ...]
    loader: DraftLoader
    check_files: Mapping[Path, bytes]  # those of the project's own checks that could be read
    derived: dict[object, Any] = field(default_factory=dict)

    @property
    def base(self) -> RuleBase:
        return self.program.base

    @property
    def is_small(self) -> bool:
        """Enough to be checked whole at each keystroke."""
        return len(self.base.rules) <= 200

    @cached_property
    def graph(self) -> Graph:
        return graph_of(self.base)

    def rules_in(self, file: SourceDocument) -> Iterator[tuple[str, Place, Span]]:
        """Not those that a later source overrides."""
        found = file.definitions(self.base)
        return (each for each in found if self.labels.get(self.base.rules[each[0]].file or "") is file)

    def shares_files_with(self, other: BaseState) -> bool:
        """The bases of a project share its file."""
        return self.selection.place == other.selection.place or not self.files.keys().isdisjoint(other.files)

    def file_named(self, shown: str) -> SourceDocument | None:
        """As a problem names it."""
        return self._by_shown_name.get(_normal(shown))

    @cached_property
    def _by_shown_name(self) -> dict[str, SourceDocument]:
        return {_normal(self.root / label): file for label, file in self.labels.items()}


def _normal(path: str | Path) -> str:
    return unicodedata.normalize("NFC", os.path.abspath(path))
