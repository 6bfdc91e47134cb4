"""An answer keeps its meaning from one version to another, or something says that it could not."""

import json
from pathlib import Path

import pytest

from rulestore import Engine, Migration, Store, compare, rename
from tests.conftest import import_text, run, run_json, write


def comparison(before, after):
    return compare(Engine.from_rules(before), Engine.from_rules(after))


def migration(keys=None, **values):
    return Migration({"keysToMigrate": keys or {}, "valuesToMigrate": values})


SHAPES = [
    lambda unit: {"unité": unit},
    lambda unit: {"par défaut": f"0 {unit}"},
    lambda unit: {"valeur": f"1 {unit}"},
    lambda unit: {"plancher": f"0 {unit}", "unité": "€/trimestre"},
    lambda unit: {"applicable si": "oui", "par défaut": "0 €/trimestre", "unité": unit, "arrondi": "8 décimales"},
]


@pytest.mark.parametrize("answer", [600, "600", "500 + 100", {"valeur": 600}, "20 €/jour"])
@pytest.mark.parametrize("before", SHAPES)
@pytest.mark.parametrize("after", SHAPES)
def test_a_number_keeps_its_unit_however_the_rule_gives_one(before, after, answer):
    engines = [
        Engine.from_rules({"a": shape(unit), "b": {"valeur": "a", "unité": unit}})
        for shape, unit in ((before, "€/mois"), (after, "€/an"))
    ]
    for backwards in (False, True):
        source, target = engines[:: 1 - 2 * backwards]
        source.set_situation({"a": answer})
        target.set_situation(compare(*engines).carry({"a": answer}, backwards=backwards).answers)
        was, now = (each.evaluate({"valeur": "b", "unité": "€/an"}).value for each in (source, target))
        assert now == pytest.approx(was)


@pytest.mark.parametrize(
    ("before", "after", "answer", "said"),
    [
        ({"unité": "stère"}, {"unité": "kWh"}, 3, "cannot be converted"),
        ({"unité": "stère"}, {"unité": "kWh"}, "3 stère", "cannot be converted"),
        ({"par défaut": 0.1}, {"unité": "%"}, 0.2, "cannot be converted"),
        ({"par défaut": 1}, {"par défaut": "oui"}, 1, "it was a number"),
        ({"unité": "€"}, {"unité": "€"}, "gone * 2", "reads 'gone'"),
        ({"unité": "€"}, {"unité": "€"}, "rent + 100", "no unit beside 'rent'"),
    ],
)
def test_what_cannot_be_carried_is_kept_and_named(before, after, answer, said):
    change = comparison({"a": before, "gone": 1, "rent": {"unité": "€/mois"}}, {"a": after, "rent": {"unité": "€/an"}})
    carried = change.carry({"a": answer})
    assert carried.answers == {"a": answer} and [said in each.message for each in carried.warnings] == [True]


@pytest.mark.parametrize(("formula", "warnings"), [("a / 12 > 2 mois", 0), ("a > 2 an", 1)])
def test_a_default_s_new_unit_draws_a_warning_if_the_formulas_change_with_it(formula, warnings):
    change = comparison({"a": {"par défaut": 0}, "b": "a / 12 > 2"}, {"a": {"par défaut": "0 an"}, "b": formula})
    assert len(change.carry({"a": 30}).warnings) == warnings


def test_a_unit_that_only_one_version_declares():
    reader = {"b": {"valeur": "a", "unité": "€/mois"}}
    change = comparison({"a": {"unité": "€/an"}, **reader}, {"a": None, **reader})
    assert change.carry({"a": 600}).answers == {"a": "600 €/an"}
    assert "cannot be converted" in change.carry({"a": 600}, backwards=True).warnings[0].message


@pytest.mark.parametrize(
    ("before", "after", "answer", "said"),
    [
        ({"a": {"unité": "€"}}, {"z": {"unité": "€"}, "a": "z * 80%"}, 1000, "sets that formula aside"),
        ({"a": None, "b": "a = 'gas'"}, {"a": None, "b": "a = 'methane'"}, "'gas'", "only one version knows 'gas'"),
    ],
)
def test_an_answer_that_now_means_something_else(before, after, answer, said):
    change = comparison(before, after)
    assert said in change.carry({"a": answer}).warnings[0].message
    assert any(said in each.message for each in change.effects({"a": [answer]}, [list(before)[-1]]).warnings)


@pytest.mark.parametrize("dialect", ["1", "2020"])
@pytest.mark.parametrize(
    ("name", "amount", "is_kept"), [("natural gas", 1, True), ("methane", 900, True), ("solar", 0, False)]
)
def test_a_choice_follows_its_rename_if_its_name_or_its_effect_stays(dialect, name, amount, is_kept):
    def engine(choice, amount):
        rules = {
            "heat": {"formule": {"une possibilité": {"possibilités": [choice, "wood"]}}},
            f"heat . {choice}": None,
            "heat . wood": None,
        }
        return Engine.from_rules(
            rules | {"aid": {"formule": aid(f"heat = '{choice}'", amount)["aid"]}}, dialect=dialect
        )

    carried = compare(engine("gas", 900), engine(name, amount)).carry({"heat": "'gas'"})
    is_kept &= dialect == "1"  # in the other, nothing links a choice to its rule, so no rename is seen
    assert carried.answers == {"heat": f"'{name if is_kept else 'gas'}'"} and len(carried.warnings) == 1


def test_a_review_shows_that_a_bound_makes_a_rule_misread_plain_numbers():
    change = comparison(*({"a": {"unité": "€/an", "plancher": f"0 {unit}"}} for unit in ("€/an", "€/mois")))
    assert [(each.before.value, each.after.value) for each in change.moves([{"a": 10}], ["a"])] == [(10, 120)]
    assert change.find(["a"], tries=5) and change.carry({"a": 10}).answers == {"a": "10 €/an"}


def test_a_rate_stays_a_rate():
    change = comparison({"a": {"par défaut": "5%"}}, {"a": {"unité": "%"}})
    assert change.carry({"a": 0.25}).answers == {"a": "25 %"}


def test_a_formula_reads_the_same_rules_and_choices():
    before = {"pay": None, "home": None, "home . rent": None, "heat": {"une possibilité": ["'gas'", "'wood'"]}}
    after = {
        "wage": None,
        "home": None,
        "home . rent": None,
        "home . wage": 7,
        "heat": {"une possibilité": ["'oil'", "'wood'"]},
    }
    answer = {
        "variations": [
            {"si": "heat = 'gas'", "alors": "pay * 30%"},
            {"sinon": {"valeur": "pay", "contexte": {"pay": 1}}},
        ]
    }
    change, moves = comparison(before, after), migration({"pay": "wage"}, heat={"gas": "oil"})
    for heat, rent in (("gas", 300), ("wood", 1)):
        engine = Engine.from_rules(after)
        engine.set_situation(change.carry({"pay": 1000, "heat": heat, "home . rent": answer}, migration=moves).answers)
        assert engine.evaluate("home . rent").value == rent


def aid(condition, first=200, second=100):
    return {"aid": {"variations": [{"si": condition, "alors": first}, {"sinon": second}]}}


def asks(question, default=None):
    return {"question": question} | ({"par défaut": default} if default else {})


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (
            {"locataire": asks("Votre logement est-il loué ?", "non"), **aid("locataire")},
            {"acquéreur": asks("Votre logement est-il acheté ?", "oui"), **aid("acquéreur", 100, 200)},
        ),
        (
            {"locataire": asks("Votre logement est-il loué ?"), **aid("locataire")},
            {"acquéreur": asks("Votre logement est-il acheté ?"), **aid("acquéreur", 110, 200)},
        ),
        ({"actif": None, **aid("actif")}, {"inactif": None, **aid("inactif = non")}),
        (
            {"actif": None, "aid": {"applicable si": "actif", "valeur": 1}},
            {"inactif": None, "aid": {"non applicable si": "inactif", "valeur": 1}},
        ),
        (
            {"résident": asks("Êtes-vous résident ?"), **aid("résident")},
            {"non résident": asks("Êtes-vous non résident ?"), **aid("non résident")},
        ),
        ({"viande": {"unité": "kg"}, "aid": "viande * 3"}, {"trajets": {"unité": "km"}, "aid": "trajets * 3"}),
        (
            {"viande": {"titre": "Viande mangée", "par défaut": 0}, "aid": "viande * 3"},
            {"trajets": {"titre": "Longueur des trajets", "par défaut": 0}, "aid": "trajets * 2"},
        ),
        (
            {"loyer": {"unité": "€"}, "aid": "loyer * 2"},
            {"loyer annuel": {"unité": "€"}, "aid": "loyer annuel / 12 * 2"},
        ),
        (
            {"taux présence": {"par défaut": "50%"}, "aid": "taux présence * 2"},
            {"taux absence": {"par défaut": "50%"}, "aid": "(100% - taux absence) * 2"},
        ),
        ({"enfant": {"par défaut": "non"}, **aid("enfant")}, {"enfants": {"par défaut": 0}, **aid("enfants > 0")}),
        ({"mois": asks("Durée ?", 1), "aid": "100 € * mois"}, {"années": asks("Durée ?", 1), "aid": "1200 € * années"}),
        (
            {"salaire brut": {"unité": "€"}, "aid": "salaire brut * 2"},
            {"salaire net": {"unité": "€"}, "aid": "salaire net * 3"},
        ),
        (
            {
                "loué": asks("Votre logement est-il loué ?", "non"),
                "b": "loué",
                "aid": {"applicable si": "b", "valeur": 1},
            },
            {
                "acheté": asks("Votre logement est-il acheté ?", "non"),
                "b": "acheté",
                "aid": {"non applicable si": "b", "valeur": 1},
            },
        ),
    ],
)
def test_no_answer_follows_a_rename_into_another_question(before, after):
    change, old = comparison(before, after), next(iter(before))
    assert change.renamed == {} and change.carry({old: 1}).left_behind == {old: 1}
    assert next(iter(after)) not in change.migration().apply({old: 1})
    assert all(str(each) in change.review().text() for each in change.doubtful)
    assert len(change.migration_warnings()) == len(change.doubtful)


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (
            {"locataire": asks("Votre logement est-il loué ?", "non"), **aid("locataire")},
            {"loué": asks("Votre logement est-il loué ?", "oui"), **aid("loué", 100, 200)},
        ),
        (
            {"locataire": asks("Votre logement est-il loué ?"), **aid("locataire")},
            {"loué": asks("Votre logement est-il vraiment loué ?"), **aid("loué", 210, 100)},
        ),
        ({"a": {"unité": "€/mois"}, "aid": "a * 3"}, {"b": {"unité": "€/an"}, "aid": "b * 3"}),
    ],
)
def test_the_same_question_keeps_its_answer(before, after):
    assert comparison(before, after).renamed == {next(iter(before)): next(iter(after))}


@pytest.mark.parametrize(
    "answer", ["gas", "'gas'", '"gas"', " 'gas' ", {"valeur": "'gas'"}, {"constant": {"nodeValue": "gas"}}]
)
def test_a_migration_takes_a_choice_however_it_is_written(answer):
    assert migration(heat={"gas": "oil"}).apply({"heat": answer}) == {"heat": "'oil'"}


@pytest.mark.parametrize("answer", [3, 3.0, "3", "3.0"])
def test_a_migration_takes_a_number_however_it_is_written(answer):
    assert float(migration(zone={"3": "4"}).apply({"zone": answer})["zone"]) == 4
    assert migration(zone={3: 4}).apply({"zone": "03"}) == {"zone": "03"}


HEATING = """
heat: {une possibilité: [gas, wood], avec: {gas: , wood: }}
heat two: {question: '?', par défaut: "'none'"}
total: heat = 'wood'
"""


def test_a_migration_of_one_rule_s_choice_leaves_the_others_alone():
    write("r.yaml", HEATING)
    before = Engine.from_path("r.yaml")
    rename("heat . gas", "heat . oil", "r.yaml", migration="renamed.json")
    change = compare(before, Engine.from_path("r.yaml"))
    for written in (change.migration(), Migration("renamed.json")):
        assert written.apply({"heat two": "'gas'"}) == {"heat two": "'gas'"} and written.apply({"heat": "gas"}) == {
            "heat": "'oil'"
        }
        assert list(written.to_json()["valuesToMigrate"]) == [
            "heat two",
            "heat",
        ]  # other tools take the first that fits
    assert change.carry({"heat two": "'gas'"}, migration=migration(heat={"gas": "oil"})).answers == {
        "heat two": "'gas'"
    }


def test_answers_that_merge_draw_a_warning():
    import_text("train: {par défaut: 0 km}\nbus: {par défaut: 0 km}\ntotal: train + bus")
    run("situation", "save", "s", "--set", "train=35 km", "--set", "bus=8 km", "--rule", "total")
    import_text("shared: {par défaut: 0 km}\ntotal: shared")
    file = write("m.json", json.dumps(migration({"train": "shared", "bus": "shared"}).to_json()))
    assert (
        "35 km is lost"
        in run("diff", 1, 2, "--set", "train=35 km", "--set", "bus=8 km", "--rule", "total", "--migration", file).stdout
    )
    assert "35 km is lost, for 8 km (situation 's')" in run("recompute", "--migration", file).stderr


def test_a_saved_number_keeps_its_unit_through_several_versions():
    rules = "rent: {{unité: {}}}\naid: {{valeur: rent * 10%, unité: €/mois}}"
    import_text(rules.format("€/mois"))
    run("situation", "save", "s", "--set", "rent=600", "--rule", "aid")
    for unit in ("€/an", "k€/trimestre", "€/mois"):
        import_text(rules.format(unit))
        assert run_json("eval", "--saved", "s")["results"][0]["value"] == pytest.approx(60)
        assert len(run_json("recompute")["warnings"]) == (unit != "€/mois")
    with Store() as store:
        assert [each.outcome["value"] for each in store.results()] == pytest.approx([60] * 4)
        assert (store.situation("s", 2).answers, store.situations()[0].answers) == (
            {"rent": "7200 €/an"},
            {"rent": "600"},
        )


def test_an_answer_that_only_one_side_takes():
    write("a/r.yaml", "pay: {unité: €}\nold: {par défaut: 0 €}\naid: pay + old")
    write(
        "b/r.yaml",
        "pay: {unité: €}\nbonus: {question: 'Prime ?', par défaut: non}\naid: {somme: [pay, {applicable si: bonus, valeur: 5 €}]}",
    )
    options = ("--compare", "a", "b", "--rule", "aid", "--set", "bonus=oui", "--set", "old=1")
    done = run("batch", write("in.csv", "pay\n10\n"), "-o", "o.csv", *options)
    assert (
        Path("o.csv").read_text().splitlines()[1] == "10,11,15,4,"
        and "'old': its answer counts only before" in done.stderr
    )
    assert [each["values"][0] for each in run_json("sweep", "pay", 0, 10, *options)["curves"]] == [1, 5]
    assert "no rule 'nope'" in run("sweep", "pay", 0, 10, *options, "--set", "nope=1", status=1).stderr
