"""One module for each dialect. A dialect overrides how rules are lowered and linked, and ends there."""

from __future__ import annotations

from rulestore.importer.definitions import DialectName
from rulestore.importer.errors import error
from rulestore.importer.linking.linker import Linker
from rulestore.importer.linking.rulebase import RuleBase

from .beta import BetaDialect
from .current import Dialect
from .year_2020 import Dialect2020

DIALECTS: dict[DialectName, Dialect] = {each.name: each for each in (Dialect(), BetaDialect(), Dialect2020())}


def as_dialect(given: object) -> DialectName | None:
    for name in DIALECTS:
        if str(given) == name:
            return name
    if given is not None:
        raise error(f"there is no dialect {given!r}", hint=f"Use one of {', '.join(map(repr, DIALECTS))}.")
    return None


def empty_base(dialect: DialectName, folder: str = "") -> RuleBase:
    return RuleBase(DIALECTS[dialect], folder)


def linker_for(base: RuleBase, *, filter_possibilities: bool = False, plural_units: bool = False) -> Linker:
    return DIALECTS[base.dialect].linker(base, filter_possibilities=filter_possibilities, plural_units=plural_units)
