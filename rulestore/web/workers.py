"""Running the application, in one process or in several that share a socket."""

from __future__ import annotations

import gc
import multiprocessing
import os
import signal
import socket
import sys
from collections.abc import Callable, Mapping
from contextlib import suppress
from multiprocessing.connection import wait
from multiprocessing.process import BaseProcess
from typing import Any

import uvicorn
from fastapi import FastAPI

from rulestore import Project, Store
from rulestore.importer.errors import error
from rulestore.processes import leave_with_parent

from .served_versions import Starts
from .server import create_app

_LAST_SECONDS = 5  # for requests in progress, once the server is told to stop


def run_server(
    store: Store,
    host: str,
    port: int,
    workers: int,
    announce: Callable[[str], None],
    base: Mapping[str, Any] | None,
    named: Mapping[str, Mapping[str, Any]] | None,
    title: str | None,
    **options: Any,
) -> None:
    """`options` are the application's. It never writes, so `resolve` must have upgraded an older store."""
    app = create_app(store, starts=Starts(base, named, title), **options)
    options["starts"] = Starts(base, named, title, app.state.first_version)  # for a worker that starts after an import
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family, backlog=1024)
    except OSError as fault:
        raise error(
            f"cannot listen on {host}:{port}: {fault.strerror}", hint="Give another --port or --host."
        ) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    announce(f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}/")
    if workers == 1:
        _serve(app, listener)
    else:
        del app
        _supervise(workers, (os.fspath(store.location), store.base, store.project, options, listener))


def _serve(app: FastAPI, listener: socket.socket) -> None:
    gc.freeze()  # libraries and rules stay to the end, and scanning them would hold up some requests
    # Many short collections, where a command has a few long ones. A full one frees the versions that were dropped,
    # and Python makes it only once the lasting objects have grown by a quarter.
    gc.set_threshold(10_000, 5, 3)
    config = uvicorn.Config(app, log_level="warning", timeout_graceful_shutdown=_LAST_SECONDS)
    uvicorn.Server(config).run([listener])


def _supervise(count: int, arguments: tuple[Any, ...]) -> None:
    """A worker that is killed is replaced. One that fails by itself would only fail again."""
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(143))
    running: list[BaseProcess] = []
    try:
        while not any((each.exitcode or 0) > 0 for each in running):
            running = [each for each in running if each.is_alive()]
            while len(running) < count:
                running.append(multiprocessing.get_context("spawn").Process(target=_work, args=arguments))
                usual = signal.signal(signal.SIGINT, signal.SIG_IGN)  # which it inherits, until it is ready
                running[-1].start()
                signal.signal(signal.SIGINT, usual)
            wait([each.sentinel for each in running])
        raise error("a worker of the server failed")
    finally:
        for each in running:
            each.terminate()
        for each in running:
            each.join()


def _work(location: str, base: str, project: Project | None, options: dict[str, Any], listener: socket.socket) -> None:
    leave_with_parent()
    with suppress(KeyboardInterrupt):
        _serve(create_app(Store(location, base=base, project=project), **options), listener)
