import json

import pytest

from tests.conftest import import_text, run, run_json, write

RULES = """
pay:
kind:
  une possibilité: ["'plain'", "'special'"]
rate: 10%
extra: 5
tax:
  variations:
    - si: kind = 'special'
      alors: pay * rate + extra
    - sinon: pay * rate
"""


@pytest.fixture(autouse=True)
def _two_situations(location, monkeypatch, _own_folder):
    monkeypatch.setenv("RULESTORE_DB", location)
    import_text(RULES)
    run("situation", "save", "ann", "--set", "pay=100", "--set", "kind=plain", "--rule", "tax")
    run("situation", "save", "bob", write("bob.yaml", "situation: {pay: 200, kind: special}"))
    assert run_json("eval", "tax", "--saved", "bob")["results"][0]["value"] == 25


def results(*options):
    return [(each["situation"], each["version"], each["value"]) for each in run_json("results", *options)["results"]]


def counts(*options, **more):
    report = run_json("recompute", *options, **more)
    return report["computed"], report["reused"]


def test_only_what_a_change_reaches_is_computed_and_only_what_differs_is_written(sql):
    import_text(RULES.replace("extra: 5", "extra: 6"))
    assert counts() == (2, 0)
    assert counts() == (0, 2)
    assert results() == [("ann", 1, 10), ("ann", 2, 10), ("bob", 1, 25), ("bob", 2, 26)]
    assert results("--changed") == results("bob", "--at", "2") == [("bob", 2, 26)]
    import_text(RULES.replace("extra: 5", "extra: 6") + "other: pay")
    assert counts() == (0, 2)
    assert results("--at", "3") == [("ann", 3, 10), ("bob", 3, 26)]
    assert sql("SELECT count(*) FROM results") == [(3,)]


@pytest.mark.parametrize(
    "addition", ["cut:\n  remplace: rate\n  valeur: 1%", "tax . rate: 1%", "flat:\n  remplace: tax\n  valeur: 1"]
)
def test_a_rule_that_was_never_read_can_still_reach_a_result(addition):
    import_text(RULES + addition)
    assert counts() == (2, 0)
    assert results("ann", "--at", "2") == [("ann", 2, 1)]


def test_a_what_if_is_not_kept():
    assert run_json("eval", "--saved", "ann", "--set", "pay=1")["results"][0]["value"] == pytest.approx(0.1)
    assert results("ann") == [("ann", 1, 10)]


def test_a_refused_situation_is_kept_until_a_migration_mends_it():
    import_text(RULES.replace("pay", "wage").replace("special", "rare"))
    assert run_json("recompute", status=1)["rejected"] == ["ann", "bob"]
    assert run_json("situation", "show", "bob")["situation"] == {"pay": 200, "kind": "special"}
    migration = write(
        "m.json", json.dumps({"keysToMigrate": {"pay": "wage"}, "valuesToMigrate": {"kind": {"special": "rare"}}})
    )
    assert run_json("recompute", "--migration", migration)["migrated"] == ["ann", "bob"]
    assert results("bob") == [("bob", 1, 25), ("bob", 2, 25)]


def test_a_migration_is_applied_once_even_to_answers_that_are_still_accepted():
    import_text(RULES.replace("pay * rate", "wage * rate") + "wage: {par défaut: 0}\nbonus:")
    run("situation", "save", "new", "--set", "pay=7")
    instructions = {"keysToMigrate": {"pay": "wage", "wage": "pay"}, "valuesToMigrate": {"kin": {"plain": "special"}}}
    migration = write("m.json", json.dumps(instructions))
    assert run_json("recompute", "--migration", migration)["migrated"] == ["ann", "bob"]
    assert run_json("recompute", "--migration", migration)["migrated"] == []
    assert results("ann") == [("ann", 1, 10), ("ann", 2, 15)]
    assert run_json("situation", "show", "ann", "--at", "1")["situation"] == {"pay": "100", "kind": "plain"}
    assert run_json("eval", "--saved", "ann", "--at", "1")["results"][0]["value"] == 10

    import_text(RULES.replace("pay * rate", "wage * rate").replace("kind", "sort") + "wage: {par défaut: 0}")
    instructions["keysToMigrate"]["kind"] = "sort"
    run("recompute", "--migration", write("m.json", json.dumps(instructions)))
    assert {each["name"]: each["situation"] for each in run_json("situation", "list")["situations"]} == {
        "ann": {"wage": "100", "sort": "'special'"},
        "bob": {"wage": 200, "sort": "special"},
        "new": {"pay": "7"},
    }


def test_saving_again_and_removing():
    run("situation", "save", "ann", "--set", "pay=300", "--set", "kind=plain")
    assert results("ann") == [("ann", 1, 30)]
    assert "no rule 'nope'" in run("situation", "save", "ann", "--set", "nope=1", status=1).stderr
    run("situation", "remove", "bob")
    assert [each["name"] for each in run_json("situation", "list")["situations"]] == ["ann"]


def test_results_are_relations():
    assert run_json("query", '?- result(S, "tax", N), result_reads(S, "tax", "extra").')["rows"] == [["bob", 25]]
