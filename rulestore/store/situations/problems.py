"""Problems that say which saved situations they concern."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

from rulestore.importer.errors import Problem, some_of

_MOST_NAMED = 3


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

    def add(self, name: str, problems: Sequence[Problem]) -> None:
        if problems:
            self._by_identity.setdefault(id(problems), (problems, []))[1].append(name)

    def problems(self) -> list[Problem]:
        found: dict[Problem, set[str]] = {}
        for problems, names in self._by_identity.values():
            for each in problems:
                found.setdefault(each, set()).update(names)
        return [replace(each, message=f"{each.message} ({_some(sorted(names))})") for each, names in found.items()]


def _some(names: Sequence[str]) -> str:
    return f"situation{'s' * (len(names) > 1)} {some_of([*map(repr, names)], _MOST_NAMED)}"
