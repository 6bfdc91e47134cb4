"""The arguments that `find`, `cover` and `sweep` have in common, and their checks."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from numbers import Integral, Real
from typing import NamedTuple

from rulestore.evaluator.deadlines import Deadline
from rulestore.importer.errors import error

# Told how much is done, and of how much.
Progress = Callable[[int, int], None]


class Budget(NamedTuple):
    """With no seconds, nothing in a search looks at the clock, so a seed gives one result on every machine."""

    seconds: float | None
    tries: int | None
    limit: Deadline  # the caller's own

    def deadline(self, share: float = 1.0) -> Deadline:
        """From now."""
        return Deadline(None if self.seconds is None else self.seconds * share, self.limit)


def budget_of(seconds: float | None, tries: int | None, usual_seconds: float, limit: Deadline) -> Budget:
    if tries is None:
        return Budget(usual_seconds if seconds is None else check_seconds(seconds), None, limit)
    if isinstance(tries, bool) or not isinstance(tries, Integral) or int(tries) < 1:
        raise error(f"a number of tries is a whole number above zero, not {tries!r}")
    return Budget(None if seconds is None else check_seconds(seconds), int(tries), limit)


def followed(rules: Iterable[str]) -> list[str]:
    listed = [rules] if isinstance(rules, str) else list(rules)
    if not listed:
        raise error("no rule is followed", hint="Name the results that matter, such as a net pay.")
    return listed


def check_seconds(seconds: float) -> float:
    if isinstance(seconds, bool) or not isinstance(seconds, Real) or not 0 < float(seconds) < 1e9:
        raise error(f"a time is a number of seconds above zero, not {seconds!r}")
    return float(seconds)
