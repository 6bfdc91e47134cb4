"""Builds the addresses of pages: on the server, with the version and the situation in them, or in a static site."""

from __future__ import annotations

import hashlib
import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Any
from urllib.parse import quote, urlencode

from rulestore.importer.text import fold

ANSWER_PREFIX = "s."
START_PREFIX = "start."  # in a form, what a field holds for the starting answer
UNANSWERED = "?"  # as an answer, it takes a starting answer back


def as_typed(answer: Any) -> str:
    """An answer of a situation, as an address holds it. Three decimals could be taken for thousands."""
    if isinstance(answer, date):
        return f"{answer.day:02}/{answer.month:02}/{answer.year:04}"
    if isinstance(answer, Mapping):
        text = answer["constant"].get("nodeValue") if isinstance(answer.get("constant"), Mapping) else None
        return text if isinstance(text, str) else json.dumps(answer, ensure_ascii=False, default=as_typed)
    text = ("oui" if answer else "non") if isinstance(answer, bool) else str(answer)
    text = re.sub(r"^(-?\d+)\.0(?!\S)", r"\1", text)
    return re.sub(r"^(-?[1-9]\d{0,2}[.,]\d{3})(?!\d)", r"\g<1>0", text)


@dataclass(frozen=True)
class Addresses:
    version: str | None = None
    answers: Mapping[str, str] = field(default_factory=dict)
    situation: str | None = None  # the named or saved one that the answers are laid over
    lang: str | None = None  # if the visitor has chosen one
    today: date | None = None  # if the rules read it
    check: str | None = None  # a digest of what the address names but does not hold: the rules and the starting answers
    is_static = False

    @cached_property
    def state(self) -> dict[str, str]:
        chosen = {"version": self.version, "today": self.today and self.today.isoformat(), "check": self.check}
        chosen |= {"lang": self.lang, "situation": self.situation}
        answers = {ANSWER_PREFIX + name: typed for name, typed in self.answers.items()}
        return {key: str(value) for key, value in chosen.items() if value} | answers

    @cached_property
    def _query(self) -> str:
        return urlencode(self.state, errors="replace")

    def at(self, path: str, **more: str | Sequence[str]) -> str:
        query = "&".join(filter(None, (self._query, urlencode(more, doseq=True, errors="replace"))))
        return f"{path}?{query}" if query else path

    def home(self) -> str:
        return self.at("/")

    def rule(self, name: str, **more: str) -> str:
        return self.at(f"/rule/{quote(name, safe='')}", **more)

    def curve(self, name: str, **more: str) -> str:
        return self.at(f"/curve/{quote(name, safe='')}", **more)

    def compare(self, before: int | None = None, after: int | None = None, rules: Sequence[str] = ()) -> str:
        return self.at("/compare", **({"before": str(before), "after": str(after)} if before else {}), rule=rules)

    def asset(self, name: str) -> str:
        return f"/static/{name}"


class StaticAddresses(Addresses):
    """All files lie side by side, so the site works from a disk or under any path."""

    is_static = True

    def home(self) -> str:
        return "index.html"

    def rule(self, name: str, **more: str) -> str:
        words = re.sub(r"[^a-z0-9]+", "-", fold(name)).strip("-")[-80:].strip("-")
        return f"{words or 'rule'}-{hashlib.sha256(name.encode()).hexdigest()[:8]}.html"

    def compare(self, before: int | None = None, after: int | None = None, rules: Sequence[str] = ()) -> str:
        return "changes.html"

    def asset(self, name: str) -> str:
        return name
