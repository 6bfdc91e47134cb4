"""The public `Snapshot`: all that can be asked of a workspace's files at one moment."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from rulestore.evaluator.rules.descriptions import Rule
from rulestore.evaluator.rules.inputs_and_readers import has_formula, is_input
from rulestore.importer import names
from rulestore.importer.errors import Problem, error, ignoring_faults
from rulestore.importer.sources.trees import StrPath
from rulestore.importer.text import fold, tidy
from rulestore.locating.file_text import FileText
from rulestore.locating.occurrences import Finder, NameRole
from rulestore.mechanism_reference import Mechanism, mechanisms
from rulestore.renaming.new_names import defined_by
from rulestore.renaming.renaming import proved_rename
from rulestore.renaming.touched_files import Files, find_in_project
from rulestore.workspace.bases.calculator import Calculator, NameValue, Patience
from rulestore.workspace.bases.states import BaseState, SourceDocument
from rulestore.workspace.files.documents import Document, Position, Span, TextEdit
from rulestore.workspace.files.file_index import FileIndex, Mention, mentions_in
from rulestore.workspace.files.held_files import HeldFiles
from rulestore.workspace.requests.completion import Completion, complete
from rulestore.workspace.requests.diagnostics import Diagnostic
from rulestore.workspace.requests.lenses import LastCommit, Lens, lenses_of
from rulestore.workspace.requests.name_hints import NameHints
from rulestore.workspace.requests.problems import Checker, diagnostics_of, on_its_line
from rulestore.workspace.requests.renames import edits_between, full_new_name
from rulestore.workspace.requests.symbols import Symbol, symbols_in

Stop = Callable[[], bool]


@dataclass(frozen=True)
class Memory:
    """What a base keeps from one snapshot to the next."""

    calculator: Calculator = field(default_factory=Calculator)
    last_commit: LastCommit = field(default_factory=LastCommit)
    name_hints: NameHints = field(default_factory=NameHints)
    checker: Checker = field(default_factory=Checker)


@dataclass(frozen=True)
class WrittenName:
    """A rule's name, where it is written."""

    span: Span
    written: str
    rule: Rule
    reader: str  # the rule in whose formula it stands, if any

    def to_json(self) -> dict[str, Any]:
        return {"span": self.span.to_json(), "written": self.written, "rule": self.rule.name, "reader": self.reader}


class _Opened(NamedTuple):
    state: BaseState
    memory: Memory
    file: SourceDocument


def _never() -> bool:
    return False


class Snapshot:
    """Get one from `Workspace.refresh`. It does not change when the files do.

    `values`, `rule_values` and `lenses` compute, and serve one thread at a time. They give each thing `seconds`, and
    end as soon as `stop()` holds. What they have found is kept. All else may be called from any thread.
    """

    def __init__(
        self,
        bases: Sequence[tuple[BaseState, Memory]],
        faults: Sequence[tuple[Problem, Path]],
        tree: HeldFiles,
        documents: Mapping[Path, Document],
    ) -> None:
        self._bases, self._faults, self._tree, self._documents = bases, faults, tree, dict(documents)

    @property
    def files(self) -> list[Path]:
        """Those that hold rules."""
        return list(dict.fromkeys(file.current.path for state, _ in self._bases for file in state.files.values()))

    def line(self, file: StrPath, number: int) -> str:
        """The text that the columns of that line count in."""
        return self._document(Path(file)).line(number)

    def diagnostics(self, *, thorough: bool = True) -> list[Diagnostic]:
        """Errors, warnings and `check`'s findings. Unless `thorough`, the slowest may be those of an earlier text."""
        found = [on_its_line(problem, home, self._document, is_error=True) for problem, home in self._faults]
        bases_of: dict[Diagnostic, list[str]] = {}
        for state, memory in self._bases:
            faults = memory.name_hints.faults(state, thorough=thorough)
            findings = memory.checker.findings(state, thorough=thorough)
            for each in diagnostics_of(state, faults, findings, self._document):
                bases_of.setdefault(each, []).append(state.name or "")
        for each, bases in bases_of.items():
            is_shared = not any(bases) or len(set(bases)) >= len(self._opened(each.span.file))
            message = each.problem.message + ("" if is_shared else f" (in the base {' and '.join(map(repr, bases))})")
            found.append(replace(each, problem=replace(each.problem, message=message)))
        read = {path for state, _ in self._bases for path in state.files}
        for path in self._tree.held.keys() - read if not self._faults else ():
            if path.suffix == ".publicodes":
                problem = Problem(
                    "no base reads this file", hint="Add it to 'sources' in rulestore.toml.", code="not-read"
                )
                found.append(Diagnostic(self._document(path).words_of(0), problem, is_error=False))
        return found

    def name_at(self, file: StrPath, position: tuple[int, int]) -> WrittenName | None:
        """None too for a name that is no rule's."""
        for (state, _, source), mention in self._mentions_at(file, position):
            if mention.rule and (span := source.span(mention.start, mention.end)):
                return WrittenName(span, mention.written, state.program.rules.find(mention.rule), mention.reader)
        return None

    def mechanism_at(self, file: StrPath, position: tuple[int, int]) -> tuple[Span, Mechanism] | None:
        """For a keyword, or one of the keys under it."""
        for state, _, source in self._opened(file)[:1]:
            if (offset := source.offset(Position(*position))) is None:
                break
            key = (index := source.index_around(state.base, offset)).key_at(offset)
            if key and (keyword := index.keyword_of(key)) and (span := source.span(key.place.start, key.place.end)):
                return span, mechanisms()[keyword]
        return None

    def definitions(self, file: StrPath, position: tuple[int, int]) -> list[Span]:
        """Of the rule that is named there: one for each base that defines it in a place of its own."""
        found = (
            self._definition(state, each.rule) for (state, *_), each in self._mentions_at(file, position) if each.rule
        )
        return list(dict.fromkeys(filter(None, found)))

    def references(self, file: StrPath, position: tuple[int, int], *, with_definition: bool = True) -> list[Span]:
        """In the rules, the project file and its situations."""
        found = []
        for (state, *_), named in self._mentions_at(file, position):
            for source, index in self._indexes(state) if named.rule else ():
                mentions = index.mentions_with(state.base, names.leaf(named.rule or ""))
                wanted = (
                    each for each in mentions if each.rule == named.rule and (with_definition or not each.is_definition)
                )
                found += [source.span(each.start, each.end) for each in wanted]
        return list(dict.fromkeys(filter(None, found)))

    def symbols(self, file: StrPath) -> list[Symbol]:
        return [each for state, _, source in self._opened(file)[:1] for each in symbols_in(state, source)]

    def search(self, text: str, most: int = 200) -> list[tuple[str, Span]]:
        """The rules whose names hold the text, whatever its accents, each with its definition."""
        wanted = fold(text)
        matching = [(name, state) for state, _ in self._bases for name in state.base.names if wanted in fold(name)]
        placed = ((name, self._definition(state, name)) for name, state in matching[:most])
        return list(dict.fromkeys((name, span) for name, span in placed if span))

    def completions(self, file: StrPath, position: tuple[int, int], line: str | None = None) -> list[Completion]:
        """The best first, with fifty names at most. Give the `line` if it has been typed on since."""
        at, line = Position(*position), self.line(file, position[0]) if line is None else line
        found = (each for state, _, source in self._opened(file) for each in complete(state, source, at, line))
        return list({(each.label, each.kind): each for each in found}.values())

    def rename(self, file: StrPath, position: tuple[int, int], new: str) -> list[TextEdit]:
        """As `rulestore.rename`, with its proof and its refusals. A name with no dot stays in the same namespace.

        It is refused too if a file that it would edit has changed since the snapshot was made.
        """
        for (state, *_), named in self._mentions_at(file, position):
            if named.rule:
                sharing = [each for each, _ in self._bases if each.shares_files_with(state)]
                full = full_new_name(named.rule, named.written, new)
                files = Files(below=HeldFiles(self._tree.held, {}))  # the disk as it is now
                changes = proved_rename(named.rule, full, [each.selection for each in sharing], (), files).changes
                return [
                    edit for before, after in changes if before for edit in edits_between(self._as_read(before), after)
                ]
        raise error("there is no rule's name here")

    def values(
        self, file: StrPath, position: tuple[int, int], seconds: float = math.inf, stop: Stop = _never
    ) -> list[NameValue | None]:
        """Of the name that is written there, with its replacements: one for each base, or None if it took too long.

        With no `seconds`, nothing is computed, and any thread may ask.
        """
        patience = Patience(seconds, stop) if seconds else None
        return [
            memory.calculator.value(state, each.rule, each.reader, patience)
            for (state, memory, _), each in self._mentions_at(file, position)
            if each.rule and each.rule not in state.draft.unsound
        ]

    def rule_values(
        self, file: StrPath, seconds: float = math.inf, stop: Stop = _never
    ) -> list[tuple[WrittenName, list[NameValue | None]]]:
        """As `values`, for each rule that a file defines, but for mere namespaces and faulty rules."""
        found: dict[tuple[Span, str], tuple[WrittenName, list[NameValue | None]]] = {}
        patience = Patience(seconds, stop) if seconds else None
        for state, memory, source in self._opened(file):
            base = state.base
            for name, key, span in state.rules_in(source):
                is_namespace = base.children(name) and not (has_formula(base, name) or is_input(base, name))
                if name not in state.draft.unsound and not is_namespace:
                    named = WrittenName(span, tidy(key.value), state.program.rules.find(name), "")
                    found.setdefault((span, name), (named, []))[1].append(
                        memory.calculator.value(state, name, "", patience)
                    )
        return list(found.values())

    def lenses(self, file: StrPath, seconds: float = math.inf, stop: Stop = _never) -> list[Lens]:
        patience = Patience(seconds, stop)
        return [
            lens
            for state, memory, source in self._opened(file)
            for lens in lenses_of(state, source, memory.calculator, memory.last_commit, patience)
        ]

    def prepare(self, stop: Stop = _never) -> None:
        """Find the names in every file now, so that no later call has to."""
        for state, _ in self._bases:
            for _ in self._indexes(state):
                if stop():
                    return

    def _opened(self, file: StrPath) -> list[_Opened]:
        is_real = any(file in state.files for state, _ in self._bases)
        real = Path(file if is_real else os.path.realpath(file))
        return [_Opened(state, memory, state.files[real]) for state, memory in self._bases if real in state.files]

    def _mentions_at(self, file: StrPath, position: tuple[int, int]) -> Iterator[tuple[_Opened, Mention]]:
        for opened in self._opened(file):
            base, offset = opened.state.base, opened.file.offset(Position(*position))
            if offset is not None and (mention := opened.file.index_around(base, offset).mention_at(base, offset)):
                yield opened, mention if mention.rule in base.rules else mention._replace(rule=None)

    def _definition(self, state: BaseState, name: str) -> Span | None:
        """A rule that has no key of its own, such as an imported one, has the line that brings it."""
        rule = state.base.rules[name]
        if source := state.labels.get(rule.file or ""):
            index = source.index_around(state.base, source.parsed.offset(Position(rule.line - 1, 0)))
            own = (each for each in index.occurrences if each.kind is NameRole.DEFINITION and defined_by(each) == name)
            if mention := next((mention for each in own for mention in mentions_in(state.base, each)), None):
                return source.span(mention.start, mention.end)
            return source.current.words_of(rule.line - 1)
        return None

    def _indexes(self, state: BaseState) -> Iterator[tuple[SourceDocument, FileIndex]]:
        yield from ((source, source.index(state.base)) for source in state.files.values())
        if state.project and FileIndex not in state.derived:
            finder, by_file = Finder(state.base), dict[Path, Any]()
            with ignoring_faults():
                find_in_project(finder, state.project, Files(below=self._tree))
            for each in finder.occurrences:
                by_file.setdefault(each.place.file.path, []).append(each)
            documents = [
                Document(path, found[0].place.file.content, is_held=self._is_held(path))
                for path, found in by_file.items()
            ]
            state.derived[FileIndex] = [
                (SourceDocument(each, each), FileIndex(by_file[each.path])) for each in documents
            ]
        yield from state.derived.get(FileIndex, ())

    def _as_read(self, file: FileText) -> Document:
        if (document := self._document(file.path)).content != file.content:
            raise error("the file has just changed on the disk", file=file.name, hint="Try again.", code="changed")
        return document

    def _is_held(self, path: Path) -> bool:
        return self._tree.real(path) in self._tree.held

    def _document(self, path: Path) -> Document:
        if path not in self._documents:
            content = b""
            with ignoring_faults():
                content = self._tree.read(path)
            self._documents[path] = Document(path, content, is_held=self._is_held(path))
        return self._documents[path]
