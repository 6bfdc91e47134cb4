"""Saved situations in the commands that explain, review and test, and their results as files."""

import csv

import openpyxl
import pyarrow.parquet
import pytest

from tests.conftest import import_text, run, run_json, write

RULES = """
pay: {unité: €/mois}
years: {durée: {depuis: 01/06/2017}, unité: an}
bonus: {applicable si: years >= 3 an, valeur: pay * 10%}
"""


@pytest.fixture(autouse=True)
def _two_dates():
    import_text(RULES)
    for name, day in (("early", "2020-03-31"), ("=late", "2021-03-31")):
        run("situation", "save", name, "--set", "pay=2000", "--today", day, "--rule", "bonus")
    write("draft/r.yaml", RULES.replace("10%", "20%").replace("€/mois", "k€/mois"))


def test_one_is_explained_and_swept_on_its_own_date():
    assert run("explain", "bonus", "--saved", "early").stdout.startswith("bonus = not applicable")
    assert run("explain", "bonus", "--saved", "early", "--today", "2022-01-01").stdout.startswith("bonus = 200 €/mois")
    assert "2020-03-31" in run("situation", "show", "early").stdout
    reached = {name: run_json("impact", "pay", "--saved", name)["rules"] for name in ("early", "=late")}
    assert (reached["early"], [each["rule"] for each in reached["=late"]]) == ([], ["bonus"])
    assert run_json("impact", "pay", "--try", 3000, "--saved", "=late")["moves"][-1]["after"]["value"] == 300
    for more in ((), ("--compare", 1, "draft")):
        curves = {
            n: run_json("sweep", "pay", 0, 10, "--saved", n, *more)["curves"][0]["values"] for n in ("early", "=late")
        }
        assert (any(curves["early"]), any(curves["=late"])) == (False, True)


def test_a_draft_takes_them_in_its_own_units_and_keeps_nothing():
    before = run_json("results")
    result = run_json("eval", "--saved", "=late", "--at", "draft")["results"][0]
    assert (result["value"], result["unit"], run_json("results")) == (pytest.approx(0.4), "k€/mois", before)


def test_a_review_and_a_test_use_them_all():
    review = run_json("diff", "latest", "draft", "--saved")
    assert ([(each["situation"], each["after"]["value"]) for each in review["results"]], review["unmoved"]) == (
        [("=late", 0.4)],
        1,
    )
    assert run_json("test", "draft", "--saved")["passed"] == 2
    write("draft/r.yaml", RULES.replace("pay * 10%", "pay / 0"))
    assert [each["message"][:17] for each in run_json("test", "draft", "--saved", status=1)["failures"]] == [
        "situation '=late'"
    ]


def test_a_review_of_two_versions_follows_their_migrations():
    rules = "wage: {unité: €/mois, par défaut: 0}\npay: {par défaut: 0 €/mois}\nbonus: wage * 10%"
    import_text(rules, "--migration", write("m.yaml", "keysToMigrate: {pay: wage}"))
    assert [(each["situation"], each["after"]["value"]) for each in run_json("diff", 1, 2, "--saved")["results"]] == [
        ("early", 200)
    ]


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "parquet"])
def test_what_moved_is_written_as_a_table(suffix):
    def rows(file):
        if suffix == "parquet":
            return pyarrow.parquet.read_table(file).to_pylist()
        if suffix == "csv":
            return list(csv.DictReader(file.read_text("utf-8-sig").splitlines()))
        header, *others = openpyxl.load_workbook(file).active.values
        return [dict(zip(header, each, strict=True)) for each in others]

    dry, moved, none = (write(f"{name}.{suffix}", "") for name in ("dry", "moved", "none"))
    run("results", "--changed", "-o", none)
    import_text(RULES.replace("10%", "20%"))
    assert "1 result would move" in run("recompute", "--dry-run", "-o", dry).stdout
    assert "+200 €/mois" in run("recompute").stdout
    run("results", "--changed", "-o", moved)
    for (row,) in map(rows, (dry, moved)):
        assert row["situation"] == ("'=late" if suffix == "csv" else "=late")
        assert [float(row[each]) for each in ("value before", "value", "difference")] == [200, 400, 200]
    assert rows(none) == []


def test_a_bad_output_is_refused_before_the_run():
    import_text(RULES.replace("10%", "20%"))
    run("recompute", "-o", "out.xls", status=1)
    assert run_json("results", "--at", 2)["results"] == []


def test_recompute_gives_each_warning_once_with_those_whom_it_concerns():
    import_text(RULES.replace("pay * 10%", "pay * 10% + 3 km"))
    for _ in ("computed", "reused"):
        (warning,) = run_json("recompute")["warnings"]
        assert (warning["code"], warning["line"], warning["message"][-19:]) == (
            "unit-mismatch",
            4,
            "(situation '=late')",
        )
