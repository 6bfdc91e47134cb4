"""Running the `exemples` that rules carry."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

from rulestore.coverage.measurement import Run, measure
from rulestore.coverage.report import Coverage
from rulestore.engine import Engine, session_of
from rulestore.evaluator.results import Result, to_json_value
from rulestore.evaluator.rules.inputs_and_readers import is_input
from rulestore.evaluator.session import Session
from rulestore.evaluator.values.units import parse_unit
from rulestore.importer import names
from rulestore.importer.definitions import Definition
from rulestore.importer.errors import Problem, RulestoreError, did_you_mean
from rulestore.importer.nodes import Op, read
from rulestore.importer.sources.documents import line_of
from rulestore.importer.sources.situations import Situation
from rulestore.importer.syntax.expressions import parse_expression
from rulestore.importer.text import tidy, typed_name

_EXPECTATIONS = ("valeur attendue", "unité attendue", "variables manquantes", "exception")


@dataclass(frozen=True)
class ExampleReport:
    passed: int
    failures: list[Problem]
    unreached: list[str]  # the rules that no example or situation reads
    warnings: list[Problem]  # of their answers
    coverage: Coverage | None = None

    def to_json(self) -> dict[str, Any]:
        failures = [each.to_json() for each in self.failures]
        lists = {"failures": failures, "unreached": self.unreached, "warnings": [w.to_json() for w in self.warnings]}
        covered = {"coverage": self.coverage.to_json()} if self.coverage else {}
        return {"passed": self.passed, "failed": len(failures), **lists, **covered}


def examples_not_run(rule: Definition) -> Iterator[Problem]:
    """Under `exemple`, a text is an illustration. A situation and what it should give was meant to be run."""
    given = rule.written.get("exemple")
    for each in (given if isinstance(given, list) else [given])[:1]:
        if isinstance(each, Mapping) and any(tidy(str(key)) in (*_EXPECTATIONS, "situation") for key in each):
            offset = max(line_of(rule.written, "exemple") - rule.line, 0)
            hint = "Did you mean 'exemples'?"
            yield rule.problem(
                "the key 'exemple' has no effect: it is never run", offset, hint=hint, code="misspelt-key"
            )


def run_examples(
    engine: Engine,
    situations: Mapping[str, Mapping[str, Any]] | None = None,
    rules: Sequence[str] = (),
    *,
    coverage: bool = False,
) -> ExampleReport:
    """Run the `exemples`, each in its own situation alone. Then `rules` must compute in each of `situations`, which
    are laid over the engine's."""
    session, start = session_of(engine).copy(), engine.situation
    base, reached, outcomes = session.base, _Reached(), list[list[Problem]]()
    doubts = [base.locate(each) for name in base.names for each in examples_not_run(base.rules[name])]
    for rule_name in rules if situations else ():
        session.question(rule_name)
    for name in base.names:
        rule = base.rules[name]
        listed = rule.written.get("exemples") or []
        for position, example in enumerate(listed if isinstance(listed, list) else [listed], start=1):
            label = repr(example["nom"]) if isinstance(example, Mapping) and "nom" in example else position
            faults = "; ".join(_faults(session, rule, example, reached))
            outcomes.append(
                [base.locate(Problem(f"example {label}: {faults}", name, code="example"))] if faults else []
            )
            doubts += [
                replace(each, message=f"example {label} of '{name}': {each.message}")
                for each in session.answer_warnings()
            ]
    for name, situation in (situations or {}).items():
        faults_met = _situation_faults(session, Situation.of(situation).over(start), rules, reached)
        outcomes.append([replace(each, message=f"situation '{name}': {each.message}") for each in faults_met[:1]])
        doubts += [replace(each, message=f"situation '{name}': {each.message}") for each in session.answer_warnings()]
    is_namespace = {
        name for name in base.rules if base.children(name) and not base.links[name] and not is_input(base, name)
    }
    unreached = [name for name in base.names if name not in reached.rules and name not in is_namespace]
    failures = [each for faults in outcomes for each in faults]
    measured = measure(session.program, reached.runs) if coverage else None
    return ExampleReport(outcomes.count([]), failures, unreached, doubts, measured)


class _Reached:
    def __init__(self) -> None:
        self.rules: set[str] = set()
        self.runs: list[Run] = []

    def add(self, session: Session, *questions: Any) -> None:
        self.rules |= session.reads(*questions)
        self.runs.append(Run(session.written(), questions))


def _situation_faults(
    session: Session, situation: Situation, rules: Sequence[str], reached: _Reached
) -> Sequence[Problem]:
    try:
        session.answer(situation, replace_all=True)
        reached.add(session, *rules)
        for rule in rules:
            session.evaluate(rule)
    except RulestoreError as fault:
        return fault.problems
    return ()


def _faults(session: Session, rule: Definition, example: Any, reached: _Reached) -> Iterator[str]:
    if not isinstance(example, Mapping):
        yield "expected keys such as 'situation' and 'valeur attendue'"
        return
    example = {key: rule.written[key] for key in ("unité attendue",) if key in rule.written} | {
        tidy(k): v for k, v in example.items()
    }
    for key in example.keys() - {*_EXPECTATIONS, "situation"}:
        if hint := did_you_mean(key, (*_EXPECTATIONS, "situation"), cutoff=0.8):
            yield f"unknown key '{key}'. {hint}"
    if not example.keys() & set(_EXPECTATIONS):
        yield "it expects nothing: add 'valeur attendue'"
    question = rule.name if names.is_public(session.base.rules, rule.name) else read(rule.name)
    try:
        session.answer({}, replace_all=True)
        session.answer(example.get("situation") or {}, replace_all=True)
        reached.add(session, question)
        result = session.evaluate(question)
        if "exception" in example:
            yield f"expected an error, got {result}"
        yield from _differences(example, result, is_2020=session.base.conventions.non_is_not_applicable)
    except RulestoreError as fault:
        if "exception" not in example:
            yield "; ".join(" ".join(filter(None, (problem.message + ".", problem.hint))) for problem in fault.problems)


def _differences(example: dict[str, Any], result: Result, *, is_2020: bool) -> Iterator[str]:
    if "valeur attendue" in example and not _is_expected(
        example["valeur attendue"], result, example.get("tolérance"), is_2020
    ):
        got = f"{result.value:.10g} {result.unit or ''}".strip() if type(result.value) is float else str(result)
        wanted = example["valeur attendue"]
        yield f"expected {'not applicable' if wanted is None else wanted}, got {got}"
    if "unité attendue" in example and type(result.value) is float and result.value:
        unit, given = parse_unit(str(example["unité attendue"] or "")), parse_unit(result.unit or "")
        if (sorted(unit.above), sorted(unit.below)) != (sorted(given.above), sorted(given.below)):
            yield f"expected the unit '{unit.text}', got '{given.text}'"
    if "variables manquantes" in example:
        listed = example["variables manquantes"] or []
        missing = sorted(typed_name(str(name)) for name in (listed if isinstance(listed, list) else [listed]))
        if missing != sorted(result.missing):
            yield f"expected {missing} to be missing, got {sorted(result.missing)}"


def _is_expected(wanted: Any, result: Result, tolerance: Any, is_2020: bool) -> bool:
    wanted = {"oui": True, "non": False}.get(wanted, wanted) if isinstance(wanted, str) else wanted
    if is_2020 and (wanted is None or wanted is False):
        return (
            result.status == "undefined"
            if wanted is None
            else result.status == "not_applicable" or result.value is False
        )
    if result.status != "value":
        return wanted in (
            (None, "non applicable") if result.status == "not_applicable" else ("undefined", "non défini")
        )
    if isinstance(result.value, bool) or isinstance(wanted, bool) or wanted is None:
        return wanted is result.value
    if isinstance(result.value, str):
        return result.value in (str(wanted), str(wanted)[1:-1] if str(wanted)[:1] in "'\"" else None)
    node = parse_expression(str(to_json_value(wanted)))
    if node.op is not Op.CONSTANT or type(node.data[0]) is not float or type(result.value) is not float:
        return node.op is Op.CONSTANT and bool(node.data[0] == result.value)
    factor = parse_unit(result.unit).factor_to[parse_unit(node.data[1])]
    margin = tolerance if isinstance(tolerance, (int, float)) else _margin(node.data[0])
    return factor is not None and abs(result.value * factor[0] * factor[1] - node.data[0]) <= margin + 1e-9


def _margin(expected: float) -> float:
    """As precise as the number is written, and never looser than half a cent."""
    decimals = -int(Decimal(repr(expected)).as_tuple().exponent)
    return 10.0**-decimals if decimals > 2 else 0.005 if decimals == 2 else min(0.005, abs(expected) / 1000)
