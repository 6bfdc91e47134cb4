"""`history --moves`."""

import json
from itertools import pairwise
from random import Random

from rulestore import Migration, RulestoreError, Store
from rulestore.evaluator.outcomes import differ, why_not_compared
from rulestore.evaluator.results import Failure
from tests.conftest import import_text, run, run_json, write
from tests.generated import TODAY, Generator, TypedGenerator
from tests.review.test_wild_proofs import edited
from tests.seeds import holds_claims

RULES = "pay: {unité: €/mois}\nrate: 10%\nfee: 5 €/mois\nother: 1\ntax: pay * rate + fee\n"


def moves(found):
    return [(each.version.number, each.before.value, each.after.value, each.causes) for each in found.moves]


def test_only_what_can_reach_the_result_is_computed(store):
    text = RULES
    for old, new in (
        ("", ""),
        ("other: 1", "other: 2"),
        ("10%", "20%"),
        ("fee: 5", "\nfee:  5"),
        ("r: 2", "r: 3"),
        ("20%\n\nfee:  5", "30%\nfee: 1"),
    ):
        store.import_rules(write("r.yaml", text := text.replace(old, new)))
    found = store.moves("tax", {"pay": 100})
    assert moves(found) == [(3, 15, 25, ["rate"]), (6, 25, 31, ["rate", "fee"])]
    assert [each.amount for each in found.moves[1].shares] == [10, -4]
    assert found.versions_computed == 2
    assert moves(store.moves("tax", answers={"pay": 0}, at=5)) == []


def test_answers_go_back_through_renames_units_and_migrations():
    import_text(RULES.replace("10%", "5%"))
    import_text(RULES)
    import_text(RULES.replace("pay", "wage").replace("tax", "levy"))
    yearly = RULES.replace("pay: {unité: €/mois}", "pay: {unité: €/an}").replace("pay * rate + fee", "fee + pay * rate")
    with Store() as store:
        store.import_rules(write("src/rules.publicodes", yearly.replace("pay", "wage").replace("tax", "levy")))
        later = "income: {unité: €/an, question: What is earned}\nlevy: 5 €/mois + income * 20%\n"
        store.import_rules(
            write("src/rules.publicodes", later), migration=Migration({"keysToMigrate": {"wage": "income"}})
        )
        store.save_situations({"ann": {"income": 1200}}, ["levy"])
    found = run_json("history", "levy", "--moves", "--saved", "ann")
    assert [(each["version"], each["before"]["value"], each["after"]["value"]) for each in found["moves"]] == [
        (2, 10, 15),
        (5, 15, 25),
    ]
    assert found["moves"][0]["causes"] == ["rate"]
    assert [each["code"] for each in found["warnings"]] == ["unit-converted"]


def test_what_cannot_be_compared_is_said():
    import_text("a: 1")
    import_text(RULES)
    shown = run("history", "tax", "--moves")
    assert "undefined, for want of 'pay'" in shown.stderr
    shown = run("history", "tax", "--moves", "--set", "pay=100")
    assert "an error (there is no rule 'tax') → 15 €/mois" in shown.stdout and "its answer is left out" in shown.stderr
    assert "Did you mean 'tax'" in run("history", "taxx", "--moves", status=1).stderr
    assert "go with --moves" in run("history", "tax", "--set", "pay=1", status=2).stderr


def computed(store, number, situation):
    try:
        return store.evaluate(["a"], situation, at=number, today=TODAY).results[0]
    except RulestoreError as fault:
        return Failure(fault.problems)


@holds_claims(12, "moves", "stays")
def test_against_loading_each_version(seed, held):
    dialect = {3: "2020", 4: "beta"}.get(seed % 7, "1")
    make = (TypedGenerator if seed % 3 else Generator)(Random(seed), dialect, solvers=False)
    rules = make.rules()
    with Store(f"{seed}.db") as store:
        for _ in range(10):
            store.import_rules(
                write("r.json", json.dumps(rules := edited(make, rules)[0])), dialect=dialect, allow_cycles=True
            )
        situation = {
            name: make.value_for(name) for name, rule in store.rules().items() if rule.is_input and make.chance(0.7)
        }
        try:
            found = store.moves("a", situation, today=TODAY)
        except RulestoreError:
            return
        if any(each.code == "unit-converted" for each in found.warnings):  # the answers are then not the same
            return
        outcomes = [computed(store, each.number, situation) for each in store.versions()[::-1]]
    pairs = enumerate(pairwise(outcomes), 2)
    expected = [
        (at, repr(a.value), repr(b.value)) for at, (a, b) in pairs if differ(a, b) and not why_not_compared(a, b)
    ]
    assert [(at, repr(before), repr(after)) for at, before, after, _ in moves(found)] == expected
    held.update(moves=len(expected), stays=len(outcomes) - len(expected))


def test_a_saved_answer_that_a_migration_drops_counts_before_it(store):
    store.import_rules(write("r.yaml", "a: {par défaut: 1}\nb: {par défaut: 1}\nt: a + b"))
    store.save_situations({"s": {"a": 10, "b": 100}}, ["t"])
    store.import_rules(
        write("r.yaml", "a: {par défaut: 1}\nt: a + 1"), migration=Migration({"keysToMigrate": {"b": ""}})
    )
    assert [each[:3] for each in moves(store.moves("t", saved="s"))] == [(2, 110, 11)]
