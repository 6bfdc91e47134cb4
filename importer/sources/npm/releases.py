"""Versions and ranges, as npm writes them."""

from __future__ import annotations

import re
from functools import lru_cache

# The stages sort as they follow one another: alpha, beta, rc, stable.
Release = tuple[int, int, int, str, int]

_VERSION = re.compile(r"(\d{1,9})\.(\d{1,9})\.(\d{1,9})(?:-([a-z]*)\.?(\d{1,9})?[\w.-]*)?(?:\+[\w.-]+)?", re.ASCII)
_WRITTEN = re.compile(r"(\d+\.\d+)(\.\d+(?:-[\w.-]+)?)?", re.ASCII)
_RANGE_START = re.compile(r"[\^~<>=v\s]*(?:\d|[xX*](?![\w-]))")

# A range is tried on these, beside the versions that it writes. They need only tell the dialects and their ends apart.
_LANDMARKS = (
    *(f"1.0.0-beta.{number}" for number in range(1, 78)),
    *(f"1.0.0-rc.{number}" for number in range(1, 8)),
    *(f"1.{minor}.{patch}" for minor in range(11) for patch in (0, 99)),
)


def release_of(version: str) -> Release | None:
    if (found := _VERSION.fullmatch(version.lstrip("=v "))) is None:
        return None
    stage = "stable" if found[4] is None else found[4]
    return int(found[1]), int(found[2]), int(found[3]), stage, int(found[5] or 0)


def is_range(requirement: str) -> bool:
    """As against a tag, a folder or an address, which do not say what they stand for."""
    return _RANGE_START.match(requirement) is not None


def allows(requirement: str, version: str) -> bool:
    if exact := release_of(requirement):
        return exact == release_of(version)
    return not _is_narrow(requirement) or bool(_among(requirement, (version,)))


def allowed(requirement: str) -> list[Release]:
    """From the oldest to the newest, but not all those between."""
    if exact := release_of(requirement):
        return [exact]
    return _among(requirement, (*_written(requirement), *_LANDMARKS)) if is_range(requirement) else []


def intended(requirement: str) -> Release | None:
    """The one that its authors had when they wrote the range, or else the newest. `*` says nothing."""
    if exact := release_of(requirement):
        return exact
    if not _is_narrow(requirement):
        return None
    written = _among(requirement, _written(requirement))
    if not written and not allowed(requirement):  # such as `2.x`
        written = _among(requirement, tuple(f"{major}.0.0" for major in re.findall(r"\d+", requirement)))
    return written[0] if written else max(allowed(requirement), default=None)


def _is_narrow(requirement: str) -> bool:
    """`*` took the betas too, when they were the latest."""
    return is_range(requirement) and any(map(str.isdigit, requirement))


def _written(requirement: str) -> tuple[str, ...]:
    return tuple(start + (rest or ".0") for start, rest in _WRITTEN.findall(requirement))


@lru_cache(maxsize=256)
def _among(requirement: str, versions: tuple[str, ...]) -> list[Release]:
    import nodesemver

    try:
        wanted = nodesemver.Range(requirement, loose=True)
        return sorted(release for each in versions if (release := release_of(each)) and wanted.test(each))
    except (ValueError, TypeError):
        return []
