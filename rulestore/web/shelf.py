"""The versions being served, kept ready."""

from __future__ import annotations

import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from functools import cached_property, lru_cache
from typing import Any

from rulestore.evaluator.graph.dependencies import Graph
from rulestore.evaluator.incremental.program import Program
from rulestore.evaluator.rules.catalogue import search_text
from rulestore.evaluator.session import Session
from rulestore.importer import names
from rulestore.importer.errors import error
from rulestore.importer.loading.bases import find_name
from rulestore.review.comparison import Changes, compare
from rulestore.store import reading, versions
from rulestore.store.database import Database

MOST_SECONDS = 5.0  # of evaluation, for one request

_VERSIONS_KEPT = 6
_REQUESTS_PER_PROGRAM = 20_000  # a program remembers a little of every expression that it is sent


class Edition:
    """One version. It never changes, so all requests share it."""

    def __init__(self, db: Database, number: int, today: date | None) -> None:
        self.db, self.number, self._today = db, number, today
        self.base = reading.load_base(db, number).base
        self.public = {
            name: None
            for name in sorted(self.base.rules, key=names.dictionary_key)
            if names.is_public(self.base.rules, name)
        }
        self._lock = threading.Lock()
        self._idle: list[Session] = []
        self._program: Program | None = None
        self._requests = 0

    @cached_property
    def graph(self) -> Graph:
        return reading.load_graph(self.db, self.number)

    @cached_property
    def search_texts(self) -> dict[str, str]:
        return {name: search_text(self.base, name) for name in self.public}

    def find(self, written: str) -> str:
        if written not in self.public and written in self.base.rules:
            raise error("the rule is private", rule=written, code="unknown-rule")
        return find_name(self.public, written)

    @contextmanager
    def session(self, situation: Mapping[str, Any]) -> Iterator[Session]:
        """An engine that no other request is using, with all its answers replaced. Earlier results are reused."""
        today = self._today or date.today()
        with self._lock:
            self._requests += 1
            if self._program is None or self._program.today != today or self._requests % _REQUESTS_PER_PROGRAM == 0:
                self._program, self._idle = Program(self.base, today, False), []
            idle, session = self._idle, self._idle.pop() if self._idle else Session(self._program)
        session.world.deadline = time.monotonic() + MOST_SECONDS
        session.answer(situation, replace_all=True)
        yield session
        idle.append(session)


class Shelf:
    def __init__(self, db: Database, at: versions.At = None, today: date | None = None) -> None:
        self.db, self._default = db, at
        self._loading = threading.Lock()
        self._edition = lru_cache(_VERSIONS_KEPT)(lambda number: Edition(db, number, today))
        self._changes = lru_cache(_VERSIONS_KEPT)(lambda old, new: compare(old.base, new.base))

    def edition(self, at: str | None = None) -> Edition:
        """The store is asked each time, so a new version or a moved tag is served at once."""
        with self.db.read() as connection:
            number = versions.find_version(self.db, connection, at or self._default).number
        with self._loading:
            return self._edition(number)

    def changes(self, before: str, after: str | None) -> Changes:
        return self._changes(self.edition(before), self.edition(after))

    def versions(self) -> list[versions.Version]:
        return versions.list_versions(self.db)
