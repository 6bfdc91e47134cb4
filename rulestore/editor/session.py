"""The state of one editor's session: its open texts, its diagnostics, and the work done between keystrokes."""

from __future__ import annotations

import asyncio
import gc
import os
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Future
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from lsprotocol import types
from pygls.exceptions import JsonRpcException
from pygls.lsp.server import LanguageServer

from .following import Follower
from .positions import Places, Units, path_of, retyped_line
from .unseen_edits import UnseenEdits
from .wording import diagnostic_message
from .workers import Stop, Urgency, Worker

if TYPE_CHECKING:
    from rulestore import Snapshot

_T = TypeVar("_T")
SECONDS_AT_FIRST, _SECONDS_AT_MOST = 0.25, 10.0  # for one value: while the editor waits, and afterwards
_LONGEST_REST = 0.5
_COLLECTOR_THRESHOLDS = 5_000, 2, 25  # once the base is loaded: many short scans, where a command has a few long ones
_SHORT_SCANS_BETWEEN_LONG = 5


@dataclass(frozen=True)
class OpenText:
    path: Path
    real_path: str  # kept, since each call to the system lets the threads that compute take a turn
    text: str
    version: int


def content_modified() -> JsonRpcException:
    return JsonRpcException("The text has changed meanwhile.", types.LSPErrorCodes.ContentModified)


class EditorSession:
    def __init__(self, server: LanguageServer) -> None:
        self.server, self.units = server, Units()
        self.texts: dict[str, OpenText] = {}  # by URI
        self.unseen_edits = UnseenEdits()
        self.rest = 0.0  # how long typing must pause before slow work starts
        self._published: dict[str, list[types.Diagnostic]] = {}
        self._edited: dict[str, None] = {}  # these are told of their diagnostics even if they are the same
        self._owed: set[str] = set()  # the kinds of refresh that the editor is due, since it was given less than all
        self._worker = Worker()
        self._checker = Worker()  # what it does cannot be stopped midway, so no request waits behind it
        self._follower = Follower(self._drop_work, self._check)
        self._files_frozen = 0
        self._loop: asyncio.AbstractEventLoop | None = None

    def start(self, folders: Iterable[str]) -> None:
        self._loop = asyncio.get_running_loop()
        self._follower.start(
            filter(None, map(path_of, folders)), {each.path: each.text for each in self.texts.values()}
        )

    def set_text(self, uri: str, text: str | None, version: int = 0) -> None:
        if path := path_of(uri):
            others = {key: each for key, each in self.texts.items() if key != uri}  # other threads read the old one
            real = self.texts[uri].real_path if uri in self.texts else os.path.realpath(path)
            self.texts = others if text is None else {uri: OpenText(path, real, text, version), **others}
            self._edited[uri] = None
            self.unseen_edits.note_text(real)
            self._follower.set_text(path, text)
            for twin in (each for each in others.values() if text is None and each.real_path == real):
                self._follower.set_text(twin.path, twin.text)

    def open_twice(self) -> list[OpenText]:
        """Through links. Each buffer has its own text, and an edit would be made from one and applied to the other."""
        counts = Counter(each.real_path for each in self.texts.values())
        return [each for each in self.texts.values() if counts[each.real_path] > 1]

    def look_at_disk(self) -> None:
        self._follower.look_at_disk()

    async def places(self, uri: str | None = None) -> Places:
        """With every change so far taken in. It raises if that document is edited meanwhile."""
        asked = self.texts.get(uri or "")
        while True:
            snapshot = await asyncio.wrap_future(latest := self._follower.latest)
            if self.texts.get(uri or "") is not asked or snapshot is None:
                raise content_modified()
            if latest is self._follower.latest:
                return self._places(snapshot)

    async def line_being_typed(self, uri: str, number: int) -> tuple[Snapshot, str]:
        """With a snapshot that differs from the texts in that line at most, so that a completion seldom waits."""
        asked, texts = self.texts.get(uri), {each.path: each.text for each in self.texts.values()}
        if asked and (last := self._follower.last()) and texts == {**last[1], asked.path: asked.text}:
            snapshot, earlier = last
            if asked.path in earlier and (line := retyped_line(earlier[asked.path], asked.text, number)) is not None:
                return snapshot, line
        snapshot, file = (await self.places(uri)).snapshot, path_of(uri)
        return snapshot, snapshot.line(file, number) if file else ""

    async def computed(
        self, uri: str, urgency: Urgency, work: Callable[[Places, Stop], _T], delay: float = 0.0
    ) -> tuple[Places, _T]:
        """A change elsewhere starts it again."""
        asked = self.texts.get(uri)
        while self.texts.get(uri) is asked:
            places, latest = await self.places(uri), self._follower.latest
            if asked and urgency > Urgency.HOVER:  # finding all the rules of a long file would hold up a hover
                await asyncio.wrap_future(
                    self._checker.submit(urgency, partial(_find_rules, places.snapshot, asked.path), delay)
                )
            if latest is not self._follower.latest:
                continue
            found = await asyncio.wrap_future(self._worker.submit(urgency, partial(work, places)))
            if found is not None:
                return places, found
            if latest is self._follower.latest:
                raise JsonRpcException(
                    "It could not be computed: see the server's log.", types.LSPErrorCodes.RequestFailed
                )
        raise content_modified()

    def owe(self, refresh: str) -> None:
        """Compute on in the background, then have the editor ask again."""
        latest = self._follower.latest
        if refresh not in self._owed and latest.done() and (snapshot := latest.result()):
            self._owed.add(refresh)
            ask = snapshot.rule_values if refresh == types.WORKSPACE_INLAY_HINT_REFRESH else snapshot.lenses
            paths = [each.path for each in self.texts.values()]
            work = self.compute_on(lambda seconds, stop: [ask(each, seconds, stop) for each in paths])
            work.add_done_callback(lambda done: self._soon(self._refresh, refresh) if done.result() else None)

    def compute_on(self, work: Callable[[float, Stop], _T]) -> Future[_T | None]:
        """With more seconds, while there is nothing else to do, and until the next change."""
        return self._worker.submit(Urgency.SLOW, partial(work, _SECONDS_AT_MOST))

    def _drop_work(self) -> None:
        self._worker.drop_all()
        self._checker.drop_all()

    def _places(self, snapshot: Snapshot) -> Places:
        uris = {path: uri for uri, each in self.texts.items() for path in (each.real_path, str(each.path))}
        return Places(snapshot, self.units, uris)

    def _soon(self, work: Callable[..., None], *arguments: Any) -> None:
        if self._loop and not self._loop.is_closed():
            self._loop.call_soon_threadsafe(work, *arguments)

    def _check(self, snapshot: Snapshot, seconds: float, is_latest: Callable[[], bool]) -> None:
        """In the follower's thread."""
        found = snapshot.diagnostics(thorough=False)
        self._soon(self._after_check, snapshot, found, seconds, is_latest)

    def _after_check(
        self, snapshot: Snapshot, found: Sequence[Any], seconds: float, is_latest: Callable[[], bool]
    ) -> None:
        if not is_latest():
            return
        self._publish(snapshot, found, is_latest)
        if snapshot.files:
            gc.set_threshold(*_COLLECTOR_THRESHOLDS)
        self.rest, self._owed = min(10 * seconds, _LONGEST_REST), set()
        for refresh in (types.WORKSPACE_INLAY_HINT_REFRESH, types.WORKSPACE_CODE_LENS_REFRESH):
            self._refresh(refresh)

        def check_thoroughly(stop: Stop) -> None:
            self._soon(self._publish, snapshot, snapshot.diagnostics(), is_latest)

        def compute_ahead(path: Path, stop: Stop) -> None:
            if snapshot.symbols(path) and not stop():
                self._worker.submit(Urgency.UPKEEP, partial(snapshot.rule_values, path, SECONDS_AT_FIRST))

        for text in self.texts.values():
            self._checker.submit(Urgency.UPKEEP, partial(compute_ahead, text.path), self.rest)
        self._checker.submit(Urgency.UPKEEP, check_thoroughly, self.rest)
        self._checker.submit(Urgency.UPKEEP, partial(self._prepare, snapshot), self.rest)

    def _prepare(self, snapshot: Snapshot, stop: Stop) -> None:
        """The cycle collector stalls every thread. So it leaves out what stays, and does its long scans in pauses."""
        snapshot.prepare(stop)
        if stop():
            return
        if len(snapshot.files) > self._files_frozen:
            self._files_frozen = len(snapshot.files)
            gc.freeze()
        elif gc.get_count()[2] > _SHORT_SCANS_BETWEEN_LONG:
            gc.collect()

    def _publish(self, snapshot: Snapshot, found: Sequence[Any], is_latest: Callable[[], bool]) -> None:
        if not is_latest():
            return
        places, edited, self._edited = self._places(snapshot), self._edited, {}
        by_uri: dict[str, list[types.Diagnostic]] = {uri: [] for uri in (*edited, *self._published)}
        for each in found:
            by_uri.setdefault(places.uri(each.span.file), []).append(as_diagnostic(places, each))
        for uri, listed in by_uri.items():
            if uri in edited or listed != self._published.get(uri, []):
                version = self.texts[uri].version if uri in self.texts else None
                self.server.text_document_publish_diagnostics(types.PublishDiagnosticsParams(uri, listed, version))
        self._published = {uri: listed for uri, listed in by_uri.items() if listed}

    def _refresh(self, method: str) -> None:
        able = self.server.client_capabilities.workspace
        feature = able and (able.inlay_hint if method == types.WORKSPACE_INLAY_HINT_REFRESH else able.code_lens)
        if feature and feature.refresh_support and self.texts:
            self.server.protocol.send_request(method)


def _find_rules(snapshot: Snapshot, file: Path, stop: Stop) -> None:
    snapshot.symbols(file)


def as_diagnostic(places: Places, found: Any) -> types.Diagnostic:
    severity = types.DiagnosticSeverity.Error if found.is_error else types.DiagnosticSeverity.Warning
    message = diagnostic_message(found.problem)
    return types.Diagnostic(places.range(found.span), message, severity, found.problem.code, source="rulestore")
