"""The versions being served, kept ready."""

from __future__ import annotations

import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from functools import cached_property, lru_cache
from typing import Any

from rulestore import Comparison, Engine, Graph, Store, compare

MOST_SECONDS = 5.0  # of evaluation, for one request

_VERSIONS_KEPT = 6

_REQUESTS_PER_ENGINE = 10_000  # an engine and its copies remember a little of every expression that they are sent


class ServedVersion:
    """One version. It never changes, so all requests share it."""

    def __init__(self, store: Store, number: int, today: date | None) -> None:
        self.store, self.number, self._today = store, number, today
        self.model = self._load()  # never asked anything: requests get copies
        self.rules = self.model.rules
        self._lock = threading.Lock()
        self._idle: list[Engine] = []
        self._requests = 0

    @cached_property
    def graph(self) -> Graph:
        return self.store.graph(self.number)

    @cached_property
    def start(self) -> Mapping[str, Any]:
        """The situation that pages start from."""
        return self.store.project.situation(self.rules) if self.store.project else {}

    @property
    def is_warm(self) -> bool:
        """Whether the next request finds an engine that has already worked."""
        return bool(self._idle) and not self._is_due(self._requests + 1)

    def _is_due(self, request: int) -> bool:
        return self.model.today != (self._today or date.today()) or request % _REQUESTS_PER_ENGINE == 0

    @contextmanager
    def engine(self, situation: Mapping[str, Any], seconds: float | None = None) -> Iterator[Engine]:
        """One that no other request is using, with all its answers replaced. Earlier results are reused."""
        with self._lock:
            self._requests += 1
            if self._is_due(self._requests):
                self.model, self._idle = self._load(), []
            idle, engine = self._idle, self._idle.pop() if self._idle else self.model.copy()
        with engine.time_limit(seconds or MOST_SECONDS):
            engine.set_situation(situation)
            yield engine
        idle.append(engine)

    def _load(self) -> Engine:
        return self.store.engine_for(str(self.number), today=self._today)


class Served:
    def __init__(self, store: Store, at: str | None = None, today: date | None = None) -> None:
        self.store, self._default = store, at
        self._loading = threading.Lock()
        self._found: tuple[object, dict[str | None, ServedVersion]] = None, {}  # while the store is unchanged
        self._version = lru_cache(_VERSIONS_KEPT)(lambda number: ServedVersion(store, number, today))
        self._comparison = lru_cache(_VERSIONS_KEPT)(lambda old, new: compare(old.model, new.model))

    def version(self, at: str | None = None) -> ServedVersion:
        """The store is asked each time, so a new version or a moved tag is served at once."""
        if known := self.at_hand(at):
            return known
        fingerprint, (seen, found) = self.store.fingerprint(), self._found
        number = self.store.version(at or self._default).number
        with self._loading:
            version = self._version(number)
        self._found = (
            fingerprint,
            (found if fingerprint == seen and len(found) < _VERSIONS_KEPT else {}) | {at: version},
        )
        return version

    def at_hand(self, at: str | None) -> ServedVersion | None:
        """If it can be had without reading the store."""
        seen, found = self._found
        return found.get(at) if seen is not None and seen == self.store.fingerprint() else None

    def comparison(self, before: str, after: str | None) -> Comparison:
        return self._comparison(self.version(before), self.version(after))
