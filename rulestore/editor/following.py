"""Keeps a workspace in step with the editor's texts and with the disk, in a thread of its own."""

from __future__ import annotations

import logging
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import Future
from pathlib import Path
from time import monotonic
from typing import TYPE_CHECKING

import rulestore

if TYPE_CHECKING:
    from rulestore import Snapshot

_PAUSE = 0.7  # seconds between two looks at the disk, at least; not every editor tells of changes there
_SHARE_OF_TIME_TO_LOOK = 0.03
_log = logging.getLogger(__name__)


class Follower:
    """`on_change` is called at each change, and `on_snapshot` in the follower's thread once it has been taken in."""

    def __init__(
        self, on_change: Callable[[], None], on_snapshot: Callable[[Snapshot, float, Callable[[], bool]], None]
    ) -> None:
        self._on_change, self._on_snapshot = on_change, on_snapshot
        self._changed = threading.Condition()
        self._texts: dict[Path, str | None] = {}  # not yet taken in
        self._folders: list[Path] | None = None
        self._should_look = False
        self.latest: Future[Snapshot | None] = self._pending()  # the one that has every change so far
        self._last: tuple[Snapshot, dict[Path, str]] | None = None  # with its texts; None while the disk is in doubt
        threading.Thread(target=self._run, daemon=True).start()

    def start(self, folders: Iterable[Path], texts: dict[Path, str]) -> None:
        with self._changed:
            self._folders, self._last = list(folders), None
            self._texts.update(texts)
            self._note_change()

    def set_text(self, file: Path, text: str | None) -> None:
        with self._changed:
            self._texts[file] = text
            self._note_change()

    def look_at_disk(self) -> None:
        """Requests wait for the outcome, since the editor has said that something changed."""
        with self._changed:
            self._should_look, self._last = True, None
            self._note_change()

    def last(self) -> tuple[Snapshot, dict[Path, str]] | None:
        """The newest snapshot, with the texts that it was made from, which may have been edited since."""
        return self._last

    def _note_change(self) -> None:
        self.latest = self._pending() if self.latest.done() else self.latest
        self._on_change()
        self._changed.notify()

    @staticmethod
    def _pending() -> Future[Snapshot | None]:
        future: Future[Snapshot | None] = Future()
        future.set_running_or_notify_cancel()
        return future

    def _has_work(self) -> bool:
        return bool(self._texts) or self._folders is not None or self._should_look

    def _run(self) -> None:
        workspace, opened, pause, snapshot = None, dict[Path, str](), _PAUSE, None
        while True:
            with self._changed:
                is_idle = not self._changed.wait_for(self._has_work, pause if opened else None)
                folders, texts, should_look = self._folders, self._texts, self._should_look
                self._folders, self._texts, self._should_look = None, {}, False
            started = monotonic()
            try:
                if workspace is None or folders is not None:
                    workspace = rulestore.Workspace(*folders or ())
                for file, text in texts.items():
                    workspace.set_text(file, text)
                opened = {file: text for file, text in (opened | texts).items() if text is not None}
                if (is_idle or should_look) and workspace.has_changed_on_disk() and is_idle:
                    self.look_at_disk()
                if is_idle:
                    pause = max(_PAUSE, (monotonic() - started) / _SHARE_OF_TIME_TO_LOOK)
                    continue
                # An editor's folder may hold anything, so none is read until a file tells which base is wanted.
                snapshot = (workspace if opened else rulestore.Workspace()).refresh()
                with self._changed:
                    self._last = None if self._should_look or self._folders is not None else (snapshot, opened)
            except Exception:
                _log.exception("the sources could not be read")
            self._announce(snapshot, monotonic() - started)

    def _announce(self, snapshot: Snapshot | None, seconds: float) -> None:
        with self._changed:
            if self._has_work() or (awaited := self.latest).done():
                return
            awaited.set_result(snapshot)
        try:
            if snapshot:
                self._on_snapshot(snapshot, seconds, lambda: self.latest is awaited)
        except Exception:
            _log.exception("the sources could not be checked")
