"""The manual's entry for each keyword of the language, for editors and other tools to show."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from types import MappingProxyType
from typing import Any

_ENTRY = re.compile(r"^### ([^\n]*)\n\n(.*?)(?=^##|\Z)", re.MULTILINE | re.DOTALL)
_KEYWORD = re.compile(r"`([^`]+)`")
_OTHER_NAMES = re.compile(r"((?:`[^`]+`(?:\sand\s)?)+)\s(?:is\sanother\sname|are\sother\snames)\sfor\sit")
_KEY_ROW = re.compile(r"^\| `([^`]+)` \| (.*) \|$", re.MULTILINE)
_LINK = re.compile(r"\[([^\]]+)\]\([^)]+\)")


@dataclass(frozen=True)
class Mechanism:
    keyword: str
    summary: str  # the first paragraph
    keys: Mapping[str, str]  # those that go under it, each with its meaning
    text: str  # the whole entry, as Markdown

    def to_json(self) -> dict[str, Any]:
        return vars(self) | {"keys": dict(self.keys)}


def mechanisms() -> Mapping[str, Mechanism]:
    """By keyword, in the order of the manual."""
    return _read_entries()


@cache
def _read_entries() -> Mapping[str, Mechanism]:
    found = {}
    for heading, body in _ENTRY.findall((files("rulestore.manual") / "mechanisms.md").read_text("utf-8")):
        text = _LINK.sub(r"\1", body).strip()  # links lead nowhere outside the manual
        summary, keys = " ".join(text.partition("\n\n")[0].split()), MappingProxyType(dict(_KEY_ROW.findall(text)))
        for keyword in _KEYWORD.findall(heading + "".join(_OTHER_NAMES.findall(text))):
            found[keyword] = Mechanism(keyword, summary, keys, text)
    return MappingProxyType(found)
