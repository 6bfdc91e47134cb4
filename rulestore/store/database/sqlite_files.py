"""An SQLite store as a file: opening it, and telling cheaply whether it has changed."""

from __future__ import annotations

import os
import sqlite3
import time
from pathlib import Path
from urllib.parse import quote

_LONGEST_WAIT = 0.25  # seconds; callers try again
_CLOCK_TICK = 2.0  # seconds: the coarsest of file systems


def connect(path: Path | None) -> sqlite3.Connection:
    """It creates nothing. Transactions are begun by hand, since the driver would leave schema changes out of them."""
    address = f"file:{quote(os.fsencode(path))}?mode=rw" if path else "file::memory:"
    if path and not is_writable(path) and not os.path.exists(f"{path.resolve()}-wal"):
        # A reader would otherwise make an index beside the file, which it cannot remove and no writer can use.
        address = address.replace("mode=rw", "mode=ro&immutable=1")
    connection = _opened(address)
    try:
        connection.execute("PRAGMA schema_version")
    except sqlite3.DatabaseError as fault:  # any other will come again with the first query
        if getattr(fault, "sqlite_errorname", "").startswith("SQLITE_IOERR_SHM"):
            connection.close()
            connection = _opened(address)
            connection.execute("PRAGMA locking_mode = EXCLUSIVE")  # a full disk: the index stays in memory
    return connection


def is_writable(path: Path) -> bool:
    return all(os.access(each, os.W_OK) for each in (path, path.resolve().parent))


def _opened(address: str) -> sqlite3.Connection:
    connection = sqlite3.connect(
        address, uri=True, timeout=_LONGEST_WAIT, isolation_level=None, check_same_thread=False
    )
    connection.execute("PRAGMA foreign_keys = ON")
    return connection


def fingerprint(path: Path) -> object:
    """It changes with the content. None while the last write is so recent that another could get the same time."""
    found = []
    for file in (path, f"{os.path.realpath(path)}-wal"):
        try:
            status = os.stat(file)
        except OSError:
            continue
        if status.st_size:
            if time.time() - status.st_mtime < _CLOCK_TICK:
                return None
            found.append((status.st_ino, status.st_mtime_ns, status.st_size))
    return tuple(found) or None
