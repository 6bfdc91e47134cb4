"""Gathers the errors, warnings and findings of a workspace's bases, as diagnostics."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from rulestore.checks.findings import findings_across_rules, findings_in_formulas
from rulestore.importer.definitions import Definition
from rulestore.importer.errors import Problem, RulestoreError
from rulestore.importer.loading.lints import is_silenced
from rulestore.workspace.bases.states import BaseState
from rulestore.workspace.files.documents import Document

from .diagnostics import Diagnostic, diagnose, quoted_in

DocumentAt = Callable[[Path], Document]

_SECONDS_FOR_A_CHECK = 3


class _Checked(NamedTuple):
    rules: Mapping[str, Definition]
    in_formulas: Sequence[Problem]
    across_rules: Sequence[Problem]


class Checker:
    """A large base takes longer to check than a keystroke can wait.

    So a quick look checks the edited rules and their readers. The other findings of the last thorough one stand.
    """

    def __init__(self) -> None:
        self._last = _Checked({}, (), ())

    def findings(self, state: BaseState, *, thorough: bool) -> list[Problem]:
        base, known = state.base, state.derived
        if (Checker, True) not in known and (thorough or state.is_small):
            across = findings_across_rules(base, state.graph, state.draft.loaded.warnings)
            across += _of_the_project(state)
            self._last = last = _Checked(base.rules, findings_in_formulas(state.program, base.names), across)
            known[Checker, True] = [*last.in_formulas, *across]
        if (Checker, True) not in known and (Checker, False) not in known:
            known[Checker, False] = _quick_look(state, self._last)
        found: list[Problem] = known[Checker, (Checker, True) in known]
        return found


def _of_the_project(state: BaseState) -> Iterator[Problem]:
    for check in state.project.checks if state.project else ():
        from rulestore.checks.project_checks import project_findings

        try:
            if state.check_files.keys() >= {*check.files}:
                yield from project_findings(state.program.rules, check, state.check_files, _SECONDS_FOR_A_CHECK)
        except RulestoreError as fault:
            yield from fault.problems


def _quick_look(state: BaseState, last: _Checked) -> list[Problem]:
    base, was = state.base, last.rules
    kept = {
        name
        for name, rule in base.rules.items()
        if (old := was.get(name)) and (old is rule or old.written == rule.written)
    }
    edited = set(base.rules) - kept
    due = edited.union(*map(base.users, edited)) if kept else edited
    standing = (*(each for each in last.in_formulas if each.rule not in due), *last.across_rules)
    carried = [
        base.locate(replace(each, file=rule.file, line=(each.line or 0) + rule.line - was[rule.name].line))
        for each in standing
        if each.rule in kept and (rule := base.rules[each.rule or ""])
    ]
    return [*findings_in_formulas(state.program, (name for name in base.names if name in due)), *carried]


def diagnostics_of(
    state: BaseState, faults: Sequence[Problem], findings: Sequence[Problem], document_at: DocumentAt
) -> Iterator[Diagnostic]:
    # A rule that does not stand as it is written would be blamed for its earlier text.
    sound = (each for each in findings if each.rule not in state.draft.unsound and not is_silenced(state.base, each))
    home = state.project.file if state.project else next(iter(state.files.values())).current.path
    for problems, is_error in ((faults, True), ((*state.warnings, *sound), False)):
        for problem in dict.fromkeys(problems):
            if file := state.file_named(problem.file or ""):
                yield from diagnose(state, file, problem, is_error=is_error)
            else:
                yield on_its_line(problem, home, document_at, is_error=is_error)


def on_its_line(problem: Problem, otherwise: Path, document_at: DocumentAt, *, is_error: bool) -> Diagnostic:
    """For a file that holds no rules, such as the project's. One that does not exist cannot show it."""
    if problem.file and (path := Path(problem.file).absolute()).is_file():
        return Diagnostic(quoted_in(document_at(path), problem), problem, is_error)
    message = f"{problem.file}: {problem.message}" if problem.file else problem.message
    return Diagnostic(document_at(otherwise).words_of(0), replace(problem, message=message), is_error)
