"""What a glob matches, whether it names sources or leaves them out.

Patterns are those of the JavaScript tools: `*` stays in its folder, `**` goes down any number of them, `{a,b}` and
`@(a|b)` are either, and `[^a]`, `[!a]` and `!(a)` are anything else.
"""

from __future__ import annotations

import os
import posixpath
import re
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from pathlib import Path, PurePosixPath

from rulestore.importer.errors import error
from rulestore.importer.text import tidy

from .trees import label
from .typography import without_invisibles

_WILDCARD = re.compile(r"[*?\[{]|[!@+]\(")
_SPECIAL = re.compile(r"[*?\[\]{}()\\]")


def is_pattern(text: str) -> bool:
    return _WILDCARD.search(text) is not None


def alternatives(pattern: str) -> list[str]:
    """One pattern for each choice among its braces."""
    if "{" not in pattern:
        return [pattern]
    import bracex

    try:
        return bracex.expand(pattern, keep_escapes=True)
    except bracex.ExpansionLimitException:
        raise error("the pattern has too many alternatives", file=pattern) from None


@lru_cache(maxsize=256)
def matcher(part: str) -> Callable[[str], bool]:
    """For one name, and no braces. Brackets are common in names, so a pattern also matches as it is written."""
    plain, readings = _as_seen(part), []
    if is_pattern(plain) or "\\" in plain:
        from wcmatch import fnmatch

        flags = fnmatch.DOTMATCH | fnmatch.CASE | fnmatch.FORCEUNIX
        try:
            readings = [fnmatch.compile(plain, flags=flags | more) for more in (0, fnmatch.EXTMATCH)]
        except (re.error, RecursionError):
            raise error("cannot read this pattern", file=part, hint="Check its brackets.") from None

    def matches(name: str) -> bool:
        seen = _as_seen(label(Path(name)))
        return seen == plain or (name != ".." and any(each.match(seen) for each in readings))

    return matches


def _as_seen(text: str) -> str:
    """Two names that look alike are one: nobody can tell which space or apostrophe a file's name holds."""
    return tidy(without_invisibles(text))


def also_from(folder: Path, patterns: Iterable[str]) -> tuple[str, ...]:
    """For patterns that were typed in one folder, and are used from another."""
    start = _SPECIAL.sub(r"\\\g<0>", folder.as_posix())
    return tuple(each for pattern in patterns for each in (pattern, posixpath.join(start, pattern)) if pattern)


class Ignored:
    """Whether a path is left out, by itself or with a folder above it.

    A pattern starts from one of `folders`. One with no slash also matches at any depth below `top`.
    """

    def __init__(self, patterns: Sequence[str], top: Path, folders: Iterable[Path]) -> None:
        self._top, self._folders = top, dict.fromkeys((top, *folders))
        given = (posixpath.normpath(each) for pattern in patterns for each in alternatives(_as_seen(pattern)))
        self._patterns = [PurePosixPath(each).parts for each in given if each != "."]

    def __call__(self, path: Path) -> bool:
        if not self._patterns:
            return False
        spellings = [Path(os.path.relpath(path, folder)).parts for folder in self._folders]
        inner = path.relative_to(self._top).parts if path.is_relative_to(self._top) else (path.name,)
        return any(
            (len(parts) == 1 and any(map(matcher(parts[0]), inner)))
            or any(_leads_into(parts, names) for names in ([path.parts] if parts[0] == "/" else spellings))
            for parts in self._patterns
        )


def _leads_into(parts: Sequence[str], names: Sequence[str]) -> bool:
    """Whether a pattern matches the path, or a folder above it."""
    # `a/**` leaves out the folder itself, which then need not be readable. `*/**` must spare the files beside it.
    if len(parts) > 1 and parts[-1] == "**":
        parts = [*parts[:-1], "*"] if is_pattern(parts[-2]) else parts[:-1]
    depths = {0}  # how many names the parts so far may have matched
    for part in parts:
        if part == "**":
            depths = {end for at in depths for end in range(at, len(names) + 1) if ".." not in names[at:end]}
        else:
            depths = {at + 1 for at in depths if at < len(names) and matcher(part)(names[at])}
    return bool(depths)
