"""Ranks missing inputs, so that the most useful is asked first."""

from __future__ import annotations

from collections import Counter

from rulestore.importer.linking.rulebase import RuleBase
from rulestore.importer.nodes import Node, Op

_CONDITION_WEIGHT = 3


def usefulness(base: RuleBase, name: str) -> int:
    """Each use of an input counts, and most of all one in a condition or as a gate: its answer spares other questions.

    It is read off the rules alone, so the order never depends on what was computed before.
    """
    score = _CONDITION_WEIGHT * len(base.children(name)) if base.facts[name].type == "boolean" else 0
    score += _CONDITION_WEIGHT * len(base.rules[name].replacements)
    return score + sum(_weights(base, user)[name] for user in base.users(name))


def _weights(base: RuleBase, user: str) -> Counter[str]:
    """What one rule adds to the score of each that it reads. It may read thousands, so it is walked once."""
    known: dict[str, Counter[str]] = base.derived.setdefault(Counter, {})
    if user not in known:
        found, links = Counter[str](), base.links[user]
        pending: list[tuple[Node, int]] = [(base.rules[user].body, 1)]
        while pending:
            node, weight = pending.pop()
            if node.op is Op.NAME:
                found[links[node.name]] += weight
            for at, arg in enumerate(node.args):
                decides = at % 2 == 0 if node.op is Op.CASES else at == 0 and node.op in (Op.IF, Op.GUARD)
                pending.append((arg, _CONDITION_WEIGHT if decides else weight))
        known[user] = found
    return known[user]
