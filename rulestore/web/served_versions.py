"""Keeps an engine and a graph in memory for each version that is being served."""

from __future__ import annotations

import hashlib
import threading
from collections import OrderedDict
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from copy import copy
from dataclasses import replace
from datetime import UTC, date, datetime
from functools import cached_property, lru_cache
from typing import Any, NamedTuple, TypeVar

from rulestore import Comparison, Engine, Graph, Origin, Store, Version, compare, resolve
from rulestore.changes.bridge import CONVERTED, Bridge, Carried
from rulestore.importer.errors import Phrase, error

_T = TypeVar("_T")

MOST_SECONDS = 5.0  # of evaluation, for one request

_VERSIONS_KEPT, _DAYS_KEPT, _ANSWERS_KEPT, _SLOW_ANSWERS_KEPT = 6, 12, 4096, 32


class Starts(NamedTuple):
    """The situations that the server was given. The project's stand in for those that it was not."""

    base: Mapping[str, Any] | None = None
    named: Mapping[str, Mapping[str, Any]] | None = None
    title: str | None = None  # of the base one
    version: int | None = None  # that they are written for: the one being served at the start


class ServedVersion:
    """One version. It never changes, so all requests share it."""

    def __init__(self, store: Store, origin: Origin, today: date | None) -> None:
        self.store, self.origin, self._today = store, origin, today
        self.number = number = origin.version or 1
        self.label = str(origin.version or "sources")
        self.date_answer = store.project.date_answer if store.project else {}
        self.history = lru_cache(_ANSWERS_KEPT)(
            lambda name: store.history(name, number).changes if origin.version else []
        )
        self.impact_groups = lru_cache(_ANSWERS_KEPT)(lambda name: self.graph.impact_groups(name))
        self.kept: dict[object, Any] = {}  # what pages have worked out from this version alone
        self.model = self._load()  # never asked anything: requests get copies
        self.rules = self.model.rules
        self._lock = threading.Lock()
        self._idle: list[Engine] = []

    @cached_property
    def graph(self) -> Graph:
        return self.model.graph()

    @cached_property
    def digest(self) -> str:
        """It differs if a rule does, as when a store is made anew."""
        written = [(rule.name, dict(rule.definition)) for rule in self.rules.search("", private=True)]
        return hashlib.sha256(ascii(written).encode()).hexdigest()

    @cached_property
    def followed(self) -> list[str]:
        given = self.store.project.rules if self.store.project else ()
        return [name for name in map(self.rules.full_name, given) if name in self.rules]

    def saved_names(self) -> list[str]:
        return self.store.situation_names() if self.origin.version else []

    @property
    def is_warm(self) -> bool:
        """Whether the next request finds an engine that has already worked."""
        return bool(self._idle) and not self._is_out_of_date

    @property
    def _is_out_of_date(self) -> bool:
        return self.model.today != (self._today or date.today())

    @contextmanager
    def engine(self, situation: Mapping[str, Any] | None, seconds: float | None = None) -> Iterator[Engine]:
        """One that no other request is using. Earlier results are reused. Given no situation, set one."""
        with self._lock:
            if self._is_out_of_date:
                self.model, self._idle = self._load(), []
            idle, engine = self._idle, self._idle.pop() if self._idle else self.model.copy()
        with engine.time_limit(seconds or MOST_SECONDS):
            if situation is not None:
                engine.set_situation(situation)
            yield engine
        idle.append(engine)

    def _load(self) -> Engine:
        return self.store.engine_for(self.origin, today=self._today)


class Served:
    """The versions of a store. Sources that are not imported are served as the only one, and the store is not read."""

    def __init__(self, store: Store, at: Origin | str | None, today: date | None, starts: Starts) -> None:
        self.store, self.today, self._default = store, today, at.name if isinstance(at, Origin) else at
        self._sources = self._only = None
        if isinstance(at, Origin) and at.version is None:
            self._sources = sources = ServedVersion(store, replace(at, warnings=[]), today)
            size, now = len(sources.rules.search("", private=True)), datetime.now(UTC).replace(microsecond=0)
            self._only = Version(1, [], "", now, sources.model.dialect, size, None)
        self._slow: OrderedDict[str, Any] = OrderedDict()
        self._loading = threading.Lock()
        self._found: tuple[object, dict[str | None, ServedVersion]] = None, {}  # while the store is unchanged
        self._version = lru_cache(_VERSIONS_KEPT)(
            lambda number: self._sources or ServedVersion(store, resolve(store, number), today)
        )
        self._on_a_day = lru_cache(_DAYS_KEPT)(self._dated)
        self.between = lru_cache(_VERSIONS_KEPT)(lambda old, new: compare(old.model, new.model))
        self._starts = starts._replace(version=starts.version or self.version().number)

    @cached_property
    def starts(self) -> Starts:
        given, project, rules = self._starts, self.store.project, self.numbered(self._starts.version or 1).rules
        return given._replace(
            base=project.situation(rules) if project and given.base is None else given.base,
            named=project.situations(rules) if project and given.named is None else given.named,
        )

    def versions(self) -> list[Version]:
        return [self._only] if self._only else self.store.versions()

    def version(self, at: str | None = None) -> ServedVersion:
        """The store is asked each time, so a new version or a moved tag is served at once."""
        if known := self.at_hand(at):
            return known
        if self._sources:
            raise error(
                Phrase("the base '{base}' has no version '{version}'", base=self.store.base, version=at),
                code="no-version",
            )
        fingerprint, (seen, found) = self.store.fingerprint(), self._found
        number = self.store.version(at or self._default).number
        with self._loading:
            version = self._version(number)
        self._found = (
            fingerprint,
            (found if fingerprint == seen and len(found) < _VERSIONS_KEPT else {}) | {at: version},
        )
        return version

    def on(self, day: date | None, at: str | None) -> ServedVersion:
        """The one in force on a day, unless another is named, with that day for today."""
        if day is None:
            return self.version(at)
        number = self.version(at).number if at or self._sources else self.store.in_force(day).number
        with self._loading:
            return self._on_a_day(number, day)

    def _dated(self, number: int, day: date) -> ServedVersion:
        store = copy(self.store)
        store.project = store.project and store.project.on(day)
        return ServedVersion(store, self._sources.origin if self._sources else resolve(store, number), day)

    def at_hand(self, at: str | None) -> ServedVersion | None:
        """If it can be had without reading the store."""
        if self._sources:
            return self._sources if at in (None, "", "1", "latest") else None
        seen, found = self._found
        return found.get(at) if seen is not None and seen == self.store.fingerprint() else None

    def numbered(self, number: int, day: date | None = None, *, is_kept: bool = True) -> ServedVersion:
        """With that day for today. One that is not kept pushes no other out of memory."""
        day = None if day == (self.today or date.today()) else day
        if not is_kept:
            return ServedVersion(self.store, resolve(self.store, number), day or self.today)
        with self._loading:
            return self._on_a_day(number, day) if day else self._version(number)

    def carry(self, answers: Mapping[str, Any], source: ServedVersion, target: ServedVersion) -> Carried:
        """Finding the renames takes time, so that is done only for answers that do not go across without."""
        carried = Bridge(source.rules, target.rules).forwards.carry(answers)
        if any(name in source.rules for name in carried.left_behind) or {*(e.code for e in carried.warnings)} - {
            CONVERTED
        }:
            old, new = sorted((source, target), key=lambda each: each.number)
            return self.between(old, new).carry(answers, backwards=target is old)
        return carried

    def remembered(self, key: object, work: Callable[[], _T], is_whole: Callable[[_T], bool] = lambda _: True) -> _T:
        """For what takes seconds, and is asked for again. What a busy moment has cut short is not kept."""
        text = repr((key, self.today or date.today()))
        found: _T | None = self._slow.get(text)
        if found is not None:
            return found
        if is_whole(found := work()):
            with self._loading:
                self._slow[text] = found
                while len(self._slow) > _SLOW_ANSWERS_KEPT:
                    self._slow.popitem(last=False)
        return found

    def comparison(self, before: str, after: str | None) -> Comparison:
        return self.between(self.version(before), self.version(after))
