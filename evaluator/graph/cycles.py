"""The cycles of a base, and what makes each legal."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from rulestore.importer.linking.plain_cycles import plain_references
from rulestore.importer.linking.rulebase import RuleBase
from rulestore.importer.nodes import Op, walk

from .dependencies import Graph, Step


@dataclass(frozen=True)
class Cycle:
    kind: str
    reason: str
    steps: list[Step]

    def to_json(self) -> dict[str, Any]:
        steps = [step.to_json() for step in self.steps]
        return {"kind": self.kind, "reason": self.reason, "rules": [step.rule for step in self.steps], "steps": steps}


class _Excuse(NamedTuple):
    kind: str
    reason: str
    rule_for: Callable[[Step], str | None]  # the rule that makes a cycle through this step legal


def find_cycles(base: RuleBase, graph: Graph) -> list[Cycle]:
    def if_has(*ops: Op) -> Callable[[Step], str | None]:
        having = {
            name
            for name, rule in base.rules.items()
            if any(node.op in ops and node.data for node, _ in walk(rule.body))
        }
        return lambda step: step.rule if step.rule in having and step.kind != "parent" else None

    def if_asked(step: Step) -> str | None:
        return step.rule if {"question", "par défaut"} & base.rules[step.rule].written.keys() else None

    excuses = [
        _Excuse(
            "inversion", "'{}' is found by 'inversion numérique'", lambda s: s.rule if s.kind == "inversion" else None
        ),
        _Excuse("solved", "'{}' has 'résoudre la référence circulaire'", if_has(Op.FIXED_POINT)),
        _Excuse("context", "'{}' computes in a context, which cannot be entered twice", if_has(Op.CONTEXT)),
        _Excuse(
            "parent",
            "'{}' counts as open to its children while it is computed",
            lambda s: s.on if s.kind == "parent" else None,
        ),
        _Excuse("answer", "an answer to '{}', or its default, breaks it", if_asked),
        _Excuse(
            "replacement",
            "it closes only while '{}' acts on a reference",
            lambda s: s.on if s.kind in ("replacement", "disable") else None,
        ),
        _Excuse(
            "conditional",
            "it closes only under a condition of '{}'",
            lambda s: None if s.on in plain_references(base, s.rule) else s.rule,
        ),
        _Excuse("plain", "nothing makes it legal: '{}' is undefined unless one of these is answered", lambda s: s.rule),
    ]
    return [
        Cycle(excuses[at].kind, excuses[at].reason.format(rule), steps)
        for at, rule, steps in graph.shortest_cycles(e.rule_for for e in excuses)
    ]
