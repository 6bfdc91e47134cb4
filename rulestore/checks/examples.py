"""Running the `exemples` that rules carry."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from rulestore.coverage.measurement import Run, measure
from rulestore.coverage.report import Coverage
from rulestore.engine import Engine, session_of
from rulestore.evaluator.incremental.program import Program
from rulestore.evaluator.rules.inputs_and_readers import is_input
from rulestore.evaluator.session import Session
from rulestore.importer import names
from rulestore.importer.definitions import Definition
from rulestore.importer.errors import Phrase, Problem, RulestoreError, did_you_mean, one_of_these
from rulestore.importer.nodes import read
from rulestore.importer.sources.documents import line_of
from rulestore.importer.sources.situations import EXPECTED_VALUES, Situation
from rulestore.importer.text import tidy

from .expectations import Remark, remarks_on

_EXPECTATIONS = ("valeur attendue", "unité attendue", "variables manquantes", "exception")
_LIKE_AN_EXPECTATION = re.compile("attendu|expect|résultat|result|exception|manquante", re.IGNORECASE)
_LIKE_EXAMPLES = re.compile("ex[ae]mples?", re.IGNORECASE)
_NO_EXCEPTION = (("exception", False), ("exception", "non"))


@dataclass(frozen=True)
class ExampleReport:
    passed: int
    failures: list[Problem]
    unreached: list[str]  # the rules that no example or situation reads
    warnings: list[Problem]  # of their answers
    coverage: Coverage | None = None
    unchecked: list[Problem] = field(default_factory=list)  # what was expected, or followed, and could not be checked

    def to_json(self) -> dict[str, Any]:
        failures = [each.to_json() for each in self.failures]
        lists = {"failures": failures, "unreached": self.unreached, "warnings": [w.to_json() for w in self.warnings]}
        lists["unchecked"] = [each.to_json() for each in self.unchecked]
        covered = {"coverage": self.coverage.to_json()} if self.coverage else {}
        return {"passed": self.passed, "failed": len(failures), **lists, **covered}


def examples_not_run(rule: Definition) -> Iterator[Problem]:
    """Under `exemple`, a text is an illustration. A situation and what it should give was meant to be run."""
    for key in (key for key in rule.written if key != "exemples" and _LIKE_EXAMPLES.fullmatch(key)):
        given = rule.written[key]
        first = given[0] if isinstance(given, list) and given else given
        if isinstance(first, Mapping) and any(tidy(str(each)) in (*_EXPECTATIONS, "situation") for each in first):
            offset, hint = max(line_of(rule.written, key) - rule.line, 0), one_of_these(["exemples"])
            yield rule.problem(
                Phrase("the key '{key}' has no effect: it is never run", key=key),
                offset,
                hint=hint,
                code="misspelt-key",
            )


def run_examples(
    engine: Engine,
    situations: Mapping[str, Mapping[str, Any]] | None = None,
    rules: Sequence[str] = (),
    *,
    coverage: bool = False,
) -> ExampleReport:
    """Run the `exemples`, each in its own situation alone. Then `rules` must compute in each of `situations`, which
    are laid over the engine's, and a persona's `valeurs attendues` must hold."""
    session, start = session_of(engine).copy(), engine.situation
    base, reached, outcomes = session.base, _Reached(), list[list[Problem]]()
    doubts = [base.locate(each) for name in base.names for each in examples_not_run(base.rules[name])]
    unchecked = doubts.copy()

    def note(remarks: Sequence[Remark], label: str, place: Problem) -> None:
        faults = "; ".join(each.text for each in remarks if each.is_failure)
        outcomes.append([replace(place, message=f"{label}: {faults}", code="example")] if faults else [])
        unchecked.extend(
            replace(place, message=f"{label}: {e.text}", code="unchecked") for e in remarks if not e.is_failure
        )

    for rule_name in rules if situations else ():
        try:
            session.question(rule_name)
        except RulestoreError as fault:
            hint = "It is a rule to compute in each situation: see --rule, or 'rules' in rulestore.toml."
            first = fault.problems[0]
            raise RulestoreError(replace(first, hint=f"{first.hint} {hint}" if first.hint else hint)) from None
    for name in base.names:
        for label, remarks in examples_of(session, base.rules[name], reached):
            note(remarks, f"example {label}", base.locate(Problem("", name)))
            doubts += [
                replace(each, message=f"example {label} of '{name}': {each.message}")
                for each in session.answer_warnings()
            ]
    dated = [(name, Situation.of(each)) for name, each in (situations or {}).items()]
    for name, whole in sorted(dated, key=lambda each: each[1].today or engine.today):
        if (today := whole.today or engine.today) != session.program.today:
            program = Program(base, session.program.options._replace(today=today))
            session = Session(program, strict=session.strict, replays=True, deadline=session.deadline)
        place = Problem("", file=whole.file, line=line_of(whole.beside, EXPECTED_VALUES) or None)
        try:
            note(list(_of_situation(session, whole, start, rules, reached)), f"situation '{name}'", place)
        except RulestoreError as fault:
            outcomes.append([replace(fault.problems[0], message=f"situation '{name}': {fault.problems[0].message}")])
        doubts += [replace(each, message=f"situation '{name}': {each.message}") for each in session.answer_warnings()]
    session.deadline.check()  # or its examples would seem to fail
    is_namespace = {
        name for name in base.rules if base.children(name) and not base.links[name] and not is_input(base, name)
    }
    unreached = [name for name in base.names if name not in reached.rules and name not in is_namespace]
    failures = [each for faults in outcomes for each in faults]
    measured = measure(session_of(engine).program, reached.runs) if coverage else None
    return ExampleReport(outcomes.count([]), failures, unreached, doubts, measured, unchecked)


def examples_of(
    session: Session, rule: Definition, reached: _Reached | None = None
) -> Iterator[tuple[str, list[Remark]]]:
    """Runs each in turn, and gives its name with what is to be said of it. The session is left in its situation."""
    listed = rule.written.get("exemples") or []
    for position, example in enumerate(listed if isinstance(listed, list) else [listed], start=1):
        label = repr(example["nom"]) if isinstance(example, Mapping) and "nom" in example else str(position)
        yield label, list(_of_example(session, rule, example, reached))


class _Reached:
    def __init__(self) -> None:
        self.rules: set[str] = set()
        self.runs: list[Run] = []

    def add(self, session: Session, *questions: Any) -> None:
        self.rules |= session.reads(*questions)
        self.runs.append(Run(session.written(), questions))


def _of_situation(
    session: Session, situation: Situation, start: Mapping[str, Any], rules: Sequence[str], reached: _Reached
) -> Iterator[Remark]:
    """It raises if the situation is refused, or a rule fails."""
    beside = {tidy(str(key)): each for key, each in situation.beside.items()}
    expected = beside.pop(EXPECTED_VALUES) if isinstance(beside.get(EXPECTED_VALUES), Mapping) else {}
    yield from (Remark(f"the key '{key}'", is_failure=False) for key in beside if _LIKE_AN_EXPECTATION.search(key))
    if "situation" in beside and "contexte" in beside:
        yield Remark("the key 'contexte', beside a 'situation'", is_failure=False)
    session.answer(situation.over(start), replace_all=True)
    reached.add(session, *rules, *expected)
    for rule, wanted in expected.items():
        remarks = remarks_on({"valeur attendue": wanted}, session.evaluate(rule), is_2020=_is_2020(session))
        yield from (each._replace(text=f"'{rule}': {each.text}") for each in remarks)
    for rule in rules:
        if (result := session.evaluate(rule)).status == "undefined" and rule not in expected:
            yield Remark(f"'{rule}', which is {result}", is_failure=False)
    if not (rules or expected):
        yield Remark("any result, since no rule is followed", is_failure=False)


def _of_example(session: Session, rule: Definition, example: Any, reached: _Reached | None) -> Iterator[Remark]:
    if not isinstance(example, Mapping):
        yield Remark("expected keys such as 'situation' and 'valeur attendue'")
        return
    own = {tidy(key): each for key, each in example.items() if (tidy(key), each) not in _NO_EXCEPTION}
    example = {key: rule.written[key] for key in ("unité attendue",) if key in rule.written} | own
    for key in (key for key in example if key not in (*_EXPECTATIONS, "situation")):
        if hint := did_you_mean(key, (*_EXPECTATIONS, "situation"), cutoff=0.8):
            yield Remark(f"unknown key '{key}'. {hint}")
        elif key == "contexte" or _LIKE_AN_EXPECTATION.search(key):
            yield Remark(f"the key '{key}'", is_failure=False)
    if not example.keys() & set(_EXPECTATIONS):
        yield Remark("it expects nothing: add 'valeur attendue'")
    question = rule.name if names.is_public(session.base.rules, rule.name) else read(rule.name)
    try:
        session.answer({}, replace_all=True)
        session.answer(example.get("situation") or {}, replace_all=True)
    except RulestoreError as fault:
        yield from _of_error(example, fault, is_refusal=True)
        return
    try:
        if reached:
            reached.add(session, question)
        result = session.evaluate(question)
    except RulestoreError as fault:
        yield from _of_error(example, fault)
        return
    if "exception" in example:
        yield Remark(f"expected an error, got {result}")
    if not (type(result.value) is float and result.value):  # the rule's 'unité attendue' is for its amounts
        example = own
    try:
        yield from remarks_on(example, result, is_2020=_is_2020(session))
    except RulestoreError as fault:
        yield Remark(_told(fault))


def _of_error(example: Mapping[str, Any], fault: RulestoreError, *, is_refusal: bool = False) -> Iterator[Remark]:
    wanted, told = example.get("exception"), _told(fault)
    is_as_worded = isinstance(wanted, str) and wanted.strip().casefold() in told.casefold()
    if "exception" not in example:
        yield Remark(told)
    elif is_refusal and not is_as_worded:
        yield Remark(f"its situation is refused, so the rule never ran: {told}")
    elif isinstance(wanted, str) and not is_as_worded:  # it may be that of another engine
        yield Remark(f"the wording '{wanted}' of the error, which is: {fault.problems[0].message}", is_failure=False)
    if "exception" in example and "valeur attendue" in example:
        yield Remark("'valeur attendue', beside an 'exception'", is_failure=False)


def _told(fault: RulestoreError) -> str:
    return "; ".join(" ".join(filter(None, (problem.message + ".", problem.hint))) for problem in fault.problems)


def _is_2020(session: Session) -> bool:
    return session.base.conventions.non_is_not_applicable
