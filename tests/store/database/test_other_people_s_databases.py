import json
import os
import signal
import sqlite3
import subprocess
import sys
import threading
from contextlib import closing
from pathlib import Path

import psycopg
import pytest
import sqlalchemy as sa

from rulestore import RulestoreError, Store
from tests.conftest import import_text, run, write


def execute(url, statement):
    with psycopg.connect(url, autocommit=True) as connection:
        cursor = connection.execute(statement)
        return cursor.fetchall() if cursor.description else None


def add(url, value):
    with Store(url) as store:
        return store.import_rules(write("r.yaml", f"é: {value} €")).number


def value(url):
    with Store(url) as store:
        return store.engine().evaluate("é").value


def test_an_application_keeps_its_alembic_version(postgres_url):
    execute(postgres_url, "CREATE TABLE alembic_version (version_num text); INSERT INTO alembic_version VALUES ('app')")
    assert (add(postgres_url, 1), value(postgres_url)) == (1, 1)
    assert execute(postgres_url, "SELECT * FROM alembic_version") == [("app",)]


def test_a_table_of_the_same_name_asks_for_a_schema(postgres_url):
    execute(postgres_url, 'CREATE TABLE results (x int); CREATE SCHEMA "Règles%"')
    with pytest.raises(RulestoreError, match=r"It has a table 'results'\. Give the store a schema"):
        add(postgres_url, 1)
    apart = f"{postgres_url}?options=-csearch_path%3D%22R%C3%A8gles%25%22,public"
    assert (add(apart, 1), add(apart, 2), value(apart)) == (1, 2, 2)


def test_the_store_that_is_read_is_the_one_that_is_written(postgres_url):
    add(postgres_url, 1)
    execute(postgres_url, "CREATE SCHEMA staging; CREATE TABLE staging.rules (x int)")
    behind = f"{postgres_url}?options=-csearch_path%3Dstaging,public"
    assert (value(behind), add(behind, 2), value(postgres_url)) == (1, 2, 2)


def test_other_settings(postgres_url):
    settings = "-cdefault_transaction_isolation%3Dserializable%20-cDateStyle%3DGerman%20-cclient_encoding%3DLATIN1"
    add(url := f"{postgres_url}?options={settings}", 1)
    run("situation", "save", "s", "--rule", "é", "--db", url)
    reader = f"{postgres_url}?options=-cdefault_transaction_read_only%3Don"
    assert run("eval", "--saved", "s", "--db", reader).stdout == "é = 1 €\n"
    assert "read-only" in run("tag", "t", "--db", reader, status=1).stderr


@pytest.mark.parametrize("encoding", ["SQL_ASCII", "LATIN1"])
def test_other_encodings(postgres_url, encoding):
    name = f"{sa.make_url(postgres_url).database}_other"
    execute(postgres_url, f"CREATE DATABASE {name} ENCODING '{encoding}' TEMPLATE template0 LOCALE 'C'")
    try:
        if encoding == "SQL_ASCII":
            assert (add(f"{postgres_url}_other", 1), value(f"{postgres_url}_other")) == (1, 1)
        else:
            with pytest.raises(RulestoreError, match="the database is in LATIN1"):
                add(f"{postgres_url}_other", 1)
    finally:
        execute(postgres_url, f"DROP DATABASE {name} WITH (FORCE)")


@pytest.mark.parametrize(
    "address",
    [
        "host={host} port={port} {rest}",
        "connect_timeout=5 {rest} host = '{host}' port={port}",
        "application_name='a;b \\'c\\'' host={host},{host} port={port} {rest}",
        "postgresql://{who}@{host}:{port},{host}:{port}/{name}",
    ],
)
def test_libpq_s_addresses_reach_the_server_from_a_project_s_subfolder(postgres_url, monkeypatch, address):
    url = sa.make_url(postgres_url)
    words = {"user": url.username, "password": url.password, "dbname": url.database}
    rest, who = (
        " ".join(f"{key}='{each}'" for key, each in words.items() if each),
        f"{url.username}:{url.password or ''}",
    )
    address = address.format(host=url.host, port=url.port or 5432, rest=rest, who=who, name=url.database)
    write("rulestore.toml", f'sources = ["rules"]\ndb = {json.dumps(address)}')
    monkeypatch.chdir(write("rules/r.yaml", "a: 1").parent)
    run("import")
    assert run("eval", "a", "--no-project", "--db", postgres_url).stdout == "a = 1\n"
    assert (os.listdir(), sorted(os.listdir(".."))) == (["r.yaml"], ["rules", "rulestore.toml"])


@pytest.mark.parametrize(
    "address",
    [
        "postgres:db",
        "Server=h;Database=d",
        "u:hunter2@h/d",
        "jdbc:postgresql://h/d",
        "hots=h password=hunter2",
        "password='hunter2",
    ],
)
def test_a_connection_string_never_becomes_a_file(address):
    said = run("import", write("r.yaml", "a: 1"), "--db", address, status=1).stderr
    assert "cannot read the address" in said and "hunter2" not in said and os.listdir() == ["r.yaml"]


def test_an_open_cursor_holds_up_nobody():
    import_text("a: 1\nb: 2")
    with closing(sqlite3.connect("rulestore.db")) as other:
        cursor = other.execute("SELECT * FROM rules")
        cursor.fetchone()
        import_text("a: 3")
        assert run("eval", "a").stdout == "a = 3\n"
        cursor.close()
    assert sorted(os.listdir()) == ["rulestore.db", "src"]


def test_ctrl_c_ends_the_wait_for_another_writer():
    import_text("a: 1")
    script = "from rulestore import Store; s = Store(); s.version(); print(flush=True); s.tag('t')"
    with closing(sqlite3.connect("rulestore.db", isolation_level=None)) as other:
        other.execute("BEGIN IMMEDIATE")
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        with subprocess.Popen(
            [sys.executable, "-c", script], preexec_fn=lambda: signal.signal(2, signal.SIG_DFL), **options
        ) as waiting:
            waiting.stdout.readline()
            threading.Timer(0.5, waiting.send_signal, [signal.SIGINT]).start()
            assert b"KeyboardInterrupt" in waiting.communicate(timeout=60)[1]
    assert Path("rulestore.db").exists() and Store().version().tags == []
