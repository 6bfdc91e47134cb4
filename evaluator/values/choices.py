"""A rule's choices, indexed: a list of towns has thousands, and a batch may give each of them."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Sequence
from functools import cached_property
from typing import Any

from rulestore.importer.errors import shorten

from .payloads import Site, Value, convert
from .units import parse_unit


class Choices:
    def __init__(self, listed: Sequence[tuple[Any, str | None]]) -> None:
        self.listed = listed  # each with its unit
        self._texts = {option for option, _ in listed if isinstance(option, str)}
        self._numbers_by_unit: dict[str | None, list[float]] = {}
        for option, unit in sorted((each for each in listed if isinstance(each[0], float)), key=lambda each: each[0]):
            self._numbers_by_unit.setdefault(unit, []).append(option)

    def include(self, value: Value, site: Site) -> bool:
        payload, unit, _ = value
        if isinstance(payload, str):
            # A choice among the choices of a choice is written 'a . b'.
            return payload in self._texts or payload.partition(" . ")[0] in self._texts
        for wanted, numbers in self._numbers_by_unit.items() if isinstance(payload, float) else ():
            number, mismatch = convert(payload, unit, parse_unit(wanted), site)
            if not mismatch and (at := bisect_left(numbers, number)) < len(numbers) and numbers[at] == number:
                return True
        return False

    @cached_property
    def summary(self) -> str:
        shown = (f"'{option}'" if isinstance(option, str) else f"{option:g}" for option, _ in self.listed)
        return shorten(", ".join(shown), 300)
