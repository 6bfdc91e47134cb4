"""Maps an edit of a YAML or JSON string to an edit of its file, through quotes, escapes and folded lines."""

from __future__ import annotations

import json
import re
from collections.abc import Sequence

from rulestore.importer.errors import RulestoreError, shorten

from .file_text import Edit
from .located_data import DOUBLE, IN_FLOW, SINGLE, TOML_BARE, TOML_LITERAL, Place

_HEX = "[0-9a-fA-F]"
_CHARACTER = {
    DOUBLE: re.compile(
        rf"\\u[dD][89abAB]{_HEX}{{2}}\\u{_HEX}{{4}}|\\u{_HEX}{{4}}|\\U{_HEX}{{8}}|\\x{_HEX}{{2}}|\\.|\S", re.DOTALL
    ),
    SINGLE: re.compile(r"''|\S"),
}
_ANY_CHARACTER = re.compile(r"\S")
_ESCAPES = dict.fromkeys("ntrvfN_LP", " ") | {"0": "\0", "a": "\a", "b": "\b", "e": "\x1b"}
_BARE_KEY = re.compile(r"[A-Za-z0-9_-]*")


def file_edits(place: Place, changes: Sequence[Edit]) -> list[Edit]:
    """`changes` count in the value. Each starts at a character that is no space, or just after one."""
    spans = character_spans(place)
    if any(_needs_other_quotes(place, each.replacement) for each in changes):
        value = place.value
        for start, end, replacement in sorted(changes, reverse=True):
            value = value[:start] + replacement + value[end:]
        start = min(spans.values())[0] if place.style == IN_FLOW else place.start  # an anchor stays
        return [Edit(start, place.end, json.dumps(value, ensure_ascii=False))]
    edits = []
    for start, end, replacement in changes:
        first = spans[start][0] if start in spans else spans[start - 1][1]
        last = first if start == end else spans[end - 1][1] if end - 1 in spans else spans[end][0]
        edits.append(Edit(first, last, escaped(place, replacement)))
    return edits


def character_spans(place: Place) -> dict[int, tuple[int, int]]:
    """Where each character of the value is written. Only spaces are folded, so the others pair off, from the end."""
    text, start, end = place.file.text, place.start, place.end
    if place.style in (SINGLE, DOUBLE, TOML_LITERAL):
        start = text.index(text[end - 1], start) if text[start] in "&!" else start  # past an anchor or a tag
        width = 3 if place.style != SINGLE and text.startswith(text[start] * 3, start) else 1
        start, end = start + width, end - width
    found = _CHARACTER.get(place.style, _ANY_CHARACTER).finditer(text, start, end)
    written = [(character, each.span()) for each in found if not (character := _unescaped(each[0])).isspace()]
    wanted = [at for at, character in enumerate(place.value) if not character.isspace()]
    written = written[-len(wanted) :]
    if [character for character, _ in written] != [place.value[at] for at in wanted]:
        message = f"cannot tell where the names are in '{shorten(place.value)}'"
        raise RulestoreError(place.problem(message, hint="Write it on one line, without escapes.", code="layout"))
    return {at: span for at, (_, span) in zip(wanted, written, strict=True)}


def _unescaped(written: str) -> str:
    if len(written) <= 2:
        return _ESCAPES.get(written[1], written[1]) if len(written) == 2 else written
    return str(json.loads(f'"{written}"')) if written[1] == "u" else chr(int(written[2:], 16))


def _needs_other_quotes(place: Place, text: str) -> bool:
    if place.style == TOML_BARE:
        return not _BARE_KEY.fullmatch(text)
    return (place.style == IN_FLOW and "," in text) or (place.style == TOML_LITERAL and "'" in text)


def escaped(place: Place, text: str) -> str:
    if place.style == DOUBLE:
        escapes_accents = "\\u" in place.file.text and place.file.text.isascii()
        return json.dumps(text, ensure_ascii=escapes_accents)[1:-1]
    return text.replace("'", "''") if place.style == SINGLE else text
