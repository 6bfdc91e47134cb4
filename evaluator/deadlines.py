"""The time by which a computation must end. Sessions that are made from one another hold the same object."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import monotonic

from rulestore.importer.errors import OUT_OF_TIME, RulestoreError, error


class Deadline:
    """It passes after `seconds`, or once `stop` holds, or with any of the `outer` ones. With none, it never does."""

    def __init__(self, seconds: float | None, *outer: Deadline, stop: Callable[[], bool] | None = None) -> None:
        self._at, self._stop = None if seconds is None else monotonic() + seconds, stop
        self._outer = [each for each in outer if each.is_set]
        self.has_cut_short = False  # whether it has made a computation fail

    @property
    def is_set(self) -> bool:
        return self._at is not None or any(each.is_set for each in self._outer)

    @property
    def seconds_left(self) -> float:
        left = math.inf if self._at is None else -math.inf if self._stop and self._stop() else self._at - monotonic()
        for each in self._outer:
            left = min(left, each.seconds_left)
        return left

    @property
    def has_passed(self) -> bool:
        return self.seconds_left < 0

    def check(self, rule: str = "") -> None:
        if (self._at is not None or self._outer) and self.seconds_left < 0:
            self.has_cut_short = True
            raise error(OUT_OF_TIME, rule=rule or None, code="limit")

    @contextmanager
    def enforced(self) -> Iterator[None]:
        """For work that goes on after a failed evaluation, and so would give a part of its result for the whole."""
        self.check()
        yield
        self.check()

    @contextmanager
    def cutting_short(self) -> Iterator[None]:
        """For work that has something to give even so: the block just ends once this time is over."""
        try:
            yield
        except RulestoreError as fault:
            if not (fault.problems[0].is_out_of_time and self.has_passed):
                raise

    def lift(self) -> None:
        """From now on, only the outer ones count."""
        self._at = None


NEVER = Deadline(None)
