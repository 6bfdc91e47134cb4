import math
import random

import pytest

from rulestore import Engine, RulestoreError
from rulestore.evaluator.columns.costs import Budget
from rulestore.evaluator.values.units import parse_unit
from tests.generated import Generator
from tests.seeds import seeds

ROWS = 24


@pytest.fixture(autouse=True)
def _on_columns_at_any_cost(monkeypatch):
    monkeypatch.setattr("rulestore.evaluator.columns.computing.budget_for_columns", lambda *_: Budget(math.inf))


def check_generated_base(seed):
    make = Generator(random.Random(seed), "2020" if seed % 5 == 0 else "1")
    rules = make.rules()
    engine = make.engine(rules, strict=seed % 7 == 0)
    public = [name for name, rule in rules.items() if "privé" not in rule]
    situation = {make.pick(*public): make.amount()}
    try:
        engine.set_situation(situation)
    except RulestoreError:
        situation = {}
    numeric, mixed, switch = make.random.sample(public, 3)
    unit = make.pick(None, "€", "€/mois", "%")
    columns = {
        numeric: [
            make.pick(0.0, 1.0, 5.0, make.random.uniform(-5, 20), make.random.uniform(0, 1), None) for _ in range(ROWS)
        ],
        mixed: [
            make.pick(make.amount(), make.amount(), 3.5, make.reference(), "oui", None, "1 +") for _ in range(ROWS)
        ],
        switch: [make.pick(True, False, None) for _ in range(ROWS)],
    }
    try:
        engine.evaluate("1")
        asked = [name for name in public if "private" not in str(_failure(engine, name))]
        table = engine.evaluate_batch(columns, asked, units={numeric: unit} if unit else None)
    except RulestoreError as fault:
        pytest.fail(f"{fault} in {rules}")
    unread = {each.rule for each in table.warnings if "passed over" in each.message}
    for row in range(ROWS):
        cells = {
            name: column[row] for name, column in columns.items() if column[row] is not None and name not in unread
        }
        for name in asked:
            assert_row(table[name], row, engine.copy(), cells, {numeric: unit}, name)


def _failure(engine, name):
    try:
        engine.evaluate(name)
    except RulestoreError as fault:
        return fault
    return None


def assert_row(results, row, engine, cells, units, name):
    situation = engine.situation | cells
    try:
        engine.update_situation({key: engine.read_cell(key, cell, unit=units.get(key)) for key, cell in cells.items()})
        expected = engine.evaluate(name)
    except RulestoreError:
        assert results.status[row] == "error", (name, situation)
        assert results.errors[row]
        return
    if "where other rows are in" in results.errors.get(row, ""):
        assert parse_unit(expected.unit).factor_to[parse_unit(results.unit)] is None
        return
    assert results.status[row] == expected.status, (name, situation)
    if type(expected.value) is float:
        # No unit is shown both for a bare number, which takes any, and for a pure one: 0.5 of those is 50 %.
        factors = [
            parse_unit(unit).factor_to[parse_unit(results.unit)] or (1, 1)
            for unit in (expected.unit, expected.unit or "")
        ]
        allowed = [pytest.approx(expected.value * above * below, rel=1e-12, abs=1e-12) for above, below in factors]
        assert results.values[row] in allowed, (name, situation)
    elif expected.status == "value":
        assert results.values[row] == expected.value, (name, situation)


@pytest.mark.parametrize("seed", seeds(30))
def test_every_row_is_the_scalar_answer(seed):
    check_generated_base(seed)


def test_an_undecided_variation_keeps_the_unit_of_its_branches():
    weight = {"condition": {"si": "z > 1", "alors": 1, "sinon": {"variations": [{"si": "z", "alors": "z + 3 kg"}]}}}
    cases = {"variations": [{"si": "x", "alors": 1}, {"sinon": "weight"}]}
    rules = {"x": {}, "z": {}, "weight": {"formule": weight}, "total": {"formule": {"produit": [cases, "z"]}}}
    engine = Engine.from_rules(rules, dialect="2020", strict=True)
    results = engine.evaluate_batch({"z": [0, 0]}, ["total"])["total"]
    assert_row(results, 0, engine, {"z": 0}, {}, "total")
