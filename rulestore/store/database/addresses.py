"""Parses what `--db` names: a file, or a PostgreSQL database. No message repeats it, as it may hold a password."""

from __future__ import annotations

import os
import re
from contextlib import suppress

import sqlalchemy as sa

from rulestore.importer.errors import RulestoreError, error
from rulestore.importer.sources.store_addresses import has_libpq_keywords, is_path

_SECRET = re.compile(r"(password\s*=\s*)[^&\s]+", re.IGNORECASE)
_LIBPQ_URL = re.compile(r"postgres(ql)?://")
_DRIVER = "postgresql+psycopg"


def parse_address(text: str) -> sa.URL:
    if is_path(text) or ("://" not in text and os.path.exists(text)):
        return sa.URL.create("sqlite", database=text)
    url = _from_libpq(text) if has_libpq_keywords(text) else _from_url(text)
    if url is None or url.get_backend_name() not in ("sqlite", "postgresql") or _has_stray_at_sign(url, text):
        hint = "Give a file's path, or postgresql://user:password@host/database, with '@' in a password written %40."
        raise error("cannot read the address of the store", hint=hint)
    return url


def without_password(url: sa.URL) -> str:
    return _SECRET.sub(r"\1***", url.render_as_string(hide_password=True))


def no_driver() -> RulestoreError:
    return error("PostgreSQL needs a driver", hint="Install rulestore with its 'postgres' extra.")


def _has_stray_at_sign(url: sa.URL, text: str) -> bool:
    """What follows it is then a part of the password."""
    places = f"{url.host}{url.query.get('host')}{url.query.get('port')}{url.database}"
    return url.get_backend_name() != "sqlite" and not has_libpq_keywords(text) and "@" in places


def _from_url(text: str) -> sa.URL | None:
    """SQLAlchemy lets a password hold a bare `/` or `%`. libpq allows several hosts, and a socket's folder as one."""
    with suppress(sa.exc.ArgumentError, ValueError):
        url = sa.make_url(_LIBPQ_URL.sub(f"{_DRIVER}://", text, count=1))
        if not set(url.host or "") & set(",%"):
            return url
    return _from_libpq(text) if _LIBPQ_URL.match(text) else None


def _from_libpq(text: str) -> sa.URL | None:
    try:
        from psycopg import Error
        from psycopg.conninfo import conninfo_to_dict
    except ImportError:
        raise no_driver() from None
    try:
        settings = {key: str(value) for key, value in conninfo_to_dict(text).items()}
    except (Error, UnicodeError):
        return None
    user, password, database = (settings.pop(key, None) for key in ("user", "password", "dbname"))
    if "," not in settings.get("port", ","):  # libpq takes one port for all the hosts, and SQLAlchemy one for each
        settings["port"] = ",".join([settings["port"]] * len(settings.get("host", "").split(",")))
    return sa.URL.create(_DRIVER, user, password, database=database, query=settings)
