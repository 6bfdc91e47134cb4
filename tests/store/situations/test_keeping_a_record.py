"""Nothing that was stored is lost, and nothing that was altered passes for an answer."""

import os
import pickle
import shutil
import subprocess
import sys
from datetime import date
from pathlib import Path

import pytest
import sqlalchemy as sa

from rulestore import Engine, Project, RulestoreError, Store
from rulestore.evaluator.values import measures
from rulestore.importer.loading import serial
from rulestore.importer.sources.answer_figures import figures
from tests.conftest import lacking, run, write
from tests.store.database.test_nothing_is_lost import PROCESSES

RULES = "pay: {{unité: €/mois}}\nbonus: {{par défaut: 0 €/mois}}\nnet: pay * {}% + bonus\nrich: pay > 1000 €/mois\n"

# For what no database does in its own way.
on_sqlite = pytest.mark.parametrize("location", ["sqlite"], indirect=True)


def add(store, text, **options):
    return store.import_rules(write("r.yaml", text), **options)


def staff(size, raise_=0):
    return {f"E{number}": {"pay": 1000 + number + raise_} for number in range(size)}


def values(store, *name, **wanted):
    return [each.outcome["value"] for each in store.results(*name, **wanted)]


def test_saving_again_adds_a_revision_unless_nothing_differs(store, sql):
    add(store, RULES.format(90))
    first = store.save_situations({"ann": {"pay": 2000}}, ["net"], today=date(2024, 3, 1))
    assert store.save_situations({"ann": {"pay": 2000}}).unchanged == 1
    second = store.save_situations({"ann": {"pay": 3000}})
    assert (second.situations[0].today, second.situations[0].rules) == (date(2024, 3, 1), ("net",))
    assert (values(store), values(store, run=first.run)) == ([2700], [1800])
    assert [each.difference for each in store.results(run=second.run, changed=True)] == [900]
    assert sql("SELECT number FROM situation_answers ORDER BY 1") == [(2000,), (3000,)]


def test_looking_at_the_past_and_a_dry_run_write_nothing(store, sql):
    add(store, RULES.format(90))
    store.save_situations(staff(2), ["net"])
    add(store, RULES.format(80).replace("pay", "wage"))
    runs = sql("SELECT * FROM store_runs")
    assert store.evaluate(["rich"], saved="E1", at=1).results[0].value is True
    report = store.recompute(dry_run=True, rules=["rich"], migration={"keysToMigrate": {"pay": "wage"}})
    assert (report.run, report.moved, report.migrated) == (None, 2, ["E0", "E1"])
    assert report.totals == [
        ("net", "€/mois", 2, 2, pytest.approx(1600.8), pytest.approx(-200.1)),
        ("rich", None, 2, 0, None, None),
    ]
    assert (sql("SELECT * FROM store_runs"), store.recompute(dry_run=True).rejected) == (runs, ["E0", "E1"])


@on_sqlite
def test_an_amount_that_no_longer_applies_counts_as_lost(store):
    add(store, "pay:\naid: {valeur: 50 €, applicable si: pay < 1002}")
    store.save_situations(staff(3), ["aid"])
    add(store, "pay:\naid: {valeur: 50 €, applicable si: pay < 1001}")
    assert store.recompute().totals == [("aid", "€", 3, 1, 50, -50)]


@on_sqlite
def test_another_setting_or_release_computes_all_again(store, sql, location):
    add(store, RULES.format(90))
    store.save_situations(staff(2), ["net"])
    assert store.recompute().computed == 0
    sql("UPDATE store_runs SET release = 'another'")
    assert (store.recompute().computed, store.recompute().computed) == (2, 0)
    project = Project.read(write("rulestore.toml", "plural-units = true"))
    with Store(location, project=project) as other:
        assert (other.recompute().computed, other.recompute().computed) == (2, 0)


@pytest.mark.parametrize(
    ("answer", "edit", "value"),
    [
        ("other * 2", ("other: 1", "other: 4"), 8),  # the followed rule does not name what its answer reads
        (1, ("total: given", "total: given\ncheck: {toutes ces conditions: [given]}"), True),  # 1 now means `oui`
    ],
)
@on_sqlite
def test_an_edit_can_reach_a_result_through_an_answer(store, answer, edit, value):
    add(store, rules := "given: {question: '?'}\nother: 1\ntotal: given")
    store.save_situations({"odd": {"given": answer}, "plain": {"given": "5 €"}}, ["total"])
    add(store, rules.replace(*edit))
    store.recompute()
    assert (
        values(store, "odd", at=2) == [store.evaluate(saved="odd", today=date(2020, 1, 1)).results[0].value] == [value]
    )


def test_answers_of_every_type_come_back(store):
    add(store, "any:\nday: {type: date}\nword: {type: texte}\nyes: {par défaut: non}")
    answers = {"any": date(2020, 1, 2), "day": date(2021, 3, 4), "word": "'oui'", "yes": True}
    store.save_situations({"a": answers, "b": {"any": {"somme": [1, 2]}, "word": 'a "b" \\ c'}}, list(answers))
    assert values(store, "a") == ["02/01/2020", "04/03/2021", "oui", True]
    assert values(store, "b") == [3, None, 'a "b" \\ c', False]
    assert store.results("b", rule="day")[0].outcome["missing"] == ["day"]
    assert store.verify().problems == []


@pytest.mark.parametrize("bad", [{"payy": 1}, {"pay": "1 +"}, {"pay": "1 € / 0"}, {"pay": 1, " pay": 2}, [1]])
@on_sqlite
def test_one_bad_situation_is_named_and_none_is_saved(store, bad):
    add(store, RULES.format(90))
    with pytest.raises(RulestoreError, match="situation 'E17'"):
        store.save_situations(staff(30) | {"E17": bad}, ["net"])
    assert store.situation_names() == []


@on_sqlite
def test_a_file_without_situations_is_refused(store):
    add(store, RULES.format(90))
    with pytest.raises(RulestoreError, match="holds no situation"):
        store.save_situations(write("none.yaml", ""))


def test_erasing_leaves_nothing_of_a_person(store, sql, location):
    add(store, "size: {une possibilité: [\"'a'\"]}\nshown: {texte: '{{ size }}'}")
    store.save_situations({"Zelda": {"size": "'secret'"}, "other": {"size": "'a'"}}, ["shown"])
    store.save_situations({"Zelda": {"size": "'secret2'"}})
    store.remove_situation("Zelda")
    assert (store.situation_names(), values(store), store.verify().problems) == (["other"], ["a"], [])
    assert sql("SELECT count(*) FROM situation_answers") == [(1,)]
    assert "://" in location or not any(word in Path(location).read_bytes() for word in (b"Zelda", b"secret"))


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE results SET number = 9999 WHERE number = 900",
        "UPDATE results SET unit = '€/an'",
        "DELETE FROM results WHERE number = 800",
        "UPDATE situation_answers SET written = '5' WHERE number = 1000",
        "UPDATE situation_answers SET number = 5 WHERE number = 1000",
        "DELETE FROM situation_answers WHERE number = 1000",
        "UPDATE situation_revisions SET today = '2001-01-01'",
        "UPDATE situations SET name = 'X' WHERE name = 'E0'",
        "UPDATE followed_rules SET version = 2",
        "UPDATE rule_names SET name = 'rich' WHERE name = 'net'",
        "UPDATE result_remarks SET content = replace(content, 'false', 'true')",
        "UPDATE recomputations SET version = 1",
        "UPDATE version_migrations SET lines = replace(lines, 'gone', 'pay')",
        "UPDATE versions SET parent = 2",
        "UPDATE versions SET measures = replace(measures, '365/12', '365/13')",
    ],
)
@on_sqlite
def test_verify_finds_what_was_altered(sql, location, store, statement):
    add(store, RULES.format(90))
    store.save_situations(staff(3), ["net"])
    add(store, RULES.format(80), migration={"keysToMigrate": {"gone": ""}})
    store.recompute()
    sql(statement)
    assert store.verify().problems


def test_an_altered_result_is_never_carried_forward(store, sql):
    add(store, RULES.format(90))
    store.save_situations(staff(3), ["net"])
    sql("UPDATE results SET number = 9999 WHERE number = 900")
    add(store, RULES.format(90) + "other: 1")
    for use in (store.recompute, store.results):
        with pytest.raises(RulestoreError, match="a result of the situation 'E0' has been altered"):
            use()
    store.remove_situation("E0")
    assert (store.recompute().reused, store.verify().problems) == (2, [])


def test_no_store_changes_the_units_of_the_process(monkeypatch):
    assert measures.is_our_table(measures.as_text(measures._ask_pint()))
    add(Store(), "yearly: {valeur: 1000 €/mois, unité: €/an}")
    with sa.create_engine("sqlite:///rulestore.db", poolclass=sa.NullPool).begin() as connection:
        connection.exec_driver_sql("UPDATE versions SET measures = replace(measures, '365/12', '365/13')")
    monkeypatch.setattr(measures, "_known", [])
    assert Store().engine().evaluate("yearly").value == Engine.from_path("r.yaml").evaluate("yearly").value == 12000
    assert measures.measures()["mois"][0] == "365/12"


def test_a_reader_who_may_not_write_leaves_no_file_behind():
    as_a_user = ["setpriv", "--bounding-set=-dac_override,-dac_read_search,-fowner"] * (os.geteuid() == 0)
    if as_a_user and not shutil.which("setpriv"):
        lacking("root ignores permissions, and there is no setpriv")
    run("import", write("r.yaml", "a: 1"))
    Path("rulestore.db").chmod(0o444)
    subprocess.run([*as_a_user, sys.executable, "-m", "rulestore", "eval", "a"], check=True)
    assert sorted(each.name for each in Path().iterdir()) == ["r.yaml", "rulestore.db"]


def write_when_told(location, raise_, line):
    """It reports each statement, and then waits, so that it can be killed between any two."""
    store = Store(location)
    if line:
        sa.event.listen(store._db._engine, "after_cursor_execute", lambda *said: (line.send(said[2]), line.recv()))
    store.save_situations(staff(40, raise_), ["net"]) if raise_ else store.recompute()


@pytest.mark.parametrize("raise_", [0, 7], ids=["recompute", "save"])
def test_a_run_that_is_killed_once_its_results_are_written_is_absent(location, store, raise_):
    add(store, RULES.format(90))
    store.save_situations(staff(40), ["net"])
    add(store, RULES.format(80))
    before, (ours, theirs) = (store.results(), store.situations()), PROCESSES.Pipe()
    (process := PROCESSES.Process(target=write_when_told, args=(location, raise_, theirs))).start()
    theirs.close()
    while not ours.recv().startswith("UPDATE store_runs SET results"):
        ours.send("go on")
    assert (store.results(), store.situations()) == before  # a reader neither waits nor sees a part
    process.kill()
    process.join()
    assert ((store.results(), store.situations()), store.verify().problems) == (before, [])
    assert store.recompute().moved == 40


def test_runs_at_once_lose_nothing(location, store):
    add(store, RULES.format(90))
    processes = [PROCESSES.Process(target=write_when_told, args=(location, each, None)) for each in (1, 0, 2, 3)]
    for action in ("start", "join"):
        [getattr(each, action)() for each in processes]
    assert [each.exitcode for each in processes] == [0] * 4
    assert sorted(value for number in range(2, 6) for value in values(store, "E0", run=number)) == pytest.approx(
        [900.9, 901.8, 902.7]
    )
    assert store.verify().problems == []


def steps_of(store, work):
    """How much SQLite does, in tens of its own instructions."""
    steps = []

    def count(connection, _):
        connection.set_progress_handler(lambda: steps.append(1), 10)

    sa.event.listen(store._db._engine, "connect", count)
    work()
    sa.event.remove(store._db._engine, "connect", count)
    return len(steps)


def test_the_work_does_not_grow_with_the_store():
    def work_with(people, versions):
        with Store(f"{people}-{versions}.db") as store:
            add(store, RULES.format(99))
            store.save_situations(staff(people), ["net"])
            for rate in range(versions):
                add(store, RULES.format(rate))
                store.recompute()
            add(store, RULES.format(98))
        fresh = Store(store.location)
        tasks = (
            lambda: fresh.save_situations({"E1": {"pay": 1}}),
            lambda: fresh.results("E2", at=versions + 1, changed=True),
            fresh.recompute,
            lambda: fresh.results(at="latest"),
        )
        return [steps_of(fresh, each) for each in tasks]

    small, crowded, old = work_with(100, 2), work_with(2000, 2), work_with(100, 12)
    assert crowded[0] < 1.1 * small[0] and crowded[1] < 1.1 * small[1]
    assert old[2] < 1.1 * small[2] and old[3] < 1.1 * small[3]
    assert old[0] + old[1] < small[0] + small[1] + 2000 // 10  # a few rows for each version, and none for its results


def test_progress_goes_through_every_situation_and_a_report_can_be_pickled(store, monkeypatch):
    def progress(names):
        for name in names:
            yield name
            seen.append(name)

    monkeypatch.setattr("rulestore.store.database.bulk.AT_ONCE", 4)
    add(store, RULES.format(90))
    seen = []
    store.save_situations(staff(10), ["net"], progress=progress)
    add(store, RULES.format(80))
    report = pickle.loads(pickle.dumps(store.recompute(progress=progress)))
    assert (len(seen), len(report.moves), report.totals[0].results, len(store.results())) == (20, 10, 10, 20)


@on_sqlite
def test_a_typo_is_not_followed_by_everyone(store):
    add(store, RULES.format(90))
    store.save_situations(staff(2), ["net"])
    with pytest.raises(RulestoreError, match="no rule 'nett'"):
        store.recompute(rules=["nett"])
    assert store.recompute().problems == []


@on_sqlite
def test_saving_again_warns_of_what_may_be_a_slip(store):
    add(store, RULES.format(90))
    add(store, RULES.format(80))
    store.save_situations(staff(1))
    assert "saved for a later version" in store.save_situations(staff(1, 5), at=1).warnings[0].message
    assert "now has none" in store.save_situations({"E0": {}}).warnings[0].message


def test_the_project_s_answers_of_today_do_not_bar_the_past():
    write("rulestore.toml", 'sources = ["r.yaml"]\nsituation = {old = 1}')
    write("r.yaml", "old:")
    run("import")
    run("situation", "save", "s", "--rule", "old")
    write("rulestore.toml", 'sources = ["r.yaml"]\nsituation = {new = 1}')
    assert run("eval", "--saved", "s", "--at", 1).stdout == "old = 1\n"


def test_what_stored_rows_are_checked_against_never_changes():
    assert serial.checksum("é", 1, 0.1, None, date(2026, 6, 15)) == -16199688583371666
    answers = [3, "-1.5 €/mois", "10%", "007", "2 * 3", "'gaz'", True]
    assert list(map(figures, answers)) == [
        (3, None),
        (-1.5, "€/mois"),
        (10, "%"),
        (None, "007"),
        (None, "2 * 3"),
        (None, "gaz"),
        (None, "oui"),
    ]


@on_sqlite
def test_a_rule_is_followed_even_by_those_whom_that_version_refuses(store):
    add(store, RULES.format(90))
    add(store, RULES.format(90).replace("pay", "wage"))
    store.save_situations({"ann": {"wage": 2000}}, ["net"])
    assert store.recompute(1, rules=["rich"]).rejected == ["ann"]
    store.recompute()
    assert values(store) == [1800, True]


@on_sqlite
def test_a_doubtful_answer_keeps_its_warning_and_its_result(store):
    add(store, rules := "rate: {par défaut: 10%}\ntax: 100 € * rate\n")
    store.save_situations({"ann": {"rate": 5}}, ["tax"])
    add(store, rules + "other: 1")
    report = store.recompute()
    assert (report.reused, [each.code for each in report.warnings]) == (1, ["bare-rate"])
