from pathlib import Path
from random import Random
from xml.etree import ElementTree

import numpy as np
import pytest

from rulestore import Engine, RulestoreError, compare
from tests.conftest import ROOT, run, run_json, write
from tests.seeds import seeds

RULES = """
revenu: {unité: €/mois}
annuel: {valeur: revenu, unité: €/an}
éligible: annuel <= 14400 €/an
aide: {applicable si: éligible, valeur: 40 €/mois}
impôt:
  barème:
    assiette: revenu
    tranches: [{taux: 0%, plafond: 1500 €/mois}, {taux: 30%}]
  arrondi: oui
forfait:
  grille:
    assiette: revenu
    tranches: [{montant: 0 €/mois, plafond: 2500 €/mois}, {montant: 10 €/mois}]
creux:
  applicable si: {toutes ces conditions: [revenu > 3000.10 €/mois, revenu < 3000.40 €/mois]}
  valeur: 7 €/mois
net:
  somme: [revenu, aide, 0 €/mois - impôt, 0 €/mois - forfait, creux]
nom: "'texte'"
"""


def test_jumps_are_found_to_the_cent_and_bends_and_roundings_are_not():
    found = Engine.from_path(write("r.yaml", RULES)).sweep("revenu", 0, 5000, ["net"])
    assert [(each.at, round(each.after - each.before), each.cause) for each in found.jumps] == [
        (1200.01, -40, "éligible"),
        (2500, -10, "forfait"),
        (3000.11, 7, "creux"),
        (3000.4, -7, "creux"),
    ]
    assert [round(row.rates[0]) for row in found.rows(10)[:-1]] == [100, 100, 100, 70, 70, 70, 70, 70, 70, 70]


@pytest.mark.parametrize(
    ("formula", "places"),
    [
        ({"valeur": "x * x * x", "plafond": 1e6}, []),
        ("1 / (x + 0.001)", []),
        ("x // 100", [100, 200, 300]),
        ("x >= 7", [7]),
        ({"applicable si": "x < 50", "valeur": 3}, [50]),
        ({"variations": [{"si": "x < 100", "alors": "x"}, {"sinon": "2 * x - 100"}]}, []),
        ({"variations": [{"si": "x < 100", "alors": "x"}, {"sinon": "9 * x - 799"}]}, [100]),
    ],
)
def test_what_is_a_jump(formula, places):
    assert [each.at for each in Engine.from_rules({"x": None, "y": formula}).sweep("x", 0, 350, "y").jumps] == places


@pytest.mark.parametrize("seed", seeds(8))
def test_every_threshold_of_a_random_schedule_is_found(seed):
    random = Random(seed)
    limits = sorted(round(random.uniform(10, 9000), 2) for _ in range(12))
    steps = [
        {"applicable si": f"x * 2 > {2 * limit + 0.01:.2f}", "valeur": random.choice((-9, 2, 55))} for limit in limits
    ]
    bends = [{"valeur": f"x * {random.random():.2f}", "plafond": random.randint(100, 3000)} for _ in range(6)]
    engine = Engine.from_rules({"x": None, "y": {"somme": [*steps, *bends]}})
    assert [each.at for each in engine.sweep("x", 0, 10_000, ["y"]).jumps] == pytest.approx(
        [at + 0.01 for at in limits]
    )


def test_the_example_base_against_every_cent():
    engine, rule = Engine.from_path(ROOT / "rules"), "salaire . net à payer"
    salaries = np.arange(100_000, 500_001) / 100
    steps = np.diff(engine.evaluate_batch({"contrat . salaire de base": salaries}, [rule])[rule].values)
    found = engine.sweep("contrat . salaire de base", "1 000", "5000", [rule])
    assert [each.at for each in found.jumps] == salaries[1:][np.abs(steps) > 0.1].tolist() != []


def test_errors_and_undefined_values_leave_gaps_and_say_why():
    engine = Engine.from_rules({"x": None, "z": None, "y": "1 / (x - 5)", "u": "x * z"})
    found = engine.sweep("x", 0, 10, ["y", "u"])
    assert found.curves[0].values.count(None) == 1 and not found.jumps
    assert ["division by zero" in str(found.warnings[0]), "Answer 'z' first" in str(found.warnings[1])] == [True, True]


@pytest.mark.parametrize(
    "arguments",
    [
        ("revenu", 5, 5, "net"),
        ("revenu", 0, "beaucoup", "net"),
        ("revenu", 0, "3 kg", "net"),
        ("nom", 0, 1, "net"),
        ("revenu", 0, 1, "nom"),
        ("revenu", 0, float("inf"), "net"),
    ],
)
def test_what_cannot_be_swept(arguments):
    with pytest.raises(RulestoreError):
        Engine.from_path(write("r.yaml", RULES)).sweep(*arguments)


def test_two_versions_as_a_table_a_plot_and_a_chart():
    write("a/r.yaml", RULES)
    write("<b>/r.yaml", RULES.replace("14400", "15600").replace("revenu", "salaire"))
    command = ("sweep", "salaire", "-100", "2000", "--rule", "net", "--compare", "a", "<b>")
    assert [(each["side"], each["at"]) for each in run_json(*command)["jumps"] if each["at"] > 0] == [
        ("before", 1200.01),
        ("after", 1300.01),
    ]
    text = run(*command, "-o", "c.svg").stdout
    assert "▲" in text and "net (<b>)" in text and "1300.01 €/mois" in text
    words = "".join(ElementTree.fromstring(Path("c.svg").read_text("utf-8")).itertext())
    assert "<b>" in words and "marginal rate (%)" in words and "(éligible)" in words
    engines = (Engine.from_path("a"), Engine.from_path("a"))
    assert len(compare(*engines).sweep("revenu", 0, 2000, "net").curves) == 2


@pytest.mark.parametrize(
    ("unit", "ends", "limit", "at"),
    [("€", (250, 251), 250, "250.01"), ("enfant", (0, 6), 2, "3"), ("kg", (1, 2), 1.5, "1.501")],
)
def test_a_jump_is_at_the_first_value_that_the_input_can_take(unit, ends, limit, at):
    rules = write("r.yaml", f"x: {{unité: {unit}}}\nr: {{applicable si: x > {limit} {unit}, valeur: 10}}")
    assert (
        f"  {at} {unit}  "
        in run("sweep", "x", *map(str, ends), "--rule", "r", "--at", rules).stdout.rpartition("cause")[2]
    )


@pytest.mark.parametrize("end", [3000, 100_000, 5_000_000])
@pytest.mark.parametrize("result", ["aid", "aid + net / 10"])
def test_a_staircase_is_no_slope(end, result):
    brackets = [{"montant": 500 - 25 * at, "plafond": 1000 + 25 * at} for at in range(20)] + [{"montant": 0}]
    rules = {"x": None, "net": "x * 90%", "aid": {"grille": {"assiette": "net", "tranches": brackets}}, "r": result}
    assert len(Engine.from_rules(rules).sweep("x", 0, end, ["r"]).jumps) == 20


@pytest.mark.parametrize(
    ("unit", "test", "end", "at"),
    [
        ("€", "x > 0 €", 5000, 0.01),
        ("enfant", "x > 0 enfant", 6, 1),
        ("€", {"une de ces conditions": ["x", "non"]}, 5000, 0.01),
        ("€", "x < 5000 €", 5000, 5000),
        ("an", "x >= 8 mois", 10, 0.67),
        ("an", "x * 12 >= 8 an", 10, 0.67),
        ("an", "x >= 1 an", 10, 1),
    ],
)
def test_a_jump_at_an_end_or_between_whole_numbers(unit, test, end, at):
    rules = {"x": {"unité": unit}, "r": {"applicable si": test, "valeur": "x * 500" if unit == "an" else 50}}
    assert [each.at for each in Engine.from_rules(rules).sweep("x", 0, end, ["r"]).jumps] == [at]


def test_a_stretch_with_no_value_is_told_and_has_no_rate():
    write("r.yaml", "x:\nz:\nr: {variations: [{si: x < 42, alors: x}, {si: x < 48, alors: z}, {sinon: x - 30}]}")
    found = Engine.from_path("r.yaml").sweep("x", 0, 100, ["r"])
    assert [(round(each.low), round(each.high)) for each in found.blanks] == [(42, 48)]
    assert [row.rates[0] for row in found.rows(5)] == [100, 100, None, 100, 100, None]
    assert "0 jumps; 1 stretch with no value" in run("sweep", "x", "0", "100", "--rule", "r", "--at", "r.yaml").stdout


def test_a_sweep_says_when_it_has_not_looked_at_everything():
    engine = Engine.from_rules({"x": None, "r": "x > 3"})
    assert "the time ran out" in engine.sweep("x", 0, 10, ["r"], seconds=1e-9).summary


@pytest.mark.parametrize("end", [10_000, 100_000, 10_000_000])
def test_two_jumps_that_cancel_are_found_behind_another_rule(end):
    window = {"applicable si": {"toutes ces conditions": ["y > 5000", "y < 5003"]}, "valeur": 500}
    found = Engine.from_rules({"x": None, "y": "x * 0.77 + 13", "r": window}).sweep("x", 0, end, ["r"])
    assert [each.at for each in found.jumps] == [6476.63, 6480.52]


def test_steps_of_rounding_that_are_left_out_are_told():
    rules = {"x": None, "n": {"valeur": "x / 1000", "arrondi": "oui"}, "r": "x - n * 100"}
    assert "steps of rounding, of up to about 100," in Engine.from_rules(rules).sweep("x", 0, 50_000, ["r"]).summary
