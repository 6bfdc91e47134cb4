from pathlib import Path

import pytest

from rulestore import Engine, Project, RulestoreError, Store
from tests.conftest import run, run_json, write

PROJECT = """
sources = ["common", { path = "local.yaml", redefines = true }, { path = "grant.yaml", under = "aide" }]
ignore = ["common/draft*"]
situation = { "revenu" = "1000 €" }
situations = "people.yaml"
rules = ["net"]
"""


@pytest.fixture
def project():
    write("common/a.publicodes", "revenu: {unité: €}\ntaux: 10%\nnet: revenu - revenu * taux + aide . montant")
    write("common/draft.publicodes", "taux: broken +")
    write("local.yaml", "taux: 20%")
    write("grant.yaml", "montant: 5 €")
    write("people.yaml", "rich: {revenu: 5000 €}\nusual: {}")
    write("rulestore.toml", PROJECT)


def test_commands_need_no_argument_even_from_a_subfolder(project, monkeypatch):
    monkeypatch.chdir("common")
    assert run_json("import")["rules"] == 5
    assert Path("../rulestore.db").exists()
    assert run("eval").stdout == "net = 805 €\n"
    assert run_json("check")["findings"] == []
    assert run_json("test")["passed"] == 2
    write("../local.yaml", "taux: 30%")
    moved = {each["situation"]: each["after"]["value"] for each in run_json("diff")["results"]}
    assert moved == {"rich": 3505, "usual": 705}


def test_an_engine_starts_from_the_project_s_situation(project):
    for engine in (Engine.from_path(), Engine.from_path("rulestore.toml"), Engine.from_path(Project.find())):
        assert engine.evaluate("net").value == 805


def test_what_it_decides_is_stored_with_the_version(project):
    run("import")
    Path("rulestore.toml").unlink()
    assert Store().engine().evaluate("taux + aide . montant / 1 € * 1%").value == 25
    assert Store().verify().problems == []
    Store().export("out")
    assert Engine.from_path("out").evaluate("taux").value == 20


def test_several_bases_from_one_tree():
    for name, text in {"base": "notice: 1", "metal": "notice: 2", "bank": "notice: 3"}.items():
        write(f"{name}.yaml", text)
    own = "".join(
        f'[bases.{name}]\nsources = [{{ path = "{name}.yaml", redefines = true }}]\n' for name in ("metal", "bank")
    )
    write("rulestore.toml", f'sources = ["base.yaml"]\n{own}')
    assert list(run_json("import")["bases"]) == ["metal", "bank"]
    assert run("eval", "notice", "--base", "bank").stdout == "notice = 3\n"
    assert "Choose one with --base: metal, bank" in run("eval", "notice", status=1).stderr
    assert Engine.from_path(base="metal").evaluate("notice").value == 2


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('\nsource = ["a"]', r"rulestore.toml:2: there is no key 'source'\s+Did you mean 'sources'"),
        ('sources = "a"', "'sources' takes a list"),
        ("sources = [a]", "rulestore.toml:1: this is not valid TOML"),
        ('sources = [{ under = "a" }]', "needs the key 'path'"),
        ('dialect = "2"', "'dialect' takes"),
        ("", "lists no source"),
    ],
)
def test_faults_of_the_file(text, words):
    write("rulestore.toml", text)
    with pytest.raises(RulestoreError, match=words):
        Engine.from_path()


def test_paths_are_read_without_the_project(project):
    assert run_json("import", write("other.yaml", "a: 1"))["rules"] == 1
    assert run("eval", "a", "--no-project").stdout == "a = 1\n"


@pytest.mark.parametrize(
    "text",
    [
        'sources\u202f=\u2009[\xa0"law",\u3000]\n\xa0ignore = ["l\'essai"]\xa0\nallow‑cycles = true',
        "\u200bsour\xadces = [“law”]\u2060\nignore = [‘l’essai’] # « à part »",
        'sources ＝ [«\xa0law\xa0»] # ici\u2028ignore = ["l’essai”]',
        'sources = ["\u200elaw\xa0"]\n\ufeffignore = ["l’essai\u200b"]\ndialect = "beta\u2060"',
    ],
)
def test_the_file_is_read_as_it_looks(text):
    write("law/a.yaml", "fee: 7")
    write("law/l’essai/b.yaml", "fee: 8")
    write("rulestore.toml", f"{text}\nrules\xa0= [“fee”]")
    assert Engine.from_path().evaluate("fee").value == 7
    run("rename", "fee", "charge")
    assert Path("rulestore.toml").read_text("utf-8") == f"{text}\nrules\xa0= [“charge”]"


def test_a_character_that_cannot_be_mended_is_named():
    write("rulestore.toml", '\n• sources = ["law"]')
    with pytest.raises(RulestoreError, match=r"(?s)rulestore.toml:2.*U\+2022 \(bullet\)"):
        Engine.from_path()


def test_the_empty_key_is_the_rule_of_the_namespace():
    write("a.yaml", "'': {valeur: part * 3, avec: {part: 4}}")
    write("b.yaml", "' ': {applicable si: non}\nx: 1")
    write(
        "rulestore.toml", 'sources = [{ path = "a.yaml", under = "fund . north" }, { path = "b.yaml", under = "off" }]'
    )
    assert [str(Engine.from_path().evaluate(name)) for name in ("fund . north", "off . x")] == ["12", "not applicable"]
    run("rename", "fund . north", "fund . south")
    run("rename", "fund . south . part", "fund . south . share")
    assert Engine.from_path().evaluate("fund . south").value == 12
