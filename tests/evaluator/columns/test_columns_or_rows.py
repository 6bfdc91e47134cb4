"""A batch takes the quicker way, and no way changes what it says."""

import random

import numpy as np
import pytest

from rulestore import Engine
from rulestore.evaluator.answers.typed_text import Notation
from rulestore.evaluator.columns import computing, costs, table
from rulestore.evaluator.columns.inputs import read_inputs
from tests.generated import TypedGenerator
from tests.seeds import seeds


@pytest.fixture
def on_columns(monkeypatch):
    """The size of each column that is computed."""
    sizes, spend = [], costs.Budget.spend
    monkeypatch.setattr(
        costs.Budget, "spend", lambda self, nodes, rows: (spend(self, nodes, rows), sizes.append(rows))[0]
    )
    return sizes


def trades(count):
    """Each row has one trade, and needs only the few rules of that one."""
    rules = {"trade": None, "x": None}
    for n in range(count):
        rules |= {f"t{n}": f"trade = 't{n}'", f"t{n} . base": f"x * {n}", f"t{n} . fee": "base + 1"}
    return rules | {"fee": {"variations": [{"si": f"t{n}", "alors": f"t{n} . fee"} for n in range(count)]}}


@pytest.mark.parametrize(("rows", "is_on_columns"), [(3, False), (3000, True)])
def test_a_few_rows_of_a_large_base_go_one_by_one(on_columns, rows, is_on_columns):
    rules = {"r0": None} | {f"r{n}": f"r{n - 1} + 1" for n in range(1, 200)}
    found = Engine.from_rules(rules).evaluate_batch({"r0": np.arange(rows)}, ["r199"])
    assert found["r199"].values.tolist() == list(range(199, 199 + rows))
    assert (bool(on_columns), found.fallback_rows, found.warnings) == (is_on_columns, 0, [])


def test_columns_that_turn_out_slow_are_given_up(on_columns, monkeypatch):
    monkeypatch.setattr(computing, "budget_for_columns", lambda *_: costs.Budget(5000))
    columns = {"trade": [f"'t{n % 60}'" for n in range(120)], "x": list(range(120))}
    found = Engine.from_rules(trades(60)).evaluate_batch(columns, ["x", "fee"])
    assert found["fee"].values.tolist() == [n * (n % 60) + 1 for n in range(120)]
    assert 0 < len(on_columns) < 200 and found.fallback_rows == 0


def said(found):
    results = {rule: each.to_json() for rule, each in found.items()}
    for each in results.values():
        each["values"] = [pytest.approx(value, rel=1e-9) if type(value) is float else value for value in each["values"]]
        each["errors"] = list(each["errors"])
    warnings = {
        (each.problem.rule, each.problem.message, each.rows)
        for each in found.row_warnings
        if each.problem.code != "cycle"
    }
    return results, warnings, any(each.problem.code == "cycle" for each in found.row_warnings)


OTHER_COUNT = pytest.mark.xfail(strict=True, raises=AssertionError, reason="a warning counts other rows")


@pytest.mark.parametrize("seed", [*seeds(15), pytest.param(1798885410, marks=OTHER_COUNT)])
def test_both_ways_say_the_same(seed, monkeypatch):
    make = TypedGenerator(random.Random(seed))
    session = make.engine(make.rules())._session
    public = list(session.program.rules)
    columns = {
        name: [make.pick(make.value_for(name), make.value_for(name), None) for _ in range(20)]
        for name in make.random.sample(public, 3)
    }
    inputs = read_inputs(session, columns, {}, None, Notation(".", "."))
    first = table.evaluate_batch(session, inputs, public, any_cost=True)
    monkeypatch.setattr(computing, "budget_for_columns", lambda *_: costs.Budget(0))
    assert said(first) == said(table.evaluate_batch(session, inputs, public))


@pytest.mark.parametrize(
    "slip",
    [
        {"fee": {"valeur": {"variations": [{"si": "x > 5", "alors": 3}, {"sinon": "fee"}]}, "par défaut": 1}},
        {"fee": {"valeur": "extra + x", "par défaut": 1}, "extra": {"applicable si": "x < 5", "valeur": "fee / 2"}},
        {"fee": "x", "more": {"remplace": "fee", "valeur": {"valeur": "other", "par défaut": 2}}, "other": "fee + 1"},
        {"fee": {"inversion numérique": ["x"]}, "x": {"applicable si": "fee > 0"}},
    ],
)
def test_a_short_cycle_stays_on_columns_with_its_warning(slip):
    engine = Engine.from_rules({"x": None, "total": "fee * 2 + x"} | slip, allow_cycles=True)
    found, warned = engine.evaluate_batch({"x": list(range(10))}, ["total"]), {}
    for x in range(10):
        engine.set_situation({"x": x})
        result = engine.evaluate("total")
        assert found["total"].to_json()["values"][x] == result.value
        for each in result.warnings:
            warned[each.message] = warned.get(each.message, 0) + 1
    assert warned and {each.problem.message: each.rows for each in found.row_warnings} == warned
    assert found.fallback_rows == 0


def test_an_inversion_whose_goal_is_in_progress_is_cut_in_the_rows_that_aim_at_it():
    rules = {
        "pay": {"inversion numérique": ["net"]},
        "rate": {"valeur": 2, "applicable si": "pay > 3"},
        "net": {"valeur": "0.5", "non applicable si": {"est défini": "rate + 1"}},
    }
    engine, answers = Engine.from_rules(rules, allow_cycles=True), [0.0, {"applicable si": "non"}, "oui", 4.0]
    found = engine.evaluate_batch({"net": answers}, ["net", "pay"]).to_json()["results"]
    for row, answer in enumerate(answers):
        engine.set_situation({"net": answer})
        for rule, column in found.items():
            result = engine.evaluate(rule)
            assert (column["status"][row], column["values"][row]) == (result.status, result.value)
