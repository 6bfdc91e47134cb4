"""Problems that say which saved situations they concern."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

from rulestore.importer.errors import Problem

_MOST_NAMED, _MOST_PROBLEMS = 3, 10_000


def about(name: str, problems: Iterable[Problem]) -> list[Problem]:
    return [replace(problem, message=f"situation '{name}': {problem.message}") for problem in problems]


def is_gone_choice(warning: Problem, answer: object) -> bool:
    """In plain evaluation it is only a warning. For a saved answer, it is what a migration is for."""
    return warning.code == "not-a-choice" and answer != "''"


class Concerned:
    """Gives each problem once, however many situations have it."""

    def __init__(self) -> None:
        # Thousands share a few sequences of problems, which are slow to hash.
        self._by_identity: dict[int, tuple[Sequence[Problem], list[str]]] = {}
        self._counted: dict[Problem, tuple[int, list[str]]] = {}  # with the first few names

    def add(self, name: str, problems: Sequence[Problem]) -> None:
        if problems:
            self._by_identity.setdefault(id(problems), (problems, []))[1].append(name)

    def end_batch(self) -> None:
        """These names will not come again, so it is enough to count them."""
        found: dict[Problem, set[str]] = {}
        for problems, names in self._by_identity.values():
            for each in problems:
                found.setdefault(each, set()).update(names)
        for each, own in found.items():
            if each in self._counted or len(self._counted) < _MOST_PROBLEMS:
                count, first = self._counted.get(each, (0, []))
                self._counted[each] = count + len(own), sorted([*first, *own])[: _MOST_NAMED + 1]
        self._by_identity.clear()

    def problems(self) -> list[Problem]:
        self.end_batch()
        return [
            replace(each, message=f"{each.message} ({_some(*concerned)})") for each, concerned in self._counted.items()
        ]


def _some(count: int, first: Sequence[str]) -> str:
    shown = first if count == len(first) else first[:_MOST_NAMED]
    return f"situation{'s' * (count > 1)} {', '.join(map(repr, shown))}" + f" and {count - len(shown):,} more" * (
        count > len(shown)
    )
