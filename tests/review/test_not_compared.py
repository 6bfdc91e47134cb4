from pathlib import Path

import pytest
from fastapi.testclient import TestClient

from rulestore import Engine, Store, compare
from rulestore.web.pages import context
from rulestore.web.server import create_app
from tests.conftest import run, run_json, write

RULES = "income: {unité: €}\npeople: {par défaut: 1}\naid: income * 10% / people\n"
SITUATIONS = """
moved: {income: 100}
unmoved: {income: 0}
silent: {}
nobody: {income: 5, people: 0}
stale: {income: 5, <b>old</b>: 1}
"""


@pytest.fixture
def command():
    write("a/r.yaml", RULES), write("b/r.yaml", RULES.replace("10%", "20%")), write("s.yaml", SITUATIONS)
    return "diff", "a", "b", "--situations", "s.yaml", "--rule", "aid"


def test_every_layout_tells_the_three_apart_and_gives_the_reasons(command):
    printed = [run(*command, "--report", "r.html").stdout, run(*command, "--format", "markdown").stdout]
    for report in (*printed, Path("r.html").read_text("utf-8")):
        assert "2 of 5 results moved, 1 unmoved, 2 not compared" in report
        for reason in ("undefined on both sides, for want of", "an error on both sides", "both sides refuse its"):
            assert reason in report
    assert "<b>old" not in printed[1] + Path("r.html").read_text("utf-8")
    data = run_json(*command)
    assert [each["situation"] for each in data["not_compared"]] == ["silent", "nobody"]
    assert (data["unmoved"], data["complete"]) == (1, False)


@pytest.mark.parametrize(("situations", "status"), [(SITUATIONS, 1), ("x: {}", 1), ("x: {income: 3}", 0)])
def test_a_job_can_fail_on_what_was_not_compared(command, situations, status):
    write("s.yaml", situations)
    run(*command, "--fail-on", "not-compared", status=status)


def test_a_job_that_compares_nothing_is_told_so(command):
    assert "--fail-on not-compared needs" in run("diff", "a", "b", "--fail-on", "not-compared", status=2).output


def test_what_runs_out_of_time_has_not_moved_and_is_not_unmoved(command):
    comparison = compare(Engine.from_path("a"), Engine.from_path("b"))
    late = comparison.find(["aid"], seconds=1e-9)
    review = comparison.review([{"income": 1}], ["aid"], seconds=1e-9, witnesses=late)
    assert (review.moves, review.is_complete, late.out_of_time) == ([], False, ["aid"])
    assert review.not_compared[0].why_not_compared == "the time ran out"
    assert "0 unmoved, 1 not compared; 0 of 1 edit shown, 1 left when the time ran out." in review.text()


def test_a_name_in_a_reason_stays_text_in_markdown():
    def base(value):
        return Engine.from_rules({"n<img>": "non", "r": 1, "n<img> . x": {"remplace": "r", "valeur": value}, "t": "r"})

    comparison = compare(base(2), base(3))
    text = comparison.review(witnesses=comparison.find(["t"], tries=1)).markdown()
    assert "another value to 'n&lt;img&gt;'" in text and "<img" not in text


def test_a_batch_does_not_count_undefined_rows_as_unchanged(command):
    write("people.csv", "income,people\n0,1\n,1\n100,1\n")
    text = run("batch", "people.csv", "--rule", "aid", "--compare", "a", "b", "-o", "out.csv").stdout
    assert "1 unchanged, 1 not compared" in text


def test_a_page_that_ran_out_of_time_says_so_and_is_not_remembered(command, monkeypatch):
    for side in ("a", "b"):
        Store().import_rules(side)
    with TestClient(create_app(Store()), base_url="http://127.0.0.1") as client:
        for seconds in (0, 600):
            monkeypatch.setattr(context, "MOST_SECONDS", seconds)
            assert ("ran out" in client.get("/compare?s.income=100").text) == (seconds == 0)
