import json

import pytest
from click.testing import CliRunner

from rulestore import Engine, check
from rulestore.cli import cli
from tests.conftest import ROOT, import_text, run, run_json, write

REPLACERS = (
    "x: 1\nk:\np: {remplace: x, valeur: 2, applicable si: k = 1}\nq: {remplace: x, valeur: 3, applicable si: k %s}"
)


def codes(text):
    write("r.yaml", text)
    result = CliRunner().invoke(cli, ["check", "r.yaml", "--json"])
    found = [(each["code"], each["line"]) for each in json.loads(result.stdout)["findings"]]
    assert result.exit_code == bool(found)
    return found


@pytest.mark.parametrize(
    ("text", "code", "line"),
    [
        ("n: {unité: repas}\ntotal: n * 9 €/repas + 1 €/repas", "unit-mismatch", 2),
        ("a:\n  somme:\n    - 1 kg\n    - 2 €", "unit-mismatch", 3),
        ("a: \"'x'\"\nb: a * 2", "type", 2),
        ("a: 01/2020\nb: a > 3", "type", 2),
        ("k: {une possibilité: [\"'CDI'\", \"'CDD'\"]}\nb: k = 'CDDD'", "unknown-choice", 2),
        (REPLACERS % "> 0", "name-order", 4),
        ("x: 1\nnet: x\nnette: x\nby: {valeur: 2, remplace: {références à: x, dans: net}}", "accidental-prefix", 4),
        ("x: 1\nnet: x\ntotal: net\nby: {valeur: 2, remplace: {références à: x, dans: total}}", "idle-scope", 4),
        ("x: 1\nnet: x\nfar: 1\nby: {valeur: 2, remplace: {références à: x, sauf dans: far}}", "idle-scope", 4),
        ("a: 1\nb: {question: q, suggestions: {usual: gone}}", "broken-prompt", 2),
        ("a: {question: 'More than {{ gone }}?'}", "broken-prompt", 1),
        ("a:\n  titre: A\n  par defaut: 1", "misspelt-key", 3),
        ("a: {barème: {assiette: 1, arrondi: oui, tranches: [{taux: 1%}]}}", "ignored-key", 1),
        ("a: 1\na . b: {privé: oui, valeur: 1}", "unused-private", 2),
        ("c:\na: {applicable si: c, valeur: b}\nb: a + 1", "suspicious-cycle", 2),
    ],
)
def test_each_finding(text, code, line):
    assert codes(text) == [(code, line)]


@pytest.mark.parametrize(
    "text",
    [
        "a: 1 €/mois + 2 k€/an + 3 + 10%",
        "on: 2 > 1\nb: on * 3 kg\nc: b != non",
        "x: 1\nnet:\nnet . part: x\nby: {valeur: 2, remplace: {références à: x, dans: net}}",
        "a: {question: q, suggestions: {usual: b}}\na . b: {privé: oui, valeur: 1}",
        REPLACERS % "= 2",
        REPLACERS % "!= 1",
        "a: {valeur: 1 € + 1 kg, silence: [unit-mismatch]}",
        "a: {question: q, valeur: b * 12}\nb: {question: q, valeur: a / 12}",
    ],
)
def test_no_false_alarm(text):
    assert codes(text) == []


def test_a_stored_version_and_the_github_format():
    import_text("a: 1\nb: 1 € + 1 kg")
    assert run("check", "--format", "github", status=1).stdout.startswith(
        "::warning file=rules.publicodes,line=2,title=unit-mismatch::"
    )
    run("check", "--silence", "unit-mismatch")


def test_the_example_base_is_clean_and_its_examples_hold():
    run("check", ROOT / "rules")
    assert run_json("test", ROOT / "rules")["passed"] > 15


def test_examples_that_fail_and_rules_that_none_reaches():
    import_text("""
x:
lonely: 1
a:
  valeur: x / 3 * 1 €
  exemples:
    - {situation: {x: 1}, valeur attendue: 0.333, unité attendue: €}
    - {valeur attendue: undefined, variables manquantes: [x]}
    - {nom: value, situation: {x: 3}, valeur attendue: 1.2}
    - {nom: unit, situation: {x: 3}, unité attendue: kg}
    - {nom: missing, variables manquantes: []}
    - {nom: key, valeur atendue: 1}
""")
    report = run_json("test", status=1)
    assert (report["passed"], report["unreached"]) == (2, ["lonely"])
    assert [each["message"].split("'")[1] for each in report["failures"]] == ["value", "unit", "missing", "key"]


def test_brackets_out_of_order():
    brackets = [{"taux": "1%", "plafond": limit} for limit in ("100 €", "cap", "250 €")]
    (found,) = check(Engine.from_rules({"cap": "500 €", "a": {"barème": {"assiette": "1 €", "tranches": brackets}}}))
    assert (found.code, found.rule) == ("bracket-order", "a")


def test_findings_of_one_cause_are_given_once():
    rules = {"a": "1 an + 2 ans", "b": "1 sac + 2 sacs", "c": "1 € + 2 kg", "d": "1 € + 2 km"}
    engine = Engine.from_rules(rules | {f"e{at}": f"{at} €/part + 2 €" for at in range(1, 4)})
    found = check(engine)
    assert [each.rule for each in found] == ["a", "c", "d", "e1"]
    assert "plural" in found[0].hint
    assert "Likewise in 2 other places" in found[3].hint
    assert len(check(engine, whole=True)) == 7
    assert not check(engine, against=engine)


@pytest.mark.parametrize(
    ("first", "second", "is_found"),
    [
        ("town = 'a'", "town = 'b'", False),
        ("age < 3", "age >= 3", False),
        ("age <= 3", "age > 5", False),
        ("age <= 3", "age >= 3", True),
        ("age < 3 an", "age > 5 mois", True),
        ("town = 'a'", "age > 5", True),
        ("price < 3", "price >= 3", True),
    ],
)
def test_replacements_that_exclude_each_other_make_no_cycle(first, second, is_found):
    rules = {"town": None, "age": None, "price": 10}
    for name, condition in (("x", first), ("y", second)):
        rules[name] = {"remplace": "price", "applicable si": condition, "valeur": "price + 1"}
    assert ("suspicious-cycle" in [each.code for each in check(Engine.from_rules(rules))]) == is_found
