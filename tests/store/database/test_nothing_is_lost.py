import multiprocessing
import random
import resource
import subprocess
import sys
import time
from pathlib import Path

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory

from rulestore import RulestoreError, Store, migrations
from rulestore.store.database import schema
from rulestore.store.database.revisions import REVISIONS
from rulestore.store.database.transactions import Database, upgrade
from tests.conftest import run, write

SIZE = 300
PROCESSES = multiprocessing.get_context("forkserver")
PROCESSES.set_forkserver_preload(
    [
        "rulestore.cli",
        "rulestore.store.facade",
        "alembic.autogenerate",
        "alembic.command",
        "pint",
        "psycopg",
        "pytest",
        "hypothesis",
    ]
)


def base(value):
    rules = "".join(f"r{n}: {value}\n" for n in range(SIZE))
    return write(
        f"src{value}/r.publicodes", f"{rules}total:\n  somme: [{', '.join(f'r{n}' for n in range(SIZE))}]"
    ).parent


def import_when_told(location, folder, line):
    store = Store(location)
    sa.event.listen(store._db._engine, "begin", lambda _: line.send("writing"))
    line.send("ready")
    line.recv()
    line.send(store.import_rules(folder).number)


def importer(location, value):
    """A process that is ready to import, and the line on which it is told to and reports."""
    ours, theirs = PROCESSES.Pipe()
    process = PROCESSES.Process(target=import_when_told, args=(location, base(value).resolve(), theirs))
    process.start()
    theirs.close()
    assert ours.recv() == "ready"
    return process, ours


def value_in(store, at=None):
    """What all the rules of a version are worth. A mix of two versions would show."""
    engine = store.engine(at)
    value = engine.evaluate("r0").value
    assert engine.evaluate("total").value == value * SIZE
    return value


def test_a_killed_import_leaves_the_old_version_or_the_new_one(location, store):
    chance, current = random.Random(4), None
    for value in range(1, 8):
        process, line = importer(location, value)
        line.send("go")
        assert line.recv() == "writing"
        time.sleep(chance.uniform(0, 0.012 * value))
        process.kill()
        process.join()
        try:
            seen = value_in(store)
        except RulestoreError as fault:
            assert current is None and "no store here yet" in str(fault)
            seen = None
        assert seen in (current, value)
        current = seen
        if value == 3:
            current = value_in(store, store.import_rules(base(50)).number)
    assert store.import_rules(base(99)).created
    assert store.verify().problems == []


@pytest.mark.parametrize("exists", [False, True])
def test_simultaneous_imports_all_land_while_readers_go_on(location, store, exists):
    if exists:
        store.import_rules(base(100))
    importers = {value: importer(location, value) for value in range(1, 6)}
    for _, line in importers.values():
        line.send("go")
    while any(process.is_alive() for process, _ in importers.values()):
        try:
            assert value_in(store) in (100, *importers)
        except RulestoreError as fault:
            assert not exists and "no store here yet" in str(fault)
    numbers = {
        value: next(word for word in iter(line.recv, None) if word != "writing")
        for value, (_, line) in importers.items()
    }
    assert sorted(numbers.values()) == list(range(1 + exists, 6 + exists))
    assert all(value_in(store, number) == value for value, number in numbers.items())


def test_a_write_that_fails_halfway_leaves_the_store_usable(store, sql):
    store.import_rules(base(1))
    sql("CREATE UNIQUE INDEX obstacle ON rules (name)")
    with pytest.raises(RulestoreError, match="Nothing was changed"):
        store.import_rules(base(2))
    assert (value_in(store), len(store.versions())) == (1, 1)
    sql("DROP INDEX obstacle")
    assert store.import_rules(base(2)).number == 2


@pytest.mark.parametrize("room", [1000, 50_000])
def test_a_full_disk_leaves_the_store_usable(room):
    def cramped(*arguments):
        return subprocess.run(
            [sys.executable, "-B", "-m", "rulestore", *arguments],
            capture_output=True,
            text=True,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
        )

    run("import", base(1))
    refused = cramped("import", base(2))
    assert (refused.returncode, "Traceback" in refused.stderr, "full" in refused.stderr) == (1, False, True)
    read = cramped("log")
    assert (read.returncode, read.stderr) == (0, "")
    assert value_in(Store()) == 1


def test_a_newer_store_is_refused(store, sql):
    store.import_rules(base(1))
    sql(f"UPDATE {store._db._backend.version_table} SET version_num = '9999'")
    for use in (store.engine, lambda: store.import_rules(base(2))):
        with pytest.raises(RulestoreError, match="newer release"):
            use()
    assert sql("SELECT count(*) FROM versions") == [(1,)]


def test_another_program_s_database_is_refused(store, sql):
    sql("CREATE TABLE rules (x INTEGER)")
    with pytest.raises(RulestoreError, match="not a rulestore store"):
        store.import_rules(base(1))


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda _: b"name,age\n" * 50, "not a rulestore store"),
        (lambda data: data[:20_000], "damaged"),
        (lambda data: data[:8192] + bytes(len(data) - 8192), "damaged"),
    ],
)
def test_a_file_that_is_no_sound_store_is_not_touched(spoil, words):
    run("import", base(1))
    content = spoil(Path("rulestore.db").read_bytes())
    write("rulestore.db", content)
    for command in (["eval", "total"], ["import", base(2)], ["verify"]):
        assert words in run(*command, status=1).stderr
    assert Path("rulestore.db").read_bytes() == content


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE definitions SET lowered = replace(lowered, '1.0', '2.0')",
        "DELETE FROM rules WHERE name = 'r5'",
        "DELETE FROM rule_references WHERE target = 'r5'",
        "UPDATE rules SET line = 0 WHERE name = 'r5'",
        "UPDATE source_files SET path = '../elsewhere'",
    ],
)
def test_verify_finds_altered_rows(location, store, sql, statement):
    store.import_rules(base(1))
    run("verify", "--db", location)
    sql(statement)
    assert "version 1" in run("verify", "--db", location, status=1).stderr


def test_reading_never_creates_a_store(location, sql):
    for command in (
        ["log"],
        ["eval", "a"],
        ["impact", "a"],
        ["list"],
        ["verify"],
        ["results"],
        ["tag", "x"],
        ["query", "?- rule(X)."],
    ):
        assert "no store here yet" in run(*command, "--db", location, status=1).stderr
    assert not list(Path().iterdir())
    if "://" in location:
        assert sql("SELECT count(*) FROM pg_tables WHERE schemaname = 'public'") == [(0,)]


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://u:hunter2@127.0.0.1:1/d",
        "postgresql://127.0.0.1:1/d?password=hunter2",
        "postgresql://u:hunter2@127.0.0.1:x/d",
        "pg://u:hunter2@h/d",
        "postgresql://u:a@hunter2@127.0.0.1:1/d",
    ],
)
def test_no_password_is_printed(url):
    assert "hunter2" not in run("log", "--db", url, status=1).output


def test_migrations_give_the_declared_schema(store):
    if store._db.path:
        store._db.path.touch()
    with store._db._engine.begin() as connection:
        upgrade(connection)
        assert compare_metadata(MigrationContext.configure(connection), schema.metadata) == []
    revisions = ScriptDirectory(str(Path(migrations.__file__).parent)).walk_revisions()
    assert tuple(reversed([each.revision for each in revisions])) == REVISIONS


@pytest.mark.parametrize("revision", REVISIONS[: REVISIONS.index("0006")])
def test_a_populated_store_of_an_earlier_revision_opens_whole(location, store, revision):
    """Those from before runs. test_released_stores.py has the later ones."""
    with Store("donor.db") as donor:
        donor.import_rules(base(1), tag="v1")
        donor.import_rules(base(2))
        if "://" not in location:
            Path(location).touch()
        with Database(location)._engine.begin() as old, donor._db.read() as rows:
            if "://" not in location:
                old.exec_driver_sql("BEGIN")
            upgrade(old, revision)
            tables = sa.MetaData()
            tables.reflect(old)
            for table in tables.sorted_tables:
                is_kept = table.name in schema.metadata.tables and table.name not in ("situations", "results")
                if is_kept and (copied := rows.execute(sa.select(table)).mappings().all()):
                    old.execute(table.insert(), copied)
            old.execute(tables.tables["tags"].insert().values(base_id=1, name="v1", version=1))
    assert (value_in(store, "v1"), value_in(store)) == (1, 2)
    run("situation", "save", "s", "--rule", "total", "--db", location)
    assert store.verify().to_json() == {"ok": True, "versions": 2, "situations": 1, "periods": 0, "problems": []}
    if "://" not in location:
        assert value_in(Store(f"{location}.{revision}.bak")) == 2
