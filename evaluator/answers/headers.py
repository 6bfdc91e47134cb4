"""Matches the headers of a table's columns with the rules that they answer."""

from __future__ import annotations

import re
import shlex
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from rulestore.evaluator.rules.descriptions import Rules
from rulestore.importer import names
from rulestore.importer.errors import Phrase, Problem, error
from rulestore.importer.text import fold, tidy, typed_name

_UNIT = re.compile(r"(.*?)\s*(?:\[([^\[\]]*)\]|\((?:en )?([^()]*)\))\s*", re.DOTALL)
_LIKE_A_UNIT = re.compile(r"[^\s\d]*[€%$£/][^\s]*")
_LONGEST_HEADER = 1000
_MOST_CANDIDATES_NAMED = 4


@dataclass(frozen=True)
class Match:
    position: int
    header: str
    rule: str
    unit: str | None
    by: str  # "name", "mapping", or more loosely "spelling", "title" or "ending"

    @property
    def is_loose(self) -> bool:
        return self.by not in ("name", "mapping")

    def to_json(self) -> dict[str, Any]:
        return {"column": self.header, "rule": self.rule, "unit": self.unit, "by": self.by}


@dataclass(frozen=True)
class Matching:
    matches: tuple[Match, ...]
    warnings: tuple[Problem, ...]  # of the columns that look as if they were meant to match
    unread: tuple[Match, ...] = ()  # loose ones that are left out, since the results cannot read their rules

    def to_json(self) -> dict[str, Any]:
        return {key: [each.to_json() for each in getattr(self, key)] for key in ("matches", "warnings", "unread")}


class Headers:
    """A header is a rule's name in any case and accents, or an input's title or last names where only one fits."""

    def __init__(self, rules: Rules) -> None:
        self._rules = rules

    def match(
        self,
        headers: Sequence[Any],
        mapping: Mapping[str, str] | None = None,
        readable: Callable[[Collection[str]], Collection[str]] = set,
    ) -> Matching:
        """`mapping` gives the rule of a header, or '' for none. `readable` keeps the rules that can be read."""
        mapped = {find_column(headers, header): rule for header, rule in (mapping or {}).items()}
        guesses = [
            (self._mapped(at, header, mapped[at]), None) if at in mapped else self._guessed(at, header, True)
            for at, header in enumerate(map(str, headers))
        ]
        matches, found = [match for match, _ in guesses if match], dict[str, Match]()
        read = readable([each.rule for each in matches]) if any(each.is_loose for each in matches) else ()
        unread = tuple(each for each in matches if each.is_loose and each.rule not in read)
        for match in (each for each in matches if each not in unread):
            if (rival := found.setdefault(match.rule, match)) is not match:
                if rival.is_loose == match.is_loose:
                    message = f"two columns answer it, '{rival.header}' and '{match.header}'"
                    hint = f"Keep one of the two, or leave one out with {column_option(match.header, '')}."
                    raise error(message, rule=match.rule, hint=hint)
                found[match.rule] = match if rival.is_loose else rival
        warnings = tuple(doubt for _, doubt in guesses if doubt)
        return Matching(tuple(sorted(found.values(), key=lambda each: each.position)), warnings, unread)

    def fits(self, header: str) -> bool:
        return self._guessed(0, header, False) != (None, None)

    def _mapped(self, position: int, header: str, target: str) -> Match | None:
        name, unit = (target, None) if self._rules.full_name(target) in self._rules else _split(target)
        return Match(position, header, self._rules[name].name, unit or _split(header)[1], "mapping") if name else None

    def _guessed(self, position: int, header: str, suggest: bool) -> tuple[Match | None, Problem | None]:
        if not header.strip() or len(header) > _LONGEST_HEADER:
            return None, None
        readings = dict.fromkeys([(header, None), _split(header)])
        for text, unit in readings:
            # An answer may go to a rule that is hidden only by its namespace.
            if (name := self._rules.full_name(text)) in self._rules._base.rules and not self._rules.find(
                name
            ).is_private:
                return Match(position, header, name, unit, "name"), None
        for text, unit in readings:
            key = _key(text)
            fitting = {name: by for by in ("title", "ending") for name in self._loosely[by].get(key, ())}
            fitting = dict.fromkeys(self._loosely["spelling"].get(key, ()), "spelling") or fitting
            if len(fitting) == 1:
                ((name, by),) = fitting.items()
                return Match(position, header, name, unit, by), None
            if fitting:
                listed = ", ".join(map(repr, sorted(fitting, key=len)[:_MOST_CANDIDATES_NAMED]))
                listed += "…" * (len(fitting) > _MOST_CANDIDATES_NAMED)
                hint = f"It could be {listed}. Choose with {column_option(header, 'RULE')}."
                message = Phrase(
                    "the column '{header}' fits several rules, so it answers none",
                    header=header,
                    fitting=tuple(fitting),
                )
                return None, Problem(message, hint=hint, code="column")
        close = self._closest(header) if suggest else None
        message = Phrase("the column '{header}' names no rule, and is only copied", header=header)
        return None, Problem(message, hint=close, code="column") if close else None

    def _closest(self, header: str) -> str | None:
        text = _split(header)[0]
        if hint := names.closest(typed_name(text), self._rules, 0.85):
            return hint
        # With a word in brackets that is no unit, as in 'salaire (annuel)', the number may be in any.
        bare = _key(re.sub(r"\(.*\)", "", text))
        fitting = [name for by in self._loosely.values() for name in by.get(bare, ())]
        return f"If it is '{fitting[0]}', give {column_option(header, f'{fitting[0]} [UNIT]')}." if fitting else None

    @cached_property
    def _loosely(self) -> dict[str, dict[str, list[str]]]:
        index: dict[str, dict[str, list[str]]] = {"spelling": {}, "title": {}, "ending": {}}
        for name, rule in self._rules.items():
            index["spelling"].setdefault(_key(name), []).append(name)
            if rule.is_input:
                index["title"].setdefault(_key(rule.title), []).append(name)
                for ending in names.suffixes(name)[1:]:
                    index["ending"].setdefault(_key(ending), []).append(name)
        return index


def column_option(header: str, rule: str) -> str:
    """As it is typed in a shell."""
    text = f"{header}={rule}"
    return f'--column "{text}"' if "'" in text and set(text).isdisjoint('"$`\\!') else f"--column {shlex.quote(text)}"


def find_column(headers: Sequence[Any], wanted: str) -> int:
    """The position of a header, as it is or whatever its case, accents and unit."""
    for spelling in (str, _key, lambda text: _key(_split(text)[0])):
        found = [at for at, header in enumerate(headers) if spelling(str(header)) == spelling(str(wanted))]
        if len(found) > 1:
            raise error(f"there are several columns '{wanted}'", hint="Rename one.", code="column")
        if found:
            return found[0]
    raise error(
        f"there is no column '{wanted}'", hint=f"There are {', '.join(map(repr, headers[:20]))}.", code="column"
    )


def _key(text: str) -> str:
    return " ".join(re.split(r"[\s._-]+", fold(text))).strip()


def _split(header: str) -> tuple[str, str | None]:
    """A unit stands in square brackets, or in round ones if it is unmistakable."""
    found = _UNIT.fullmatch(header) if len(header) <= _LONGEST_HEADER else None
    unit = found and tidy(found[2] if found[2] is not None else re.sub(" ?/ ?", "/", found[3]))
    if found and (found[2] is not None or _LIKE_A_UNIT.fullmatch(unit or "")):
        return found[1], unit or None
    return header, None
