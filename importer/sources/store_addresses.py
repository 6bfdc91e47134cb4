"""Tells a server's address from a file's path, so that a mistyped address never becomes a new file."""

from __future__ import annotations

import re

_LIBPQ_KEYWORDS = re.compile(
    r"\s*(host|hostaddr|port|dbname|user|password|passfile|service|options|ssl\w+|\w+_(timeout|name|attrs))\s*="
    r"|\s*\w+\s*=.*\s\w+\s*=",
    re.DOTALL,
)
_NO_PATH = re.compile(
    r"(postgres(ql)?|jdbc|sqlite|mysql|file)[\w+]*:"  # a URL without its slashes
    r"|.*\b(password|pwd|dbname)\s*=|[\w ]+=.*;[\w ]+="  # ODBC
    r"|[^/\s]+@[\w.-]+(:\d+)?/\w+$",  # a URL without its scheme
    re.IGNORECASE,
)


def has_libpq_keywords(text: str) -> bool:
    """As in `host=db dbname=rules`."""
    return _LIBPQ_KEYWORDS.match(text) is not None


def is_path(text: str) -> bool:
    return not ("://" in text or has_libpq_keywords(text) or _NO_PATH.match(text))
