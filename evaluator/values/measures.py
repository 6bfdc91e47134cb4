"""The conversion factors between units, worked out by pint."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction
from importlib.util import cache_from_source
from pathlib import Path
from typing import Any

from rulestore.importer.syntax.units import singular

_DEFINITIONS = """
jour = [time]
an = 365 * jour
mois = an / 12
trimestre = 3 * mois
euro = [money]
kiloeuro = 1000 * euro
g = [mass]
kg = 1000 * g
mg = g / 1000
m = [length]
km = 1000 * m
cm = m / 100
mm = m / 1000
kW = [power]
h = [clock]
kWh = kW * h
mn = [nautical]
noeud = mn / h
hundredth = 1 / 100
"""
_TABLE_HASH = "1dd0b1ba43c3ee2d032ac104add2e1c896161c0e60e909652bb05e7d99bfa4c0"  # of what pint makes of them
_SIGNS = {"euro": "€", "kiloeuro": "k€", "hundredth": "%"}  # pint wants identifiers

# A word's size as a fraction, and its dimensions with their powers. This is JSON data.
Measures = Mapping[str, tuple[str, Mapping[str, int]]]

_known: list[Measures] = []


def measures() -> Measures:
    """Loading pint takes a quarter of a command's time, so its answer is kept beside this module's bytecode."""
    if not _known:
        kept = Path(cache_from_source(__file__)).with_suffix(".json")
        with suppress(OSError, UnicodeError):
            remember(kept.read_text("utf-8"))
        if not _known:
            _known.append(_ask_pint())
            with suppress(OSError):
                kept.write_text(as_text(_known[0]), "utf-8")
    return _known[0]


def as_text(table: Measures) -> str:
    return json.dumps(table, ensure_ascii=False, separators=(",", ":"))


def is_our_table(text: str) -> bool:
    return hashlib.sha256(text.encode()).hexdigest() == _TABLE_HASH


def remember(text: str) -> None:
    """Take a table that was kept. All engines share it, so any other than pint would give is passed over."""
    if not _known and is_our_table(text):
        _known.append(json.loads(text))


def measure(word: str, plurals_alike: bool) -> tuple[Fraction, Mapping[str, int]]:
    """Any other word is a dimension of its own."""
    known, one = measures(), singular(word) if plurals_alike else word
    size, dimensions = known.get(word) or known.get(one) or ("1", {one: 1})
    return Fraction(size), dimensions


def _ask_pint() -> Measures:
    import pint

    registry: Any = pint.UnitRegistry(None, non_int_type=Fraction)
    table = {}
    for line in _DEFINITIONS.strip().splitlines():
        registry.define(line)
        word = line.partition(" = ")[0]
        dimensions = {name: int(power) for name, power in registry.get_dimensionality(word).items()}
        table[_SIGNS.get(word, word)] = (str(Fraction(registry.get_root_units(word)[0])), dimensions)
    return table
