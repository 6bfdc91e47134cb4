"""The arguments that `find`, `cover` and `sweep` have in common, and their checks."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable
from numbers import Integral, Real
from typing import NamedTuple

from rulestore.importer.errors import error

# Told how much is done, and of how much.
Progress = Callable[[int, int], None]


class Budget(NamedTuple):
    """With no seconds, nothing in a search looks at the clock, so a seed gives one result on every machine."""

    seconds: float | None
    tries: int | None

    def deadline(self, share: float = 1.0) -> float | None:
        """From now."""
        return None if self.seconds is None else time.monotonic() + self.seconds * share


def budget_of(seconds: float | None, tries: int | None, usual_seconds: float) -> Budget:
    if tries is None:
        return Budget(usual_seconds if seconds is None else check_seconds(seconds), None)
    if isinstance(tries, bool) or not isinstance(tries, Integral) or int(tries) < 1:
        raise error(f"a number of tries is a whole number above zero, not {tries!r}")
    return Budget(None if seconds is None else check_seconds(seconds), int(tries))


def is_past(deadline: float | None) -> bool:
    return deadline is not None and time.monotonic() > deadline


def followed(rules: Iterable[str]) -> list[str]:
    listed = [rules] if isinstance(rules, str) else list(rules)
    if not listed:
        raise error("no rule is followed", hint="Name the results that matter, such as a net pay.")
    return listed


def check_seconds(seconds: float) -> float:
    if isinstance(seconds, bool) or not isinstance(seconds, Real) or not 0 < float(seconds) < 1e9:
        raise error(f"a time is a number of seconds above zero, not {seconds!r}")
    return float(seconds)
