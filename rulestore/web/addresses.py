"""Where pages are: on the server, where the address carries the version and the situation, or in a static site."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from urllib.parse import quote, urlencode

from rulestore.importer.text import fold

ANSWER_PREFIX = "s."


@dataclass(frozen=True)
class Addresses:
    version: str | None = None
    answers: Mapping[str, str] = field(default_factory=dict)
    is_static = False

    @property
    def state(self) -> dict[str, str]:
        return ({"version": self.version} if self.version else {}) | {
            ANSWER_PREFIX + name: typed for name, typed in self.answers.items()
        }

    def _at(self, path: str, **more: str) -> str:
        query = urlencode(self.state | more, errors="replace")
        return f"{path}?{query}" if query else path

    def home(self) -> str:
        return self._at("/")

    def rule(self, name: str) -> str:
        return self._at(f"/rule/{quote(name, safe='')}")

    def compare(self, before: int | None = None, after: int | None = None) -> str:
        return self._at("/compare", **({"before": str(before), "after": str(after)} if before else {}))

    def asset(self, name: str) -> str:
        return f"/static/{name}"


class StaticAddresses(Addresses):
    """All files lie side by side, so the site works from a disk or under any path."""

    is_static = True

    def home(self) -> str:
        return "index.html"

    def rule(self, name: str) -> str:
        words = re.sub(r"[^a-z0-9]+", "-", fold(name)).strip("-")[-80:].strip("-")
        return f"{words or 'rule'}-{hashlib.sha256(name.encode()).hexdigest()[:8]}.html"

    def compare(self, before: int | None = None, after: int | None = None) -> str:
        return "changes.html"

    def asset(self, name: str) -> str:
        return name
