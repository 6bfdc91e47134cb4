import json

import pytest

from rulestore import Engine, RulestoreError
from rulestore.importer.loading.bases import load_sources
from rulestore.importer.sources.selection import select
from tests.conftest import write


def paths(*given, ignore=()):
    return [file.path for file in select(given, ignore).read().files]


def test_a_folder_with_publicodes_files_gives_only_those():
    for name in (
        "b.publicodes",
        "sub/a.publicodes",
        "personas.yaml",
        ".git/x.publicodes",
        "node_modules/p/y.publicodes",
    ):
        write(f"base/{name}", "")
    assert paths("base") == ["b.publicodes", "sub/a.publicodes"]
    assert (
        paths("base", ignore=["sub"])
        == paths("base", ignore=["**/a.*"])
        == paths("base", ignore=["base/sub/*"])
        == ["b.publicodes"]
    )
    assert paths("base/**/*.publicodes", "base/b.publicodes") == ["b.publicodes", "sub/a.publicodes"]


def test_globs_mean_what_they_do_in_node():
    for name in ("src/d", "src/a/a", "src/a/b/b", "src/a/b/c/c"):
        write(f"{name}.publicodes", "")
    write("src/e.yaml", "")
    assert len(paths("**/src/**/*.publicodes")) == 4
    assert paths("src/*.{yaml,publicodes}") == ["d.publicodes", "e.yaml"]
    assert paths("src", ignore=["src/a/*.publicodes"]) == ["a/b/b.publicodes", "a/b/c/c.publicodes", "d.publicodes"]


def test_files_left_for_their_extension_are_named_when_a_name_fails():
    write("base/a.publicodes", "a: b")
    write("base/b.yaml", "b: 1")
    with pytest.raises(RulestoreError, match=r"Not read, for their extension: base/b\.yaml"):
        Engine.from_path("base")


def test_yaml_and_compiled_models():
    write("base/a.yml", "a: b + 1")
    write("model.json", json.dumps({"x": None, "b": {"valeur": 2}}, indent=1))
    assert Engine.from_path("base", "model.json").evaluate("a").value == 3
    assert load_sources(select(["model.json"]).read()).base.rules["b"].line == 3


def test_a_link_that_loops_is_walked_once(tmp_path):
    write("base/sub/a.publicodes", "a: 1")
    (tmp_path / "base/sub/up").symlink_to(tmp_path / "base")
    (tmp_path / "base/self").symlink_to(tmp_path / "base/self")
    assert paths("base") == ["sub/a.publicodes"]
    assert paths("base/**/*.publicodes") == ["a.publicodes"]


def test_all_faults_come_at_once_with_their_place():
    write("base/a.publicodes", "taux: 1\nprix:\n  valeur: tuax * 2\ntotal:\n  valeur:\n    some: [1]\n")
    write("base/b.publicodes", "\ntaux: 2\nc: 1 +\n")
    with pytest.raises(RulestoreError) as raised:
        Engine.from_path("base")
    found = [(each.file, each.line, each.rule, each.excerpt) for each in raised.value.problems]
    assert found == [
        ("base/a.publicodes", 3, "prix", "valeur: tuax * 2"),
        ("base/a.publicodes", 6, "total", "some: [1]"),
        ("base/b.publicodes", 2, "taux", "taux: 2"),
        ("base/b.publicodes", 3, "c", "c: 1 +"),
    ]
    for words in ("Did you mean 'taux'?", "Did you mean 'somme'?", "already defined at base/a.publicodes:1"):
        assert words in str(raised.value)


def test_a_plain_cycle_is_refused_with_its_lines():
    write("r.yaml", "a: b + 1\n\nb:\n  somme:\n    - a\n")
    with pytest.raises(RulestoreError, match=r"(?s)a -> b -> a.*r.yaml:1: 'a' reads 'b'.*r.yaml:5: 'b' reads 'a'"):
        Engine.from_path("r.yaml")


MODEL = {
    "trip": {"valeur": "km * factor", "description": "A trip.", "avec": {"km": 10, "unused": 1}},
    "factor": 2,
    "other": 1,
}
MACRO = "importer!:\n  depuis:\n    nom: '@org/travel'\n  les règles:\n"


@pytest.fixture
def package():
    write("node_modules/@org/travel/publicodes-build/travel.model.json", json.dumps(MODEL))


def test_the_macro_brings_rules_with_what_they_need(package):
    write("base/deep/r.publicodes", MACRO + "    - trip\n    - factor:\n        valeur: 3\ntotal: travel . trip")
    base = load_sources(select(["base"]).read()).base
    assert set(base.rules) == {"total", "travel", "travel . trip", "travel . trip . km", "travel . factor"}
    assert "`@org/travel`" in base.rules["travel . trip"].written["description"]
    assert Engine.from_path("base").evaluate("total").value == 30


def test_the_macro_brings_what_replaces_or_disables_its_rules():
    model = {"fare": "54 €", "off peak": {"valeur": "33 €", "remplace": "fare"}, "trip": "fare"}
    write("node_modules/@org/travel/travel.model.json", json.dumps(model))
    engine = Engine.from_path(write("r.publicodes", MACRO + "    - trip"))
    assert engine.evaluate("travel . trip").value == 33
    assert [each.code for each in engine.warnings] == ["imported-rule"]


def test_the_macro_may_list_nothing(package):
    assert list(Engine.from_path(write("r.publicodes", MACRO + "a: 1")).rules) == ["a"]


def test_a_source_that_redefines_wins_over_the_macro(package):
    write("r.publicodes", MACRO + "    - trip\ntravel . factor: 5")
    write("rulestore.toml", 'sources = [{ path = "r.publicodes", redefines = true }]')
    assert Engine.from_path().evaluate("travel . trip").value == 50


def test_the_macro_takes_a_source_and_a_namespace():
    write("m.json", json.dumps(MODEL))
    write(
        "base/r.publicodes", "importer!:\n  depuis: {nom: t, source: ../m.json}\n  dans: x . y\n  les règles: [factor]"
    )
    assert Engine.from_path("base").evaluate("x . y . factor").value == 2


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (MACRO + "    - trp", "r.publicodes:5: the model '@org/travel' has no rule 'trp'"),
        (MACRO + "    - trip\n    - trip", "listed twice"),
        (MACRO + "    - factor\ntravel . factor: 1", "already defined"),
        (MACRO.replace("travel", "absent") + "    - trip", "cannot find the compiled model"),
        ("importer!:\n  depuis: {}\n  les règles: []", "needs the key 'nom'"),
    ],
)
def test_faults_of_the_macro(package, text, words):
    with pytest.raises(RulestoreError, match=words):
        Engine.from_path(write("r.publicodes", text))
