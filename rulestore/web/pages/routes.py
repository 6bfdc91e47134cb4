"""The routes of the pages: how an address is read, pinned to its version, and made from a form."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Iterable, Mapping
from datetime import date
from urllib.parse import parse_qsl, quote, unquote, urlencode

from fastapi import APIRouter, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse
from starlette.exceptions import HTTPException

from rulestore.importer.errors import Phrase
from rulestore.web.api.request_bodies import read_bytes
from rulestore.web.served_versions import Served

from .compare_page import review_page
from .context import Pages
from .curve_page import NARROW, WIDE, curve_page, curve_svg, draw_curve
from .language import LANGUAGES, Language, language, preferred
from .rule_page import rule_page
from .switching_versions import name_in
from .urls import ANSWER_PREFIX, START_PREFIX, UNANSWERED, Addresses
from .visitor_situation import own_day

_MOST_ANSWERS_IN_ADDRESS = 500
_EXTRAS = ("q", "versions", "x", "from", "to", "image", "before", "after", "rule", "find", "more")
# What a form has just changed goes to the next page in a cookie, since whoever gets an address would get that too.
_EARLIER, _SECONDS_KEPT, _LONGEST_COOKIE = "rulestore-earlier", 60, 3500
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; form-action 'self'; base-uri 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",  # the address holds the situation
    "Vary": "Accept-Language, Accept, Cookie",
}


class Page(HTMLResponse):
    def __init__(self, content: str, status_code: int = 200) -> None:
        super().__init__(content.encode(errors="replace"), status_code, _HEADERS)


def language_of(request: Request) -> Language:
    """The visitor's choice, then the server's, then the browser's."""
    chosen, usual = request.query_params.get("lang"), request.app.state.lang
    return language(chosen if chosen in LANGUAGES else usual or preferred(request.headers.get("accept-language", "")))


def page_routes(every: Served) -> APIRouter:
    routes = APIRouter()

    def visit(request: Request, version: str | None = None) -> Pages:
        """The typed answers are for the version `typed-for`, if the visitor is leaving one."""
        query, lang = request.query_params, language_of(request)
        at = _address(query.multi_items())
        shown, source = (every.version(each or at.version).number for each in (version, query.get("typed-for")))
        day, extras = at.today or own_day(every, at, source), {key: query.getlist(key) for key in _EXTRAS}
        return Pages(every, every.numbered(source, day), every.versions(), at, lang, extras).in_version(shown)

    def of_rule(request: Request, kind: str, name: str, show: Callable[[Pages, str], Response]) -> Response:
        site = visit(request)
        if (rule := site.served.rules.full_name(name)) in site.served.rules and "typed-for" not in request.query_params:
            return _pinned(request, site, f"/{kind}/{quote(rule, safe='')}") or show(site, rule)
        source = every.version(request.query_params.get("typed-for") or site.at.version)
        if not (known := name_in(source, site.served, rule)):
            return Page(site.search(name, is_missing=True), 404)
        return _pinned(request, site, f"/{kind}/{quote(known, safe='')}") or show(site, known)

    @routes.get("/")
    def home(request: Request) -> Response:
        site = visit(request)
        # The bare address is the way in, and stays with the current version.
        return (_pinned(request, site, "/") if request.query_params else None) or Page(site.home())

    @routes.get("/search")
    def search(request: Request, q: str = "") -> Response:
        return _pinned(request, site := visit(request), "/search") or Page(site.search(q))

    @routes.get("/rule/{name:path}")
    def rule(request: Request, name: str, was: str | None = None, versions: str | None = None) -> Response:
        def show(site: Pages, name: str) -> Response:
            earlier = _earlier(request, site.at) if was is None else _address(parse_qsl(was)).answers
            page = Page(rule_page(site, name, earlier, far_back=versions == "all"))
            if _EARLIER in request.cookies:
                page.delete_cookie(_EARLIER, "/rule")
            return page

        return of_rule(request, "rule", name, show)

    @routes.post("/rule/{name:path}")
    async def answer(request: Request, name: str) -> Response:
        at, fields = await _sent(request)
        reply, earlier = RedirectResponse(at.rule(name), 303), _address(parse_qsl(dict(fields).get("was", ""))).answers
        changed = {
            rule: earlier.get(rule, "") for rule in {*earlier, *at.answers} if earlier.get(rule) != at.answers.get(rule)
        }
        if len(cookie := quote(urlencode({"": _mark(at)} | changed, errors="replace"))) < _LONGEST_COOKIE:
            reply.set_cookie(_EARLIER, cookie, _SECONDS_KEPT, path="/rule", httponly=True, samesite="strict")
        return reply

    @routes.get("/curve/{name:path}")
    def curve(request: Request, name: str, image: str | None = None) -> Response:
        def show(site: Pages, name: str) -> Response:
            axis, *ends = ("".join(site.extras[key][-1:]).strip() for key in ("x", "from", "to"))
            drawn = draw_curve(site, name, axis, ends)
            if image is None:
                return Page(curve_page(site, name, drawn))
            svg = curve_svg(site, drawn, NARROW if image == "narrow" else WIDE)
            return Response(svg.encode(errors="replace"), headers=_HEADERS, media_type="image/svg+xml")

        return of_rule(request, "curve", name, show)

    @routes.get("/compare")
    def compare(request: Request, before: str | None = None, after: str | None = None, find: str = "") -> Response:
        site = visit(request, after)
        old = every.version(before).number if before else max(site.served.number - 1, 1)
        source = every.version(request.query_params.get("typed-for") or request.query_params.get("version") or after)
        rules = [name_in(source, site.served, each) or each for each in map(str.strip, site.extras["rule"]) if each]
        site = site.with_extras(before=[str(old)], after=[str(site.served.number)], rule=rules)
        return _pinned(request, site, "/compare") or Page(review_page(site, old, rules, finds=bool(find)))

    @routes.post("/compare")
    async def answer_both(request: Request) -> Response:
        at, fields = await _sent(request)
        kept = {key: [each for name, each in fields if name == key] for key in ("before", "after", "rule")}
        return RedirectResponse(at.at("/compare", **kept), 303)

    return routes


def _pinned(request: Request, site: Pages, path: str) -> Response | None:
    """A browser is sent to the address that gives the same figures for good, since its bar is what people share."""
    query, wanted = request.query_params, dict(site.kept())
    is_pinned = (
        all(query.get(key) == wanted.get(key) for key in ("version", "today", "before", "after")) and "check" in query
    )
    if "text/html" not in request.headers.get("accept", "") or (is_pinned and not {"typed-for", "was"} & query.keys()):
        return None
    return RedirectResponse(f"{path}?{urlencode(site.kept(), errors='replace')}", 302, _HEADERS)


def _address(parameters: Iterable[tuple[str, str]]) -> Addresses:
    """Of two values for one field, the later is that of the suggestion that was pressed."""
    given = {key: value.strip() for key, value in parameters}
    answers = {
        key.removeprefix(ANSWER_PREFIX): each for key, each in given.items() if each and key.startswith(ANSWER_PREFIX)
    }
    if len(answers) > _MOST_ANSWERS_IN_ADDRESS:
        raise HTTPException(414, Phrase("an address holds {count} answers at most", count=_MOST_ANSWERS_IN_ADDRESS))
    try:
        today = date.fromisoformat(given["today"]) if given.get("today") else None
    except ValueError:
        raise HTTPException(400, Phrase("the date in the address is not of the form 2026-12-31")) from None
    version, situation, lang, check = (given.get(key) or None for key in ("version", "situation", "lang", "check"))
    return Addresses(version, answers, situation, lang if lang in LANGUAGES else None, today, check)


async def _sent(request: Request) -> tuple[Addresses, list[tuple[str, str]]]:
    """A form has hundreds of fields, and an address needs only those that differ from the starting answers."""
    fields = parse_qsl((await read_bytes(request)).decode(errors="replace"), keep_blank_values=True)
    given = {key: each.strip() for key, each in fields}
    for key, start in [each for each in given.items() if each[0].startswith(START_PREFIX)]:
        field = ANSWER_PREFIX + key.removeprefix(START_PREFIX)
        given[field] = "" if given.get(field, start) == start else given[field] or UNANSWERED
    return _address(given.items()), fields


def _mark(at: Addresses) -> str:
    return hashlib.sha256(ascii(sorted(at.answers.items())).encode()).hexdigest()[:12]


def _earlier(request: Request, at: Addresses) -> Mapping[str, str] | None:
    """The answers before the form was sent, if it led to these."""
    changed = dict(parse_qsl(unquote(request.cookies.get(_EARLIER, "")), keep_blank_values=True))
    if changed.pop("", None) != _mark(at):
        return None
    return {rule: each for rule, each in {**at.answers, **changed}.items() if each}
