"""Stores that the releases really wrote. released/write_stores.sh shows what is in them."""

import sqlite3
from contextlib import closing
from datetime import date
from pathlib import Path

import psycopg
import pytest

from rulestore import Migration, Store
from rulestore.importer.loading.edges import every_edge
from rulestore.store.database.transactions import Database, upgrade
from tests.conftest import commit, write

RELEASED = Path(__file__).with_name("released")
KEYS, SIZES = {"pay": "wage", "tax": "levy"}, {"size": {"small": "medium", "medium": "large"}}
MIGRATION = Migration({"keysToMigrate": KEYS, "valuesToMigrate": SIZES})


def restore(location, name):
    if "://" in location:
        with psycopg.connect(location) as connection:
            connection.execute((RELEASED / f"{name}.postgresql.sql").read_text("utf-8"))
    else:
        with closing(sqlite3.connect(location)) as connection:
            connection.executescript((RELEASED / f"{name}.sqlite.sql").read_text("utf-8"))


def levies(store, at=None):
    return {each.name: store.evaluate(["levy"], saved=each.name, at=at).results[0].value for each in store.situations()}


def test_a_store_that_the_first_release_wrote_opens_whole(location, store, sql):
    """The dumps are of stores written by commit 218e8a0. Its base 'odd' has a name that is now refused."""
    restore(location, "0002")
    if "://" not in location:
        before = Path(location).read_bytes()
        with Store(location, read_only=True) as reader:
            assert reader.evaluate(saved="one").results[0].value == 20
        assert Path(location).read_bytes() == before
    assert [(each.number, each.tags, each.message) for each in store.versions()] == [(2, [], ""), (1, ["v1"], "First")]
    assert [each.outcome["value"] for each in store.results("one")] == [10, 20]
    assert store.evaluate(saved="one", at="v1").results[0].value == 10
    assert [hit.rule for hit in store.graph().impact("rate")] == ["tax"]
    with Store(location, base="odd") as odd:
        assert list(odd.rules()) == ["13e mois", "total"]
        again = odd.import_rules(*odd.export("odd"), tag="kept")
        assert (again.number, again.created, again.tags, len(again.warnings)) == (1, False, ["kept"], 1)
    assert store.import_rules(write("r.yaml", "wage: {unité: €}\ntax: wage * 30%")).number == 3
    assert store.recompute(migration=Migration({"keysToMigrate": {"pay": "wage"}})).migrated == ["one"]
    assert store.verify().problems == []
    assert "://" not in location or sql("SELECT to_regclass('alembic_version')") == [(None,)]


@pytest.mark.parametrize("name", ["0002-migrated", "0002-migrated, upgraded to 0004", "0004"])
def test_nothing_that_a_release_did_is_done_twice(location, store, name):
    restore(location, name.partition(",")[0])
    if "upgraded" in name:
        with Database(location)._engine.begin() as connection:
            upgrade(connection, "0004")
    (file,) = store.export("src")
    again = store.import_rules(file, tag="v2")
    assert (again.number, again.created) == (2, False)
    assert store.recompute(migration=MIGRATION).migrated == []
    assert set(levies(store).values()) == {10}

    # The file has grown, and the input has another unit.
    store.import_rules(write(file, file.read_text("utf-8").replace("wage", "income").replace("€/mois}", "€/an}")))
    grown = Migration({"keysToMigrate": KEYS | {"wage": "income"}, "valuesToMigrate": SIZES})
    report = store.recompute(migration=grown)
    assert (report.migrated, report.problems) == (sorted(levies(store)), [])
    assert set(levies(store).values()) == set(levies(store, 2).values()) == {10}
    assert store.verify().problems == []


def test_a_store_that_the_second_release_wrote_keeps_its_history(location, store):
    restore(location, "0004")
    versions = store.versions()
    assert [(each.number, each.tags, each.message) for each in versions] == [(2, ["v2"], "Second"), (1, [], "First")]
    assert store.version(date(2024, 2, 15)).number == store.version(versions[1].git_commit[:8]).number == 1
    assert store.situation("one", 1).answers == {"pay": "100", "size": "'small'"}
    assert [(each.rule, each.version, each.outcome["value"]) for each in store.results("one")] == [
        ("levy", 2, 10),
        ("tax", 1, 10),
    ]
    first, second = (store.export(f"v{at}", at)[0].read_text("utf-8") for at in (1, 2))
    for subject, text, day in (
        ("First", first, "01"),
        ("Broken", "tax: nothing\n", "02"),
        ("Second", second, "03"),
        ("Third", second + "more: 1\n", "04"),
    ):
        commit(subject, {"r.yaml": text}, f"2024-{day}-01")
    store.import_history("r.yaml")
    assert [each.message for each in store.versions()] == ["Third", "Second", "First"]


@pytest.mark.parametrize("dump", ["0005", "0006"])
def test_a_store_that_a_later_release_wrote_opens_whole(location, store, dump):
    """The dumps are of stores written by commits daaa610 and dabe8aa, and the figures are those that they gave."""
    restore(location, dump)
    assert [(each.number, each.parent, each.tags) for each in store.versions()] == [
        (3, 2, ["v3"]),
        (2, 1, []),
        (1, None, ["v1"]),
    ]
    assert store.verify().problems == []
    listed = [(each.situation, each.rule, each.version, each.outcome["value"]) for each in store.results()]
    assert listed == [
        ("later", "levy", 2, 10), ("later", "levy", 3, 10), ("later", "share", 3, -0.1),
        ("one", "levy", 2, 10), ("one", "levy", 3, 10), ("one", "share", 3, -0.1), ("one", "tax", 1, 10),
        ("one", "upkeep", 1, 300), ("one", "upkeep", 2, 0), ("one", "upkeep", 3, 0),
        ("other", "levy", 2, 20), ("other", "levy", 3, 20), ("other", "share", 3, None), ("other", "small", 1, False),
        ("other", "tax", 1, 20),
    ]  # fmt: skip
    assert "division by zero" in store.results("other", rule="share")[0].outcome["message"]
    assert store.results("one", rule="upkeep", at=1)[0].outcome["missing"] == []
    assert [(each.rule, each.difference) for each in store.results(changed=True)] == [("upkeep", -300)]
    assert store.situation("one", 1).answers == {"pay": "100", "size": "'small'", "garden": "300 m2"}
    assert store.situation("one").to_json() == {
        "name": "one",
        "situation": {"wage": "1200 €/an", "size": "'medium'"},
        "rules": ["levy", "upkeep", "share"],
        "today": "2026-06-15",
    }
    report = store.recompute(migration=MIGRATION)
    assert (report.moved, report.reused, report.migrated, len(report.problems)) == (0, 0, [], 1)
    assert [(each.situation, each.rule, each.version, each.outcome["value"]) for each in store.results()] == listed


@pytest.mark.parametrize("base", ["default", "undone"])
def test_a_rollback_brings_back_what_the_third_release_dropped(location, base):
    """In the base 'undone', that release had restored version 1 itself."""
    restore(location, "0005")
    with Store(location, base=base) as store:
        assert store.restore(1).created == (base == "default")
        assert store.recompute().problems == []
        assert {each.rule: each.outcome["value"] for each in store.results("one", at="latest")} == {
            "tax": 10,
            "upkeep": 300,
        }


def test_an_unrecorded_migration_is_not_applied_again_in_a_later_version(location, store):
    restore(location, "0002-migrated")
    (file,) = store.export("src")
    store.import_rules(write(file, file.read_text("utf-8") + "more: 1\n"), migration=MIGRATION)
    assert "not migrated" in store.recompute().warnings[0].message
    assert store.evaluate(["levy"], saved="one").results[0].value == 10


def test_an_upgrade_leaves_an_application_s_tables_alone(postgres_url):
    restore(postgres_url, "0005")
    with psycopg.connect(postgres_url) as connection:
        for name in ("runs", "migrations", "answers", "revisions"):
            connection.execute(f"CREATE TABLE {name} AS SELECT 1 AS id")
    with Store(postgres_url) as store, psycopg.connect(postgres_url) as connection:
        assert (len(store.results()), connection.execute("SELECT * FROM runs").fetchall()) == (15, [(1,)])


@pytest.mark.parametrize("name", ["0002", "0004", "0005", "0006"])
def test_each_version_gets_every_edge(location, store, name):
    restore(location, name)
    for each in store.versions():
        stored = store.query("?- edge(R, A, On, B, Kind).", each.number).rows
        assert stored == sorted(map(list, {edge[:5] for edge in every_edge(store.rules(each.number)._base)}))


def test_the_edges_of_questions_are_added_even_beside_a_damaged_version(location, store, sql):
    for text in (
        "a: 1\nb: 2\n",
        "a: 1\nb: {suggestions: {usual: a}}\n",
        "a: 7\nb: a\n",
        "a: 1\nb: {suggestions: {usual: a}}\n",
    ):
        store.import_rules(write("r.yaml", text))
    sql("DELETE FROM rule_references WHERE aspect = 'prompt'")
    sql("UPDATE definitions SET lowered = '[]' WHERE written LIKE '%7%'")
    sql("ALTER TABLE versions DROP COLUMN git_author")
    sql(f"UPDATE {'rulestore' if '://' in location else 'alembic'}_version SET version_num = '0007'")
    found = store.query('?- depends_in(V, "b", "a", Kind).').rows
    assert found == [[2, "suggestion"], [3, "reference"], [4, "suggestion"]]
    assert [each.message.partition(":")[0] for each in store.verify().problems] == ["base 'default', version 3"]
