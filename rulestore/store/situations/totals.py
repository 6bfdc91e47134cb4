"""What a recomputation comes to, for each rule."""

from __future__ import annotations

from collections import Counter, defaultdict
from math import fsum
from typing import NamedTuple

from .records import RuleNames

_Key = tuple[int, str | None]  # a rule, and a unit


class Total(NamedTuple):
    """Of one rule, over all the situations in which it has this unit."""

    rule: str
    unit: str | None
    results: int
    moved: int
    total: float | None  # None if no result is a number
    difference: float | None


class Tally:
    def __init__(self) -> None:
        self.numbers = defaultdict[_Key, list[float | None]](list)
        self.moves = defaultdict[_Key, list[float | None]](list)  # their differences

    def totals(self, names: RuleNames) -> list[Total]:
        """What is no number has no unit, and counts with its rule's commonest."""
        amounts = {key: found for key, each in self.numbers.items() if (found := _known(each))}
        commonest = dict(sorted(amounts, key=lambda key: len(amounts[key])))
        counts, moves = Counter[_Key](), defaultdict[_Key, list[float | None]](list)

        def line_of(rule: int, unit: str | None) -> _Key:
            return (rule, unit) if unit or (rule, unit) in amounts else (rule, commonest.get(rule))

        for key, numbers in self.numbers.items():
            counts[line_of(*key)] += len(numbers)
        for key, moved in self.moves.items():
            moves[line_of(*key)] += moved
        totals = []
        for key in counts.keys() | moves.keys():
            total, differences = fsum(amounts[key]) if key in amounts else None, _known(moves[key])
            difference = fsum(differences) if differences or key in amounts else None
            totals.append(Total(names[key[0]], key[1], counts[key], len(moves[key]), total, difference))
        return sorted(totals, key=lambda each: (each.rule, -each.results, each.unit or ""))


def _known(numbers: list[float | None]) -> list[float]:
    return [each for each in numbers if each is not None]
