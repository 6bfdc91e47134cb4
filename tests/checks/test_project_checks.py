"""A team's own checks, as Datalog programs."""

import shutil

import pytest

from rulestore import Workspace
from tests.conftest import ROOT, commit, run, run_json, write

PROJECT = """sources = ["r.publicodes"]
[[checks]]
program = "checks/rate-reference.dl"
message = "this rate cites no legal reference"
[[checks]]
program = "checks/question-default.dl"
message = "it has no default {as such}"
code = "no-default"
[[checks]]
program = "checks/deprecated-in-use.dl"
message = "it reads '{Old}'"
"""
RULES = """law: {références: {Code: https://example.org}}
law . rate: 5%
rate: 7%
pay: {question: Pay, unité: €}
old: {valeur: 1 €, déprécié: oui}
total: pay * rate * law . rate + old
"""
FOUND = [
    ("rate-reference", 3, "this rate cites no legal reference"),
    ("no-default", 4, "it has no default {as such}"),
    ("deprecated-in-use", 6, "it reads 'old'"),
]


@pytest.fixture(autouse=True)
def _project():
    shutil.copytree(ROOT / "checks", "checks")
    commit("First", {"rulestore.toml": PROJECT, "r.publicodes": RULES})


def findings(*options, status=1):
    return [
        (each["code"], each["line"], each["message"]) for each in run_json("check", *options, status=status)["findings"]
    ]


def test_the_examples():
    assert findings() == FOUND
    assert "own checks are not run" in run("check", "r.publicodes").stderr
    assert findings("--silence", "no-default") == FOUND[::2]
    assert (
        "::warning file=r.publicodes,line=3,title=rate-reference::"
        in run("check", "--format", "github", status=1).stdout
    )
    write(
        "r.publicodes",
        RULES.replace("rate: 7%", "rate: {valeur: 7%, silence: rate-reference}").replace(", déprécié: oui", ""),
    )
    assert findings() == FOUND[1:2]


def test_a_pull_request_shows_only_the_new_ones():
    write("r.publicodes", "other: 9%\n" + RULES.replace("old", "former"))
    assert findings("--against", "HEAD") == [("rate-reference", 1, FOUND[0][2])]


def test_the_editor_shows_them_and_follows_the_program():
    workspace = Workspace(".")
    assert sorted(
        (e.problem.code, e.span.start.line + 1, e.problem.message) for e in workspace.refresh().diagnostics()
    ) == sorted(FOUND)
    write("checks/rate-reference.dl", "\n?- rul(R).")
    assert workspace.has_changed_on_disk()
    shown = [(each.span.file.name, each.span.start.line + 1) for each in workspace.refresh().diagnostics()]
    assert ("rate-reference.dl", 2) in shown and len(shown) == 3


def test_a_misspelt_check_does_not_pass():
    write("checks/rate-reference.dl", '?- depends(R, _, "references").')
    assert findings("--against", "HEAD") == [("rate-reference", 1, 'there is no kind "references"')]


@pytest.mark.parametrize(
    ("file", "text", "words"),
    [
        ("checks/deprecated-in-use.dl", "?- depends(Rule, On, _).", "has {Old}, and its question has no such variable"),
        ("checks/rate-reference.dl", "?- changed(_, R, _).", "rate-reference.dl:1: a check sees only the rules"),
        ("checks/rate-reference.dl", '?- rule("rate").', "needs a variable"),
        ("rulestore.toml", PROJECT.replace("rate-reference", "gone"), "gone.dl"),
        ("rulestore.toml", PROJECT.replace('message = "it reads', 'mesage = "'), "rulestore.toml:11: there is no key 'mesage'"),
        ("rulestore.toml", PROJECT + '[[checks]]\nprogram = "x.dl"', "a check needs the key 'message'"),
    ],
)  # fmt: skip
def test_bad_checks(file, text, words):
    write(file, text)
    assert words in run("check", status=1).stderr
