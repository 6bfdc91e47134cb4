"""`init`, and the commands on sources that are not imported, or that have changed since."""

import json
import shlex
import subprocess
import tomllib
from pathlib import Path

import pytest
from ruamel.yaml import YAML

from rulestore import RulestoreError, Store, init_project
from tests.conftest import run, run_json, write

RULES = "hours:\n  par défaut: 10\npay: hours * 12 €\n"
READERS = [
    ("eval", "pay"),
    ("explain", "pay"),
    ("list",),
    ("show", "pay"),
    ("impact", "hours"),
    ("impact", "hours", "--try", "3"),
    ("deps", "pay"),
    ("why", "pay", "hours"),
    ("order",),
    ("cycles",),
    ("graph",),
    ("query", "?- rule(R)."),
    ("export", "out", "--force"),
    ("docs", "site"),
    ("batch", "in.csv", "--rule", "pay", "-o", "out.csv"),
]
PREFER_SOURCES = [("check",), ("test",), ("sweep", "hours", "0", "5", "--rule", "pay")]


def files():
    return {path.as_posix(): path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def settings():
    return tomllib.loads(Path("rulestore.toml").read_text("utf-8"))


def test_a_new_project_works_at_once(monkeypatch):
    assert len(run_json("init", "my rules")["files"]) == 4
    monkeypatch.chdir("my rules")
    assert run("check").output == "0 findings.\n"
    assert run("test").output == "4 examples passed, 0 failed.\n"
    assert run_json("eval")["results"][0]["value"] == 25
    assert not Path("rulestore.db").exists()


def test_a_followed_rule_that_is_gone_is_traced_to_the_project_file(monkeypatch):
    init_project("base")
    monkeypatch.chdir("base")
    project = Path("rulestore.toml")
    project.write_text(project.read_text().replace('["total"]', '["total", "total * 2", "totl"]'))
    assert run("eval", status=1).output.startswith("error: rulestore.toml: there is no rule 'totl'")
    assert run_json("eval", "total")["results"][0]["value"] == 25


def test_brackets_out_of_order_are_told_with_the_numbers_read():
    tranches = "[{taux: 1%, plafond: 12000}, {taux: 2%, plafond: 50.000}, {taux: 3%}]"
    Path("tax.publicodes").write_text(f"tax: {{barème: {{assiette: 60000, tranches: {tranches}}}}}", encoding="utf-8")
    assert "read as 50, after 12000" in run("eval", "tax", "--at", "tax.publicodes", status=1).output


def test_nothing_is_ever_replaced():
    write(".gitignore", "mine\n")
    assert ".gitignore" in str(init_project(ci=True).warnings[0])
    write("rules/order.publicodes", "edited: 1\n")
    before = files()
    assert init_project(ci=True).files == [] and files() == before and before[".gitignore"] == b"mine\n"
    write("other/situations.yaml", "someone: {age: 3}\n")
    with pytest.raises(RulestoreError, match="in the way"):
        init_project("other")
    assert [each.name for each in Path("other").iterdir()] == ["situations.yaml"]
    assert "needs a folder" in run("init", ".gitignore", status=1).output


@pytest.mark.parametrize(
    ("given", "wanted"),
    [
        ({"src/a/x.publicodes": RULES, "src/b/y.publicodes": "", "personas.yaml": "a: {b: 1}"}, {"sources": ["src"]}),
        ({"x.publicodes": RULES, "node_modules/m/y.publicodes": RULES}, {"sources": ["*.publicodes"]}),
        ({"data/x.yaml": RULES, "mkdocs.yml": "nav: [a]", "people.yaml": "one: {hours: 1}"}, {"sources": ["data"]}),
        ({"data/x.yaml": RULES, "data/case.yaml": "hours: 3"}, {"sources": ["data/x.yaml"]}),
        ({"x.yml": "hours: 1\npay: hours * 12 €"}, {"sources": ["x.yml"]}),
        ({"x.yaml": "pay: {valeur: hours}", "y.yaml": "hours: 2"}, {"sources": ["y.yaml", "x.yaml"]}),
        ({"x.model.json": json.dumps({"pay": {"valeur": 1}}), "package.json": "{}"}, {"sources": ["x.model.json"]}),
        ({"r/x.publicodes": "a: b\nb: a\npay: 1"}, {"sources": ["r"], "allow-cycles": True}),
    ],
)
def test_sources_that_exist_get_a_project_file_and_no_more(given, wanted):
    for name, text in given.items():
        write(name, text)
    assert run_json("init") == {"files": ["rulestore.toml"], "warnings": []}
    assert settings() == wanted | {"rules": ["pay"]}
    assert run_json("eval")["results"][0]["rule"] == "pay"


def test_rules_that_load_only_apart_are_several_bases_and_broken_ones_are_told_of():
    for name in ("north", "south"):
        write(f"bases/{name}/r.publicodes", RULES)
    run("init")
    assert settings()["bases"]["south"] == {"sources": ["bases/south"], "rules": ["pay"]}
    write("broken/r.publicodes", "a: b")
    assert "do not load yet: there is no rule 'b'" in run("init", "broken").output


def test_the_commands_of_the_job_run_on_a_branch():
    run("init", "--ci")
    git = ["git", "-c", "user.name=t", "-c", "user.email=t@example.org"]
    for words in (["init", "-qb", "main"], ["add", "."], ["commit", "-qm", "Start"], ["switch", "-qc", "edit"]):
        subprocess.run([*git, *words], check=True)
    write("rules/order.publicodes", Path("rules/order.publicodes").read_text("utf-8").replace("< 50", "< 55"))
    steps = YAML().load(Path(".github/workflows/rules.yml"))["jobs"]["review"]["steps"]
    commands = [shlex.split(step["run"].partition(">>")[0].replace("$TARGET", "main")) for step in steps[3:]]
    assert "1 of 1 edit shown" in [run(*words[1:]).output for words in commands][-1]


@pytest.mark.parametrize("command", READERS + PREFER_SOURCES, ids=" ".join)
def test_a_command_reads_sources_and_says_when_its_version_is_old(command):
    write("r/a.publicodes", RULES)
    write("in.csv", "hours\n1\n")
    direct = [run(*command, "--at", path).stdout for path in ("r", "r/a.publicodes")]
    assert direct[0] == direct[1] and not Path("rulestore.db").exists()
    run("import", "r")
    assert "no longer" not in run(*command).output
    write("r/a.publicodes", RULES.replace("12", "13"))
    assert "r/a.publicodes has changed" in run(*command).stderr
    assert "no longer" not in run(*command, "--at", "1").output


@pytest.mark.parametrize("command", READERS, ids=" ".join)
def test_a_project_needs_no_import(command):
    write("rulestore.toml", 'sources = ["r"]')
    write("r/a.publicodes", RULES)
    write("in.csv", "hours\n1\n")
    assert not run(*command).stderr and not Path("rulestore.db").exists()


def test_every_kind_of_change_is_noticed(location):
    def warnings():
        with Store.from_project() as store, store.view() as view:
            return " ".join(each.message for each in view.warnings)

    head = f"db = {json.dumps(location)}\n"
    write("rulestore.toml", head + 'sources = ["r"]')
    write("r/a.publicodes", RULES)
    write("r/b.publicodes", "other: 1")
    run("import")
    assert not warnings()
    Path("r/b.publicodes").unlink()
    assert "removed" in warnings()
    write("r/b.publicodes", "other: 1")
    write("rulestore.toml", head + 'sources = [{path = "r", under = "x"}]')
    assert "reads them otherwise" in warnings()
    write("rulestore.toml", head + 'sources = ["r"]')
    write("r/c.publicodes", "broken: [")
    assert "r/c.publicodes has changed" in warnings()


def test_a_version_comes_before_a_path_and_sources_that_are_gone_are_no_fault():
    write("v1/a.publicodes", RULES)
    run("import", "v1", "--tag", "v1")
    write("v1/a.publicodes", RULES.replace("12", "13"))
    assert [run_json("eval", "pay", "--at", at)["results"][0]["value"] for at in ("v1", "./v1")] == [120, 130]
    Path("v1").rename("gone")
    assert not run("eval", "pay").stderr
    assert "'nowhere' is no file or folder" in run("eval", "pay", "--at", "nowhere", "--db", "new.db", status=1).output


def test_init_takes_named_situations_for_what_they_are():
    write("src/a.publicodes", RULES)
    write("drafts/b.publicodes", "b: 1")
    write("situations/a.publicodes", "short week:\n  titre: Short\n  contexte:\n    hours: 4\n")
    write("package.json", '{"publicodes": {"files": ["src/"]}}')
    assert "drafts/b.publicodes" in run("init").stderr
    settings = tomllib.loads(Path("rulestore.toml").read_text())
    assert (settings["sources"], settings["situations"]) == (["src"], "situations/a.publicodes")


def test_init_names_the_formulas_that_it_leaves_out():
    write("a.yaml", RULES)
    write("b.yaml", "pay . hours: 20\n")
    write("answers.yaml", "hours: 20\n")
    assert "not among the sources: b.yaml\n" in run("init").stderr


def test_init_keeps_the_patterns_of_the_compiler_and_installs_its_models():
    write("rules/a.publicodes", "importer!: {depuis: {nom: scale}, les règles: [rate]}")
    write("node_modules/scale/scale.model.json", '{"rate": 1}')
    write("package.json", '{"publicodes": {"files": ["./rules/*.publicodes"]}}')
    run("init", "--ci")
    assert tomllib.loads(Path("rulestore.toml").read_text())["sources"] == ["rules/*.publicodes"]
    job = Path(".github/workflows/rules.yml").read_text()
    assert job.index("npm install") < job.index("rulestore check")
