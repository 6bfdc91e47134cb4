"""The arguments that `find`, `cover` and `sweep` have in common, and their checks."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from numbers import Real

from rulestore.importer.errors import error

# Told how much is done, and of how much.
Progress = Callable[[int, int], None]


def followed(rules: Iterable[str]) -> list[str]:
    listed = [rules] if isinstance(rules, str) else list(rules)
    if not listed:
        raise error("no rule is followed", hint="Name the results that matter, such as a net pay.")
    return listed


def check_seconds(seconds: float) -> float:
    if isinstance(seconds, bool) or not isinstance(seconds, Real) or not 0 < float(seconds) < 1e9:
        raise error(f"a time is a number of seconds above zero, not {seconds!r}")
    return float(seconds)
