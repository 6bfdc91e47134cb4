"""Builds the FastAPI application, with the routes of the pages and of the REST API."""

from __future__ import annotations

from collections.abc import Awaitable, Sequence
from datetime import date
from importlib.metadata import version as release
from pathlib import Path

from fastapi import FastAPI, Request, Response
from fastapi.middleware.cors import CORSMiddleware
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Receive, Scope, Send

from rulestore import Origin, Store
from rulestore.evaluator.replay import loading
from rulestore.importer.errors import Phrase, RulestoreError, ignoring_faults

from .api.endpoints import VERSION_HEADER, Reply, api_routes, failure
from .pages.routes import Page, language_of, page_routes
from .served_versions import Served, Starts

STATIC_FOLDER = Path(__file__).with_name("pages") / "static"


class _AsKoa:
    """Clients of @publicodes/rest-api may end a path with a slash, and ask for the head of what they can get."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http":
            method = "GET" if scope["method"] == "HEAD" else scope["method"]  # the server leaves the body out
            scope = {**scope, "path": scope["path"].removesuffix("/") or "/", "method": method}
        await self._app(scope, receive, send)


def create_app(
    store: Store,
    at: Origin | str | None = None,
    today: date | None = None,
    cors: Sequence[str] = (),
    lang: str | None = None,
    starts: Starts | None = None,
) -> FastAPI:
    reading = Store(store.location, base=store.base, project=store.project, read_only=True)
    served = Served(reading, at, today, starts or Starts())
    with ignoring_faults():  # now, while their files suit that version; the API does without them
        _ = served.starts
    loading.load()  # now, or a request would wait for it
    # FastAPI's own documentation pages would load scripts from other hosts.
    app = FastAPI(title="rulestore", version=release("rulestore"), docs_url=None, redoc_url=None)
    app.state.lang, app.state.first_version = lang, served.version().number
    app.include_router(api_routes(served))
    app.include_router(page_routes(served), include_in_schema=False)
    app.mount("/static", StaticFiles(directory=STATIC_FOLDER))
    for kind in (RulestoreError, HTTPException, ClientDisconnect):
        app.add_exception_handler(kind, _refuse)
    app.add_middleware(_AsKoa)
    if cors:
        origins = [origin.rstrip("/") for origin in cors]
        app.add_middleware(
            CORSMiddleware,
            allow_origins=origins,
            allow_methods=["GET", "HEAD", "POST"],
            allow_headers=["*"],
            expose_headers=[VERSION_HEADER],
        )
    return app


def _refuse(request: Request, fault: Exception) -> Response | Awaitable[Response]:
    status, headers = (fault.status_code, fault.headers) if isinstance(fault, HTTPException) else (400, None)
    if isinstance(fault, RulestoreError):
        status = (
            404 if fault.problems[0].code in ("no-version", "unknown-rule", "no-situation", "not-in-force") else 503
        )
    known = (
        fault
        if isinstance(fault, RulestoreError)
        else RulestoreError(getattr(fault, "detail", "the request was cut short"))
    )
    if status == 503:
        known = RulestoreError(Phrase("the store cannot be read"))
    is_page = request.url.path.startswith(("/rule/", "/curve/", "/search", "/compare")) or request.url.path == "/"
    if is_page or "text/html" in request.headers.get("accept", ""):
        lang = language_of(request)
        return Page(lang.render("error.html", status=status, lines=list(map(lang.problem, known.problems))), status)
    return Reply(failure(known), status, headers)
