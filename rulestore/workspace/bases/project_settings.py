"""Holds a project's situation against a base that is being edited."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from rulestore.evaluator.answers.formulas import Answer, answered_rule, outdated_answers, read_answer
from rulestore.evaluator.incremental.program import Program
from rulestore.importer.errors import Phrase, Problem, RulestoreError
from rulestore.importer.sources.documents import parse_mapping
from rulestore.importer.sources.project import Project, written_setting
from rulestore.importer.sources.situations import Situation, situation_in
from rulestore.importer.sources.trees import Tree, shown


class CheckedSituation(NamedTuple):
    accepted: Mapping[str, Any]
    refusals: list[Problem]
    warnings: list[Problem]


class ProjectAnswers:
    """It must be given each base in turn, since it reads again only the answers that the last edit affects."""

    def __init__(self) -> None:
        self._program: Program | None = None
        self._accepted: dict[str, Answer] = {}

    def read(self, program: Program, affected: set[str], project: Project | None, tree: Tree) -> CheckedSituation:
        standing, refusals, warnings = self._standing(program, affected), list[Problem](), list[Problem]()
        self._program, self._accepted = program, {}
        try:
            given = _written_situation(program, project, tree) if project else Situation({})
        except RulestoreError as fault:
            return CheckedSituation({}, list(fault.problems), [])
        for key, written in given.items():
            file, line = given.file, given.lines.get(key)
            try:
                if (rule := answered_rule(program.base, key)) and written is not None:
                    is_known = rule in standing and standing[rule].is_written(written)
                    answer = standing[rule] if is_known else read_answer(program, rule, written, strict=False)
                    self._accepted[rule] = answer
                    warnings += [
                        replace(
                            each,
                            message=Phrase("in the answer to '{key}', {message}", key=key, message=each.message),
                            file=file,
                            line=line,
                        )
                        for each in answer.warnings
                    ]
            except RulestoreError as fault:
                refusals += [
                    replace(
                        each,
                        message=Phrase("the answer to '{key}' is left out: {message}", key=key, message=each.message),
                        file=file,
                        line=line,
                    )
                    for each in fault.problems
                ]
        return CheckedSituation({rule: each.written for rule, each in self._accepted.items()}, refusals, warnings)

    def _standing(self, program: Program, affected: set[str]) -> dict[str, Answer]:
        if self._program is None or self._program.options != program.options:
            return {}
        before, base = self._program.base, program.base
        links_alike = base.links_like(before, affected)
        outdated = set(outdated_answers(self._accepted, before, base, affected, links_alike=links_alike))
        return {rule: answer for rule, answer in self._accepted.items() if rule not in outdated}


def _written_situation(program: Program, project: Project, tree: Tree) -> Situation:
    if isinstance(named := written_setting(project, "situation"), str):
        file = tree.existing(project.file.parent / named) or project.file.parent / named
        return situation_in(parse_mapping(tree.read(file), shown(file)), shown(file), program.rules)
    return project.situation(program.rules)
