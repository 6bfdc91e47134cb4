"""Edits that change the shape of a formula, and answers that only the rules suggest."""

import json
import os
import subprocess
import sys

import pytest

from rulestore import Engine, RulestoreError, compare
from tests.conftest import ROOT, run, run_json, write
from tests.generated import TODAY

INPUTS = {"pay": {"par défaut": "1000 €"}, "bonus": {"par défaut": "0 €"}, "young": {"par défaut": "oui"}}


def find(before, after, **options):
    return compare(*(Engine.from_rules(each, today=TODAY) for each in (before, after))).find(["total"], **options)


@pytest.mark.parametrize("is_undone", [False, True])
@pytest.mark.parametrize(
    "formulas",
    [
        ("pay", "pay + bonus"),
        ("pay + bonus", "pay - bonus"),
        ({"somme": ["pay"]}, {"somme": ["pay", "bonus"]}),
        ("pay * 10%", {"valeur": "pay * 10%", "arrondi": "oui"}),
        ({"valeur": "pay * 10%", "arrondi": "2 décimales"}, {"valeur": "pay * 10%", "arrondi": "oui"}),
        ("pay", {"valeur": "pay", "applicable si": "young"}),
        ("pay", {"valeur": "pay", "plafond": "90000 €"}),
        ("pay", {"valeur": "pay", "contexte": {"pay": "1000 €"}}),
        ("pay * 3 > 4500 €", "pay * 3 >= 4500 €"),
        ({"le maximum de": ["pay", "bonus"]}, {"somme": ["pay", "bonus"]}),
        ({"toutes ces conditions": ["pay > 0 €"]}, {"toutes ces conditions": ["pay > 0 €", "young"]}),
    ],
)
def test_an_edit_of_shape_is_shown_both_ways(formulas, is_undone):
    assert find(*(INPUTS | {"total": each} for each in formulas[:: -1 if is_undone else 1]), tries=60)


@pytest.mark.parametrize(
    ("asked", "test"),
    [
        ({"unité": "kWh/an"}, "x > 250000 kWh/an"),
        ({"unité": "€"}, "x / 2 > 50000000 €"),
        ({"par défaut": "01/01/2026"}, "x >= 01/01/2046"),
        ({"par défaut": 1}, {"toutes ces conditions": ["x >= 0.5", "x < 0.8"]}),
        ({"unité": "an"}, {"toutes ces conditions": ["x >= 6 mois", "x < 8 mois"]}),
        ({"par défaut": 1}, {"toutes ces conditions": ["x * 10 > 11", "x * 10 < 19"]}),
        ({"unité": "°C"}, "x < 0 °C"),
    ],
)
def test_it_gets_past_the_thresholds_that_the_rules_write(asked, test):
    sides = ({"x": asked, "total": {"variations": [{"si": test, "alors": each}, {"sinon": 0}]}} for each in (1, 2))
    assert find(*sides, tries=100)[0].difference == 1


def test_a_move_under_a_condition_is_shown():
    def base(name):
        aid = {"titre": "Housing aid for students", "applicable si": "student", "valeur": "100 €"}
        return INPUTS | {"student": {"par défaut": "non"}, name: aid, "total": {"somme": [name, "10 €"]}}

    assert find(base("aid"), base("young . aid"), tries=60)[0].situation == {"student": "oui", "young": "non"}


def test_a_given_situation_shows_what_the_search_cannot():
    sides = [{"x": {"unité": "€"}, "total": {"applicable si": "x + 8 € < 0 €", "valeur": each}} for each in (1, 2)]
    comparison, given = compare(*map(Engine.from_rules, sides)), {"in debt": {"x": -9}}
    alone = comparison.find(["total"], tries=5)
    assert alone.verdicts[0].reason == "nothing moved in 5 tries" and not alone.out_of_time
    assert comparison.find(["total"], tries=5, situations=given)
    assert "1 of 1 edit shown" in comparison.review(given, ["total"], witnesses=alone).text()


@pytest.mark.parametrize("tries", [0, 1.5, True, "3"])
def test_tries_are_a_whole_number(tries):
    with pytest.raises(RulestoreError, match="tries"):
        find(INPUTS | {"total": 1}, INPUTS | {"total": 2}, tries=tries)


def test_tries_give_the_same_situations_in_every_process(example):
    text = (ROOT / "rules" / "impôt.publicodes").read_text("utf-8")
    write("draft/impôt.publicodes", text.replace("3500 €", "3700 €").replace("15.8%", "16%"))
    for other in (each for each in (ROOT / "rules").glob("*.publicodes") if "imp" not in each.name):
        write(f"draft/{other.name}", other.read_text("utf-8").replace("6.9%", "7%"))
    options = ("--rule", "salaire . net à payer", "--tries", "10", "--seed", "4", "--json")
    commands = [("diff", "rules", "draft", "--find", *options), ("cover", "rules", "-o", "s.json", *options)]
    for command in commands:
        environment = os.environ | {"PYTHONHASHSEED": "7"}
        printed = subprocess.check_output([sys.executable, "-m", "rulestore", *command], env=environment)
        assert json.loads(printed) == run_json(*command)
    assert "The tries ran out" in run(*commands[1][:-1]).stdout
