import json
import os
import shutil
import subprocess
import uuid
from pathlib import Path

import pytest
import sqlalchemy as sa
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

from rulestore import Store
from rulestore.cli import cli
from tests.seeds import FIRST

ROOT = Path(__file__).parent.parent

settings.register_profile(
    "seeded", derandomize=not FIRST, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def lacking(reason):
    """A user's machine may lack a server or a browser. CI may not."""
    if os.environ.get("RULESTORE_TEST_NO_SKIP"):
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("RULESTORE_DB", raising=False)


@pytest.fixture
def postgres_url():
    address = os.environ.get("RULESTORE_TEST_POSTGRES")
    if not address:
        lacking("set RULESTORE_TEST_POSTGRES to the URL of a PostgreSQL server on which databases may be created")
    url, name = sa.make_url(address), f"test_{uuid.uuid4().hex}"
    server = sa.create_engine(
        url.set(drivername="postgresql+psycopg"), isolation_level="AUTOCOMMIT", poolclass=sa.NullPool
    )
    with server.connect() as connection:
        connection.exec_driver_sql(f"CREATE DATABASE {name}")
    yield url.set(database=name).render_as_string(hide_password=False)
    with server.connect() as connection:
        connection.exec_driver_sql(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture(params=["sqlite", "postgresql"])
def location(request, tmp_path):
    """Where a store can be created, on each database in turn."""
    return str(tmp_path / "store.db") if request.param == "sqlite" else request.getfixturevalue("postgres_url")


@pytest.fixture
def store(location):
    with Store(location) as opened:
        yield opened


@pytest.fixture
def sql(location):
    """Runs a statement behind the store's back."""
    url = location.replace("postgresql:", "postgresql+psycopg:") if "://" in location else f"sqlite:///{location}"
    engine = sa.create_engine(url, poolclass=sa.NullPool)

    def run(statement):
        with engine.begin() as connection:
            result = connection.execute(sa.text(statement))
            return result.all() if result.returns_rows else None

    return run


def write(path, content):
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def run(*arguments, status=0, **options):
    result = CliRunner().invoke(cli, list(map(str, arguments)), catch_exceptions=False, **options)
    assert result.exit_code == status, result.output
    return result


def run_json(*arguments, **options):
    return json.loads(run(*arguments, "--json", **options).stdout)


def git(*arguments, day="2024-01-01"):
    who = ["-c", "user.name=t", "-c", "user.email=t@example.org", "-c", "protocol.file.allow=always"]
    when = dict.fromkeys(("GIT_AUTHOR_DATE", "GIT_COMMITTER_DATE"), f"{day}T12:00:00Z")
    return subprocess.check_output(["git", *who, *arguments], text=True, env=os.environ | when).strip()


def commit(subject, files, day="2024-01-01"):
    """Commits these files, in a repository that it makes if there is none."""
    if not Path(".git").exists():
        git("init", "-q", "-b", "main")
    for path, content in files.items():
        git("add", str(write(path, content)))
    git("commit", "-qm", subject, day=day)
    return git("rev-parse", "HEAD")


def import_text(text, *options):
    write("src/rules.publicodes", text)
    return run("import", "src", *options)


@pytest.fixture
def example():
    """The example base and its situations, in the working folder."""
    for folder in ("rules", "situations", "payroll"):
        shutil.copytree(ROOT / folder, folder)
