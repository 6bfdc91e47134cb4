"""Builds the FastAPI application, with the routes of the pages and of the REST API."""

from __future__ import annotations

from collections.abc import Awaitable, Iterable, Sequence
from datetime import date
from importlib.metadata import version as release
from pathlib import Path
from urllib.parse import parse_qsl

from fastapi import APIRouter, FastAPI, Request, Response
from fastapi.middleware.cors import CORSMiddleware
from fastapi.responses import HTMLResponse, RedirectResponse
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Receive, Scope, Send

from rulestore import Origin, Store
from rulestore.evaluator.replay import loading
from rulestore.importer.errors import Phrase, RulestoreError

from .api.endpoints import VERSION_HEADER, Reply, api_routes, failure
from .api.request_bodies import read_bytes
from .pages.compare_page import review_page
from .pages.context import Pages
from .pages.curve_page import NARROW, WIDE, curve_page, curve_svg, draw_curve
from .pages.language import LANGUAGES, Language, language, preferred
from .pages.rule_page import rule_page
from .pages.switching_versions import carried_to
from .pages.urls import ANSWER_PREFIX, Addresses
from .served_versions import Served, Starts

STATIC_FOLDER = Path(__file__).with_name("pages") / "static"

_MOST_ANSWERS_IN_ADDRESS = 500
_PAGE_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; form-action 'self'; base-uri 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",  # the address holds the situation
    "Vary": "Accept-Language",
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
    served.version()
    loading.load()  # now, or a request would wait for it
    # FastAPI's own documentation pages would load scripts from other hosts.
    app = FastAPI(title="rulestore", version=release("rulestore"), docs_url=None, redoc_url=None)
    app.state.lang = lang
    app.include_router(api_routes(served))
    app.include_router(_page_routes(served), include_in_schema=False)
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
        lang = _language(request)
        return Page(lang.render("error.html", status=status, lines=list(map(lang.problem, known.problems))), status)
    return Reply(failure(known), status, headers)


def _language(request: Request) -> Language:
    """The visitor's choice, then the server's, then the browser's."""
    chosen = request.query_params.get("lang")
    return language(
        chosen
        if chosen in LANGUAGES
        else request.app.state.lang or preferred(request.headers.get("accept-language", ""))
    )


def _address(parameters: Iterable[tuple[str, str]]) -> Addresses:
    """Of two values for one field, the later is that of the suggestion that was pressed."""
    given = {key: value.strip() for key, value in parameters}
    answers = {
        key.removeprefix(ANSWER_PREFIX): each for key, each in given.items() if each and key.startswith(ANSWER_PREFIX)
    }
    if len(answers) > _MOST_ANSWERS_IN_ADDRESS:
        raise HTTPException(414, Phrase("an address holds {count} answers at most", count=_MOST_ANSWERS_IN_ADDRESS))
    lang = given.get("lang") if given.get("lang") in LANGUAGES else None
    return Addresses(given.get("version") or None, answers, given.get("situation") or None, lang)


def _page_routes(served: Served) -> APIRouter:
    routes = APIRouter()

    def pages(request: Request, *extras: str, version: str | None = None) -> Pages:
        query = request.query_params
        at = _address(query.multi_items())
        shown, lang = served.version(version or at.version), _language(request)
        at = carried_to(served, served.version(query.get("typed-for") or at.version), shown, at, lang)
        return Pages(served, shown, served.versions(), at, lang, {key: query.getlist(key) for key in extras})

    @routes.get("/")
    def home(request: Request) -> Response:
        return Page(pages(request).home())

    @routes.get("/search")
    def search(request: Request, q: str = "") -> Response:
        return Page(pages(request, "q").search(q))

    @routes.get("/rule/{name:path}")
    def rule(request: Request, name: str, was: str | None = None, versions: str | None = None) -> Response:
        site, earlier = pages(request), None if was is None else _address(parse_qsl(was)).answers
        return Page(rule_page(site, site.served.rules[name].name, earlier, far_back=versions == "all"))

    @routes.post("/rule/{name:path}")
    async def answer(request: Request, name: str) -> Response:
        """A form has hundreds of fields, and an address needs only those that are filled in."""
        fields = parse_qsl((await read_bytes(request)).decode(errors="replace"), keep_blank_values=True)
        return RedirectResponse(_address(fields).rule(name, was=dict(fields).get("was", "")), 303)

    @routes.get("/curve/{name:path}")
    def curve(request: Request, name: str, x: str | None = None, image: str | None = None) -> Response:
        site, query = pages(request, "x", "from", "to"), request.query_params
        name = site.served.rules[name].name
        drawn = draw_curve(site, name, x, (query.get("from"), query.get("to")))
        if image is None:
            return Page(curve_page(site, name, drawn))
        svg = curve_svg(site, drawn, NARROW if image == "narrow" else WIDE)
        return Response(svg.encode(errors="replace"), headers=_PAGE_HEADERS, media_type="image/svg+xml")

    @routes.get("/compare")
    def compare(request: Request, before: str | None = None, after: str | None = None, find: str = "") -> Response:
        site = pages(request, "before", "after", "rule", version=after)
        old = served.version(before).number if before else max(site.served.number - 1, 1)
        return Page(review_page(site, old, list(filter(None, request.query_params.getlist("rule"))), finds=bool(find)))

    return routes
