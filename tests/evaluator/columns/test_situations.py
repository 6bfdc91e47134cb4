"""Many situations at once give all that each gives alone: value, unit, missing inputs and warnings."""

import math
import random
from datetime import date

import pytest

from rulestore import Engine, RulestoreError
from rulestore.engine import session_of
from rulestore.evaluator.columns.costs import Budget
from rulestore.evaluator.columns.situations import Case, evaluate_situations
from rulestore.evaluator.outcomes import outcome_of
from tests.generated import Generator, TypedGenerator
from tests.seeds import seeds


@pytest.fixture(autouse=True)
def _on_columns_at_any_cost(monkeypatch):
    monkeypatch.setattr("rulestore.evaluator.columns.computing.budget_for_columns", lambda *_: Budget(math.inf))


def together(engine, situations, rules, days=None):
    program = session_of(engine).program
    cases = map(Case, situations, [tuple(rules)] * len(situations), days or [engine.today] * len(situations))
    return evaluate_situations(program.base, program.options, list(cases))


def warnings_of(outcome):
    """Which of a knot's cycles is named depends on what was asked before."""
    return {each.code if each.code == "cycle" else each for each in getattr(outcome, "warnings", ())}


def assert_as_alone(engine, situations, rules):
    for situation, row in zip(situations, together(engine, situations, rules), strict=True):
        try:
            engine.set_situation(situation)
        except RulestoreError:
            assert (row.results, bool(row.remarks)) == (None, True)
            continue
        assert set(row.remarks) == set(session_of(engine).answer_warnings())
        for rule, (like, number) in zip(rules, row.results, strict=True):
            alone, where = outcome_of(session_of(engine), rule), (rule, situation)
            expected = alone.to_json()
            if type(alone.value) is float:
                assert number == pytest.approx(alone.value, rel=1e-12, abs=1e-12), where
                expected["value"] = like.value
            assert like.to_json() == expected, where
            assert warnings_of(like) == warnings_of(alone), where


KNOWN_LIMIT = pytest.mark.xfail(strict=True, raises=AssertionError, reason="a warning too many, or a 0 with no unit")


@pytest.mark.parametrize(
    "seed", [*seeds(15), *(pytest.param(each, marks=KNOWN_LIMIT) for each in (142, 632, 774, 916))]
)
def test_generated_bases(seed):
    make = (Generator, TypedGenerator)[seed % 2](random.Random(seed), "2020" if seed % 5 == 0 else "1")
    engine = make.engine(make.rules())
    inputs = make.random.sample(list(engine.rules), 4)
    amounts = (0, 1, 5, 12.5, 0.3)
    situations = [
        {name: make.pick(*amounts, make.amount(), make.answer()) for name in inputs if make.chance(0.6)}
        for _ in range(20)
    ]
    assert_as_alone(engine, situations, list(engine.rules))


@pytest.mark.parametrize(
    ("mechanism", "amount"), [("barème", "taux"), ("grille", "montant"), ("taux progressif", "taux")]
)
def test_only_the_brackets_that_are_reached_are_missed(mechanism, amount):
    brackets = [{amount: "low", "plafond": "first"}, {amount: "high", "plafond": "second"}, {amount: "top"}]
    defaults = {"low": "1%", "high": "2%", "top": "3%", "first": 10, "second": 20, "base": 15}
    rules = {name: {"par défaut": each} for name, each in defaults.items()}
    engine = Engine.from_rules(rules | {"total": {mechanism: {"assiette": "base", "tranches": brackets}}})
    situations = [{"base": base} for base in (-1, 0, 5, 10, 15, 20, 25)] + [{}, {"first": 16}, {"high": "5%"}]
    assert_as_alone(engine, situations, ["total"])


def test_each_situation_has_its_own_day():
    age = {"applicable si": "asks", "durée": {"depuis": "01/01/2020"}}
    engine = Engine.from_rules({"asks": {"par défaut": "non"}, "age": age})
    days = [date(2020, 1, day) for day in (2, 3, 3, 5)]
    rows = together(engine, [{"asks": True}, {}, {}, {"asks": True}], ["age"], days)
    assert [row.results[0].number for row in rows] == [1, None, None, 4]
