"""Which files a folder or a pattern stands for.

Neither `*` nor `**` enters a hidden folder or `node_modules`, unless the pattern names it.
"""

from __future__ import annotations

import os
from collections.abc import Iterator
from itertools import takewhile
from pathlib import Path

from rulestore.importer.errors import error

from .patterns import Ignored, alternatives, is_pattern, matcher
from .trees import FileType, Tree, label, shown

RULE_SUFFIXES = (".publicodes", ".yaml", ".yml")


def fixed_part(pattern: str, start: Path) -> Path:
    """The folder that holds all that the pattern can match."""
    folders = takewhile(lambda part: not is_pattern(part), Path(pattern).parts[:-1])
    return Path(os.path.abspath(start.joinpath(*folders)))


def expand(tree: Tree, pattern: str, start: Path, ignored: Ignored | None = None) -> list[Path]:
    """The files and folders that match, from `start`. A last `**` stands for the folder before it."""
    found: set[Path] = set()
    for each in alternatives(pattern):
        written = Path(each).parts
        # A revision knows no folder above its repository, so the walk starts from the lowest that is plainly named.
        starts = ((tree.existing(start.joinpath(*written[:depth])), depth) for depth in range(len(written), -1, -1))
        lowest, depth = next((pair for pair in starts if pair[0]), (None, 0))
        parts, matches = list(written[depth:]), [lowest] if lowest else []
        while parts and parts[-1] == "**":
            parts.pop()
        for part in parts:
            folders = [folder for folder in matches if tree.kind(folder) is FileType.FOLDER]
            steps = (path for folder in folders for path in _step(tree, folder, part, ignored))
            matches = list(dict.fromkeys(steps))
        found.update(matches)
    # In the order of a folder's files, since that of the rules can count.
    return sorted(found, key=lambda path: label(path) + "/" * (tree.kind(path) is FileType.FOLDER))


def _step(tree: Tree, folder: Path, part: str, ignored: Ignored | None) -> Iterator[Path]:
    if part == "**":
        yield from _folders(tree, folder, ignored)
    elif path := tree.existing(folder / part):
        yield path
    else:
        for name in filter(matcher(part), tree.names(folder)):
            is_seen = part[0] == "." or not _is_hidden(name)
            if is_seen and not (ignored and ignored(folder / name)):
                yield folder / name


def files_under(tree: Tree, top: Path, ignored: Ignored) -> Iterator[Path]:
    for folder in _folders(tree, top, ignored):
        for name in tree.names(folder):
            path = folder / name
            if not name.lower().endswith((*RULE_SUFFIXES, ".json")) or _is_hidden(name) or ignored(path):
                continue
            if (kind := tree.kind(path)) is FileType.FILE:
                yield path
            elif kind is FileType.OTHER and name.lower().endswith(RULE_SUFFIXES):
                raise error("this is a broken link, or not a regular file", file=shown(path), hint="Mend or remove it.")


def _folders(tree: Tree, top: Path, ignored: Ignored | None = None) -> Iterator[Path]:
    pending, seen = [top], set[Path]()
    while pending:
        folder = pending.pop()
        if (real := tree.real(folder)) in seen:
            continue
        seen.add(real)
        yield folder
        for name in tree.names(folder):
            path = folder / name
            if _is_hidden(name) or (ignored and ignored(path)) or tree.kind(path) is not FileType.FOLDER:
                continue
            # Links come last, so that a folder is known by its own name; one that leads back up is a loop.
            if (target := tree.real(path)) == real / name:
                pending.append(path)
            elif not real.is_relative_to(target):
                pending.insert(0, path)


def _is_hidden(name: str) -> bool:
    return name.startswith(".") or name == "node_modules"
