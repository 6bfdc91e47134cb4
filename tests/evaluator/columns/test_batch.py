from datetime import date

import numpy as np
import pandas as pd
import pytest

from rulestore import Engine, RulestoreError
from tests.conftest import ROOT
from tests.evaluator.columns.test_batch_equals_scalar import assert_row


def test_the_example_base_runs_on_columns_solvers_included():
    engine, random = Engine.from_path(ROOT / "rules"), np.random.default_rng(1)
    columns = {
        "salaire . net": random.uniform(900, 9000, 60),
        "employeur . intéressement . bénéfice": random.uniform(-1e4, 1e6, 60),
        "contrat": random.choice(["CDI", "'CDD'", "apprentissage", ""], 60),
        "contrat . cadre": random.random(60) < 0.5,
        "convention": random.choice(["aucune", "ateliers du cycle"], 60),
        "contrat . date d'embauche": np.datetime64("2015-01-01") + random.integers(0, 4000, 60),
    }
    asked = [
        "contrat . salaire de base",
        "employeur . coût total",
        "employeur . coût au minimum",
        "employeur . intéressement",
        "salaire . alerte",
    ]
    table = engine.evaluate_batch(columns, asked)
    assert table.fallback_rows == 0
    for row in range(60):
        situation = {name: column[row].item() for name, column in columns.items() if column[row].item() != ""}
        for name in asked:
            assert_row(table[name], row, engine.copy(), situation, {}, name)


def test_columns_are_laid_over_the_situation_and_leave_it_alone():
    engine = Engine.from_rules({"a": {"unité": "€/mois"}, "b": None, "sum": "a + b"})
    engine.set_situation({"a": 1, "b": 100})
    table = engine.evaluate_batch({"a": [24.0, None, np.nan, "b"]}, ["sum"], units={"a": "€/an"})
    assert (table["sum"].values.tolist(), table["sum"].unit) == ([102, 101, 101, 200], "€/mois")
    assert engine.evaluate("sum").value == 101


def test_a_branch_that_a_row_does_not_take_raises_nothing_for_it():
    rules = {"n": None, "safe": {"applicable si": "n != 0", "valeur": "6 / n"}, "risky": "6 / n"}
    table = Engine.from_rules(rules).evaluate_batch({"n": [0, 2, None, "2 +"]}, ["safe", "risky"])
    assert table["safe"].status.tolist() == ["not_applicable", "value", "undefined", "error"]
    assert table["risky"].status.tolist() == ["error", "value", "undefined", "error"]
    assert "division by zero" in table["risky"].errors[0]
    assert table["risky"].values[1] == 3


def test_rows_that_fall_back_are_counted():
    rules = {"n": None, "a": {"variations": [{"si": "n > 1", "alors": "n | du 01/2020"}, {"sinon": "n"}]}}
    table = Engine.from_rules(rules, dialect="1").evaluate_batch({"n": [1, 2, 3]}, ["a"])
    assert (table["a"].values.tolist(), table.fallback_rows, table.warnings[0].code) == ([1, 2, 3], 2, "fallback")


def test_dataframes_go_in_and_come_out():
    engine = Engine.from_rules(
        {"pay": {"unité": "€/mois"}, "since": None, "high": "pay > 10", "end": "since + 1 jour", "half": "pay / 2"}
    )
    frame = pd.DataFrame(
        {"pay [€/an]": pd.array([120, 240], dtype="Int64"), "since": pd.to_datetime(["2020-01-31", None])},
        index=["x", "y"],
    )
    out = engine.evaluate_batch(frame, ["high", "end", "half"]).to_pandas()
    assert out.to_dict("index") == {
        "x": {"high": False, "end": date(2020, 2, 1), "half": 5},
        "y": {"high": True, "end": None, "half": 10},
    }
    assert out.attrs["units"]["half"] == "€/mois"


def test_no_rows_and_many_rows():
    engine = Engine.from_rules({"n": None, "a": "n * 2"})
    assert engine.evaluate_batch({"n": []}, ["a"])["a"].values.size == 0
    assert (engine.evaluate_batch({"n": np.arange(120_000)}, ["a"])["a"].values == np.arange(120_000) * 2).all()


@pytest.mark.parametrize(
    ("columns", "words"),
    [({"m": [1]}, "no rule 'm'"), ({"n": [1], "a": [1, 2]}, "differ in length"), ({"n": 3}, "a column is a list")],
)
def test_wrong_columns(columns, words):
    with pytest.raises(RulestoreError, match=words):
        Engine.from_rules({"n": None, "a": "n"}).evaluate_batch(columns, ["a"])


def test_rows_that_solve_for_different_goals_stay_on_columns():
    engine = Engine.from_rules(
        {"gross": {"inversion numérique": ["net", "cost"]}, "net": "gross * 0.8", "cost": "gross * 1.5"}
    )
    table = engine.evaluate_batch(
        {"net": [80, None, None], "cost": [None, 300, None], "gross": [None, None, 10]}, ["net", "cost"]
    )
    assert table["net"].values.tolist() == pytest.approx([80, 160, 8], abs=0.01)
    assert table["cost"].values.tolist() == pytest.approx([150, 300, 15], abs=0.01)
    assert table.fallback_rows == 0


def test_a_row_s_solver_or_cycle_does_not_slow_its_neighbours():
    rules = {"gross": {"inversion numérique": ["net"]}, "net": "gross * 80%", "way": None}
    rules |= {
        "a": {"variations": [{"si": "way = 1", "alors": "b"}, {"sinon": 1}]},
        "b": {"variations": [{"si": "way = 1", "alors": 2}, {"sinon": "a"}]},
    }
    columns = {"gross": [100, None] * 150, "net": [None, 40] * 150, "way": ["1", "'other'", "'other'"] * 100}
    table = Engine.from_rules(rules).evaluate_batch(columns, ["gross", "net", "a", "b"])
    assert table["gross"].values[:2].tolist() == pytest.approx([100, 50]) and table["b"].values[:2].tolist() == [2, 1]
    assert table.fallback_rows == 0
