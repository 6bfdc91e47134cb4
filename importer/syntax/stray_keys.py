"""Spots a key of a rule that was meant to act, and would pass for metadata: `par defaut`, a lone `si`."""

from __future__ import annotations

import difflib
from collections.abc import Collection
from functools import lru_cache

from rulestore.importer.errors import write_instead
from rulestore.importer.text import fold

_USUAL_METADATA = frozenset(
    {"titre", "description", "note", "références", "type", "suggestions", "résumé", "acronyme", "exemple", "valeurs"}
)
# Tools write these, or only older bases do. Nobody is sent to them.
_NOT_SUGGESTED = frozenset(
    {"constant", "variable", "variable manquante", "allègement", "encadrement", "régularisation", "synchronisation"}
)

_IN_VARIATIONS = "Put it in an item of 'variations': '- si: …' with 'alors: …', then '- sinon: …'."
_IN_A_SCALE = "Indent it under 'barème', 'grille' or 'taux progressif'."
_IN_A_REPLACEMENT = "Indent it under 'remplace' or 'rend non applicable', beside 'références à'."
_OF_A_MECHANISM = {
    "si": f"{_IN_VARIATIONS} For a rule that holds only then, write 'applicable si'.",
    **dict.fromkeys(("alors", "sinon"), _IN_VARIATIONS),
    **dict.fromkeys(("tranches", "multiplicateur"), _IN_A_SCALE),
    "assiette": f"{_IN_A_SCALE} For a base times a rate, write 'valeur: base * rate'.",
    **dict.fromkeys(("références à", "sauf dans"), _IN_A_REPLACEMENT),
    **dict.fromkeys(("applicable", "applicable if", "if", "when", "only if"), write_instead("applicable si")),
    **dict.fromkeys(("non applicable", "not applicable if", "sauf si", "unless"), write_instead("non applicable si")),
    "possibilités": write_instead("une possibilité"),
    "composantes": "Write a 'somme' of the parts.",
}
# An application may well have keys of these names. They are suspect only on some rules.
_BESIDE_A_REPLACEMENT = dict.fromkeys(("dans", "priorité", "par"), _IN_A_REPLACEMENT)
_WITHOUT_A_VALUE = {
    **dict.fromkeys(("depuis", "jusqu'à"), "Indent it under 'durée'."),
    **dict.fromkeys(("then", "else"), _IN_VARIATIONS),
    **dict.fromkeys(("value", "calcul"), write_instead("valeur")),
    **dict.fromkeys(("default", "défaut", "valeur par défaut"), write_instead("par défaut")),
    **dict.fromkeys(("sum", "addition"), write_instead("somme")),
    "product": write_instead("produit"),
}
_BESIDE_A_FORMULA = {
    **dict.fromkeys(("floor", "min", "minimum"), write_instead("plancher")),
    **dict.fromkeys(("ceiling", "cap", "max", "maximum"), write_instead("plafond")),
    **dict.fromkeys(("round", "rounded", "rounding"), write_instead("arrondi")),
    **dict.fromkeys(("allowance", "deduction"), write_instead("abattement")),
    "tests": write_instead("exemples"),
}


def misplaced_key(
    key: str, *, has_formula: bool = False, has_default: bool = False, replaces: bool = False
) -> str | None:
    """What to do, if this key belongs inside a mechanism, or is the English for a keyword."""
    by_kind = _BESIDE_A_FORMULA if has_formula else {} if has_default else _WITHOUT_A_VALUE
    return _OF_A_MECHANISM.get(key) or by_kind.get(key) or (_BESIDE_A_REPLACEMENT.get(key) if replaces else None)


@lru_cache(maxsize=4096)
def meant_key(key: str, with_an_effect: frozenset[str]) -> str | None:
    """The key that this one is probably a misspelling of: one slip away, or two for a long one."""
    if key in with_an_effect or key in _USUAL_METADATA or len(key) > 40:
        return None
    known, folded = _folded(with_an_effect), fold(key)
    for close in difflib.get_close_matches(folded, known, cutoff=0.75):
        shared = sum(block.size for block in difflib.SequenceMatcher(None, folded, close).get_matching_blocks())
        if max(len(folded), len(close)) - shared <= (1 if len(close) < 10 else 2):
            return known[close]
    return None


def suggested(keys: Collection[str]) -> list[str]:
    return sorted(key for key in keys if key not in _NOT_SUGGESTED)


@lru_cache(maxsize=1)
def _folded(keys: frozenset[str]) -> dict[str, str]:
    return {fold(key): key for key in suggested(keys) if len(key) > 3}
