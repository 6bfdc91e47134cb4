"""What `package.json` asks for, once the overrides and the catalogues of its workspace have had their say."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from rulestore.importer.errors import ignoring_faults
from rulestore.importer.sources.documents import parse_mapping
from rulestore.importer.sources.trees import FileType, Tree
from rulestore.importer.text import decode

from .releases import allows, intended, is_range

MANIFEST, PNPM_WORKSPACE = "package.json", "pnpm-workspace.yaml"

SECTIONS = ("dependencies", "devDependencies", "optionalDependencies")
_LONGEST_REQUIREMENT = 200
_MANAGERS = {"package-lock.json": "npm", "npm-shrinkwrap.json": "npm", "yarn.lock": "yarn", "pnpm-lock.yaml": "pnpm"}


class Manifest(NamedTuple):
    folder: Path
    data: Mapping[str, Any]
    pnpm: Mapping[str, Any]  # the workspace file beside it
    manager: str = ""  # npm, yarn, pnpm or bun, if it is declared or one lock file tells

    @property
    def members(self) -> list[str]:
        """The patterns of the packages that its workspace holds."""
        lists = (self.data.get("workspaces"), dig(self.data, "workspaces", "packages"), self.pnpm.get("packages"))
        return [each for listed in lists if isinstance(listed, list) for each in listed if isinstance(each, str)]


class Request(NamedTuple):
    package: str
    name: str  # that it is installed under, which an alias changes
    requirement: str  # as written
    asker: Manifest
    file: Path  # where the requirement is written


def dig(data: Any, *keys: str) -> Any:
    for key in keys:
        data = data.get(key) if isinstance(data, Mapping) else None
    return data


def text_of(tree: Tree, file: Path) -> str:
    """Empty if it cannot be read: the package manager could not have read it either."""
    with ignoring_faults():
        if tree.kind(file) is FileType.FILE:
            return decode(tree.read(file), file.name)
    return ""


def parsed_json(text: str) -> Any:
    with suppress(ValueError, RecursionError):
        return json.loads(text)
    return None


def json_of(tree: Tree, file: Path) -> Any:
    return parsed_json(text_of(tree, file))


def parsed_yaml(text: str) -> Mapping[str, Any]:
    with ignoring_faults():
        return parse_mapping(text.encode(), "a.yaml") if text.strip() else {}
    return {}


def manifests_above(tree: Tree, folder: Path) -> list[Manifest]:
    """Nearest first."""
    found = []
    for each in tree.upwards(folder):
        data, pnpm = json_of(tree, each / MANIFEST), parsed_yaml(text_of(tree, each / PNPM_WORKSPACE))
        if isinstance(data, dict) or pnpm:
            locked = {name for lock, name in _MANAGERS.items() if tree.kind(each / lock) is FileType.FILE}
            declared = str(dig(data, "packageManager") or "").partition("@")[0]
            manager = declared or (locked.pop() if len(locked) == 1 else "")
            found.append(Manifest(each, data if isinstance(data, dict) else {}, pnpm, manager))
    return found


def bare(requirement: str) -> str:
    """Without the protocol, or the package that an alias names."""
    if requirement.startswith("npm:"):
        name, at, rest = requirement[5:].partition("@")
        return rest if at else requirement[4:] if is_range(requirement[4:]) or not name else "*"
    return requirement.removeprefix("workspace:").strip()


def requests(manifests: Sequence[Manifest], package: str) -> Iterator[Request]:
    """Nearest first. A peer dependency only says what would do, and an alias is often a spare, so those come last."""
    aliases = [name for each in manifests for name, text in _listed(each, SECTIONS) if _is_of(package, name, text)]
    searches = [(package, SECTIONS), (package, ("peerDependencies",)), *((name, SECTIONS) for name in aliases)]
    for name, sections in dict.fromkeys(searches):
        for at, asker in enumerate(manifests):
            root = next((each for each in manifests[at:] if each.members), asker)
            for requirement, file in _requirements(root, asker, name, sections):
                if _is_of(package, name, requirement):
                    yield Request(package, name, requirement, asker, file)


def _requirements(root: Manifest, asker: Manifest, name: str, sections: Sequence[str]) -> Iterator[tuple[str, Path]]:
    """An override, then the dependency: the first may name a folder that is on one machine only."""
    written = _dependency(asker, sections, name)
    if written and written.startswith("catalog:"):
        written = _catalogued(root, name, written.removeprefix("catalog:")) or written
    if (written or (root is asker and sections == SECTIONS)) and (forced := _override(root, asker, name, written)):
        yield forced
    if written:
        yield written, asker.folder / MANIFEST


def _listed(manifest: Manifest, sections: Sequence[str]) -> list[tuple[str, str]]:
    return [pair for section in sections for pair in _texts(manifest.data.get(section))]


def _dependency(manifest: Manifest, sections: Sequence[str], name: str) -> str | None:
    return next((text for key, text in _listed(manifest, sections) if key == name), None)


def _is_of(package: str, name: str, requirement: str) -> bool:
    """An alias can give the package another name, or its name to a fork."""
    if requirement.startswith("npm:") and not is_range(requirement[4:]):
        return f"{requirement}@".startswith(f"npm:{package}@")
    return name == package


def _texts(table: Any) -> list[tuple[str, str]]:
    pairs = table.items() if isinstance(table, Mapping) else ()
    return [
        (key, text.strip() or "*") for key, text in pairs if isinstance(text, str) and len(text) < _LONGEST_REQUIREMENT
    ]


def _catalogued(root: Manifest, name: str, catalogue: str) -> str | None:
    routes = [("catalogs", catalogue or "default"), *([("catalog",)] if catalogue in ("", "default") else [])]
    tables = (dig(holder, *route) for holder in (root.pnpm, root.data.get("workspaces"), root.data) for route in routes)
    return next((text for table in tables for key, text in _texts(table) if key == name), None)


def _override(root: Manifest, asker: Manifest, name: str, written: str | None) -> tuple[str, Path] | None:
    """One that is meant for another package's copy, or for another range, or another manager, does not count."""
    owner = str(asker.data.get("name"))
    tables = (  # each with the managers that do not read it
        (PNPM_WORKSPACE, root.pnpm.get("overrides"), ("npm", "yarn")),
        (MANIFEST, dig(root.data, "pnpm", "overrides"), ("npm", "yarn")),
        (MANIFEST, root.data.get("resolutions"), ("npm",)),
        (MANIFEST, dig(root.data, "overrides", owner), ("yarn", "pnpm")),
        (MANIFEST, root.data.get("overrides"), ("yarn", "pnpm")),
    )
    for file, table in (each[:2] for each in tables if root.manager not in each[2]):
        given = {key: dig(value, ".") or value for key, value in table.items()} if isinstance(table, Mapping) else {}
        for key, forced in _texts(given):
            target = key.removeprefix("**/").removeprefix(f"{owner}/").removeprefix(f"{owner}>")
            if target == name or (
                written and target.startswith(f"{name}@") and _selects(target[len(name) + 1 :], written)
            ):
                if forced.startswith("$"):  # as the root's own dependency
                    forced = _dependency(root, SECTIONS, forced[1:]) or ""
                elif forced.startswith("catalog:"):
                    forced = _catalogued(root, name, forced.removeprefix("catalog:")) or forced
                return (forced, root.folder / file) if forced else None
    return None


def _selects(selector: str, written: str) -> bool:
    selector, written = bare(selector), bare(written)
    if selector == written or not is_range(selector) or not (release := intended(written)):
        return selector == written
    major, minor, patch, stage, number = release
    return allows(selector, f"{major}.{minor}.{patch}" + f"-{stage}.{number}" * (stage != "stable"))
