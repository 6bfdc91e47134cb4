"""Words and signs that other languages have, and that authors try in an expression. Each has its way here."""

from __future__ import annotations

import re

_WAYS = (
    (r"^(?:si|if) | (?:si|if|alors|then|sinon|else) |\?.*:", "A choice between values is written with 'variations'."),
    (r" (?:et|and) |&&", "To join conditions, list them under 'toutes ces conditions'."),
    (r" (?:ou|or) |\|\|", "For any one of several conditions, list them under 'une de ces conditions'."),
    (r"^(?:non|not|pas) |^!", "To turn a condition round, write 'condition = non'."),
    (r"\bmax(?:imum)? ?\(", "List the values under 'le maximum de', or add a 'plancher'."),
    (r"\bmin(?:imum)? ?\(", "List the values under 'le minimum de', or add a 'plafond'."),
    (r"\b(?:round|arrondi) ?\(", "To round, add the key 'arrondi: oui' or 'arrondi: 2 décimales'."),
    (r"\b(?:sum|somme) ?\(", "List the terms under 'somme'."),
    (r" (?:x|fois) |×", "To multiply, write ' * '."),
    (r"÷", "To divide, write ' / '."),
    (r"≤|≥|≠|<>|=<|=>", "The comparisons are <, <=, >, >=, = and !=."),
    (r"\w ?\^ ?\w", "For a power, write ' ** '."),
)


def hint_for_words(text: str) -> str | None:
    return next((way for pattern, way in _WAYS if re.search(pattern, text, re.IGNORECASE)), None)
