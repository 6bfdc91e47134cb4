"""Spots a misspelt key, such as `par defaut`. It would otherwise be taken for metadata, in silence."""

from __future__ import annotations

import difflib
from functools import lru_cache

from rulestore.importer.text import fold

_USUAL_METADATA = frozenset(
    {"titre", "description", "note", "références", "type", "suggestions", "résumé", "acronyme", "exemple", "valeurs"}
)


@lru_cache(maxsize=4096)
def meant_key(key: str, with_an_effect: frozenset[str]) -> str | None:
    """The key that this one is probably a misspelling of."""
    if key in with_an_effect or key in _USUAL_METADATA or len(key) > 40:
        return None
    known = _folded(with_an_effect)
    close = difflib.get_close_matches(fold(key), known, n=1, cutoff=0.8)
    meant = known[close[0]] if close else None
    return meant if meant and abs(len(key) - len(meant)) <= 2 else None


@lru_cache(maxsize=1)
def _folded(keys: frozenset[str]) -> dict[str, str]:
    return {fold(key): key for key in sorted(keys) if len(key) > 3}
