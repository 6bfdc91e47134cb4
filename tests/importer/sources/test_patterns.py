from pathlib import Path

import pytest

from rulestore import Store
from rulestore.importer.sources.git import Repository, Revision
from rulestore.importer.sources.selection import select
from rulestore.importer.sources.trees import DISK
from tests.conftest import commit, run_json, write

NAMES = ["law/old/_c", "law/a b/d", "law/a/e", "law/l’essai [2]/f", "law/g (1)", "law/h7"]
FILES = {f"{name}.yaml": f"r{at}: 1" for at, name in enumerate(NAMES)}


def letters(paths, ignore=(), tree=DISK):
    return "".join(Path(file.path).name.lstrip("_")[0] for file in select(paths, ignore).read(tree).files)


@pytest.fixture
def trees(tmp_path):
    commit("Rules", FILES)
    with Repository(tmp_path) as repository:
        yield DISK, Revision(repository, repository.commit("HEAD"))


def test_a_pattern_leaves_out_what_it_would_name(trees):
    for pattern, named in {
        "law/*/[^_]*.yaml": "def",
        "law/*/[!_]*.yaml": "def",
        "law/*/!(_*)": "def",
        "law/@(old|a)/*": "ec",
        "law/{old,a}/*": "ec",
        "law/*[[:digit:]].yaml": "h",
        "law/h{5..8}.yaml": "h",
        "law/*(1).yaml": "g",
        "law/l’essai [2]/*": "f",
        r"law/*\[2\]/*": "f",
        "law/l'essai\xa0[2]\u200b": "f",
        "law//a/../old/**": "c",
    }.items():
        for tree in trees:
            assert letters([pattern], tree=tree) == named, pattern
            assert set(letters(["law"], [pattern], tree)) == set("cdefgh") - set(named), pattern


def test_the_same_files_are_read_alike_however_they_are_named(trees, tmp_path):
    spellings = (["law"], ["law/**/*.yaml"], ["law/*"], [f"{tmp_path}/law/**/*.yaml"], ["."], sorted(FILES))
    for ignore in ("old", "old/", "ol?", "law/old", "./law/old/**", "**/old/**", "_*", f"{tmp_path}/law/old"):
        assert {letters(paths, [ignore], tree) for paths in spellings for tree in trees} == {"deghf"}, ignore
    assert letters(["law"], [f"**/{tmp_path.name}/**"]) == "deghfc"


def test_an_ignored_folder_is_not_walked_by_a_glob(tmp_path):
    write("law/a.yaml", "")
    (write("law/old/b.yaml", "").parent / "c.yaml").symlink_to("nowhere")
    assert letters(["law/**/*.yaml"], ["old"]) == "a"


def test_a_pattern_starts_where_it_was_typed(monkeypatch):
    commit("Rules", {f"team/{name}": text for name, text in FILES.items()})
    monkeypatch.chdir("team")
    Store("../s.db").import_rules("law", ignore=["law/old"])
    monkeypatch.chdir("..")
    assert run_json("diff", "1", "HEAD", "--db", "s.db")["added"] == []
    write("rulestore.toml", 'sources = ["team/law"]')
    monkeypatch.chdir("team")
    assert letters([], ["law/old"]) == "deghf"
