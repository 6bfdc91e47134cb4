"""Sources that patch or redefine rules, and where a project puts each file."""

import json
from pathlib import Path

import pytest

from rulestore import Engine, Project, RulestoreError
from tests.conftest import run, run_json, write

RULES = """\
rate:
  titre: Rate
  formule: 10%
hours:
  question: How many?
  unité: h
  par défaut: 10
pay:
  somme: [hours * wage, bonus]
  unité: €
  avec:
    wage: 12 €/h
    bonus: {titre: Bonus, valeur: 100 € * rate}
town:
  par défaut: "'north'"
  une possibilité:
    - north: {titre: North}
    - south:
"""


def project(variant, how="patches", rules=RULES):
    write("rules/a.yaml", rules)
    write("rules/local/b.yaml", variant)
    source = f'{{ path = "rules/local/b.yaml", {how} = true }}'
    write(
        "rulestore.toml",
        f'sources = ["rules"]\nignore = ["rules/local"]\n[bases.main]\n[bases.local]\nsources = [{source}]\n',
    )


def local():
    return Engine.from_path(Project.read("rulestore.toml", base="local"))


@pytest.mark.parametrize(
    ("patch", "pay"),
    [
        ("hours: {par défaut: 20}", 250),
        ("rate: 20%", 140),
        ("rate: {formule: 20%}", 140),
        ("pay: {valeur: wage * 1 h}", 12),
        ("pay . wage: 13 €/h", 140),
        ("pay: {avec: {bonus: {plafond: 5 €}}}", 125),
        ("pay: {plafond: cap, avec: {cap: 50 €}}", 50),
        ("pay:\nrate: {titre: Taux}", 130),
    ],
)
def test_a_patch_changes_its_keys_and_keeps_the_others(patch, pay):
    project(patch)
    engine = local()
    assert (engine.evaluate("pay").value, engine.evaluate("pay").unit) == (pay, "€")
    assert engine.rules["pay . bonus"].title == "Bonus"
    assert not engine.warnings


def test_a_translation_changes_no_logic_and_can_remove_a_key():
    project("pay . bonus: {titre: Prime}\ntown . north: {titre: Nord}\nhours: {question: }\nrate: {titre: Taux}")
    rules = local().rules
    assert [rules[name].title for name in ("pay . bonus", "town . north", "rate")] == ["Prime", "Nord", "Taux"]
    assert "question" not in rules["hours"].definition
    found = run_json("diff", "main@", "local@")
    assert (found["changed"], found["added"], found["removed"], found["bump"]) == ([], [], [], "patch")
    assert found["reworded"] == ["hours", "pay . bonus", "rate", "town", "town . north"]


@pytest.mark.parametrize(
    ("patch", "line", "words"),
    [
        ("rate: 5%\nhour: {titre: Heures}", 2, "no such rule to patch"),
        ("pay:\n  avec:\n    tip: {titre: Pourboire}", 3, "no such rule to patch"),
        ("hour: {valuer: 4}", 1, "no such rule to patch"),
        ("pay . wage: 1 €/h\npay: {avec: {wage: 2 €/h}}", 2, "patches it twice"),
        ("pay:\n  titre: Paie\n  plafond: nothing", 3, "there is no rule 'nothing'"),
    ],
)
def test_a_fault_of_a_patch_is_at_its_line(patch, line, words):
    project(patch)
    with pytest.raises(RulestoreError) as caught:
        local()
    (problem,) = caught.value.problems
    assert (problem.file, problem.line) == ("rules/local/b.yaml", line)
    assert words in problem.message
    assert "dialect" not in str(problem)


def test_what_a_patch_leaves_aside_draws_a_warning():
    project("about: {code: CH}\nrate: {valeur: 50%}\nhours: {plafnd: 1}\ntown: {plafond: }\npay: {avec: {wages: 1}}")
    engine = local()
    assert [(each.file, each.line) for each in engine.warnings] == [("rules/local/b.yaml", at) for at in range(1, 6)]
    assert "about" not in engine.rules
    assert engine.evaluate("pay").value == 130


def test_a_redefinition_whose_rule_has_gone_draws_a_warning():
    project("rates: 20%\npay . wage: base * 2\nbase: 7 €/h", "redefines")
    assert [(each.code, each.rule) for each in local().warnings] == [("nothing-redefined", "rates")]
    assert "redefines no rule" in run("eval", "pay", "--base", "local").stderr


@pytest.mark.parametrize("how", ["patches", "redefines"])
def test_rename_follows_a_variant(how):
    project("rate: {formule: 20%}\npay . bonus: {valeur: 200 € * rate}\nabout: {code: CH}\n", how)
    run("rename", "rate", "share")
    run("rename", "pay . bonus", "pay . tip")
    assert (
        Path("rules/local/b.yaml").read_text().startswith("share: {formule: 20%}\npay . tip: {valeur: 200 € * share}")
    )
    assert local().evaluate("pay").value == 160


@pytest.mark.parametrize("how", ["patches", "redefines"])
def test_diff_tells_of_an_edit_that_a_variant_hides(how, location):
    db = "--db", str(location)
    project("rate: {formule: 20%}", how)
    run("import", *db)
    project("rate: {formule: 20%}", how, RULES.replace("10%", "15%"))
    assert "hides an edit of 'rate'" in run("diff", "--base", "local", *db).stdout
    run("import", *db)
    assert run("diff", "local@1", "local@2", *db).stdout.startswith("1 edit hidden by a variant.")
    assert run_json("diff", "main@1", "main@2", *db)["changed"] == ["rate"]
    (move,) = run_json("diff", "main@1", "local@latest", "--rule", "pay", *db)["results"]
    assert move["difference"] == 10
    assert "hides" not in run("diff", "main@1", "local@2", *db).stdout
    run("verify", *db)


def test_a_key_that_the_shared_rule_gains_under_a_patch_is_hidden_too():
    project("rate: {plafond: 5%}")
    run("import")
    project("rate: {plafond: 5%}", rules=RULES.replace("titre: Rate", "titre: Rate\n  plafond: 1%"))
    assert "hides an edit of 'rate' (plafond)" in run("diff", "--base", "local").stdout


def test_a_tag_wins_over_a_base():
    project("rate: 20%")
    run("import")
    run("tag", "main@1", "--base", "local")
    assert run_json("diff", "main@1", "1", "--base", "local")["changed"] == []


def test_a_stored_variant_is_exported_as_it_was_read():
    project("pay . wage: 13 €/h")
    run("import")
    run("export", "out", "--base", "local")
    run("export", "model.json", "--format", "json", "--base", "local")
    assert Engine.from_path("out").evaluate("pay").value == 140
    assert Engine.from_rules(json.loads(Path("model.json").read_text())).evaluate("pay").value == 140


@pytest.mark.parametrize("order", [slice(None), slice(None, None, -1)])
def test_a_source_inside_another_keeps_its_namespace(order):
    write("rules/a.publicodes", "a: 1")
    write("rules/bike/b.publicodes", "b: 2")
    sources = ['{ path = "rules", under = "x" }', '{ path = "rules/bike", under = "y" }'][order]
    write("rulestore.toml", f"sources = [{', '.join(sources)}]")
    assert sorted(Engine.from_path().rules) == ["x", "x . a", "y", "y . b"]


def test_a_project_leaves_no_source_out_in_silence():
    write("rules/a.publicodes", "a: 1")
    write("rules/b.yaml", "b: {valeur: 2}")
    write("rules/people.yaml", "one:\n  situation: {valeur: 2}")
    write("more/c.publicodes", "c: 1")
    write("rulestore.toml", 'sources = ["rules", "more"]\nignore = ["c.*"]')
    assert [(each.code, each.file) for each in Engine.from_path().warnings] == [
        ("left-out", "more"),
        ("left-out", "rules/b.yaml"),
    ]
    write("rulestore.toml", 'sources = [{ path = "rules", under = "x" }, { path = "rules", under = "y" }]')
    with pytest.raises(RulestoreError, match="do not read it alike"):
        Engine.from_path()
