"""Situations, the project file and migrations."""

import json
from pathlib import Path

import pytest

import rulestore
from rulestore import Migration
from tests.conftest import write
from tests.renaming.conftest import before, refusal, renames

RULES = "⟦a→l'été⟧:\n⟦a→l'été⟧ . x:\nb:\nville: {type: texte}\n"


def test_the_project_file():
    project = """
        # a . x
        sources = ["a.publicodes"]
        rules = ["⟦a→l'été⟧.x", ⟦'a'→"l'été"⟧, "b", "b + ⟦a→l'été⟧"]  # "a"
        db = "a"

        [situation]
        ⟦a→"l'été"⟧ = 1
        "⟦a→l'été⟧ . x" = \"""⟦a→l'été⟧ * 2\"""
        b = { somme = ["⟦a→l'été⟧", 1] }
        ville = "'a'"
        """
    renames("a", "l'été", {"rulestore.toml": project, "a.publicodes": RULES})


def test_situation_files():
    files = {
        "rulestore.toml": 'sources = ["a.publicodes"]\nsituation = "base.json"\nsituations = "all.yaml"',
        "a.publicodes": RULES,
        "base.json": """{"nom": "a", "situation": {"⟦a→l'été⟧ . x": 1.50, "b": "⟦a→l'été⟧ . x"}}""",
        "all.yaml": """
            a:
              description: a
              situation: &common
                ⟦a→l'été⟧.x: 2  # typed short
                gone: a
            wrapped: {contexte: {<<: *common, ⟦a→l'été⟧: x}}
            plain:
              b:
                variations: [{si: ⟦a→l'été⟧ > 1, alors: ⟦a→l'été⟧ . x}]
              ville: Saint-Malo (35)
            empty:
            """,
        "one.yaml": "b: {valeur: ⟦a→l'été⟧}",
        "more.yaml": "un: {⟦a→l'été⟧: 1}",
    }
    renames("a", "l'été", files, situations=["one.yaml", "more.yaml"])


@pytest.mark.parametrize("answers", ["ville: Paris", "Paris: 1"])
def test_an_answer_that_the_new_name_would_capture(answers):
    files = {"rules.publicodes": "a:\nville: {type: texte}", "s.yaml": f"# mine\n{answers}"}
    why = refusal("a", "Paris", files, situations="s.yaml")
    assert why.startswith("s.yaml:2: ")
    assert "'Paris' would mean something else" in why


def test_a_choice_in_an_answer_that_is_a_formula():
    files = {"rules.publicodes": "m: {une possibilité: [{a: }, {b: }]}\nx:", "s.yaml": "x: m = 'a'"}
    assert refusal("m . a", "m . c", files, situations="s.yaml").startswith("s.yaml:1: in 'x': the choice 'a'")


BASES = {
    "rulestore.toml": """
        sources = ["common.yaml"]
        [bases.one]
        rules = ["⟦a→z⟧"]
        [bases.two]
        sources = [{ path = "two.yaml", redefines = true }]
        situation = { ⟦a→z⟧ = 1 }
        [bases.three]
        situation.⟦a→z⟧ = 2
        """,
    "common.yaml": "⟦a→z⟧: 1\nb: ⟦a→z⟧",
    "two.yaml": "⟦a→z⟧: 2\nb: ⟦a→z⟧ * 2",
}


@pytest.mark.parametrize("base", [None, "one"])
def test_bases_that_share_files_are_renamed_together(base):
    renames("a", "z", BASES, base=base)


def test_a_base_that_shares_nothing_can_be_left_out():
    project = '[bases.one]\nsources = ["one.yaml"]\n[bases.two]\nsources = ["two.yaml"]'
    renames("a", "z", {"rulestore.toml": project, "one.yaml": "⟦a→z⟧: 1", "two.yaml": "a: 2"}, base="one")


def test_paths_bring_the_project_that_reads_them():
    for name, marked in BASES.items():
        write(name, before(marked))
    assert rulestore.rename("a", "z", "common.yaml", dry_run=True).files == tuple(sorted(BASES))
    assert rulestore.rename("a", "z", "common.yaml", dry_run=True, no_project=True).files == ("common.yaml",)
    assert rulestore.rename("a", "z", write("apart.yaml", "a: 1")).files == ("apart.yaml",)


def test_a_source_put_under_a_namespace():
    project = 'sources = ["top.yaml", { path = "in.yaml", under = "%s" }]'
    renames("n", "m", {"rulestore.toml": project % "⟦n→m⟧", "top.yaml": "t: ⟦n→m⟧ . a", "in.yaml": "a: 1"})
    renames("n.a", "n.b", {"rulestore.toml": project % "n", "top.yaml": "t: n . ⟦a→b⟧", "in.yaml": "⟦a→b⟧: 1"})
    assert "this file is read under 'n'" in refusal("n.b", "b", {"rulestore.toml": project % "n"})


@pytest.mark.parametrize("file", ["migration.yaml", "migration.json"])
def test_migrations_add_up(file):
    write("rules.yaml", "a:\n  une possibilité: [{u: }, {v: }]\na . x:\na . p: {privé: oui}")
    for old, new in (("a", "b"), ("b . u", "b . w"), ("b", "c"), ("c . w", "c . t")):
        assert file in rulestore.rename(old, new, "rules.yaml", migration=file).files
    migration = Migration(file)
    for saved in ({"a": "'u'", "a . x": 1}, {"b": "'u'", "b . x": 1}, {"b": "'w'", "b . x": 1}, {"c": "w", "c . x": 1}):
        assert migration.apply(saved) == {"c": "'t'", "c . x": 1}
    assert "a . p" not in migration.to_json()["keysToMigrate"]


def test_a_migration_keeps_what_it_had():
    migration = """
        # Since v1
        keysToMigrate:
            first: ⟦a→b⟧  # v2
            "gone": ''
        ⟦→    a: b
        ⟧valuesToMigrate:
            other:
                x: "y"
        """
    renames("a", "b", {"rules.publicodes": "⟦a→b⟧: 1", "m.yaml": migration}, migration="m.yaml")


def test_a_rename_that_is_taken_back():
    write("rules.yaml", "a: 1")
    rulestore.rename("a", "b", "rules.yaml", migration="m.json")
    rulestore.rename("b", "a", "rules.yaml", migration="m.json")
    assert json.loads(Path("m.json").read_text())["keysToMigrate"] == {"b": "a"}


@pytest.mark.parametrize(
    ("content", "why"),
    [
        ("keysToMigrate:\n  b: c", "m.yaml:2: the migration already turns 'b' into 'c'"),
        ("keysToMigrate:\n  a: ''", "already drops 'a'"),
        ("notes: mine", "m.yaml: expected the mappings"),
        ("keysToMigrate: [", "not valid YAML"),
    ],
)
def test_a_migration_that_cannot_take_the_rename(content, why):
    assert why in refusal("a", "b", {"rules.publicodes": "a: 1", "m.yaml": content}, migration="m.yaml")


def test_a_migration_is_not_written_over_a_source():
    assert "is read as rules" in refusal("a", "b", "a: 1", migration="rules.publicodes")
