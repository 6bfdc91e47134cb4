"""Holds the results that a project file follows against a base."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from rulestore.importer.errors import Problem, RulestoreError
from rulestore.importer.sources.project import Project
from rulestore.importer.sources.trees import shown

from .incremental.program import Program
from .session import Session


def unknown_results(program: Program, project: Project) -> Iterator[Problem]:
    for asked in (each for each in project.rules if each not in program.rules):
        try:
            Session(Program(program.base, program.options)).question(asked)
        except RulestoreError as fault:
            yield from (replace(each, file=shown(project.file), line=None) for each in fault.problems)
