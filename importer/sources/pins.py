"""Which JavaScript engine a base is written for, as its package.json says."""

from __future__ import annotations

import json
import re
from pathlib import Path
from typing import NamedTuple

from .trees import Kind, Tree, shown

_VERSION = re.compile(r"(?:npm:publicodes@|workspace:)?[\^~>=v ]*(\d+)\.(\d+)(?:\.(\d+))?(?:-([a-z]+)\.?(\d+)?)?")
_PINNING = ("dependencies", "devDependencies", "resolutions", "overrides")

Release = tuple[int, int, int, str, int]


class Pin(NamedTuple):
    requirement: str  # as written, such as "^1.0.0-beta.73"
    file: str

    @property
    def release(self) -> Release:
        """The lowest that it allows. The stages sort as they follow one another: alpha, beta, rc, stable."""
        found = _VERSION.match(self.requirement)
        assert found
        return int(found[1]), int(found[2]), int(found[3] or 0), found[4] or "stable", int(found[5] or 0)


def find_pin(tree: Tree, folder: Path) -> Pin | None:
    """The nearest. A peer dependency only says what would do, so it counts if nothing above pins more."""
    peer = None
    for each in tree.upwards(folder):
        file = each / "package.json"
        if tree.kind(file) is Kind.FILE:
            content = tree.read(file)
            if pin := _pinned(content, _PINNING, file):
                return pin
            peer = peer or _pinned(content, ("peerDependencies",), file)
    return peer


def _pinned(content: bytes, sections: tuple[str, ...], file: Path) -> Pin | None:
    try:
        package = json.loads(content)
    except (ValueError, RecursionError):
        return None  # npm could not have read it either
    for section in sections if isinstance(package, dict) else ():
        requirement = package[section].get("publicodes") if isinstance(package.get(section), dict) else None
        if isinstance(requirement, str) and len(requirement) < 100 and _VERSION.match(requirement):
            return Pin(requirement, shown(file))
    return None
