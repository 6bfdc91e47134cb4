"""Reads YAML, JSON and TOML into data whose strings know their place in the file."""

from __future__ import annotations

import json
import re
import tomllib
import weakref
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from typing import Any, NamedTuple

from rulestore.importer.errors import Problem
from rulestore.importer.sources.documents import Events, parse_documents, parse_yaml
from rulestore.importer.sources.typography import plain_toml

from .file_text import FileText

PLAIN, IN_FLOW, BLOCK, SINGLE, DOUBLE = "plain", "plain, in brackets", "block", "'", '"'
TOML_BARE, TOML_LITERAL = "bare", "literal"

_YAML_STYLES = {"'": SINGLE, '"': DOUBLE, "|": BLOCK, ">": BLOCK}
_JSON_STRING = re.compile(r'"(?:[^"\\]|\\.)*"')
_TOML_TOKEN = re.compile(
    r"""#[^\n]*|"{3}(?:[^\\]|\\.)*?"{3,5}|'{3}.*?'{3,5}|"(?:[^"\\]|\\.)*"|'[^']*'|[A-Za-z0-9_-]+""", re.DOTALL
)
_PROBE = "\ue000"

_Route = tuple[str | int | None, ...]  # keys and positions; a last None means the key itself


class Place(NamedTuple):
    file: FileText
    start: int  # with its quotes, and any anchor or tag
    end: int
    style: str
    value: str

    def problem(self, message: str, rule: str = "", *, hint: str | None = None, code: str) -> Problem:
        return Problem(message, rule or None, self.file.name, self.file.line_at(self.start), hint, code=code)


class Scalar(str):
    """It goes through the importer as any text does. Caches there may keep it, so it must not keep its file."""

    _file: weakref.ref[FileText]
    _rest: tuple[int, int, str, str]

    @classmethod
    def at(cls, place: Place, reading: str | None = None) -> Scalar:
        scalar = cls(place.value if reading is None else reading)
        scalar._file, scalar._rest = weakref.ref(place.file), place[1:]
        return scalar

    @property
    def place(self) -> Place:
        file = self._file()
        assert file
        return Place(file, *self._rest)

    def __str__(self) -> str:
        return self


def documents(file: FileText) -> list[Any]:
    if file.is_json:
        return [_json(file)] if parse_documents(file.content, file.name) else []
    found = parse_yaml(file.text, file.name, through=lambda events: _with_places(events, file))
    return [each for each in found if each is not None]


def _with_places(events: Events, file: FileText) -> Events:
    in_flow = [False]
    for event in events:
        kind = type(event).__name__
        if kind == "ScalarEvent":
            style = _YAML_STYLES.get(event.style) or (IN_FLOW if in_flow[-1] else PLAIN)
            event.value = Scalar.at(Place(file, event.start_mark.index, event.end_mark.index, style, event.value))
        elif kind in ("MappingStartEvent", "SequenceStartEvent"):
            in_flow.append(bool(event.flow_style))
        elif kind in ("MappingEndEvent", "SequenceEndEvent"):
            in_flow.pop()
        yield event


def _json(file: FileText) -> Any:
    """The parser gives no positions, so it reads a copy in which each string is its own offset."""

    def located(data: Any) -> Any:
        if isinstance(data, dict):
            return {located(key): located(value) for key, value in data.items()}
        if isinstance(data, list):
            return list(map(located, data))
        found = _JSON_STRING.match(file.text, int(data)) if isinstance(data, str) else None
        return Scalar.at(Place(file, *found.span(), DOUBLE, json.loads(found[0]))) if found else data

    return located(json.loads(_JSON_STRING.sub(lambda found: f'"{found.start()}"', file.text)))


def toml_document(file: FileText) -> dict[str, Any]:
    """The parser gives no positions. Where several tokens spell a text, changing one shows which it is."""
    places: dict[str, list[Place]] = {}
    text = plain_toml(file.text)
    for token in _TOML_TOKEN.finditer(text):
        if style := {"#": None, '"': DOUBLE, "'": TOML_LITERAL}.get(token[0][0], TOML_BARE):
            value = token[0] if style == TOML_BARE else tomllib.loads(f"text = {token[0]}")["text"]
            places.setdefault(value, []).append(Place(file, *token.span(), style, value))

    @cache
    def route_to(place: Place) -> _Route | None:
        with suppress(tomllib.TOMLDecodeError):
            probed = tomllib.loads(f'{text[: place.start]}"{_PROBE}"{text[place.end :]}')
            return next(_routes_to_probe(probed, ()), None)
        return None

    def located(data: Any, route: _Route) -> Any:
        if isinstance(data, dict):
            return {located(key, (*route, None)): located(value, (*route, key)) for key, value in data.items()}
        if isinstance(data, list):
            return [located(item, (*route, at)) for at, item in enumerate(data)]
        alike = places.get(data, []) if isinstance(data, str) else []
        return next((Scalar.at(each) for each in alike if len(alike) == 1 or route_to(each) == route), data)

    document: dict[str, Any] = located(tomllib.loads(text), ())
    return document


def _routes_to_probe(data: Any, route: _Route) -> Iterator[_Route]:
    if data == _PROBE:
        yield route
    for key, value in data.items() if isinstance(data, dict) else enumerate(data) if isinstance(data, list) else ():
        yield from [(*route, None)] if key == _PROBE else _routes_to_probe(value, (*route, key))
