"""The command, the patch, and writing all or nothing."""

import dataclasses
import subprocess
import sys
from pathlib import Path

import pytest

import rulestore
from rulestore.locating.file_text import FileText
from rulestore.renaming.patches import Change, write_all
from tests.conftest import commit, run, run_json, write
from tests.renaming.conftest import on_disk, refusal


def test_the_example_base_keeps_its_results(example):
    write("rulestore.toml", 'sources = ["rules"]\nsituation = "situations/cadre.yaml"\nrules = ["salaire . net"]')
    run("import")
    result = run("eval").stdout.splitlines()[0]
    assert run("rename", "salaire", "paie").stdout.startswith("Renamed 'salaire' to 'paie': ")
    assert "situations/cadre.yaml" in run_json("rename", "contrat", "emploi", "--db", "unused.db")["files"]
    run("import")
    assert run("eval").stdout.splitlines()[0] == result.replace("salaire", "paie")
    assert "0 failed" in run("test").stdout
    assert not Path("unused.db").exists()


def test_a_dry_run_writes_nothing_and_its_patch_applies():
    write("my rules/é.yaml", "\ufeffa: 1\r\nb: a")
    start, arguments = on_disk(), ("rename", "a", "z", "my rules", "--migration", "m.yaml")
    shown = run(*arguments, "--dry-run")
    assert on_disk() == start
    assert shown.stderr == "Would rename 'a' to 'z': 1 rule, 2 files.\n"
    run(*arguments)
    assert on_disk() != start
    subprocess.run(["git", "-c", "core.autocrlf=false", "apply", "--reverse"], input=shown.stdout_bytes, check=True)
    assert on_disk() == start


def test_output_is_short():
    for at in range(30):
        write(f"rules/{at}.yaml", f"r{at}: a" if at else "a: 1")
    assert run("rename", "a", "b", "rules").stdout.splitlines()[11:] == ["  … and 20 more: --json lists them."]


def test_a_refusal_is_a_fault_of_the_input():
    write("rules.yaml", "a: 1\nb: 2")
    assert "error: rules.yaml:2: in 'b'" in run("rename", "a", "b", "rules.yaml", status=1).stderr
    assert "found no rule file" in run("rename", "a", "c", status=1).stderr


def test_the_result_is_frozen_data():
    done = rulestore.rename("a", "b", write("rules.yaml", "a: 1\n"), dry_run=True)
    assert done.to_json() == {
        "old": "a",
        "new": "b",
        "dry_run": True,
        "files": ["rules.yaml"],
        "warnings": [],
        "renamed": {"a": "b"},
        "patch": "--- a/rules.yaml\n+++ b/rules.yaml\n@@ -1 +1 @@\n-a: 1\n+b: 1\n",
    }
    with pytest.raises(dataclasses.FrozenInstanceError):
        done.files = ()


def test_no_file_changes_if_the_last_has_no_folder():
    assert "No file has changed" in refusal("a", "b", "a: 1", migration="absent/m.yaml")


def test_no_file_changes_if_one_finds_no_room():
    pytest.importorskip("resource")
    write("rules/1.yaml", "a: 1")
    write("rules/2.yaml", "b: a\n" + "# filler\n" * 1000)
    start = on_disk()
    limited = "import resource as r, rulestore.cli as c; r.setrlimit(r.RLIMIT_FSIZE, (1000, 1000)); c.main()"
    done = subprocess.run([sys.executable, "-Bc", limited, "rename", "a", "z", "rules"], capture_output=True, text=True)
    assert (done.returncode, on_disk()) == (1, start)
    assert "rules/2.yaml: cannot write" in done.stderr


def test_files_are_put_back_if_one_cannot_take_its_place():
    """Two changes to one file share their partial file, so the one that is moved last finds it gone."""
    first, second = (FileText(write(name, "a: 1").absolute(), b"a: 1") for name in ("1.yaml", "2.yaml"))
    new = FileText(Path("3.yaml").absolute(), b"c: 1")
    start = on_disk()
    with pytest.raises(rulestore.RulestoreError, match="No file has changed"):
        write_all([*(Change(each, each.with_text("b: 1")) for each in (first, first, second)), Change(None, new)])
    assert on_disk() == start


def test_a_file_that_changed_meanwhile_is_not_overwritten():
    read = FileText(write("1.yaml", "a: 2").absolute(), b"a: 1")
    with pytest.raises(rulestore.RulestoreError, match="changed since it was read"):
        write_all([Change(read, read.with_text("b: 1"))])
    assert on_disk() == {"1.yaml": b"a: 2"}


@pytest.mark.parametrize(("inside", "applied_in"), [(".", "."), ("rules", "."), ("common", "common")])
def test_the_patch_applies_from_a_subfolder_and_through_a_link(monkeypatch, inside, applied_in):
    commit("first", {"common/a.publicodes": "a: 1\nb: a\n", "rulestore.toml": 'sources = ["rules"]\n'})
    Path("rules").mkdir()
    Path("rules/a.publicodes").symlink_to("../common/a.publicodes")
    top = Path.cwd()
    monkeypatch.chdir(inside)
    shown = run("rename", "a", "z", "--dry-run")
    assert ("the patch applies in '..'" in shown.stderr) == (inside != applied_in)
    subprocess.run(["git", "apply"], input=shown.stdout_bytes, cwd=top / applied_in, check=True)
    assert (top / "rules/a.publicodes").read_text() == "z: 1\nb: z\n"


@pytest.mark.parametrize(
    "file", ["- nom: one\n  situation: {a: 3}\n  valeurs attendues: {a: 3, a + 1: 4}\n", "- {a: 3}\n"]
)
def test_a_list_of_personas_is_renamed_with_what_it_expects(file):
    write("r.yaml", "a: {par défaut: 0}\nb: a")
    write("p.yaml", file)
    write("rulestore.toml", 'sources = ["r.yaml"]\nsituations = "p.yaml"\nrules = ["b"]')
    run("rename", "a", "z")
    assert Path("p.yaml").read_text() == file.replace("a: 3", "z: 3").replace("a + 1", "z + 1")
    run("test")
