"""The public `Migration`: the ecosystem's file of renamed answers and choices."""

from __future__ import annotations

import re
from collections.abc import Callable, Container, Iterable, Mapping
from typing import Any

from rulestore.importer.errors import Problem, error, shorten
from rulestore.importer.text import tidy, typed_name

from .documents import line_of
from .situations import Situation, read_table
from .trees import StrPath

KEYS, VALUES = "keysToMigrate", "valuesToMigrate"

_WRAPPERS = ("valeur", "nodeValue", "constant")
_QUOTED = re.compile(r"""['"“](.*)['"”]""")
_NUMBER = re.compile(r"-?(0|[1-9][0-9]*)(\.[0-9]+)?")  # with a leading zero it is a code


class Migration:
    """The ecosystem's `keysToMigrate` and `valuesToMigrate`. A target of '' drops the answer; renames do not chain."""

    def __init__(self, given: StrPath | Mapping[str, Any]) -> None:
        """From a file, or from its content."""
        table, path = (given, "the migration") if isinstance(given, Mapping) else (read_table(given), given)
        keys, values = (table.get(name) or {} for name in (KEYS, VALUES))
        if (
            not table
            or table.keys() - {KEYS, VALUES}
            or not (isinstance(keys, Mapping) and isinstance(values, Mapping))
        ):
            raise error(f"expected the mappings '{KEYS}' and '{VALUES}'", file=str(path))
        for name, changes in values.items():
            if not isinstance(changes, Mapping):
                raise error(f"expected old and new values under '{name}'", file=str(path), line=line_of(values, name))
        for old in (old for old, new in keys.items() if isinstance(new, (Mapping, list))):
            raise error(f"expected one new name for '{old}', or ''", file=str(path), line=line_of(keys, old) or None)
        self._keys = {typed_name(old): tidy(str(new or "")) for old, new in keys.items()}
        self._values = {
            typed_name(name): {spelling(old): new for old, new in each.items()} for name, each in values.items()
        }
        self._named = {*self._keys, *map(typed_name, self._keys.values())}

    def to_json(self) -> dict[str, Any]:
        return {KEYS: dict(self._keys), VALUES: {name: dict(each) for name, each in self._values.items()}}

    def without(self, *earlier: Migration) -> Migration:
        """The instructions that none of these has. A base's file usually grows from one release to the next."""
        return self._less({instruction for each in earlier for instruction in each._instructions()})

    def _less(self, done: Container[tuple[str, str | None, str]]) -> Migration:
        keys = {old: new for old, new in self._keys.items() if (old, None, new) not in done}
        values = {
            name: {old: new for old, new in changes.items() if (name, old, str(new)) not in done}
            for name, changes in self._values.items()
        }
        left = Migration({KEYS: keys, VALUES: values})
        left._named = self._named
        return left

    def __bool__(self) -> bool:
        return bool(self._instructions())

    def rename(self, rules: Iterable[str]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(filter(None, (self._keys.get(rule, rule) for rule in rules))))

    def apply(self, situation: Mapping[str, Any]) -> dict[str, Any]:
        """Names and choices alone. `Comparison.carry` also keeps units and formulas right, and says what is lost."""
        answered = set(map(typed_name, situation))

        def migrated(key: str, answer: Any) -> tuple[str, Any]:
            name = self._keys.get(typed_name(key), key)
            changes = self._changes(typed_name(key), typed_name(name), answered.__contains__)
            return name, migrated_value(answer, changes)

        return {name: answer for name, answer in relocated(situation, migrated)[0].items() if answer is not None}

    def _instructions(self) -> list[tuple[str, str | None, str]]:
        values = [(name, old, str(new)) for name, changes in self._values.items() for old, new in changes.items()]
        return [*((old, None, new) for old, new in self._keys.items()), *values]

    def _changes(self, old_name: str, name: str, is_input: Callable[[str], bool]) -> Mapping[str, Any]:
        """Those under the rule's name; or, as in @publicodes/tools, under the first key that is a part of it.

        A key that is the name of another input is that input's alone.
        """
        if name in self._values or old_name in self._values:
            return self._values.get(name, {}) | self._values.get(old_name, {})
        parts = (key for key, changes in self._values.items() if changes and key in old_name)
        return next((self._values[key] for key in parts if key not in self._named and not is_input(key)), {})


def relocated(
    situation: Mapping[str, Any], move: Callable[[str, Any], tuple[str, Any]]
) -> tuple[Situation, list[Problem]]:
    """Each answer as `move` gives it, where the name '' drops it; and those that are lost to another answer.

    One that already had the name wins, since it is the more recent. Otherwise the last does.
    """
    whole = Situation.of(situation)
    rivals: dict[str, list[tuple[str, str, Any]]] = {}
    for key, given in whole.items():
        name, answer = move(key, given)
        if name:
            rivals.setdefault(typed_name(str(name)), []).append((key, name, answer))
    moved, lost = Situation(file=whole.file), []
    for rule, found in rivals.items():
        found.sort(key=lambda each: (each[2] is not None, each[0] == each[1]))
        *losers, (winner, _, kept) = found
        # Two spellings of one name stay, for the engine to refuse.
        for key, name, answer in (*(each for each in losers if each[0] == each[1] and each[2] is not None), found[-1]):
            moved[name] = answer
            moved.lines.update({name: whole.lines[key]} if key in whole.lines else {})
        for key, _, answer in (each for each in losers if each[0] != each[1] and each[2] is not None):
            if spelling(answer) != spelling(kept) or spelling(answer).lstrip("-")[:1].isdigit():  # amounts may add up
                message = f"'{key}' and '{winner}' both answer it: {shorten(str(answer))} is lost, for {kept}"
                lost.append(Problem(message, rule, hint="Answer it anew.", code="answer-lost"))
    return moved, lost


def spelling(answer: Any) -> str:
    """One text for all the ways to write a plain answer: `'gaz'` and `"gaz"`, or `3` and `3.0`."""
    while isinstance(answer, Mapping) and (key := next(filter(answer.__contains__, _WRAPPERS), None)):
        answer = answer[key]
    if isinstance(answer, bool):
        return "oui" if answer else "non"
    text = tidy(str(answer))
    if quoted := _QUOTED.fullmatch(text):
        return quoted[1]
    return text.rstrip("0").rstrip(".") if "." in text and _NUMBER.fullmatch(text) else text


def migrated_value(answer: Any, changes: Mapping[str, Any]) -> Any:
    """None if it is dropped."""
    if answer is None or not changes or (old := spelling(answer)) not in changes:
        return answer
    new = changes[old]
    if not isinstance(new, str) or new in ("oui", "non"):
        return new
    stays_a_number = _NUMBER.fullmatch(tidy(str(answer))) and _NUMBER.fullmatch(new)
    return new if stays_a_number else f"'{spelling(new)}'" if new else None
