import json
import shutil
from datetime import date
from pathlib import Path

import pytest

from rulestore import RulestoreError, Store
from tests.conftest import commit, git, run, run_json, write


@pytest.fixture
def commits():
    return [
        commit("Start", {"README": "."}, "2024-01-01"),
        commit("First rate", {"r/a.publicodes": "rate: 1", "r/b.publicodes": "total: rate * 10"}, "2024-02-01"),
        commit("Prose", {"README": ".."}, "2024-03-01"),
        commit("Break it", {"r/a.publicodes": "rates: 2"}, "2024-04-01"),
        commit("Second rate", {"r/a.publicodes": "rate: 2"}, "2024-05-01"),
    ]


def total(store, at=None):
    return store.engine(at).evaluate("total").value


def test_a_version_for_each_commit_that_changed_the_sources(store, commits):
    history = store.import_history("r")
    assert [(each.git_commit, each.message, each.created_at.date()) for each in history.versions] == [
        (commits[1], "First rate", date(2024, 2, 1)),
        (commits[4], "Second rate", date(2024, 5, 1)),
    ]
    assert [each.commit for each in history.skipped] == [commits[3]]
    assert [total(store, at) for at in (commits[2][:8], "2024-04-30", date(2024, 5, 1), "HEAD")] == [10, 10, 20, 20]
    for at, words in ((commits[3], "do not load"), ("2023-01-01", "as early as")):
        with pytest.raises(RulestoreError, match=words):
            store.engine(at)
    assert store.verify().problems == []


def test_a_second_run_adds_only_what_is_new(commits):
    assert len(run_json("import", "r", "--history", "--since", "2024-04-15")["versions"]) == 1
    assert run_json("import", "r", "--history", "--since", "2024-04-15")["versions"] == []
    git("checkout", "-qb", "side")
    commit("Draft", {"r/a.publicodes": "rate: 9"}, "2024-06-01")
    commit("Third rate", {"r/a.publicodes": "rate: 3"}, "2024-06-02")
    git("checkout", "-q", "main")
    git("merge", "-q", "--no-ff", "-m", "Merge", "side", day="2024-06-03")
    assert [each["message"] for each in run_json("import", "r", "--history")["versions"]] == ["Merge"]
    assert total(Store()) == 30


def test_each_commit_is_read_in_the_dialect_that_it_pinned():
    for pin in ("1.0.0-beta.73", "1.9.1"):
        commit(pin, {"r/a.publicodes": "a: 1", "package.json": json.dumps({"dependencies": {"publicodes": pin}})})
    assert [(each.dialect, each.engine) for each in Store().import_history("r").versions] == [
        ("beta", "1.0.0-beta.73"),
        ("1", "1.9.1"),
    ]


def test_diff_takes_revisions_that_were_never_imported(commits):
    for sides in ((f"{commits[1]}:r", "HEAD"), ("HEAD~3", "r"), ("2024-03-15", "r")):
        assert run_json("diff", *sides)["changed"] == ["rate"]
    assert not Path("rulestore.db").exists()


def test_a_revision_is_read_without_the_working_tree(store):
    head = commit("One", {"gone/r.publicodes": "a: 1", "gone/draft.publicodes": "a: 2", "other.json": "{}"})
    blob = git("rev-parse", "HEAD:other.json")
    Path(".git/objects", blob[:2], blob[2:]).unlink()  # as in a partial clone
    shutil.rmtree("gone")
    version = store.import_rules("gone", rev="HEAD", ignore=["gone/draft*"])
    assert (version.git_commit, store.engine().evaluate("a").value) == (head, 1)
    with pytest.raises(RulestoreError, match="no revision '--help'"):
        store.import_rules("gone", rev="--help")


def test_a_submodule_is_read_or_named(monkeypatch):
    for folder, files in (
        ("sub", {"p.publicodes": "sale: {remplace: rate, valeur: 5}"}),
        ("../top", {"r/a.publicodes": "rate: 1\ntotal: rate"}),
    ):
        Path(folder).mkdir()
        monkeypatch.chdir(folder)
        commit("One", files)
    git("submodule", "-q", "add", "../sub", "r/shared")
    git("commit", "-qm", "Share")
    Store().import_rules("r", rev="HEAD")
    assert total(Store()) == 5
    git("clone", "-q", ".", "../bare")
    monkeypatch.chdir("../bare")
    assert "submodule" in run("import", "r", "--rev", "HEAD", status=1).stderr


def test_an_installed_model_serves_a_revision_with_a_warning():
    write("node_modules/m/m.model.json", '{"a": 1}')
    macro = "importer!: {depuis: {nom: m, source: ../node_modules/m/m.model.json}, les règles: [a]}"
    commit("One", {"r/a.publicodes": macro})
    assert [each.code for each in Store().import_rules("r", rev="HEAD").warnings] == ["installed-model"]


def test_commits_with_odd_dates_and_subjects_are_imported(store):
    parent = commit("Start", {"r/a.publicodes": "a: 0"}, "2021-03-04")
    odd = [
        (b"1650000000000000 +0000", b"", "2022-04-15", ""),
        (b"-5 +9999", b"r\xe9vis\xe9", "2022-04-15", "révisé"),
        (b"9" * 40 + b" +0000", b"a\x1b[2Jb", "2022-04-15", "a [2Jb"),
        (b"", b"\n\nlate start", "2022-04-15", "late start"),
        (b"1660000000 -9900", b"zone", "2022-08-08", "zone"),
    ]
    for number, (when, subject, _, _) in enumerate(odd, 1):
        git("add", str(write("r/a.publicodes", f"a: {number}")))
        people = b"".join(b"%s x <x@example.org> %s\n" % (role, when) for role in (b"author", b"committer"))
        write("raw", f"tree {git('write-tree')}\nparent {parent}\n".encode() + people + b"\n" + subject)
        parent = git("hash-object", "-t", "commit", "-w", "--literally", "raw")
    git("update-ref", "HEAD", parent)
    history = store.import_history("r")
    assert [(f"{each.created_at:%F}", each.message) for each in history.versions[1:]] == [each[2:] for each in odd]
    assert [each.code for each in history.warnings] == ["commit-date"] * 4
    assert store.engine("2022-01-01").evaluate("a").value == 0
