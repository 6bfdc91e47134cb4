"""Parses what `--db` names: a file, or a PostgreSQL database. No message repeats it, as it may hold a password."""

from __future__ import annotations

import os
import re
import shlex

import sqlalchemy as sa

from rulestore.importer.errors import error

_SECRET = re.compile(r"(password\s*=\s*)[^&\s]+", re.IGNORECASE)
_KEYWORDS = re.compile(r"\s*(host|hostaddr|port|dbname|user|password|service|sslmode|options)\s*=")
_NO_PATH = re.compile(
    r"(postgres(ql)?|jdbc|sqlite|mysql|file)[\w+]*:"  # a URL without its slashes
    r"|.*\b(password|pwd)\s*=|[\w ]+=.*;[\w ]+="  # ODBC
    r"|[^/\s]+@[\w.-]+(:\d+)?/\w+$",  # a URL without its scheme
    re.IGNORECASE,
)


def parse_address(text: str) -> sa.URL:
    if "://" not in text and (os.path.exists(text) or not (_KEYWORDS.match(text) or _NO_PATH.match(text))):
        return sa.URL.create("sqlite", database=text)
    try:
        url = _from_keywords(text) if _KEYWORDS.match(text) and ";" not in text else _from_url(text)
        is_known = url.get_backend_name() in ("sqlite", "postgresql")
    except (sa.exc.ArgumentError, ValueError):
        is_known = False
    if not is_known or (url.get_backend_name() != "sqlite" and "@" in f"{url.host}{url.database}"):
        hint = "Give a file's path, or postgresql://user:password@host/database, with '@' in a password written %40."
        raise error("cannot read the address of the store", hint=hint)
    return url


def without_password(url: sa.URL) -> str:
    return _SECRET.sub(r"\1***", url.render_as_string(hide_password=True))


def _from_url(text: str) -> sa.URL:
    return sa.make_url(re.sub(r"^postgres(ql)?://", "postgresql+psycopg://", text))


def _from_keywords(text: str) -> sa.URL:
    """As libpq has them: `host=db dbname=rules`."""
    settings = dict(pair.split("=", 1) for pair in shlex.split(re.sub(r"(\w)\s+=\s+", r"\1=", text)))
    own = {key: settings.pop(word, None) for key, word in (("username", "user"), ("password", "password"))}
    database = settings.pop("dbname", None)
    return sa.URL.create("postgresql+psycopg", own["username"], own["password"], database=database, query=settings)
