"""Keeps one base in step with its files. An edit of a held text reads no file, and parses only that one."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from datetime import date
from operator import is_not
from pathlib import Path

from rulestore.evaluator.followed_results import unknown_results
from rulestore.evaluator.incremental.program import Options, Program
from rulestore.importer.errors import Problem, RulestoreError
from rulestore.importer.loading.drafts import DraftLoader
from rulestore.importer.sources.files import Sources
from rulestore.importer.sources.project import Project
from rulestore.importer.sources.selection import Selection
from rulestore.workspace.files.documents import Document
from rulestore.workspace.files.held_files import HeldFiles

from .project_settings import ProjectAnswers
from .states import BaseState, SourceDocument

DocumentOf = Callable[[Path, bytes], Document]


class OpenBase:
    def __init__(self, selection: Selection) -> None:
        self.selection = selection
        self.state: BaseState | None = None
        self.faults: tuple[Problem, ...] = ()  # that keep it from being read at all
        self._loader = DraftLoader()
        self._answers = ProjectAnswers()
        self._sources: Sources | None = None
        self._paths: list[tuple[Path, Path]] = []  # of each source: as it is listed, and its real path
        self._project: Project | None = None
        self._listing: object = None

    def reads(self, real: Path) -> bool:
        """Whether that file holds some of its rules."""
        return any(real == each for _, each in self._paths)

    def has_changed_on_disk(self, tree: HeldFiles) -> bool:
        return tree.listing(self.selection) != self._listing

    def update(self, tree: HeldFiles, document_of: DocumentOf, *, rescan: bool) -> None:
        """If its sources cannot even be listed, it goes on with those that it had."""
        if rescan:
            self.faults, self._listing = (), tree.listing(self.selection)
            try:
                sources, project = self.selection.read(tree), self.selection.project and self.selection.project_in(tree)
                listed = self.selection.files(tree)[: len(sources.files)]
                if len(listed) == len(sources.files):  # or they have just changed, which the next look will see
                    self._sources, self._project = sources, project
                    self._paths = [(path, tree.real(path)) for path in listed]
            except RulestoreError as fault:
                self.faults = fault.problems
        if self._sources is None:
            return
        files = [
            replace(file, content=held) if (held := tree.held.get(real, file.content)) is not file.content else file
            for file, (_, real) in zip(self._sources.files, self._paths, strict=True)
        ]
        is_edited, self._sources.files = any(map(is_not, files, self._sources.files)), files
        if rescan or is_edited:
            try:
                self.state = self._loaded(self._sources, tree, document_of)
            except RulestoreError as fault:  # it is over a limit
                self.faults, self.state = fault.problems, None

    def _loaded(self, sources: Sources, tree: HeldFiles, document_of: DocumentOf) -> BaseState:
        draft, project = self._loader.load_draft(sources), self._project
        options = Options(
            date.today(), bool(project and project.filter_possibilities), bool(project and project.plural_units)
        )
        program, files, labels = Program(draft.loaded.base, options), {}, {}
        for (path, real), written, parsed in zip(self._paths, sources.files, draft.files, strict=True):
            current, before = document_of(path, written.content), self.state and self.state.files.get(real)
            if parsed.content == written.content:
                readable = current
            else:
                readable = (
                    before.parsed
                    if before and before.parsed.content == parsed.content
                    else Document(path, parsed.content)
                )
            files[real] = labels[written.path] = SourceDocument(current, readable, written.under)
        situation = self._answers.read(program, draft.loaded.affected, project, tree)
        name = project.base if project and len(project.bases) > 1 else None
        assert sources.root
        faults = (
            *draft.faults,
            *situation.refusals,
            *(unknown_results(program, project) if project and not draft.faults else ()),
        )
        check_files = {}
        for file in (file for check in (project.checks if project else ()) for file in check.files):
            try:
                check_files[file] = tree.read(file)
            except RulestoreError as fault:
                faults += fault.problems
        return BaseState(
            name,
            self.selection,
            project,
            draft,
            program,
            sources.root,
            files,
            labels,
            situation.accepted,
            faults,
            (*draft.loaded.warnings, *situation.warnings),
            self._loader.copy(),
            check_files,
        )
