"""How a unit is spelt: `kg.m2/an`. What units mean is the evaluator's business."""

from __future__ import annotations

import re
from functools import lru_cache

from rulestore.importer import limits
from rulestore.importer.errors import Phrase, error
from rulestore.importer.text import is_garbled, tidy

# Linking puts this before a unit in which a plural is the same word as its singular.
PLURALS_ALIKE = "~"

_PLURAL = re.compile(r"(?<=[^\W\d]{2})s\b|(?<=eau|[^\W\d]eu|[^\W\d]ou)x\b")  # `ms` is not metres
_PLURAL_IN_AUX = re.compile(r"(?<=[^\W\de])aux\b")
_POWER = re.compile(r"(.*?\D)([0-9]+)")


@lru_cache(maxsize=4096)
def split_unit(text: str) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The words above and below the bar, a power being a repeated word."""
    if is_garbled(text):
        raise error(
            Phrase("the unit '{text}' is garbled", text=text),
            hint="Restore its accents and signs, and save the file as UTF-8.",
        )
    above, *below = tidy(text).replace("²", "2").replace("³", "3").split("/")
    if not all(side.strip() for side in below):
        raise error(Phrase("the unit '{text}' lacks a word after '/'", text=text), hint="Write it as in '€/mois'.")
    return _words(above), _words(".".join(below))


@lru_cache(maxsize=4096)
def singular(word: str) -> str:
    """One spelling for a word and its plural. It is never shown, so `repas` may well lose its `s`."""
    return _PLURAL_IN_AUX.sub("al", _PLURAL.sub("", word))


def _words(side: str) -> tuple[str, ...]:
    words: list[str] = []
    for word in filter(None, map(str.strip, side.split("."))):
        match = _POWER.fullmatch(word)
        power = int(match[2][:9]) if match else 1
        if match and power > limits.UNIT_POWER and len(match[2]) <= 4 and match[1][-1] != " ":
            match, power = None, 1  # a label, as in `PM25` or `€2020`
        if power > limits.UNIT_POWER:
            raise error(
                Phrase(
                    "the power in the unit '{word}' is over the limit of {unit_power}",
                    word=word[:40],
                    unit_power=limits.UNIT_POWER,
                )
            )
        words += [match[1].strip() if match else word] * power
    return tuple(words)
