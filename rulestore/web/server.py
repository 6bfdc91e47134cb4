"""The application."""

from __future__ import annotations

from collections.abc import Awaitable, Iterable, Sequence
from datetime import date
from importlib.metadata import version as release
from pathlib import Path
from urllib.parse import parse_qsl

from fastapi import APIRouter, FastAPI, Request, Response
from fastapi.middleware.cors import CORSMiddleware
from fastapi.responses import HTMLResponse
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Receive, Scope, Send

from rulestore import Store
from rulestore.importer.errors import RulestoreError

from .addresses import ANSWER_PREFIX, Addresses
from .pages import Pages, error_page
from .rest import Reply, api_routes, failure, public_text
from .served import Served

STATIC_FOLDER = Path(__file__).with_name("static")

_MOST_ANSWERS_IN_ADDRESS = 500
_PAGE_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; form-action 'self'; base-uri 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",  # the address holds the situation
}


class Page(HTMLResponse):
    def __init__(self, content: str, status_code: int = 200) -> None:
        super().__init__(content.encode(errors="replace"), status_code, _PAGE_HEADERS)


class _AsKoa:
    """Clients of @publicodes/rest-api may end a path with a slash, and ask for the head of what they can get."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http":
            method = "GET" if scope["method"] == "HEAD" else scope["method"]  # the server leaves the body out
            scope = {**scope, "path": scope["path"].removesuffix("/") or "/", "method": method}
        await self._app(scope, receive, send)


def create_app(store: Store, at: str | None = None, today: date | None = None, cors: Sequence[str] = ()) -> FastAPI:
    served = Served(Store(store.location, base=store.base, project=store.project, read_only=True), at, today)
    served.version()
    # FastAPI's own documentation pages would load scripts from other hosts.
    app = FastAPI(title="rulestore", version=release("rulestore"), docs_url=None, redoc_url=None)
    app.include_router(api_routes(served))
    app.include_router(_page_routes(served), include_in_schema=False)
    app.mount("/static", StaticFiles(directory=STATIC_FOLDER))
    for kind in (RulestoreError, HTTPException, ClientDisconnect):
        app.add_exception_handler(kind, _refuse)
    app.add_middleware(_AsKoa)
    if cors:
        origins = [origin.rstrip("/") for origin in cors]
        app.add_middleware(
            CORSMiddleware, allow_origins=origins, allow_methods=["GET", "HEAD", "POST"], allow_headers=["*"]
        )
    return app


def _refuse(request: Request, fault: Exception) -> Response | Awaitable[Response]:
    status, headers = (fault.status_code, fault.headers) if isinstance(fault, HTTPException) else (400, None)
    if isinstance(fault, RulestoreError):
        status = 404 if fault.problems[0].code in ("no-version", "unknown-rule") else 503
    known = (
        fault
        if isinstance(fault, RulestoreError)
        else RulestoreError(getattr(fault, "detail", "the request was cut short"))
    )
    if status == 503:
        known = RulestoreError("the store cannot be read")
    is_page = request.url.path.startswith(("/rule/", "/search", "/compare")) or request.url.path == "/"
    if is_page or "text/html" in request.headers.get("accept", ""):
        return Page(error_page(status, list(map(public_text, known.problems))), status)
    return Reply(failure(known), status, headers)


def _answers(parameters: Iterable[tuple[str, str]]) -> dict[str, str]:
    answers = {
        key.removeprefix(ANSWER_PREFIX): value.strip() for key, value in parameters if key.startswith(ANSWER_PREFIX)
    }
    if len(answers) > _MOST_ANSWERS_IN_ADDRESS:
        raise HTTPException(414, f"an address holds {_MOST_ANSWERS_IN_ADDRESS} answers at most")
    return {name: value for name, value in answers.items() if value}


def _page_routes(served: Served) -> APIRouter:
    routes = APIRouter()

    def pages(request: Request, version: str | None = None) -> Pages:
        at = Addresses(
            version or request.query_params.get("version") or None, _answers(request.query_params.multi_items())
        )
        return Pages(served.version(at.version), served.store.versions(), at)

    @routes.get("/")
    def home(request: Request) -> Response:
        return Page(pages(request).home())

    @routes.get("/search")
    def search(request: Request, q: str = "") -> Response:
        return Page(pages(request).search(q))

    @routes.get("/rule/{name:path}")
    def rule(request: Request, name: str, was: str | None = None) -> Response:
        site = pages(request)
        return Page(site.rule(site.served.rules[name].name, None if was is None else _answers(parse_qsl(was))))

    @routes.get("/compare")
    def compare(request: Request, before: str | None = None, after: str | None = None) -> Response:
        site = pages(request, after)
        new = site.served.number
        old = served.version(before).number if before else max(new - 1, 1)
        return Page(site.comparison(served.comparison(str(old), str(new)), old, new))

    return routes
