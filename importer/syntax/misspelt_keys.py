"""Any unknown key of a rule is metadata, so a slip such as `par defaut` would pass in silence."""

from __future__ import annotations

import difflib
from collections.abc import Iterator
from functools import lru_cache

from rulestore.importer.definitions import Definition
from rulestore.importer.errors import Problem
from rulestore.importer.sources.documents import line_of
from rulestore.importer.text import fold

from .rules import MECHANISM_KEYS, RULE_KEYS

_KEYS_WITH_AN_EFFECT = {fold(key): key for key in (*MECHANISM_KEYS, *RULE_KEYS, "question", "exemples") if len(key) > 3}
_USUAL_METADATA = frozenset(
    {"titre", "description", "note", "références", "type", "suggestions", "résumé", "acronyme", "exemple", "valeurs"}
)


def misspelt_keys(rule: Definition) -> Iterator[Problem]:
    for key in rule.written:
        if (meant := _meant(key)) and meant not in rule.written:
            offset = max(line_of(rule.written, key) - rule.line, 0)
            hint = f"Did you mean '{meant}'?"
            yield rule.problem(f"the key '{key}' has no effect", offset, hint=hint, code="misspelt-key")


@lru_cache(maxsize=4096)
def _meant(key: str) -> str | None:
    if key in MECHANISM_KEYS or key in RULE_KEYS or key in _USUAL_METADATA or len(key) > 40:
        return None
    close = difflib.get_close_matches(fold(key), _KEYS_WITH_AN_EFFECT, n=1, cutoff=0.8)
    meant = _KEYS_WITH_AN_EFFECT[close[0]] if close else None
    return meant if meant and abs(len(key) - len(meant)) <= 2 else None
