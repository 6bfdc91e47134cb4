import json
from pathlib import Path

import pytest

from rulestore import Engine, Migration, compare
from tests.conftest import import_text, run, run_json, write

RULES = """
smic: 10
base: 5
prime: base * 2
paie:
  avec:
    brut: {question: Brut ?, par défaut: 100}
    taux: 20%
    net: brut - brut * taux
statut:
  une possibilité: [cadre, agent]
  avec: {cadre: {titre: Cadre de direction, description: Dirige une équipe}, agent: }
total: smic + prime + paie . net
"""


def change(after):
    return compare(*(Engine.from_path(write(f"{name}/r.yaml", text)) for name, text in (("a", RULES), ("b", after))))


def test_a_rule_that_only_follows_a_rename_is_not_changed_nor_blamed():
    pure = change(RULES.replace("base", "socle"))
    assert (pure.renamed, pure.changed, pure.reworded, pure.impacted, pure.edited) == (
        {"base": "socle"},
        [],
        [],
        [],
        [],
    )
    (move,) = change(RULES.replace("base", "socle").replace("smic: 10", "smic: 11")).moves({"s": {}}, ["total"])
    assert move.causes == ["smic"]


def test_a_namespace_and_a_rename_that_comes_with_an_edit():
    found = change(
        RULES.replace("paie", "salaire")
        .replace("taux: 20%", "taux: 25%")
        .replace("base", "socle")
        .replace(": 5", ": 6")
    )
    assert found.renamed == {"base": "socle", "paie": "salaire"} | {
        f"paie . {n}": f"salaire . {n}" for n in ("brut", "net", "taux")
    }
    assert found.changed == ["salaire . taux", "socle"]
    for situation in ({"paie . brut": 200}, {"salaire . brut": 200}):
        moves = found.moves([situation], ["total", "paie . net"])
        assert [[(each.rule, each.amount) for each in move.shares] for move in moves] == [
            [("salaire . taux", -10), ("socle", 2)],
            [("salaire . taux", -10)],
        ]
    assert "paie: renamed to 'salaire', with 3 rules under it" in found.review().text()


def test_unrelated_rules_are_not_taken_for_a_rename():
    assert change(RULES.replace("smic: 10", "loyer: {unité: €}\ndurée: 3 an").replace("smic + ", "")).renamed == {}


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (
            {"off": "non", "x": 3, "total": {"somme": ["x"]}},
            {"off": "non", "off . x": 3, "total": {"somme": ["off . x"]}},
        ),
        (
            {"p": 1, "total": "p", "m": {"remplace": "p", "valeur": 2}, "a": {"remplace": "p", "valeur": "3 + 0"}},
            {"p": 1, "total": "p", "m": {"remplace": "p", "valeur": 2}, "z": {"remplace": "p", "valeur": "3 + 0"}},
        ),
    ],
)
def test_a_rename_that_does_change_results_is_an_edit(before, after):
    found = compare(Engine.from_rules(before), Engine.from_rules(after))
    assert found.moves([{}], ["total"])[0].causes == found.changed == list(found.renamed.values())


def test_diff_writes_a_migration_and_reads_situations_through_one():
    change(RULES.replace("brut", "fixe").replace("cadre", "chef"))
    run("diff", "a", "b", "--write-migration", "m.json")
    assert Migration("m.json").apply({"paie . brut": 1, "statut": "'cadre'"}) == {"paie . fixe": 1, "statut": "'chef'"}
    run("diff", "a", "b", "--write-migration", "m.json", status=1)
    write(
        "s.json",
        json.dumps([{"name": "un", "situation": {"paie . brut": 200}}, {"nom": "deux", "smic": 1}, {"base": 1}]),
    )
    write("m.yaml", "keysToMigrate: {smic: ''}")
    options = ("diff", "a", "b", "--situations", "s.json", "--rule", "total")
    assert run_json(*options)["results"] == []
    (move,) = run_json(*options, "--migration", "m.yaml")["results"]
    assert (move["situation"], move["difference"], move["causes"]) == ("deux", 9, [])
    assert Path("m.json").read_text().startswith("{")


def test_history_follows_a_rule_across_its_names():
    for name, value in (("base", 5), ("base", 6), ("socle", 6), ("socle", 7)):
        import_text(RULES.replace("base: 5", f"base: {value}").replace("base", name))
    for name in ("base", "socle"):
        assert [(e["version"], e["change"], e["name"]) for e in run_json("history", name)["history"]] == [
            (4, "changed", "socle"),
            (3, "renamed", "socle"),
            (2, "changed", "base"),
            (1, "added", "base"),
        ]
    assert [each["change"] for each in run_json("history", "prime")["history"]] == ["added"]
    assert "renamed from 'base' to 'socle'" in run("history", "socle").stdout


def test_history_keeps_to_one_rule_when_a_name_is_used_again():
    for rate, pay in (("taux", "sal"), ("coef", "sal"), ("coef", "taux")):
        import_text(f"{rate}: 10%\n{pay}: 1000 €\ntotal: {pay} * {rate}")
    for name, lineage in (("taux", [(3, "taux"), (1, "sal")]), ("coef", [(2, "coef"), (1, "taux")])):
        assert [(each["version"], each["name"]) for each in run_json("history", name)["history"]] == lineage


def between(before, after):
    return compare(Engine.from_rules(before), Engine.from_rules(after))


def test_a_rule_and_its_only_reader_are_renamed_together():
    found = between({"prix": "9 €", "mauvais": "prix + 2 €"}, {"tarif": "9 €", "pire": "tarif + 2 €"})
    assert (found.renamed, found.edited) == ({"mauvais": "pire", "prix": "tarif"}, [])


def test_another_question_in_the_same_place_is_no_rename():
    before, after = (
        {name: {"question": question, "par défaut": "non"}, "r": {"applicable si": name, "valeur": 5}}
        for name, question in (("fumeur", "Fumez-vous ?"), ("handicap", "Êtes-vous handicapé ?"))
    )
    assert between(before, after).migration().to_json()["keysToMigrate"] == {"fumeur": ""}


@pytest.mark.parametrize("answer", ["'nord'", "'septentrion'"])
def test_each_side_reads_a_renamed_choice_under_its_own_name(answer):
    before, after = (
        {"zone": {"une possibilité": [name, "sud"], "avec": {name: {"titre": "Le Nord"}, "sud": None}}}
        | {"r": f"zone = '{name}'"}
        for name in ("nord", "septentrion")
    )
    (move,) = between(before, after).review([{"zone": answer}], ["r"]).results
    assert (move.before.value, move.after.value) == (True, True)
