"""The replacements of one rule, indexed so that a reader finds its own without going through them all."""

from __future__ import annotations

from rulestore.importer.definitions import Replacer


class Rivals:
    def __init__(self, name: str, every: tuple[Replacer, ...]) -> None:
        self.outcomes = outcomes_of(name, every)
        self._every, self._own = every, {each.rule for each in every}
        self._is_scoped = any(each.within or each.outside for each in every)
        self._by_scope: dict[str, list[int]] = {}
        for at, each in enumerate(every):
            for scope in each.within or ("",):
                self._by_scope.setdefault(scope, []).append(at)
        self._lengths = set(map(len, self._by_scope))

    def for_reader(self, reader: str) -> tuple[Replacer, ...]:
        """The very tuple of all of them, if all apply."""
        if not self._is_scoped and reader not in self._own:
            return self._every
        positions = {at for length in self._lengths for at in self._by_scope.get(reader[:length], ())}
        found = (self._every[at] for at in sorted(positions))
        return tuple(each for each in found if each.rule != reader and not reader.startswith(each.outside))


def outcomes_of(name: str, replacers: tuple[Replacer, ...]) -> tuple[tuple[str, ...], bool]:
    """The rules that a reference may turn out to read, and whether something can disable it."""
    givers = (each.rule for each in replacers if each.gives_own_value and not each.disables)
    return (*givers, name), any(each.disables for each in replacers)
