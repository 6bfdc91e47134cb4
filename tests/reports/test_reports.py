import json
from pathlib import Path

import pytest

from rulestore import Engine, compare
from tests.conftest import import_text, run, run_json, write

LONG = "très long nom de règle " * 8


@pytest.fixture
def wide():
    """Two folders with 300 edits, and 200 situations that move."""
    for folder, more in (("a", 0), ("b", 1)):
        terms = {f"{LONG}{at}": {"valeur": f"x * {at + more}", "note": "n " * 400 * more} for at in range(300)}
        write(f"{folder}/r.json", json.dumps({"x": None, "total": {"somme": list(terms)[:5]}} | terms))
    write("s.json", json.dumps({f"<i>|{at}": {"x": at} for at in range(201)}))
    return "diff", "a", "b", "--situations", "s.json", "--rule", "total"


def test_the_summary_comes_first_and_long_lists_are_cut(wide):
    lines = run(*wide).stdout.splitlines()
    assert (
        lines[0] == "300 changed, 1 impacted; 200 of 201 results moved, 1 unmoved, 0 not compared." and len(lines) < 60
    )
    assert lines[3] == "  <i>|200: 2000 → 3000  +1000" and "  … and 196 more (--all shows them)" in lines
    whole = run(*wide, "--all").stdout
    assert "more (--all" not in whole and whole.count("changed: ") == 300


@pytest.mark.parametrize("flags", [(), ("--all",)])
def test_markdown_always_fits_a_comment(wide, flags):
    text = run(*wide, "--format", "markdown", *flags).stdout
    assert len(text.encode()) < 65_536 and "| &lt;i&gt;\\|200 | 2000 | 3000 | +1000 |" in text


def test_markdown_fits_whatever_one_rule_holds():
    before, after = (
        Engine.from_rules({"a": {"valeur": 1, "description": letter * 200_000 + "\n```\n" * 9000}}) for letter in "xy"
    )
    assert len(compare(before, after).review().markdown("<" * 99_999, whole=True).encode()) < 65_536


def test_the_page_has_everything_and_needs_nothing(wide):
    run(*wide, "--report", "r.html")
    page = Path("r.html").read_text("utf-8")
    assert "<svg" in page and "&lt;i&gt;|1<" in page and page.count("changed: ") == 300
    assert not any(each in page for each in ("<i>", "<script", " src=", " href="))


def test_other_commands_cut_long_lists_too():
    readers = "".join(f"r{at}: x + {at}\n" for at in range(150))
    import_text(f"x: 1\n{readers}total:\n  somme: [{', '.join(f'r{at}' for at in range(150))}]")
    for command in (("impact", "x"), ("deps", "total"), ("explain", "total"), ("test",)):
        few, every = (run(*command, *flags).stdout for flags in ((), ("--all",)))
        assert few.count("\n") < 70 and "--all shows them" in few and "r149" in every and "--all" not in every


def test_why_follows_the_chain_that_a_situation_takes():
    import_text("x: 1\nvite: {par défaut: oui}\ndétour: x\ny: {variations: [{si: vite, alors: x}, {sinon: détour}]}")
    assert [each["on"] for each in run_json("why", "y", "x")["steps"]] == ["x"]
    assert [each["on"] for each in run_json("why", "y", "x", "--set", "vite=non")["steps"]] == ["détour", "x"]
    assert "In this situation" in run("why", "y", "détour", "--set", "vite=oui").stdout
