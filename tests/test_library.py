"""What a program gets from the public names."""

import copy
import json
import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor
from dataclasses import FrozenInstanceError
from datetime import date

import pytest

from rulestore import Engine, Migration, RulestoreError, Store, check, compare, run_examples
from tests.conftest import write

RULES = {
    "salaire": {"titre": "Salaire brut", "unité": "€/mois"},
    "cadre": {"question": {"texte": "Cadre, à {{ salaire }} ?"}, "par défaut": "non"},
    "zone": {"question": "Où ?", "une possibilité": ["ville", "campagne"], "par défaut": "'ville'"},
    "zone . ville": {"titre": "En ville"},
    "zone . campagne": None,
    "pays": None,
    "véhicule": None,
    "naissance": None,
    "prime": {"applicable si": "cadre", "valeur": "100 €/mois"},
    "aide": {"applicable si": {"toutes ces conditions": ["pays = 'FR'", "véhicule"]}, "durée": {"depuis": "naissance"}},
    "net": {"variations": [{"si": "zone = 'ville'", "alors": "salaire * 80% + prime"}, {"sinon": "salaire"}]},
    "[privé] secret": 1,
}


@pytest.fixture
def engine():
    return Engine.from_rules(RULES, today=date(2026, 6, 15))


def test_rules_describe_themselves(engine):
    rule = engine.rules["salaire"]
    assert (rule.title, rule.type, rule.unit, rule.is_input) == ("Salaire brut", "number", "€/mois", True)
    assert [(each.value, each.title) for each in engine.rules["zone"].choices] == [
        ("ville", "En ville"),
        ("campagne", "Campagne"),
    ]
    assert [engine.rules[name].type for name in ("pays", "véhicule", "naissance")] == ["string", "boolean", "date"]
    assert not engine.rules["net"].is_input and "secret" not in engine.rules and engine.rules.get("nope") is None
    assert pickle.loads(pickle.dumps(rule)).to_json() == rule.to_json()
    with pytest.raises(FrozenInstanceError):
        rule.name = "other"


def test_the_situation_can_be_given_back(engine):
    engine.set_situation({"salaire": "2000 €/mois", "zone": engine.rules["zone"].choices[1].value})
    other = Engine.from_rules(RULES)
    other.set_situation(engine.situation)
    assert other.evaluate("net").value == 2000


def test_whether_a_rule_applies(engine):
    assert [engine.applies(name) for name in ("net", "prime", "aide")] == [True, False, None]


def test_what_leaves_the_result_undefined_is_asked_first(engine):
    first, *others = engine.questions("net")
    assert (first.rule, first.text, first.unit) == ("salaire", "Salaire brut", "€/mois")
    engine.set_situation({"salaire": 2000})
    assert {each.rule: (each.text, each.default) for each in engine.questions("net")} == {
        "cadre": ("Cadre, à 2\u202f000\xa0€/mois ?", False),
        "zone": ("Où ?", "ville"),
    }
    assert len(others) == 2


def test_results_are_python_values(engine):
    engine.set_situation({"salaire": 4929.475})
    net = engine.evaluate("net")
    assert (float(net), f"{net:.1f}", round(net)) == (pytest.approx(3943.58), "3943.6", 3944)
    assert (net.format("fr"), net.format("en")) == ("3\u202f943,58\xa0€/mois", "3,943.58\xa0€/mois")
    assert [bool(engine.evaluate(name)) for name in ("net", "cadre", "prime", "pays")] == [True, False, False, False]
    with pytest.raises(RulestoreError, match="not applicable, not a number"):
        float(engine.evaluate("prime"))
    assert pickle.loads(pickle.dumps(net)) == net


def test_what_is_returned_is_short_to_print_and_turns_into_json(engine):
    engine.update_rules({"mot": "'<b>'"})
    changed = engine.copy()
    changed.update_rules({"prime": "1 €/mois"})
    shown = [
        engine.evaluate("mot"),
        engine.explain("mot"),
        compare(engine, changed),
        engine.evaluate_batch({"salaire": [1] * 500}, ["mot"]),
    ]
    for each in shown:
        assert len(repr(each)) < 120 and "<b>" not in each._repr_html_()
    for each in (*shown, *engine.questions("net"), engine.rules["zone"], run_examples(engine), *check(engine)):
        assert json.loads(json.dumps(each.to_json()))


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy, lambda engine: pickle.loads(pickle.dumps(engine))])
def test_a_duplicate_is_independent(engine, duplicate):
    engine.set_situation({"salaire": 1000})
    engine.evaluate("net")
    twin = duplicate(engine)
    assert (twin.today, twin.evaluate("net").value) == (engine.today, 800)
    twin.update_situation({"cadre": True})
    twin.update_rules({"prime": "5 €/mois"})
    assert (twin.evaluate("net").value, engine.evaluate("net").value) == (805, 800)


def test_an_engine_works_in_another_process(engine):
    engine.set_situation({"salaire": "12000 €/an"})
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert pool.submit(engine.evaluate, "net").result().value == 800


def test_a_comparison_leaves_its_engines_alone(engine):
    engine.set_situation({"salaire": 1})
    after = engine.copy()
    after.update_rules({"prime": {"applicable si": "cadre", "valeur": "150 €/mois"}})
    change = compare(engine, after)
    (move,) = change.moves({"a": {"salaire": 10}, "b": {"salaire": 10, "cadre": True}}, ["net"])
    assert (change.changed, move.situation, move.difference, move.causes) == (["prime"], "b", 50, ["prime"])
    assert engine.situation == after.situation == {"salaire": 1}


def test_the_store_does_what_its_commands_do(store):
    store.import_rules(write("r.yaml", "a: 1\nb: a + c\nc: {par défaut: 0}"))
    store.save_situations({"one": {"c": 1}}, ["b"])
    store.import_rules(write("r.yaml", "a: 2\nb: a + c\nc: {par défaut: 0}"))
    assert store.recompute().computed == 1
    assert [each.outcome["value"] for each in store.results("one")] == [2, 3]
    assert [each.kind for each in store.history("a").changes] == ["changed", "added"]
    assert store.query('?- depends(X, "a", _).').rows == [["b"]]
    assert store.evaluate(saved="one").results[0].value == 3
    assert Store(store.location).verify().versions == 2


def test_a_situation_is_migrated_without_a_store():
    migration = Migration({"keysToMigrate": {"old": "new"}, "valuesToMigrate": {"zone": {"bourg": "ville"}}})
    assert migration.apply({"old": 1, "zone": "'bourg'"}) == {"new": 1, "zone": "'ville'"}


@pytest.mark.parametrize("number", [1e15, 1e30, -1.5e300])
def test_a_number_of_any_size_is_formatted(number):
    result = Engine.from_rules({"a": {"valeur": number, "unité": "€"}}).evaluate("a")
    for decimals in (None, 2):
        assert float(result.format("en", decimals=decimals).replace(",", "").split()[0]) == number


@pytest.mark.parametrize(
    ("default", "answer", "expected"),
    [
        ("0 €/an", "30 €/mois", (360, "€/an")),
        ("0 €/an", "3 km", (3, "km")),
        ("5%", 0.1, (10, "%")),
        ("0 €", 2, (2, "€")),
    ],
)
def test_a_question_s_default_is_in_its_unit(default, answer, expected):
    engine = Engine.from_rules({"a": {"question": "?", "par défaut": default}})
    engine.set_situation({"a": answer})
    assert (round(engine.question("a").default, 6), engine.question("a").unit) == expected
