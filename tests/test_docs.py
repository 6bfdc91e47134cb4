"""The manual is true: its examples run, in the order of each page, and it leaves nothing out."""

import doctest
import os
import re
import shlex
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

import pytest
from fastapi.testclient import TestClient

from rulestore import Store, mechanisms
from rulestore.checks.findings import CODES
from rulestore.cli import cli
from rulestore.datalog.relations import SORTS
from rulestore.importer import limits
from rulestore.importer.syntax.rules import MECHANISM_KEYS, RULE_KEYS
from rulestore.store.database import schema
from rulestore.web.server import create_app
from tests.conftest import ROOT, run, run_json, write

PAGES = [
    ROOT / "README.md",
    ROOT / "CONTRIBUTING.md",
    ROOT / "benchmarks/figures.md",
    *sorted((ROOT / "docs").rglob("*.md")),
]
BLOCK = re.compile(r'^```(\w+)(?: title="(.*?)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)
LOOSELY = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def assert_shows(expected, output):
    assert doctest.OutputChecker().check_output(expected, output, LOOSELY), output


def output_of(command):
    words = shlex.split(command, comments=True)
    if words[0] == "cd":
        return os.chdir(words[1]) or ""
    if words[0] == "rulestore":
        return run(*words[1:], status=int(command.endswith("# exits with 1"))).output
    return subprocess.check_output(words, encoding="utf-8")


def console(text, _):
    for step in re.split(r"^\$ ", text, flags=re.MULTILINE)[1:]:
        command, _, expected = step.partition("\n")
        assert_shows(expected, output_of(command))


def pycon(text, names):
    test = doctest.DocTestParser().get_doctest(text, names, "example", None, 0)
    assert doctest.DocTestRunner(optionflags=LOOSELY).run(test, clear_globs=False).failed == 0
    names.update(test.globs)


def prolog(text, _):
    found = run_json("query", text)
    assert found["rows"] and not found["warnings"]


def sql(text, _):
    with closing(sqlite3.connect("rulestore.db")) as connection:
        assert connection.execute(text).fetchall()


def http(text, _):
    request, body, expected = text.strip().split("\n\n")
    reply = TestClient(create_app(Store("rulestore.db"))).request(*request.split(), content=body)
    assert_shows(expected.replace(" ", ""), reply.text.replace(" ", ""))


def sh(text, _):
    """Commands that never end, or that start this very test, are only parsed."""
    for words in (shlex.split(line, comments=True) for line in text.splitlines()):
        if words[0] == "rulestore":
            assert cli.get_command(None, words[1]).make_context(words[1], words[2:])
        elif words[:2] == ["git", "clone"]:
            assert words[-1].startswith("https://")
        elif words[0] == "source":
            assert words[1] == ".venv/bin/activate"
        elif words[0] == "make":
            assert f"\n{words[1]}:" in (ROOT / "Makefile").read_text()
        else:
            assert (ROOT / words[1]).is_file()


RUNNERS = {each.__name__: each for each in (console, pycon, prolog, sql, http, sh)}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_and_links(page, example):
    text, names = page.read_text("utf-8"), {}
    for language, file, block in BLOCK.findall(text):
        if file.endswith(" (add at the end)"):
            with open(file.removesuffix(" (add at the end)"), "a", encoding="utf-8") as stream:
                stream.write("\n" + block)
        elif file:
            write(file, block)
        else:
            RUNNERS[language](block, names)
    for target, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", text):
        linked = Path(page.parent, target) if target else page
        assert linked.exists()
        assert not anchor or anchor in anchors(linked), (target, anchor)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]


@pytest.mark.parametrize("keyword", sorted({*MECHANISM_KEYS, *RULE_KEYS, "question", "exemples", "importer!"}))
def test_each_mechanism_has_an_entry_with_an_example(keyword):
    entry = mechanisms()[keyword]
    assert entry.summary and "```yaml" in entry.text and "$ rulestore" in entry.text
    assert keyword in ("exemples", "importer!") or (
        "**Undefined:**" in entry.text and "**Not applicable:**" in entry.text
    )


def test_nothing_is_left_out():
    pages = {page.stem: page.read_text("utf-8") for page in PAGES}
    for command in cli.list_commands(None):
        assert re.search(rf"(`|rulestore ){command}\b", "".join(pages.values())), command
    assert all(f"]({page.relative_to(ROOT)})" in pages["README"] for page in PAGES[1:])
    assert all(f"`{code}`" in pages["checking"] for code in CODES)
    assert all(f"`{name}(" in pages["datalog"] for name in SORTS if not name.endswith(("_in", "_of")))
    assert all(
        f"`{each.name}`" in pages["schema"] for table in schema.metadata.sorted_tables for each in (table, *table.c)
    )
    for name in filter(str.isupper, vars(limits)):
        size = getattr(limits, name)
        assert (f"| {size >> 20:,} MiB |" if name.endswith("_BYTES") else f"| {size:,} |") in pages["limits"], name


def test_the_files_that_are_named_exist_and_each_folder_is_named():
    texts = {page.stem: page.read_text("utf-8") for page in PAGES}
    for path in re.findall(r"`((?:importer|evaluator|rulestore|migrations|tests)/[\w./]*)`", "".join(texts.values())):
        assert (ROOT / path).exists(), path
    for top in ("importer", "evaluator", "rulestore"):
        for file in (ROOT / top).glob("*/__init__.py"):
            assert f"| `{top}/{file.parent.name}/` |" in texts["design"]
