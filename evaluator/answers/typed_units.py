"""A unit as people write it beside a number, `euros par an` or `ans`, in the words of the rule that it answers."""

from __future__ import annotations

import re
from functools import lru_cache
from typing import NamedTuple

from rulestore.evaluator.values.units import parse_unit
from rulestore.importer.errors import RulestoreError
from rulestore.importer.syntax.units import singular
from rulestore.importer.text import fold

_PER = re.compile(r"\s*/\s*|(?:^|\s+)(?:par|per|a)\s+", re.IGNORECASE)
_PERIOD = re.compile(r"(?:^|\s+)(?:(annuel(?:le)?s?|annual|yearly)|(mensuel(?:le)?s?|monthly))$", re.IGNORECASE)
_SYNONYMS = {
    "€": "eur euro euros",
    "k€": "k€ keur",
    "an": "an ans annee annees year years yr",
    "trimestre": "trimestre trimestres",
    "mois": "mois month months",
    "jour": "j jour jours day days",
    "heure": "h hr hrs heure heures hour hours",
    "minute": "min minute minutes",
    "seconde": "s sec seconde secondes second seconds",
}
_USUAL_WORD = {word: usual for usual, words in _SYNONYMS.items() for word in words.split()}
_IN_AN_HOUR = {"heure": 1, "minute": 60, "seconde": 3600}  # the language converts none of these


class Meant(NamedTuple):
    unit: str
    factor: float = 1.0


@lru_cache(maxsize=1024)
def unit_meant(written: str, usual: str) -> Meant:
    """`usual` is the unit of the column or of the rule, if any. Money, or hours, take its period."""
    if written == usual:
        return Meant(usual)
    text = _PERIOD.sub(lambda found: "/an" if found[1] else "/mois", written)
    own = usual.split("/")
    (above, *below), factor = [_in_words_of(word, own) for word in _PER.split(text)], 1.0
    if (clock := per_hour(above)) and (wanted := per_hour(own[0])):
        above, factor = own[0], wanted / clock
    elif above == "M€":
        above, factor = "€", 1e6
    above = above or own[0]
    return Meant("/".join([above, *(below or (own[1:] if _converts(above, own[0]) else ()))]), factor)


def per_hour(word: str) -> int | None:
    """How many make an hour, for a word of the clock."""
    return _IN_AN_HOUR.get(_USUAL_WORD.get(fold(word), ""))


def is_measure(unit: str) -> bool:
    """Whether it says more than what the number counts, as a period or a scale does."""
    return "/" in unit or unit in ("%", "$", "£", *_SYNONYMS.keys() - {"€"})


def _in_words_of(word: str, own: list[str]) -> str:
    if word in own or not word:
        return word
    meaning = _meaning(word)
    return next(
        (each for each in own if _meaning(each) == meaning), _USUAL_WORD.get(fold(word), word) if word[1:] else word
    )


def _meaning(word: str) -> str:
    return _USUAL_WORD.get(fold(word)) or singular(word)


def _converts(one: str, other: str) -> bool:
    try:
        return bool(other) and (one == other or parse_unit(one).factor_to[parse_unit(other)] is not None)
    except RulestoreError:
        return False
