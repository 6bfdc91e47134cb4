"""Spells a program's constants as the facts do, and warns of those that can match nothing."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache

from rulestore.evaluator.values.payloads import format_date
from rulestore.importer.errors import Problem, did_you_mean, one_of_these, some_of
from rulestore.importer.names import suggest
from rulestore.importer.syntax.rules import MECHANISM_KEYS, RULE_KEYS
from rulestore.importer.text import fold, tidy, typed_name

from .dates import AS_A_DATE, day_of, is_unclear_date
from .relations import FIXED_VALUES, LISTED_BY, Facts
from .sorts import Domain, Domains
from .syntax import ORDERINGS, Atom, Clause, Parameter, Term, Value, plain, spelt

NO_MATCH = "no-match"
ABSENT = "absent"  # the code for a value that may be spelt right, and that nothing has yet

_HELD_BY = {"par défaut": "default(R, Value)", "unité": "unit(R, Unit)", "une possibilité": "choice(R, Value)"}
_HELD_BY |= {"remplace": "replaces(R, Target, _)", "rend non applicable": "disables(R, Target)", "privé": "private(R)"}
_MOST_LISTED = 12


class Speller:
    def __init__(self, facts: Facts, has_history: bool) -> None:
        self._facts, self._has_history = facts, has_history
        self._values = cache(self._values_of)
        self.warnings: list[Problem] = []

    def clauses(self, clauses: Sequence[Clause], domains: Domains, parameters: Mapping[str, Value]) -> list[Clause]:
        """With their parameters filled in."""
        with_body = {each.head.name for each in clauses if each.body}

        def term(number: int, atom: Atom, at: int) -> Term:
            clause, written, domain = clauses[number], atom.terms[at], domains.at(number, atom, at)
            value = parameters[written.name] if isinstance(written, Parameter) else written
            if isinstance(value, str) and atom.name in ORDERINGS and is_unclear_date(value):
                message = f"{spelt(value)} is no clear date, so it is compared as a text"
                self.warnings.append(clause.problem(message, atom, hint=AS_A_DATE, code=NO_MATCH))
            if not isinstance(value, (str, float)) or atom.name in ORDERINGS:
                return value
            value = self.spelling(value, domain)
            is_listed = atom is clause.head and atom.name not in with_body and bool(domain.sorts)
            if (atom is not clause.head or is_listed) and (doubt := self.doubt(value, domain, is_stated=is_listed)):
                self.warnings.append(replace(doubt, file=clause.file, line=atom.line))
            return value

        def spell(number: int, atom: Atom) -> Atom:
            return replace(atom, terms=tuple(term(number, atom, at) for at in range(len(atom.terms))))

        return [
            replace(each, body=tuple(spell(number, atom) for atom in each.body), head=spell(number, each.head))
            for number, each in enumerate(clauses)
        ]

    def spelling(self, value: Value, domain: Domain) -> Value:
        if (day := day_of(value)) and len(str(value)) > 7 and {"date", "value"} & {*domain.sorts}:
            return day.isoformat() if "date" in domain.sorts else format_date(day)
        if day and len(str(value)) > 7 and not domain.sorts:
            return domain.dates.setdefault(day, str(value))
        known = [self._values(sort) or () for sort in self._sorts(domain)]
        spellings = (value, tidy(value), typed_name(value)) if isinstance(value, str) else ()
        return next((each for each in spellings if any(each in values for values in known)), value)

    def is_unknown(self, value: Value, domain: Domain) -> bool:
        """Whether it is surely in none of the built-in columns that it meets."""
        listed = [self._values(sort) for sort in self._sorts(domain)]
        return bool(listed) and all(each is not None and value not in each for each in listed)

    def doubt(self, value: Value, domain: Domain, *, is_stated: bool) -> Problem | None:
        """None if it may match."""
        sorts, stated = self._sorts(domain), [self.spelling(each, domain) for each in domain.stated if not is_stated]
        if (
            (domain.is_open and not is_stated)
            or value in stated
            or not (self.is_unknown(value, domain) if sorts else stated)
        ):
            return None
        known = dict.fromkeys([*stated, *(each for sort in sorts for each in self._values(sort) or ())])
        noun, texts = sorts[0].split()[-1] if sorts else "value", [str(plain(each)) for each in known]
        if noun == "key" and value in (*MECHANISM_KEYS, *RULE_KEYS):
            other = f"Write {_HELD_BY[str(value)]}." if value in _HELD_BY else "'meta' has only the prose of a rule."
            return Problem(f"{spelt(value)} is no metadata, so it never matches", hint=other, code=NO_MATCH)
        close = suggest(typed_name(str(value)), texts) if noun == "rule" else did_you_mean(str(plain(value)), texts)
        close = close or one_of_these([each for each in texts if fold(each) == fold(str(value))])
        hint = (close if isinstance(value, str) else None) or (noun != "rule" and _listing(texts)) or None
        is_wrong = close or noun in ("rule", "value", *FIXED_VALUES)
        return Problem(f"there is no {noun} {spelt(value)}", hint=hint, code=NO_MATCH if is_wrong else ABSENT)

    def _sorts(self, domain: Domain) -> list[str]:
        """What `within` takes is a rule, of whichever version the other terms are."""
        own = [each for each in dict.fromkeys(domain.sorts) if each not in ("any text", "namespace")]
        return own or ["rule", *["past rule", "other rule"] * self._has_history] * ("namespace" in domain.sorts)

    def _values_of(self, sort: str) -> Mapping[Value, None] | None:
        """None if they are not listed."""
        if sort not in LISTED_BY:
            return dict.fromkeys(FIXED_VALUES[sort]) if sort in FIXED_VALUES else None
        cells = (row[at] for relation, at in LISTED_BY[sort] for row in self._facts.rows(relation, {}))
        return dict.fromkeys(sorted(set(cells)))


def _listing(texts: Sequence[str]) -> str:
    return f"There are {some_of(texts, _MOST_LISTED)}." if texts else "There is none at all."
