"""Which JavaScript engine a base is written for, and which compiler brings its imports."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from rulestore.importer.sources.trees import Tree, shown

from .installed import Installed, find_installed
from .manifests import Manifest, bare, manifests_above, requests
from .releases import Release, allowed, allows, intended, release_of

_ENGINE = "publicodes"
_EARLY_COMPILER, _COMPILER = "@incubateur-ademe/publicodes-tools", "@publicodes/tools"
_FIRST_WITH_NAMESPACES = (0, 3)

# What makes exported sources read as those of that compiler again.
EARLY_MANIFEST = f'{{"devDependencies": {{"{_EARLY_COMPILER}": "0.2.1"}}}}\n'


class Pin(NamedTuple):
    requirement: str  # as written, such as "^1.0.0-beta.73"
    file: str
    installed: tuple[Installed, ...] = ()

    @classmethod
    def from_json(cls, data: Sequence[Any]) -> Pin:
        return cls(data[0], data[1], tuple(Installed(*each) for listed in data[2:] for each in listed))

    @property
    def used(self) -> Installed | None:
        """One that the requirement rules out is stale: the next install replaces it."""
        return next((each for each in self.installed if allows(bare(self.requirement), each.version)), None)

    @property
    def release(self) -> Release | None:
        return release_of(used.version) if (used := self.used) else intended(bare(self.requirement))

    @property
    def candidates(self) -> list[Release]:
        """Those that a range leaves open, if nothing says which is used."""
        return [] if self.used else allowed(bare(self.requirement))


class Pins(NamedTuple):
    engine: Pin | None
    imports_keep_names: bool  # as before `importer!` put them under their package's name


def find_pins(tree: Tree, folder: Path) -> Pins:
    manifests = manifests_above(tree, folder)
    engine, early = (next(_pins(tree, manifests, package), None) for package in (_ENGINE, _EARLY_COMPILER))
    is_early = early is not None and (early.release or _FIRST_WITH_NAMESPACES) < _FIRST_WITH_NAMESPACES
    return Pins(engine, is_early and not any(requests(manifests, _COMPILER)))


def asked_release(tree: Tree, folder: Path, package: str) -> tuple[str, str]:
    """The requirement, and the release that a lock file gives. Either may be empty."""
    manifests = manifests_above(tree, folder)
    for request in requests(manifests, package):
        locked = (each.version for each in find_installed(tree, request, manifests) if "node_modules" not in each.file)
        return request.requirement, next(locked, "")
    return "", ""


def _pins(tree: Tree, manifests: Sequence[Manifest], package: str) -> Iterator[Pin]:
    for request in requests(manifests, package):
        pin = Pin(request.requirement, shown(request.file), tuple(find_installed(tree, request, manifests)))
        if pin.release:
            yield pin
