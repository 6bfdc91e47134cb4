import re
from datetime import date

import pytest

from rulestore import Engine, RulestoreError, compare, read_situations
from tests.conftest import run, run_json, write

GRANTS = """
ville: {par défaut: "'Paris'"}
vélo:
  une possibilité: [simple, cargo, rare]
  par défaut: "'simple'"
  avec:
    simple:
    cargo:
    rare: {applicable si: ville = 'Sète'}
prix: {unité: €, par défaut: 1000 €}
enfants: {par défaut: 0 enfant}
naissance: {par défaut: 01/01/1990}
année: 2026
aide: 0 €
lyon:
  remplace: aide
  applicable si:
    toutes ces conditions: [ville = 'Lyon', prix <= 3000 €]
  variations:
    - si: vélo = 'cargo'
      alors: {valeur: 20% * prix, plafond: 500 €}
    - si: vélo = 'rare'
      alors: 777 €
    - si: année < 2020
      alors: 90 €
    - si: {toutes ces conditions: [enfants > 5 enfant, enfants < 2 enfant]}
      alors: 55 €
    - si: enfants >= 3 enfant
      alors: 150 €
    - sinon: 100 €
jeune:
  applicable si: naissance >= 01/01/2005
  valeur: 40 €
dette:
  applicable si: prix < 0 €
  valeur: 33 €
ailleurs: 12 €
total:
  somme: [aide, jeune, dette]
"""


def change(*edits):
    text = GRANTS
    for old, new in edits:
        assert old in text
        text = text.replace(old, new)
    return compare(*(Engine.from_path(write(f"{n}/r.yaml", t)) for n, t in (("a", GRANTS), ("b", text))))


@pytest.mark.parametrize(
    ("old", "new", "situation", "values", "stretch"),
    [
        ("sinon: 100", "sinon: 110", {"ville": "'Lyon'"}, (100, 110), None),
        ("150 €", "160 €", {"ville": "'Lyon'", "enfants": "3 enfant"}, (150, 160), None),
        ("3000 €", "3300 €", {"ville": "'Lyon'", "prix": "3100 €"}, (0, 100), (3000.01, 3300)),
        ("500 €", "600 €", {"ville": "'Lyon'", "vélo": "'cargo'", "prix": "3000 €"}, (500, 600), (2500.01, 3000)),
        ("01/01/2005", "01/01/2006", {"naissance": "01/01/2005"}, (40, 0), (date(2005, 1, 1), date(2005, 12, 31))),
    ],
)
def test_a_witness_is_small_and_round_and_gives_a_threshold_s_range(old, new, situation, values, stretch):
    (witness,) = change((old, new)).find(["total"])
    assert (witness.rule, witness.before.value, witness.after.value) == ("total", *values)
    assert witness.situation.keys() == situation.keys()
    for rule, answer in situation.items():
        assert witness.situation[rule] == answer or re.fullmatch(r"3[123]00 €", witness.situation[rule])
    assert (witness.range and (witness.range.low, witness.range.high)) == stretch


@pytest.mark.parametrize(
    ("old", "new", "state", "reason"),
    [
        ("12 €", "13 €", "no effect", "no followed rule"),
        ("90 €", "95 €", "no effect", "cannot be taken"),
        ("55 €", "56 €", "no effect", "cannot be taken"),
        ("valeur: 40 €", "valeur: 2 * 20 €", "no effect", "same value"),
        ("777 €", "778 €", "none found", "nothing moved in 120 tries"),  # that choice does not apply in Lyon
    ],
)
def test_no_effect_is_said_only_when_proved(old, new, state, reason):
    found = change((old, new)).find(["total"], tries=120)
    (verdict,) = found.verdicts
    assert (found, verdict.state) == ([], state) and reason in (verdict.reason or "")


def test_each_edit_gets_its_own_witness_and_a_seed_repeats_them():
    edits = change(
        ("150 €", "160 €"),
        ("valeur: 40", "valeur: 45"),
        ("12 €", "13 €"),
        ("dette]", "dette, bonus]\nbonus: {applicable si: ville = 'Pau', valeur: 5 €}"),
    )
    found = edits.find(["total"], seed=3)
    assert {each.edit: each.difference for each in found} == {"bonus": 5, "jeune": 5, "lyon": 10, "total": 5}
    assert [each.to_json() for each in edits.find(["total"], seed=3)] == [each.to_json() for each in found]


def test_it_starts_from_the_situation_and_answers_only_the_inputs_given():
    edit, start = change(("150 €", "160 €")), {"ville": "'Lyon'", "naissance": "01/01/1990"}
    (witness,) = edit.find(["total"], ["enfants"], over=start)
    assert (witness.situation, witness.answers) == (start | {"enfants": "3 enfant"}, {"enfants": "3 enfant"})
    assert edit.find(["total"], ["prix"], over=start).verdicts[0].state == "no effect"
    for bad in ({"rules": []}, {"rules": ["totl"]}, {"inputs": ["vile"]}, {"seconds": 0}):
        with pytest.raises(RulestoreError):
            edit.find(**{"rules": ["total"]} | bad)


def test_it_goes_through_contexts_solvers_and_errors():
    rules = {
        "brut": {"unité": "€", "inversion numérique": ["net"]},
        "parts": {"par défaut": 0},
        "net": {"question": "?", "valeur": "brut - taxe", "unité": "€"},
        "taxe": {"variations": [{"si": "brut > 5000 €", "alors": "brut * 20%"}, {"sinon": "brut * 10%"}]},
        "double": {"valeur": "taxe / parts", "contexte": {"brut": "brut * 2"}},
    }
    before, after = Engine.from_rules(rules), Engine.from_rules(rules)
    after.update_rules(
        {"taxe": {"variations": [{"si": "brut > 5000 €", "alors": "brut * 25%"}, {"sinon": "brut * 10%"}]}}
    )
    (solved,) = compare(before, after).find(["brut"])
    assert solved.situation.keys() == {"net"} and solved.after.value != solved.before.value
    (inside,) = compare(before, after).find(["double"])
    assert inside.after.value == pytest.approx(inside.before.value * 1.25)


def test_an_edit_that_only_brings_an_error_is_shown():
    before = Engine.from_rules(
        {"x": {"par défaut": 1}, "y": {"variations": [{"si": "x = 7", "alors": "1 / 1"}, {"sinon": 0}]}}
    )
    after = before.copy()
    after.update_rules({"y": {"variations": [{"si": "x = 7", "alors": "1 / 0"}, {"sinon": 0}]}})
    (witness,) = compare(before, after).find(["y"])
    assert (witness.situation, witness.after.status) == ({"x": 7}, "error")


def test_the_command_fails_on_witnesses_and_saves_them():
    change(("3000 €", "3300 €"), ("12 €", "13 €"))
    command = ("diff", "a", "b", "--find", "--rule", "total", "--set", "naissance=01/01/1990")
    text = run(*command, "--fail-on", "results", "--save", "w.yaml", "--report", "r.html", status=1).stdout
    assert "1 of 2 edits shown, 1 proved to have no effect" in text.splitlines()[0]
    assert "for prix from 3000.01 to 3300 €" in text
    (witness,) = run_json(*command)["witnesses"]
    assert read_situations("w.yaml") == {"lyon": witness["situation"]} and witness["causes"] == ["lyon"]
    (move,) = run_json("diff", "a", "b", "--situations", "w.yaml", "--rule", "total")["results"]
    assert (move["before"], move["after"]) == (witness["before"], witness["after"])


def edit_of(rules, **edits):
    return compare(Engine.from_rules(rules), Engine.from_rules(rules | edits))


@pytest.mark.parametrize(
    ("default", "formula"),
    [
        ("0 €", "x * taux"),
        ("0 €", {"produit": ["taux", "x"]}),
        ("non", {"toutes ces conditions": ["x", "taux > 15%"]}),
        ("oui", {"une de ces conditions": ["x", "taux > 15%"]}),
    ],
)
def test_a_default_that_stops_a_calculation_is_answered_over(default, formula):
    rules = {"x": {"par défaut": default}, "taux": "10%", "r": formula}
    (witness,) = edit_of(rules, taux="20%").find(["r"])
    assert list(witness.situation) == ["x"]
    assert any("x" in each for each in Engine.from_rules(rules).cover(["r"]).values())


def test_an_edit_is_reached_through_an_answer_that_is_a_formula():
    edit = edit_of({"montant": None, "facteur": 2, "y": None, "r": "montant + y"}, facteur=3)
    assert [each.difference for each in edit.find(["r"], ["y"], over={"montant": "facteur * 2"})] == [2]


def test_a_proof_names_the_switch_that_it_rests_on():
    rules = {"inapte": "non", "r": 5, "double": {"applicable si": "inapte", "remplace": "r", "valeur": 10}, "t": "r"}
    edit = edit_of(rules, double=rules["double"] | {"valeur": 15})
    assert "assumes that nobody gives another value to 'inapte'" in edit.find(["t"]).verdicts[0].reason
    assert edit.find(["t"], over={"inapte": "oui"})[0].difference == 5


def test_a_way_up_that_the_edit_s_own_condition_shuts_is_given_up_for_another():
    def rate(reduced):
        return {"variations": [{"si": "jeune", "alors": reduced}, {"sinon": 50}]}

    # For the young, `total` reads `aide` instead of `taux`, and only a long way leads from `aide` back to `taux`.
    rules = {"jeune": {"par défaut": "non"}, "taux": rate(20), "total": "taux"}
    rules["palier_0"] = {"variations": [{"si": "taux > 25", "alors": 40}, {"sinon": 10}]}
    for level in range(1, 6):
        rules[f"palier_{level}"] = {"variations": [{"si": f"palier_{level - 1} > 25", "alors": 40}, {"sinon": 10}]}
    rules["aide"] = {"applicable si": "jeune", "remplace": {"références à": "taux", "dans": "total"}}
    rules["aide"]["valeur"] = "palier_5"
    (witness,) = edit_of(rules, taux=rate(30)).find(["total"])
    assert (witness.situation, witness.difference) == ({"jeune": "oui"}, 30)
