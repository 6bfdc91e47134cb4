"""Every command takes the same text for the same rules, and says so where it could have taken others."""

import pickle
import tempfile
from pathlib import Path

import pytest
from fastapi.testclient import TestClient

from rulestore import Project, Store, resolve, watch
from rulestore.web.server import create_app
from tests.conftest import commit, git, run, run_json, write
from tests.test_starting import PREFER_SOURCES, READERS, RULES


def pay(*arguments):
    return run_json("eval", "pay", *arguments)["results"][0]["value"]


@pytest.fixture
def three_states():
    """The wage is 12 in the commit, 13 in the store and 14 on the disk."""
    commit("Start", {"r/a.publicodes": RULES})
    write("r/a.publicodes", RULES.replace("12", "13"))
    run("import", "r", "--tag", "main")
    write("r/a.publicodes", RULES.replace("12", "14"))
    write("in.csv", "hours\n1\n")


@pytest.mark.parametrize("command", READERS + PREFER_SOURCES, ids=" ".join)
def test_a_command_reads_a_revision_as_it_would_its_files(command, three_states):
    write("then/a.publicodes", RULES)
    assert run(*command, "--at", "HEAD:r").stdout == run(*command, "--at", "then").stdout.replace("then/", "r/")
    assert "'main' is taken for version 1 of the store, and is also a git" in run(*command, "--at", "main").stderr


def test_each_spelling_that_the_warning_offers_gives_the_other_rules(three_states):
    Path("r").rename("main")
    said = run("eval", "pay", "--at", "main").stderr
    assert "a path, written './main' and a git revision, written 'main:'" in said
    assert [pay("--at", at) for at in ("main", "./main", "main:", "2024-06-01")] == [130, 140, 120, 120]
    run("tag", "main", "--delete")
    assert "'main' is taken for a path" in run("eval", "pay", "--at", "main").stderr
    assert "'main' is taken" in run("diff", "main", "1").stderr and not run("diff", "./main", "1").stderr


def test_a_commit_that_is_that_very_version_draws_no_warning():
    commit("Start", {"r/a.publicodes": RULES})
    run("import", "r", "--history", "--tag", "main")
    assert [resolve(Store(), at).warnings for at in ("main", "HEAD", "1", "2024-06-01")] == [[]] * 4


@pytest.mark.parametrize("name", ["HEAD~1", "origin/gone", "origin/gone:r"])
def test_a_shallow_clone_is_named_as_the_likely_cause(name, monkeypatch):
    commit("Start", {"r/a.publicodes": RULES, "rulestore.toml": 'sources = ["r"]'})
    commit("Next", {"r/b.publicodes": "b: 1"})
    git("clone", "-q", "--depth", "1", Path.cwd().as_uri(), "clone")
    monkeypatch.chdir("clone")
    assert all("shallow" in run(*words, name, status=1).stderr for words in (["diff"], ["list", "--at"]))


def test_git_s_own_refusal_is_passed_on():
    write(".git", "gitdir: nowhere")
    assert "git cannot be asked: not a git repository" in run("list", "--at", "main:r", status=1).stderr


def test_a_revision_is_computed_with_its_own_options():
    commit("Start", {"r.yaml": "age: 30 ans + 12 mois", "rulestore.toml": 'sources = ["r.yaml"]'})
    write("rulestore.toml", 'sources = ["r.yaml"]\nplural-units = true')
    assert [run_json("eval", "age", "--at", at)["results"][0]["value"] for at in ("HEAD", ".")] == [42, 31]


@pytest.mark.parametrize("command", [each for each in READERS if each[0] != "query"], ids=" ".join)
def test_only_a_query_puts_sources_in_a_store(command, monkeypatch):
    write("r/a.publicodes", RULES)
    write("in.csv", "hours\n1\n")
    monkeypatch.setattr(tempfile, "tempdir", "no such folder")
    run(*command, "--at", "r")
    assert not list(Path().rglob("*.db"))


def test_sources_are_served_as_they_were_read_by_a_worker_too(three_states):
    origin = pickle.loads(pickle.dumps(resolve(Store(), "HEAD:r")))
    client = TestClient(create_app(Store(), origin))
    assert client.post("/evaluate", json={"expressions": "pay"}).json()["evaluate"][0]["nodeValue"] == 120
    assert [each["version"] for each in client.get("/versions").json()["versions"]] == [1]
    assert [client.get(f"/rule/pay?version={at}").status_code for at in ("1", "main")] == [200, 404]


@pytest.mark.parametrize(
    ("settings", "flags"),
    [
        ('sources = ["r", { path = "empty", redefines = true }]', []),
        ('sources = ["r", { path = "empty", under = "x" }]', []),
        ('sources = ["r"]', ["--ignore", "b.publicodes"]),
        ('sources = ["r"]\ndialect = "1"', ["--dialect", "beta"]),
    ],
)
def test_what_was_just_imported_is_not_out_of_date(settings, flags):
    Path("empty").mkdir()
    for name, text in {"rulestore.toml": settings, "r/a.publicodes": RULES, "r/b.publicodes": "b: 1"}.items():
        write(name, text)
    run("import", *flags)
    assert not resolve(Store.from_project()).warnings
    write("r/a.publicodes", RULES.replace("12", "13"))
    assert [each.code for each in resolve(Store.from_project()).warnings] == ["stale"]


def test_watch_follows_the_project_s_options_and_results_and_the_models_that_it_read():
    write("r.yaml", "importer!: {depuis: {nom: m, source: m.json}, les règles: [k]}\nage: 30 ans + 12 mois")
    write("m.json", '{"k": 1}')
    write("rulestore.toml", 'sources = ["r.yaml"]\nrules = ["age"]')
    updates = watch([Project.find()], [])

    def moved():
        return {rule: new.value for rule, (_, new) in next(updates).moves.items()}

    assert moved() == {"age": 42}
    write("rulestore.toml", 'sources = ["r.yaml"]\nrules = ["age", "m . k"]\nplural-units = true')
    assert moved() == {"age": 31, "m . k": 1}
    write("m.json", '{"k": 22}')
    assert moved() == {"m . k": 22}
