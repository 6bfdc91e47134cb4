"""What lies on the disk around a workspace: links, git, installed models, and files that are half typed or rewritten."""

from contextlib import suppress
from pathlib import Path

import pytest

from rulestore import RulestoreError, Workspace
from tests.conftest import commit, git, write

from .conftest import opened

RULES = "gross: 100\ntax: gross * 0.2\n"


@pytest.mark.parametrize("has_project", [True, False])
@pytest.mark.parametrize(
    ("folders", "files"),
    [
        (["link"], ["real/rules/a.publicodes"]),
        (["real"], ["link/rules/a.publicodes", "real/rules/b.publicodes"]),
        (["real", "link"], ["link/rules/a.publicodes"]),
        (["real"], ["inner/a.publicodes"]),
    ],
)
def test_a_folder_that_is_reached_through_a_link_is_one(folders, files, has_project):
    write("real/rules/a.publicodes", RULES)
    write("real/rules/b.publicodes", "net: gross - tax\n")
    if has_project:
        write("real/rulestore.toml", 'sources = ["rules"]')
    Path("link").symlink_to("real")
    Path("inner").symlink_to("real/rules")
    workspace = Workspace(*folders)
    for file in files:
        workspace.set_text(file, Path(file).read_text())
    snapshot = workspace.refresh()
    assert (len(snapshot.files), len(snapshot.references("real/rules/a.publicodes", (1, 0)))) == (2, 2)
    assert len(snapshot.rename("real/rules/a.publicodes", (1, 0), "duty")) == 2


@pytest.mark.parametrize("kept", ["loose", "packed", "detached", "worktree"])
def test_a_commit_is_noticed_without_a_reflog(kept, monkeypatch):
    commit("First", {"a.publicodes": RULES})
    git("config", "core.logAllRefUpdates", "false")
    for log in Path(".git/logs").rglob("*"):
        log.is_dir() or log.unlink()
    steps = {"packed": "pack-refs --all", "detached": "checkout -q --detach", "worktree": "worktree add -q other"}
    git(*steps.get(kept, "status").split())
    monkeypatch.chdir("other" if kept == "worktree" else ".")
    write("a.publicodes", RULES.replace("0.2", "0.3"))
    (workspace := Workspace(".")).refresh()
    assert not workspace.has_changed_on_disk()
    git("commit", "-qam", "Second")
    assert workspace.has_changed_on_disk()


@pytest.mark.parametrize("is_typed", [False, True])
def test_a_model_that_is_installed_is_noticed(is_typed):
    text = "importer!:\n  depuis: {nom: core}\n  les règles: [rate]\naid: 100 € * core . rate\n"
    write("a.publicodes", "aid: 1" if is_typed else text)
    workspace = Workspace(".")
    for each in (Path("a.publicodes").read_text(), text):
        workspace.set_text("a.publicodes", each)
        found = workspace.refresh().diagnostics()
    assert found and not workspace.has_changed_on_disk()
    write("node_modules/core/core.model.json", '{"rate": "10%"}')
    assert workspace.has_changed_on_disk() and workspace.refresh().diagnostics() == []


def test_no_edit_is_made_of_a_file_that_has_changed_since():
    snapshot = opened({"a.publicodes": RULES, "b.publicodes": "net: gross - tax\n"})
    write("b.publicodes", "net: tax - gross\n")
    with pytest.raises(RulestoreError, match=r"b\.publicodes.*has just changed"):
        snapshot.rename("a.publicodes", (1, 0), "duty")


@pytest.mark.parametrize(("folder", "project"), [(".", "pay"), (".", "apps/pay"), ("pay", "pay")])
def test_a_project_is_found_for_a_source_that_lies_outside_it(folder, project):
    up = "../" * len(Path(project).parts)
    write(f"{project}/rulestore.toml", f'sources = ["{up}rules/a.yaml", "{up}rules/b.publicodes"]\nrules = ["tax"]')
    write("rules/a.yaml", RULES)
    workspace = Workspace(folder)
    workspace.set_text(write("rules/b.publicodes", "net: tax"), "net: tax")
    snapshot = workspace.refresh()
    edited = {each.span.file.name for each in snapshot.rename("rules/b.publicodes", (0, 6), "duty")}
    assert (snapshot.diagnostics(), edited) == ([], {"a.yaml", "b.publicodes", "rulestore.toml"})


def test_yaml_that_holds_no_rules_has_no_folder_read():
    write("model/rulestore.toml", 'sources = ["a.publicodes"]')
    write("model/a.publicodes", RULES)
    snapshot = opened({"compose.yaml": "services: {web: {image: x}}"})
    assert (snapshot.files, snapshot.diagnostics()) == ([], [])


PROJECT = """sources = ["a.publicodes", { path = "b.yaml", under = 'more' }]
rules = ["tax"]
situations = "named.yaml"
carry = { gross = "tax" }
[situation]
gross = "3"
[bases.one]
rules = ['''gross''']
"""


@pytest.mark.parametrize("is_saved", [False, True])
def test_a_project_file_is_survived_at_each_keystroke(is_saved):
    workspace = Workspace(".")
    for name, text in {"a.publicodes": RULES, "b.yaml": "x: 1", "named.yaml": "one: {gross: 1}"}.items():
        write(name, text)
    write("rulestore.toml", PROJECT)
    workspace.set_text("a.publicodes", RULES)
    workspace.refresh()
    others = [f"sources = ['a.publicodes']\n{key} = 3" for key in ("bases", "carry", "rules", "situation", "checks")]
    for text in (*(PROJECT[:size] for size in range(len(PROJECT) + 1)), *others, PROJECT):
        write("rulestore.toml", text) if is_saved else workspace.set_text("rulestore.toml", text)
        workspace.has_changed_on_disk()
        snapshot = workspace.refresh()
        snapshot.diagnostics(), snapshot.prepare(), snapshot.lenses("a.publicodes")
        found = snapshot.references("a.publicodes", (0, 1))
        with suppress(RulestoreError):
            snapshot.rename("a.publicodes", (0, 1), "pay")
    assert {each.file.name for each in found} == {"a.publicodes", "rulestore.toml", "named.yaml"}
