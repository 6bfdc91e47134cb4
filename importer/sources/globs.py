"""Which files a folder or a pattern stands for.

Patterns are those of the JavaScript tools: `*` stays in its folder, `**` goes down any number of them, and `{a,b}` is
either. Neither enters a hidden folder or `node_modules` unless the pattern names it.
"""

from __future__ import annotations

import fnmatch
import os
import re
import unicodedata
from collections.abc import Iterator, Sequence
from pathlib import Path

from rulestore.importer.errors import error

from .trees import Kind, Tree, label, shown

RULE_SUFFIXES = (".publicodes", ".yaml", ".yml")

_WILDCARD = re.compile(r"[*?\[{]")


def is_pattern(text: str) -> bool:
    return _WILDCARD.search(text) is not None


def expand(tree: Tree, pattern: str, start: Path) -> list[Path]:
    """The files and folders that match, from `start`. A last `**` stands for the folder before it."""
    import bracex

    found: set[Path] = set()
    try:
        alternatives = bracex.expand(unicodedata.normalize("NFC", pattern).replace("\\", "\\\\"))
    except bracex.ExpansionLimitException:
        raise error("the pattern has too many alternatives", file=pattern) from None
    for each in alternatives:
        parts = list(Path(each).parts)
        matches = [Path(parts.pop(0)) if Path(each).anchor else start]
        while parts and parts[-1] == "**":
            parts.pop()
        for part in parts:
            matches = [
                path for folder in matches if tree.kind(folder) is Kind.FOLDER for path in _step(tree, folder, part)
            ]
            matches = list(dict.fromkeys(matches))
        found.update(matches)
    return sorted(found)


def _step(tree: Tree, folder: Path, part: str) -> Iterator[Path]:
    if part == "**":
        yield from _folders(tree, folder)
    elif path := tree.existing(folder / part):
        yield path
    elif is_pattern(part):
        for name in tree.names(folder):
            if fnmatch.fnmatchcase(label(Path(name)), part) and (part[0] == "." or not _is_hidden(name)):
                yield folder / name


def files_under(tree: Tree, top: Path, ignored: Ignored) -> Iterator[Path]:
    for folder in _folders(tree, top, ignored):
        for name in tree.names(folder):
            path = folder / name
            if not name.lower().endswith((*RULE_SUFFIXES, ".json")) or _is_hidden(name) or ignored(path):
                continue
            if (kind := tree.kind(path)) is Kind.FILE:
                yield path
            elif kind is Kind.OTHER and name.lower().endswith(RULE_SUFFIXES):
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
            if _is_hidden(name) or (ignored and ignored(path)) or tree.kind(path) is not Kind.FOLDER:
                continue
            # Links come last, so that a folder is known by its own name; one that leads back up is a loop.
            if (target := tree.real(path)) == real / name:
                pending.append(path)
            elif not real.is_relative_to(target):
                pending.insert(0, path)


def _is_hidden(name: str) -> bool:
    return name.startswith(".") or name == "node_modules"


class Ignored:
    """Whether a path is left out. A pattern starts from one of `folders`; one with no slash matches at any depth."""

    def __init__(self, patterns: Sequence[str], folders: Sequence[Path]) -> None:
        self._folders, self._matches = folders, None
        if patterns:
            from wcmatch import glob

            given = [unicodedata.normalize("NFC", each).removeprefix("./").rstrip("/") for each in patterns]
            flags = glob.GLOBSTAR | glob.BRACE | glob.DOTGLOB | glob.CASE | glob.FORCEUNIX
            self._matches = glob.compile([*given, *(f"{each}/**" for each in given)], flags=flags).match

    def __call__(self, path: Path) -> bool:
        if self._matches is None:
            return False
        spellings = [path, *(Path(os.path.relpath(path, folder)) for folder in self._folders)]
        inner = path.relative_to(self._folders[0]).parts if path.is_relative_to(self._folders[0]) else (path.name,)
        return any(self._matches(label(each)) for each in (*spellings, *map(Path, inner)))
