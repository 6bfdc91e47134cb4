"""Answers are carried along parents and migrations, in either direction."""

import pytest

from rulestore import RulestoreError, Store
from tests.conftest import run, run_json, write
from tests.store.situations.test_keeping_a_record import add

GARDEN = "home: {par défaut: 0 m2}\ngarden: {par défaut: 0 m2}\ntax: home * 10 €/m2 + garden * 1 €/m2\n"
NO_GARDEN = "home: {par défaut: 0 m2}\ntax: home * 10 €/m2\n"
HOUSE = {"s": {"home": "50 m2", "garden": "300 m2"}}


@pytest.fixture
def store():
    with Store() as opened:
        yield opened


def keys(**lines):
    return {"keysToMigrate": lines}


def tax(store):
    report = store.recompute()
    assert report.problems == []
    return store.results("s", at=report.version)[0].outcome["value"]


def test_a_rollback_needs_nothing_and_ignores_a_reverse_migration(store):
    add(store, GARDEN)
    store.save_situations(HOUSE, ["tax"])
    add(store, NO_GARDEN.replace("home", "garden"), migration=keys(garden="", home="garden"))
    assert tax(store) == 500
    assert store.restore(1).parent == 1
    assert "is ignored" in store.recompute(migration=keys(garden="home")).warnings[0].message
    assert tax(store) == 800


def test_importing_the_old_files_again_is_no_rollback_and_says_so(store):
    add(store, GARDEN)
    store.save_situations(HOUSE, ["tax"])
    add(store, NO_GARDEN, migration=keys(garden=""))
    add(store, GARDEN)
    assert "the rule is back" in store.recompute().warnings[0].message
    assert (store.restore(1).created, tax(store), store.restore(1).created) == (True, 800, False)


def test_an_answer_to_a_later_rule_waits_for_that_rule(store):
    add(store, NO_GARDEN)
    add(store, GARDEN)
    store.save_situations(HOUSE, ["tax", "garden"])
    store.restore(1)
    assert "left out" in store.situation("s").warnings[0].message
    assert (store.situation("s").rules, tax(store)) == (("tax",), 500)
    add(store, GARDEN)
    store.recompute()
    assert [each.outcome["value"] for each in store.results(at=4)] == [300, 800]


def test_an_answer_that_may_be_a_renamed_one_is_never_left_out(store):
    add(store, NO_GARDEN)
    add(store, NO_GARDEN.replace("home", "house"))
    store.save_situations({"s": {"house": "50 m2"}}, ["tax"])
    store.restore(1)
    assert store.recompute().rejected == ["s"]
    store.recompute(2, migration=keys(home="house"))
    assert tax(store) == 500


@pytest.mark.parametrize("is_one_file", [False, True])
def test_several_renames_catch_up_in_one_command(store, is_one_file):
    rules = "{0}: {{unité: {1}}}\nkind: {{une possibilité: [\"'{2}'\"]}}\ntax: {{applicable si: kind = '{2}', valeur: {0}, unité: €/mois}}"
    add(store, rules.format("a", "€/mois", "x"))
    store.save_situations({"s": {"a": 600, "kind": "x"}}, ["tax"])
    for names, lines in ((("b", "€/an", "y"), ("a", "x")), (("c", "€/trimestre", "z"), ("b", "y"))):
        step = {"keysToMigrate": {lines[0]: names[0]}, "valuesToMigrate": {"kind": {lines[1]: names[2]}}}
        add(store, rules.format(*names), migration=None if is_one_file else step)
    whole = keys(a="b", b="c") | {"valuesToMigrate": {"kind": {"x": "y", "y": "z"}}}
    assert store.recompute(migration=whole if is_one_file else None).migrated == ["s"]
    assert tax(store) == pytest.approx(600)


def test_a_wrong_line_is_mended_by_a_later_one(store):
    add(store, NO_GARDEN)
    store.save_situations({"s": {"home": "50 m2"}}, ["tax"])
    add(store, GARDEN.replace("home", "house"), migration=keys(home="garden"))
    assert tax(store) == 50
    assert not add(store, GARDEN.replace("home", "house"), migration=keys(home="house")).created
    assert tax(store) == 500


def test_of_answers_that_merge_on_the_way_the_one_that_had_the_name_stays(store):
    add(store, "b: {par défaut: 0}\na: {par défaut: 0}")
    store.save_situations({"s": {"b": 2, "a": 1}})
    add(store, "b: {par défaut: 0}", migration=keys(a="b"))
    add(store, "c: {par défaut: 0}", migration=keys(b="c"))
    assert (store.situation("s").answers, store.situation("s").warnings[0].code) == ({"c": 2}, "answer-lost")


def test_a_branch_leaves_the_main_line_alone(store):
    add(store, GARDEN)
    store.save_situations(HOUSE, ["tax"])
    run(
        "import",
        write("draft.yaml", NO_GARDEN),
        "--based-on",
        1,
        "--migration",
        write("m.yaml", "keysToMigrate: {garden: ''}"),
    )
    assert tax(store) == 500
    add(store, GARDEN.replace("10 €", "20 €"))
    assert tax(store) == 1300
    assert [(each["version"], each["parent"]) for each in run_json("log")["versions"]] == [(3, 1), (2, 1), (1, None)]
    with pytest.raises(RulestoreError, match="no version '9'"):
        add(store, NO_GARDEN, based_on=9)


def test_a_branch_is_adopted_by_restoring_it_and_a_draft_does_not_follow_it(store):
    add(store, GARDEN)
    store.save_situations(HOUSE, ["tax"])
    add(store, NO_GARDEN, based_on=1, migration=keys(garden=""))
    draft = write("draft.yaml", GARDEN + "other: 1")
    assert store.engine_for([draft], saved="s").evaluate("tax").value == 800
    assert [each["after"]["value"] for each in run_json("diff", 2, draft, "--saved")["results"]] == [800]
    assert "stays one" in add(store, NO_GARDEN).warnings[0].message
    assert (store.restore(2).created, add(store, NO_GARDEN + "other: 1").parent, tax(store)) == (True, 3, 500)


def test_swapped_choices_are_not_swapped_again_under_their_rule_s_new_name(store):
    rules = "{0}: {{une possibilité: [\"'x'\", \"'y'\"]}}\ntax: {0} = '{1}'"
    add(store, rules.format("k", "x"))
    store.save_situations({"s": {"k": "x"}}, ["tax"])
    swap = {"x": "y", "y": "x"}
    add(store, rules.format("k", "y"), migration={"valuesToMigrate": {"k": swap}})
    add(store, rules.format("m", "y"), migration=keys(k="m") | {"valuesToMigrate": {"k": swap, "m": swap}})
    assert tax(store) is True


@pytest.mark.parametrize(
    ("history", "words"),
    [
        ([("b", keys(a="bb"))], "'bb', which is no rule"),
        ([("ab", keys(a="b", b="a")), ("ab", keys(a="b", b="a"))], "none applies again"),
        ([("bc", keys(a="c")), ("bc", keys(a="b"))], "recompute --at 2"),
        ([("b", keys(a="b")), ("ab", keys(a="b")), ("b", keys(a="b"))], "has gone again"),
        ([("b", keys(a="b")), ("c", keys(a="c", b="c")), ("c", keys(a="c", b="c"))], None),
    ],
)
def test_a_line_that_may_not_do_what_was_meant_draws_a_warning(store, history, words):
    for at, (names, migration) in enumerate([("a", None), *history]):
        made = add(store, "".join(f"{name}: {{par défaut: {at}}}\n" for name in names), migration=migration)
    assert [words in str(each) for each in made.warnings] == [True] * bool(words)


def test_going_back_through_a_merge_draws_a_warning(store):
    add(store, GARDEN)
    add(store, NO_GARDEN, migration=keys(garden="home"))
    store.save_situations({"s": {"home": "50 m2"}})
    assert "were one rule" in store.situation("s", 1).warnings[0].message
