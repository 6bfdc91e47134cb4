"""Which release of a package a project really has: as its lock file says, or `node_modules`, or its workspace."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from rulestore.importer.errors import ignoring_faults
from rulestore.importer.sources.globs import expand
from rulestore.importer.sources.trees import Tree, shown

from .manifests import MANIFEST, SECTIONS, Manifest, Request, bare, dig, json_of, parsed_json, parsed_yaml, text_of
from .releases import allows, release_of

_FOLDER_PROTOCOLS = ("file:", "link:", "portal:", "./", "../")
_LISTS_OF_PNPM = re.compile(r"^(?:packages|snapshots):.*(?:\n(?: .*)?(?=\n|\Z))*|^---$", re.MULTILINE)
_YARN_ENTRY = re.compile(r'^(\S.*):\n +version:? "?([^"\s]+)', re.MULTILINE)
_LAST_VERSION = re.compile(r"(?:.*?[@/])??(\d+\.\d+\.\d+[^_(]*)")


class Installed(NamedTuple):
    version: str
    file: str  # that says so


def find_installed(tree: Tree, request: Request, manifests: Sequence[Manifest]) -> list[Installed]:
    """The surest first. A lock comes before `node_modules`, so that the disk and a commit are read alike."""
    above = [each for each in manifests if request.asker.folder.is_relative_to(each.folder)]
    found = [*_locked(tree, request, above), *_in_node_modules(tree, request)]
    known = _known(found)
    if not any(allows(bare(request.requirement), each.version) for each in known):
        known = _known(list(_in_folders(tree, request, above))) + known
    # A package that was never published has the version that `npm init` gave it.
    is_local = request.requirement.startswith((*_FOLDER_PROTOCOLS, "workspace:"))
    return [each for each in known if not (is_local and each.version == "1.0.0")]


def _known(found: list[tuple[object, Path]]) -> list[Installed]:
    versions = ((_LAST_VERSION.match(text), file) for text, file in found if isinstance(text, str) and len(text) < 300)
    # Yarn gives the version 0.0.0-use.local to a member of the workspace.
    return [Installed(v[1], shown(file)) for v, file in versions if v and release_of(v[1]) and v[1][:5] != "0.0.0"]


def _locked(tree: Tree, request: Request, above: Sequence[Manifest]) -> list[tuple[object, Path]]:
    """From the nearest folder that has a lock. Of several, that of the declared package manager comes first."""
    for root in above:
        member = PurePosixPath(request.asker.folder.relative_to(root.folder).as_posix())
        locks = [(root.folder / name, read) for name, _, read in sorted(_LOCKS, key=lambda e: e[1] != root.manager)]
        if found := [(read(text, request, member), file) for file, read in locks if (text := text_of(tree, file))]:
            return found
    return []


def _in_npm_lock(text: str, request: Request, member: PurePosixPath) -> object:
    lock = parsed_json(text)
    for folder in (member, *member.parents):
        if entry := dig(lock, "packages", str(folder / "node_modules" / request.name)):
            return dig(dig(lock, "packages", str(dig(entry, "resolved"))) if dig(entry, "link") else entry, "version")
    return dig(lock, "dependencies", request.name, "version")  # as npm 6 wrote it


def _in_yarn_lock(text: str, request: Request, _: PurePosixPath) -> object:
    """Yarn 1 has a format of its own, and later ones write YAML of the same shape."""
    start, found = f"{request.name}@", dict[str, str]()
    for heading, version in _YARN_ENTRY.findall(text):
        for descriptor in heading.split(",") if start in heading else ():
            if (descriptor := descriptor.strip('" ')).startswith(start):
                found[bare(descriptor.removeprefix(start))] = version
    is_alone = len(set(found.values())) == 1
    return found.get(bare(request.requirement)) or (next(iter(found.values())) if is_alone else None)


def _in_pnpm_lock(text: str, request: Request, member: PurePosixPath) -> object:
    """Only the head is parsed: the lists that follow are most of the file."""
    head = parsed_yaml(_LISTS_OF_PNPM.sub("", text.rpartition("\n---\n")[2]))
    importer = dig(head, "importers", str(member)) or head
    entries = (dig(importer, section, request.name) for section in SECTIONS)
    return next((dig(entry, "version") or entry for entry in entries if entry), None)


def _in_bun_lock(text: str, request: Request, _: PurePosixPath) -> object:
    """It is JSON with trailing commas. A member's own copy is listed under the member's name."""
    keys = (f"{request.asker.data.get('name')}/{request.name}", request.name)
    entries = (re.search(rf'"{re.escape(key)}":\s*\[\s*"([^"]+)"', text) for key in keys)
    return next((entry[1] for entry in entries if entry), None)


_LOCKS: tuple[tuple[str, str, Callable[[str, Request, PurePosixPath], object]], ...] = (
    ("npm-shrinkwrap.json", "npm", _in_npm_lock),
    ("pnpm-lock.yaml", "pnpm", _in_pnpm_lock),
    ("yarn.lock", "yarn", _in_yarn_lock),
    ("bun.lock", "bun", _in_bun_lock),
    ("package-lock.json", "npm", _in_npm_lock),
)


def _in_node_modules(tree: Tree, request: Request) -> Iterator[tuple[object, Path]]:
    for folder in tree.upwards(request.asker.folder):
        file = folder / "node_modules" / request.name / MANIFEST
        if version := dig(json_of(tree, file), "version"):
            yield version, file
            return


def _in_folders(tree: Tree, request: Request, above: Sequence[Manifest]) -> Iterator[tuple[object, Path]]:
    """A package that lies in the repository itself is in no lock."""
    places = [(pattern, root.folder) for root in above for pattern in root.members]
    if request.requirement.startswith(_FOLDER_PROTOCOLS):
        places = [(request.requirement.rpartition(":")[2], request.file.parent)]
    for pattern, start in places:
        with ignoring_faults():
            for file in expand(tree, f"{pattern}/{MANIFEST}", start):
                if dig(data := json_of(tree, file), "name") == request.package:
                    yield data.get("version"), file
