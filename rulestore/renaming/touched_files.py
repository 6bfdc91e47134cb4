"""All that a rename may touch: the sources of one or several bases, their situations and their project file."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any

from rulestore.importer.errors import Problem, error
from rulestore.importer.linking.rulebase import RuleBase
from rulestore.importer.loading.bases import load_sources
from rulestore.importer.sources.documents import read_bytes
from rulestore.importer.sources.project import Project, read_project
from rulestore.importer.sources.selection import Selection
from rulestore.importer.sources.situations import EXPECTED_VALUES, Situation, _is_persona, _unwrapped, named_situations
from rulestore.importer.sources.trees import DISK, FileType, StrPath, Tree, shown
from rulestore.importer.text import tidy
from rulestore.locating.file_text import FileText
from rulestore.locating.located_data import documents, toml_document
from rulestore.locating.occurrences import Finder, NameRole, Occurrence, full_name


class Files(Tree):
    """A tree as it was first read, under any edits. A file has one text, whatever the links that lead to it."""

    def __init__(self, texts: Iterable[FileText] = (), below: Tree = DISK) -> None:
        self.texts = {self.real(each.path): each for each in texts}
        self._others: dict[Path, bytes] = {}
        self._below = below

    def kind(self, path: Path) -> FileType:
        return self._below.kind(path)

    def names(self, folder: Path) -> list[str]:
        return self._below.names(folder)

    def read(self, file: Path) -> bytes:
        real = self.real(file)
        if real not in self.texts and real not in self._others:
            self._others[real] = read_bytes(file, shown(file)) if self._below is DISK else self._below.read(file)
        return self.texts[real].content if real in self.texts else self._others[real]

    def text(self, file: Path) -> FileText:
        if (real := self.real(file)) not in self.texts:
            self.texts[real] = FileText(file, self.read(file))
        return self.texts[real]

    def under(self, edited: Iterable[FileText]) -> Files:
        return Files([*self.texts.values(), *edited], self._below)


@dataclass(frozen=True)
class State:
    """A base, and the places that name its rules."""

    base: RuleBase
    occurrences: list[Occurrence]
    warnings: tuple[Problem, ...]


def read_state(selection: Selection, situations: Sequence[StrPath], files: Files) -> State:
    sources = selection.read(files)
    loaded = load_sources(sources)
    finder = Finder(loaded.base)
    for source, path in zip(sources.files, selection.files(files), strict=False):
        finder.in_source(files.text(path), source.under)
    if selection.project:
        find_in_project(finder, selection.project, files)
    for given in situations:
        _in_situation_file(finder, files.text(located_file(given)), is_named=None)
    return State(loaded.base, list(finder.occurrences), loaded.warnings)


def located_file(path: StrPath) -> Path:
    return DISK.existing(path) or Path(os.path.abspath(path))


def find_in_project(finder: Finder, project: Project, files: Files) -> None:
    read_project(files, project.file, project.base)  # which refuses a text that has become faulty since
    top = toml_document(files.text(project.file))
    own = top.get("bases", {}).get(project.base, {})
    for source in (*top.get("sources", ()), *own.get("sources", ())):
        finder.note(NameRole.NAMESPACE, source.get("under") if isinstance(source, Mapping) else None)
    settings = top | own
    for followed in settings.get("rules", ()):
        finder.note(NameRole.FULL_NAME if full_name(finder.base, followed) else NameRole.FORMULA, followed)
    for name in (settings.get("date-rule"), *chain.from_iterable(settings.get("carry", {}).items())):
        finder.note(NameRole.FULL_NAME, name)
    for key in ("situation", "situations"):
        if isinstance(given := settings.get(key), str) and given:
            file = files.text(located_file(os.path.join(project.file.parent, given)))
            _in_situation_file(finder, file, is_named=key == "situations")
        else:
            finder.in_situation(given)


def _in_situation_file(finder: Finder, file: FileText, *, is_named: bool | None) -> None:
    """`is_named` tells whether it holds several situations by name, if that is known."""
    rules, table = finder.base.rules, dict[str, Any]()
    found = documents(file)
    if is_named is not False and len(found) == 1 and isinstance(found[0], list):
        for listed in named_situations(found[0], rules, file.name).values():
            _in_persona(finder, listed)
        return
    for document in found:
        if not isinstance(document, Mapping):
            raise error("expected lines of the form 'name: value'", file=file.name)
        table |= document
    if is_named is None:
        answers = _unwrapped(table, file.name, rules)
        is_named = any(_is_persona(name, each, rules) for name, each in answers.items())
    for situation in table.values() if is_named else [table]:
        if isinstance(situation, Mapping):
            _in_persona(finder, _unwrapped(situation, file.name, rules))


def _in_persona(finder: Finder, situation: Situation) -> None:
    finder.in_situation(situation)
    for key, expected in situation.beside.items():
        if tidy(str(key)) == EXPECTED_VALUES and isinstance(expected, Mapping):
            finder.in_expectations(expected)
