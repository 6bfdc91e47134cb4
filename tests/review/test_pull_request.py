"""A review in the checkouts that CI services and git hooks really make."""

import os
from pathlib import Path

import pytest

from tests.conftest import commit, git, run, run_json, write

PROJECT = 'sources = ["rules"]\nrules = ["aid"]\n'
RULES = "bonus: 50 €\naid:\n  valeur: bonus * 2\n"
STRICT = ("--fail-on", "breaking", "--fail-on", "results", "--fail-on", "not-compared")


@pytest.fixture
def parted():
    """A branch that only adds a title, while main goes on."""
    commit("Start", {"rules/r.yaml": RULES, "rulestore.toml": PROJECT})
    git("switch", "-qc", "topic")
    commit("Title", {"rules/r.yaml": RULES + "  titre: Aid\n"})
    git("switch", "-q", "main")
    commit("More", {"rules/r.yaml": RULES.replace("50 €", "80 €\nextra: 3 €")})
    git("switch", "-q", "topic")


@pytest.mark.parametrize("side", ["main...", "main...HEAD", "main...topic", "main...:rules"])
def test_three_dots_compare_with_where_the_branch_left(parted, side):
    assert run("diff", side, *STRICT).stdout.startswith("1 reworded; 0 of 1 result moved, 1 unmoved")


@pytest.mark.parametrize("side", ["main", "main..topic"])
def test_a_review_says_when_the_other_branch_has_gone_on(parted, side):
    assert "Compare with 'main...'" in run("diff", side, *STRICT, status=1).stdout


def test_a_detached_checkout_has_only_the_remote_s_branches(parted):
    upstream = Path.cwd()
    os.chdir(upstream.parent)
    git("init", "-q", "-b", "none", checkout := f"{upstream.name}-job")
    os.chdir(checkout)
    git("remote", "add", "origin", str(upstream))
    git("fetch", "-q", "origin")
    git("checkout", "-q", "--detach", "origin/topic")
    run("diff", "main...", *STRICT)
    run("check", "--against", "main...")


def test_a_revision_that_a_shallow_clone_lacks_is_named(parted):
    git("clone", "-q", "--depth=1", Path.cwd().as_uri(), "job")
    os.chdir("job")
    message = run("diff", "main...", status=1).stderr
    assert "no revision 'main'" in message and "fetch-depth: 0" in message and "import" not in message


def test_a_year_is_a_tag(parted):
    git("tag", "2025", "main")
    assert run_json("diff", "2025")["removed"] == ["extra"]


def test_the_side_that_does_not_load_is_named():
    commit("Broken", {"rules/r.yaml": "aid: nothing", "rulestore.toml": PROJECT})
    write("rules/r.yaml", RULES)
    assert "HEAD:rules/r.yaml:1" in run("diff", "HEAD", status=1).stderr


def test_a_hook_s_variables_do_not_move_the_top(monkeypatch):
    commit("Start", {"rules/r.yaml": RULES, "other/r.yaml": "stray: 1"})
    monkeypatch.setenv("GIT_DIR", str(Path(".git").resolve()))
    assert run_json("import", "rules", "--rev", "HEAD")["rules"] == 2


def test_an_annotation_s_path_starts_at_the_top_of_the_repository():
    commit("Start", {"model/r.yaml": "a: {valeur: 1 € + 1 kg}"})
    os.chdir("model")
    assert "file=model/r.yaml" in run("check", "r.yaml", "--format", "github", status=1).stdout


def test_each_side_is_computed_as_its_own_project_file_says():
    rules = "age: 18 mois\naid: {variations: [{si: age >= 2 ans, alors: 100 €}, {sinon: 10 €}]}"
    commit("Start", {"rules/r.yaml": rules, "rulestore.toml": PROJECT})
    write("rulestore.toml", PROJECT + "plural-units = true\n")
    text = run("diff", "HEAD", "--find", "--fail-on", "results", status=1).stdout
    assert "100 € → 10 €" in text and "The setting 'plural-units' was false and is true." in text


def test_another_base_situation_is_not_compared_and_says_so():
    commit("Start", {"rules/r.yaml": RULES, "rulestore.toml": PROJECT})
    write("rulestore.toml", PROJECT + '[situation]\nbonus = "1 €"\n')
    assert "base situation differs" in run("diff", "HEAD", "--fail-on", "not-compared", status=1).stdout


def test_a_branch_cannot_narrow_its_own_review():
    commit("Start", {"rules/r.yaml": RULES, "rulestore.toml": PROJECT})
    write("rulestore.toml", PROJECT.replace('"aid"', '"bonus"'))
    assert "no longer follows 'aid'" in run("diff", "HEAD", "--fail-on", "not-compared", status=1).stdout
    run("diff", "HEAD", "--rule", "aid", "--fail-on", "not-compared")


def test_a_fork_s_main_is_not_compared_with_itself(parted):
    git("clone", "-q", "-b", "main", ".", "job")
    os.chdir("job")
    git("checkout", "-q", "-B", "main", "origin/topic")
    assert run_json("diff", "main...")["reworded"] == ["aid"]
