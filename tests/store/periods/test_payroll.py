"""Periods as a payroll engineer meets them: tables, corrections, audits, copies and erasure."""

import csv
import json
import pickle
import subprocess
import sys
from datetime import date
from pathlib import Path

import pandas
import pytest
from fastapi.testclient import TestClient
from openpyxl import Workbook

from rulestore import Project, RulestoreError, Store
from rulestore.batch import chunks
from rulestore.evaluator.columns import situations
from rulestore.store.database import bulk
from rulestore.web.server import create_app
from tests.conftest import run, run_json, write

RULES = """
day: {par défaut: 01/01/2000}
pay: {unité: €, question: Pay}
hours: {par défaut: 1}
rate: 10%
fee: 5 €
tax: {valeur: pay * rate / hours + fee, applicable si: day >= 01/01/2026}
before: {par défaut: 0 €}
total: before + pay
"""
PROJECT = 'sources = ["rules.yaml"]\nrules = ["tax"]\ndate-rule = "day"\ncarry = { before = "total" }\n'


def correct(old, new, *days):
    write("rules.yaml", Path("rules.yaml").read_text("utf-8").replace(old, new))
    return run("enact", run_json("import")["version"], "--from", *days)


def save(period, text, *options, **settings):
    table = write("in.csv", text)
    return run("situation", "save", "--table", table, "--key", "id", "--period", period, *options, **settings)


def values(*options, rule="tax"):
    return {
        (each["situation"], each["period"]): each["value"]
        for each in run_json("results", "--rule", rule, *options)["results"]
    }


@pytest.fixture
def payroll():
    write("rulestore.toml", PROJECT)
    write("rules.yaml", RULES)
    run("import")
    run("enact", 1, "--from", "2026-01-01")


@pytest.fixture
def on_both(location, monkeypatch):
    monkeypatch.setenv("RULESTORE_DB", location)


def test_a_later_enactment_wins_on_its_days(on_both, payroll):
    correct("10%", "20%", "2026-03-01", "--until", "2026-06-30")
    run("enact", 1, "--from", "2026-04-01", "--until", "2026-04-01")
    spans = {
        each["version"]: [tuple(span.values()) for span in each["in_force"]] for each in run_json("log")["versions"]
    }
    assert spans == {
        1: [("2026-01-01", "2026-02-28"), ("2026-04-01", "2026-04-01"), ("2026-07-01", None)],
        2: [("2026-03-01", "2026-03-31"), ("2026-04-02", "2026-06-30")],
    }
    asked = ("eval", "tax", "day", "--set", "pay=100", "--on")
    found = run_json(*asked, "2026-06-30")
    assert (found["version"], [each["value"] for each in found["results"]]) == (2, [25, "30/06/2026"])
    assert run_json(*asked, "2026-06-30", "--as-of", 2)["version"] == run_json(*asked, "2026-07-01")["version"] == 1
    assert "version 2 from 2026-03-01 until 2026-03-31" in run(*asked, "2025-12-31", status=1).stderr
    assert "version 1 is in force today" in run("eval", "rate").stderr and not run("eval", "rate", "--at", 2).stderr
    assert "is a month" in run("enact", 1, "--from", "2026-02", "--until", "2026-03", status=2).stderr
    assert run_json("diff", "--on", "2026-01-15")["changed"] == ["rate"]
    assert "comes before" in run("enact", 1, "--from", "2026-02-01", "--until", "2026-01-31", status=1).stderr


@pytest.mark.parametrize(
    ("command", "shown"),
    [
        ("explain tax --set pay=100", "25 €"),
        ("impact pay --try 100", "25 €"),
        ("sweep pay 0 100 --steps 1", "25 €"),
        ("eval --saved ann", "25 €"),
        ("test --saved --rule tax --json", '"passed": 1'),
        ("diff 1 2 --saved", "15 € → 25 €"),
        ("diff 1 2 --set pay=100", "15 € → 25 €"),
        ("batch in.csv -o out.csv", "1      0"),
    ],
)
def test_on_works_wherever_rules_are_computed(payroll, command, shown):
    correct("10%", "20%", "2026-03-01", "--until", "2026-03-31")
    run("situation", "save", "ann", "--set", "pay=100", "--at", 1)
    write("in.csv", "pay\n100\n")
    assert shown in run(*command.split(), "--on", "2026-03-15").stdout
    assert "give one of them" in run(*command.split(), "--on", "2026-03-15", "--today", "2026-03-15", status=2).stderr


def test_as_of_cuts_off_tags_revisions_and_settings(payroll):
    run("tag", "live")
    first = run_json("situation", "save", "ann", "--set", "pay=100", "--set", "day=01/01/2026")["run"]
    month = run_json("situation", "save", "ann", "--set", "pay=100", "--period", "2026-01")["run"]
    correct("10%", "20%", "2026-01-01")
    run("tag", "live", "--force")
    run("situation", "save", "ann", "--set", "pay=900", "--set", "day=01/01/2026")
    write("rulestore.toml", 'sources = ["rules.yaml"]')
    for options in (["--as-of", first], ["--as-of", first, "--at", "live"], ["--as-of", month, "--period", "2026-01"]):
        assert run_json("eval", "tax", "--saved", "ann", *options)["results"][0]["value"] == 15
    assert run_json("eval", "tax", "--saved", "ann", "--as-of", "2999-01-01")["results"][0]["value"] == 185
    assert "as of run 2" in run("eval", "--saved", "ann", "--as-of", 2, status=1).stderr
    assert "there is no run 99" in run("eval", "rate", "--as-of", 99, status=1).stderr
    assert [(each["version"], each["name"]) for each in run_json("log")["tag_moves"]] == [(1, "live"), (2, "live")]


def test_every_kind_of_table_keeps_its_keys_as_texts(payroll):
    frame = pandas.DataFrame({"id": ["007", "7"], "pay": [100.5, 200]})
    frame.to_parquet("in.parquet")
    book = Workbook()
    for row in (["Payroll"], ["id", "pay"], [7, 100.5], [7, 200], ["Total", 300.5]):
        book.active.append(row)
    book.active["A3"].number_format = "000"
    book.save("in.xlsx")
    tables = [frame, frame.set_index("id"), "in.parquet", "in.xlsx", write("in.csv", "id;pay\n007;100,5\n7;200\n")]
    with Store.from_project() as store:
        for month, table in enumerate(tables, start=1):
            assert store.save_situations(table=table, key="id", period=f"2026-0{month}").saved == 2
        assert [(each.situation, each.outcome["value"]) for each in store.results(rule="total", period="2026-05")] == [
            ("007", 502.5),
            ("7", 1000),
        ]
        assert store.situations() == []
        assert [each.name for each in store.save_situations(table=frame, key="id").situations] == ["007", "7"]


@pytest.mark.parametrize("rows_at_once", [2, 100])
def test_bad_rows_are_named_and_nothing_is_kept_unless_asked(on_both, payroll, monkeypatch, rows_at_once):
    monkeypatch.setattr(chunks, "CHUNK_ROWS", rows_at_once)
    monkeypatch.setattr(bulk, "AT_ONCE", rows_at_once)
    save("2026-01", "id,pay\na,1\n")
    table = "id,pay,hours\na,100,1\nb,200,1\n,300,1\nc,lots,1\nd,400,0\na,500,1\ne,600,1\n"
    faults = save("2026-01", table, status=1).stderr
    for said in (
        "in.csv:4: the key is empty",
        "in.csv:5: in 'pay': situation 'c'",
        "in.csv:6: in 'tax': situation 'd': division by zero",
        "in.csv:7: the key 'a' is repeated, from line 2",
        "nothing is saved",
    ):
        assert said in faults
    assert values() == {("a", "2026-01"): 5.1}
    done = json.loads(save("2026-01", table, "--keep-good-rows", "--json", status=1).stdout)
    assert (done["saved"], done["moved"], done["unchanged"]) == (2, 0, 0)
    assert values() == {("a", "2026-01"): 5.1, ("b", "2026-01"): 25, ("e", "2026-01"): 65}
    run("verify")


def test_nobody_is_a_joiner_in_the_first_period_of_another_base(payroll):
    save("2026-01", "id,pay\nann,100\n")
    with Store(base="other") as other:
        other.enact(other.import_rules("rules.yaml").number, date(2026, 1, 1))
        assert other.save_situations({"ann": {"pay": 1}}, ["total"], period="2026-01").joiners == []
        assert other.save_situations({"bob": {"pay": 1}}, ["total"], period="2026-02").joiners == ["bob"]


def test_check_takes_the_version_in_force(payroll):
    correct("fee: 5 €", "fee: 5 € + 1 kg", "2026-03-01")
    found = run("check", "--search", "--on", "2026-02-28", status=1).output
    assert "It happens with day = 2026-02-28; hours = 0." in found and "kg" not in found
    assert "kg" in run("check", "--search", "--on", "2026-03-01", status=1).output


def test_jobs_give_the_same_results(payroll, monkeypatch):
    monkeypatch.setattr(chunks, "CHUNK_ROWS", 3)
    for period, jobs in (("2026-01", 1), ("2026-02", 2)):
        save(period, "id,pay\n" + "".join(f"p{n},{n}\n" for n in range(10)), "--jobs", jobs)
    assert values("--period", "2026-02", rule="total") == {(f"p{n}", "2026-02"): 2 * n for n in range(10)}


def test_what_cannot_be_carried_is_said(payroll):
    save("2026-01", "id,pay,hours\nann,100,1\nbob,,1\n")
    save("2026", "id,pay\nann,7000\n")
    assert "undefined in 2026-01" in save("2026-02", "id,pay\nbob,1\n", status=1).stderr
    said = save("2026-03", "id,pay,before\nann,1,\nbob,1,50\n").stderr
    assert "carries its totals from 2026-01, since no period between them is saved (situation 'ann')" in said
    assert values("--period", "2026-03", rule="total") == {("ann", "2026-03"): 101, ("bob", "2026-03"): 51}
    assert (
        "version 2 is in force from 2026-04-16"
        in correct("10%", "20%", "2026-04-16").stderr + save("2026-04", "id,pay\nann,1\n").stderr
    )
    write("rulestore.toml", PROJECT + "situation = { before = 0 }")
    assert "nothing would ever be carried" in save("2026-05", "id,pay\nann,1\n", status=1).stderr


def test_back_pay_has_each_reason_with_its_amount(on_both, payroll, location):
    save("2026-01", "id,pay\n<b>ann,100\n=bob,0\n")
    save("2026-02", "id,pay\n<b>ann,100\n")
    correct("10%\nfee: 5 €", "20%\nfee: 6 €", "2026-01-01")
    before = run_json("results")
    shown = run("recompute", "--dry-run", "-o", "owed.csv", "--report", "owed.html").stdout
    assert run_json("results") == before and "edit of rate  tax   2      +20 €" in shown
    with open("owed.csv", encoding="utf-8-sig") as file:
        assert [
            (each["situation"], each["period"], each["difference"], each["why"]) for each in csv.DictReader(file)
        ] == [
            ("<b>ann", "2026-01", "11", "edit of rate (+10 €); edit of fee (+1 €)"),
            ("'=bob", "2026-01", "1", "edit of fee"),
            ("<b>ann", "2026-02", "11", "edit of rate (+10 €); edit of fee (+1 €)"),
        ]
    assert "<b>&lt;b&gt;ann</b> tax +22 €" in Path("owed.html").read_text("utf-8")
    with Store(location) as store:
        report = pickle.loads(pickle.dumps(store.recompute()))  # with no project, it keeps the date rule and the totals
        assert [each[1:] for each in report.back_pay.totals] == [("tax", "€", 3, 23)] and report.moved == 3
        assert store.recompute().moved == 0 and report.moves == store.results(run=report.run, changed=True)


def test_a_running_total_is_not_added_up_over_periods(payroll):
    for month in "123":
        save(f"2026-0{month}", "id,pay\nann,100\n")
    correct("before + pay", "before + pay + 1 €", "2026-01-01", "--until", "2026-01-31")
    owed = Store.from_project().recompute().back_pay
    assert ([each.difference for each in owed.by_period], owed.totals, owed.by_person()) == ([1, 1, 1], [], [])


def test_who_fails_keeps_their_result_until_it_is_mended(payroll):
    save("2026-01", "id,pay,hours\nann,100,1\nbob,100,2\n")
    correct("rate / hours", "rate / (hours - 2)", "2026-01-01")
    for moved in (1, 0):
        done = run_json("recompute", status=1)
        assert done["moved"] == moved and "(situation 'bob')" in done["problems"][0]["message"]
    assert values() == {("ann", "2026-01"): -5, ("bob", "2026-01"): 10}
    correct("tax:", "levy:", "2026-01-01")
    assert "it is left as it is" in run("recompute", status=1).stderr
    run("enact", 1, "--from", "2026-01-01")
    assert [
        each["difference"]
        for each in run_json("results", "--run", run_json("recompute")["run"], "--changed")["results"]
    ] == [20]


def test_a_rule_that_is_no_longer_in_force_is_taken_back(payroll):
    correct("fee: 5 €", "fee: 5 €\nprize: 30 €", "2026-01-01")
    save("2026-01", "id,pay\nann,100\n", "--rule", "prize")
    for version, difference in ((1, -30), (2, 30)):
        run("enact", version, "--from", "2026-01-01")
        (move,) = Store.from_project().recompute().moves
        assert (move.rule, move.difference, move.why) == ("prize", difference, "edit of prize")


def differences(*options):
    found = run_json("results", "--run", run_json("recompute", *options)["run"], "--changed")["results"]
    return [each["difference"] for each in found]


@pytest.mark.parametrize("is_in_the_project", [True, False])
def test_a_rule_that_a_correction_brings_in_is_owed_in_full(payroll, is_in_the_project):
    save("2026-01", "id,pay\nann,100\n")
    correct("fee: 5 €", "fee: 5 €\nprize: 30 €", "2026-01-01")
    if is_in_the_project:
        write("rulestore.toml", PROJECT.replace('["tax"]', '["tax", "prize", "fee"]'))
    else:
        assert differences() == []
    assert differences(*["--rule", "prize", "--rule", "fee"] * (not is_in_the_project)) == [30]
    run("enact", 1, "--from", "2026-01-01")
    assert differences() == [-30]


def test_a_difference_is_counted_from_before_an_undefined_result(payroll):
    save("2026-01", "id,pay\nann,100\n")
    correct("fee: 5 €", "fee:", "2026-01-01")
    said = run("recompute").output
    assert "the result is undefined" in said and "No sum has the 1 that" in said
    correct("fee:", "fee: 7 €", "2026-01-01")
    assert differences() == [2]
    said = save("2026-01", "id,pya\nann,100\n", "--column", "pya=hours").stderr
    assert "in 'pay': it was answered for this period, and no longer is (situation 'ann')" in said
    assert json.loads(save("2026-01", "id,pay\nann,100\n", "--json").stdout)["moved"] == 0


def test_a_renamed_result_is_added_up_under_one_name(payroll):
    for month in "12":
        save(f"2026-0{month}", "id,pay\nann,100\n")
    correct("10%", "20%", "2026-01-01")
    for old, new in (("tax", "levy"), ("total", "sum"), ("before", "earlier"), ("day", "when")):
        run("rename", old, new)
    renames = "keysToMigrate: {tax: levy, total: sum, before: earlier, day: when}"
    run("import", "--migration", write("m.yml", renames))
    run("enact", 3, "--from", "2026-02-01")
    with Store.from_project() as store:
        report = store.recompute()
        assert report.back_pay.by_person() == [("ann", "levy", "€", 2, 20)]
        assert [each.rule for each in store.results(rule="tax", run=report.run)] == ["tax", "levy"]


def test_totals_that_are_out_of_date_are_not_built_on_or_erased_in_silence(payroll):
    save("2026-01", "id,pay\nann,100\nleaver,1\n")
    save("2026-02", "id,pay\nann,100\n")
    save("2026-01", "id,pay\nann,200\n")
    done = save("2026-03", "id,pay\nann,100\nAnn,100\n")
    assert "a correction has not reached 2026-02" in done.stderr and "Not seen before: 'Ann'." in done.stdout
    assert "back pay would be lost" in run("situation", "remove", "--before", "2026-03-01", status=1).stderr
    run("situation", "remove", "--before", "2026-02-01")
    assert differences() == [100, 100]
    assert "were erased" in save("2026-01", "id,pay\nann,1\n", status=1).stderr
    correct("10%", "20%", "2026-01-01")
    said = run("situation", "remove", "--before", "2026-03-01", "--force").stderr
    assert "no total is kept for 1 situation" in said


def test_an_audit_says_when_the_stored_figure_is_not_what_it_finds(payroll, monkeypatch):
    honest = situations.Computed
    with monkeypatch.context() as patch:  # stands for a release that had a fault
        patch.setattr(situations, "Computed", lambda like, number: honest(like, number and number + 1))
        then = json.loads(save("2026-01", "id,pay\nann,100\n", "--json").stdout)["run"]
    audit = ("explain", "tax", "--saved", "ann", "--period", "2026-01")
    correct("10%", "20%", "2026-01-01")
    assert "stored 16 € for 2026-01, but today's rulestore gives 15 €" in run(*audit, "--as-of", then).stderr
    assert "no later run had brought the period up to date" in run(*audit).stderr
    shown = run_json("situation", "show", "ann")
    assert (shown["periods"], [each["run"] for each in shown["revisions"]]) == (["2026-01"], [then])


def test_rest_names_its_version_and_shows_no_period(payroll):
    save("2026-01", "id,pay\nsecret,100\n")
    correct("10%", "20%", "2026-03-01")
    with Store.from_project() as store, TestClient(create_app(store)) as client:

        def tax(query, **answers):
            reply = client.post(f"/evaluate{query}", json={"expressions": "tax", "situation": {"pay": 100, **answers}})
            return reply.headers["Rulestore-Version"], reply.json()["evaluate"][0]["nodeValue"]

        assert [tax(""), tax("?on=2026-02-28"), tax("?on=2026-03-01")] == [("2", None), ("1", 15), ("2", 25)]
        assert tax("?on=2026-02-28", day="01/01/2020") == ("1", None)
        assert client.post("/evaluate?on=2025-01-01", json={"expressions": "tax"}).status_code == 404
        for path in (
            "rules",
            "rules/tax",
            "rules/none",
            "health",
            "versions",
            "impact/pay",
            "deps/tax",
            "diff?before=1",
        ):
            assert client.get(f"/{path}").headers["Rulestore-Version"] == "2"
        page = client.get("/rule/tax?version=1&lang=fr").text
        assert "En vigueur du 1 janvier 2026 au 28 février 2026." in page and "secret" not in page
        assert client.get("/rule/tax?situation=saved:secret").status_code == 404


def test_a_store_goes_to_postgresql_and_back_and_goes_on(payroll, postgres_url):
    save("2026-01", "id,pay\nann,100.1\n")
    run("situation", "save", "bob", "--set", "pay=3")
    run("tag", "live")
    run("copy", postgres_url)
    run("copy", "back.db", "--db", postgres_url)
    assert "a store here already" in run("copy", postgres_url, status=1).stderr
    for command in ("log", "results"):
        assert run_json(command) == run_json(command, "--db", postgres_url) == run_json(command, "--db", "back.db")
    write("rules.yaml", RULES.replace("10%", "20%"))
    for db in (postgres_url, "back.db"):
        for command in (["import", "--tag", "next"], ["enact", 2, "--from", "2026-01-01"], ["recompute"], ["verify"]):
            run(*command, "--db", db)


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE period_results SET number = 1",
        "UPDATE period_answers SET written = '7'",
        "UPDATE period_answers SET number = 7",
        "UPDATE period_keys SET name = 'eve'",
        "UPDATE period_runs SET version = 2",
        "UPDATE enactments SET first_day = '2025-01-01'",
        *(
            f"DELETE FROM {table}"
            for table in (
                "period_results",
                "period_answers",
                "period_revisions",
                "period_runs",
                "period_keys",
                "enactments",
            )
        ),
    ],
)
@pytest.mark.parametrize("location", ["rulestore.db"])
def test_damage_is_found_and_is_not_copied(payroll, sql, statement):
    save("2026-01", "id,pay\nann,100\n")
    sql(statement)
    run("verify", status=1)
    assert "the copy is not kept" in run("copy", "copy.db", status=1).stderr and not list(Path().glob("*copy.db*"))


def test_erasure_leaves_no_trace_in_the_file(payroll):
    def traces():
        content = b"".join(file.read_bytes() for file in Path().glob("rulestore.db*"))
        return [each for each in ("leaver", "4321.5", "stayer", "1234.25", "9876.5") if each.encode() in content]

    others = "".join(f"person {n},{n}\n" for n in range(300))
    save("2026-01", f"id,pay\nleaver,4321.5\n{others}stayer,1234.25\n")
    save("2026-02", f"id,pay\n{others}stayer,1\n")
    save("2026-03", f"id,pay\nstayer,9876.5\n{others}")
    assert len(traces()) == 5
    assert run_json("situation", "remove", "--before", "2026-03-31")["periods"] == ["2026-01", "2026-02"]
    assert traces() == ["stayer", "9876.5"]
    correct("before + pay", "before + pay + 1 €", "2026-01-01")
    run("recompute")
    assert values("stayer", rule="total") == {("stayer", "2026-03"): 1234.25 + 1 + 9876.5 + 1}
    run("situation", "remove", "stayer", "person 7")
    assert traces() == [] and run_json("verify")["periods"] == 1


def test_runs_at_once_lose_nothing(on_both, payroll):
    save("2026-01", "id,pay\nann,100\n")
    correct("10%", "20%", "2026-01-01")
    saves = [["situation", "save", name, "--set", "pay=100", "--period", "2026-02"] for name in ("ann", "bob")]
    started = [
        subprocess.Popen([sys.executable, "-m", "rulestore", *each, "--json"], stdout=subprocess.PIPE)
        for each in (*saves, ["recompute"], ["recompute"])
    ]
    reports = [json.loads(each.communicate()[0]) for each in started]
    assert len({each["run"] for each in reports}) == 4 and sorted(each["moved"] for each in reports) == [0, 0, 0, 1]
    assert values() == dict.fromkeys([("ann", "2026-01"), ("ann", "2026-02"), ("bob", "2026-02")], 25)
    run("verify")


@pytest.mark.parametrize("period", ["26", "2026-13", "2026-3", "2026-02-30", "03/2026", ""])
def test_what_is_no_period_is_refused(payroll, period):
    with pytest.raises(RulestoreError, match="is not a period"):
        Store(project=Project.find()).save_situations({"ann": {}}, period=period)


def test_python_takes_the_flags_as_keywords(payroll):
    correct("10%", "20%", "2026-03-01")
    with Store.from_project() as store:
        assert store.engine(on=date(2026, 2, 1)).situation == {"day": date(2026, 2, 1)}
        assert store.evaluate(answers={"pay": 100}, on=date(2026, 3, 1), as_of=2).results[0].value == 15
        assert store.engine_for(on=date(2026, 3, 1)).today == date(2026, 3, 1) and store.project.day is None
