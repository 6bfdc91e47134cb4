"""A team's own checks: Datalog programs that the project file lists. Each row of their answers is a finding."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

from rulestore.datalog.constants import ABSENT
from rulestore.datalog.evaluation import Limits
from rulestore.datalog.queries import Query, Text
from rulestore.datalog.relations import ABOUT_RULES
from rulestore.datalog.rule_facts import RuleFacts
from rulestore.datalog.syntax import plain
from rulestore.evaluator.rules.descriptions import Rules
from rulestore.importer.errors import Phrase, Problem, RulestoreError, did_you_mean
from rulestore.importer.sources.project import ProjectCheck
from rulestore.importer.sources.trees import shown
from rulestore.importer.text import decode

_VARIABLE = re.compile(r"\{([^\W\d]\w*)\}")


def project_findings(rules: Rules, check: ProjectCheck, files: Mapping[Path, bytes], seconds: float) -> list[Problem]:
    """With what is surely wrong in the program, since a check that cannot match would always pass."""
    *included, program = (Text(decode(files[each], shown(each)), shown(each)) for each in check.files)
    query = Query(program, included)
    for fault in _faults(query, check):
        raise fault
    try:
        answer = query.answer(RuleFacts(rules), Limits(seconds=seconds))
    except RulestoreError as fault:
        hint = "Start from a constant, or join on more variables." if fault.problems[0].code == "query-limit" else None
        raise RulestoreError(
            *(replace(e, file=e.file or program.file, hint=hint or e.hint) for e in fault.problems)
        ) from None
    parts = _VARIABLE.split(check.message)
    template = "".join(f"{{{each}}}" if at % 2 else Phrase.of(each).template for at, each in enumerate(parts))
    found = [replace(each, code=check.code) for each in answer.warnings if each.code != ABSENT]
    for row in answer.rows:
        message = Phrase(template, **dict(zip(answer.columns, map(plain, row), strict=True)))
        if row[0] not in rules._base.rules:
            found.append(Problem(message, file=program.file, line=query.clauses[-1].head.line, code=check.code))
        else:
            found.append(rules._base.locate(Problem(message, row[0], code=check.code)))
    return list(dict.fromkeys(found))


def _faults(query: Query, check: ProjectCheck) -> Iterator[RulestoreError]:
    for clause, atom in query.built_in():
        if atom.name not in ABOUT_RULES:
            hint = "It also runs on files that no store holds."
            yield clause.fault(f"a check sees only the rules, and not '{atom.name}'", atom, hint=hint)
    question = query.clauses[-1]
    if not (columns := question.head.variables()):
        yield question.fault("the question of a check needs a variable", hint="Its first is the rule to report.")
    for name in (each for each in _VARIABLE.findall(check.message) if each not in columns):
        message = f"the message of the check has {{{name}}}, and its question has no such variable"
        yield question.fault(message, hint=did_you_mean(name, columns, cutoff=0))
