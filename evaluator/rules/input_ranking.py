"""Ranks missing inputs, so that the most useful is asked first."""

from __future__ import annotations

from rulestore.importer.linking.rulebase import RuleBase
from rulestore.importer.nodes import Node, Op

_CONDITION_WEIGHT = 3


def usefulness(base: RuleBase, name: str) -> int:
    """Each use of an input counts, and most of all one in a condition or as a gate: its answer spares other questions.

    It is read off the rules alone, so the order never depends on what was computed before.
    """
    score = _CONDITION_WEIGHT * len(base.children(name)) if base.facts[name].type == "boolean" else 0
    score += _CONDITION_WEIGHT * len(base.rules[name].replacements)
    for user in base.users(name):
        spellings = {written for written, target in base.links[user].items() if target == name}
        pending: list[tuple[Node, int]] = [(base.rules[user].body, 1)]
        while pending:
            node, weight = pending.pop()
            score += weight if node.op is Op.NAME and node.data in spellings else 0
            for at, arg in enumerate(node.args):
                decides = at % 2 == 0 if node.op is Op.CASES else at == 0 and node.op in (Op.IF, Op.GUARD)
                pending.append((arg, _CONDITION_WEIGHT if decides else weight))
    return score
