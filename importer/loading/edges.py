"""Lists the edges of the dependency graph: every rule that each linked formula names."""

from __future__ import annotations

from collections.abc import Collection
from typing import NamedTuple

from rulestore.importer import limits
from rulestore.importer.dialects import linker_for
from rulestore.importer.linking.linker import Linker
from rulestore.importer.linking.rulebase import RuleBase
from rulestore.importer.nodes import Aspect, Node, Op

from .prompts import linked_prompts

EDGE_KINDS = ("reference", "parent", "replacement", "disable", "context", "inversion", "question", "suggestion")

# Two aspects that no formula reads, so a change that reaches one goes no further.
REPLACED = "replaced"  # the rule as a question gets it: with the replacements that have no `dans`
PROMPT = "prompt"  # its computed question and its suggestions

_STORED_ASPECTS = {each.value: each for each in (Aspect.VALUE, Aspect.APPLICABILITY)}
_SPECIAL_OPS = frozenset({Op.KEY, Op.INVERSION, Op.CONTEXT, Op.CUMULATIVE})


class Edge(NamedTuple):
    """One aspect of `rule` reads one aspect of `on`."""

    rule: str
    aspect: str
    on: str
    on_aspect: str
    kind: str
    offset: int  # lines after the first line of `rule`


def every_edge(base: RuleBase) -> list[Edge]:
    return [*formula_edges(base), *asking_edges(base)]


def formula_edges(base: RuleBase) -> list[Edge]:
    """Those between values and applicabilities."""
    if Edge not in base.derived:
        # Filtering choices only adds dependencies, so these edges hold with that option and without it.
        linker, crowded = linker_for(base, filter_possibilities=True), crowded_rules(base)
        base.derived[Edge] = [edge for name in base.names for edge in rule_edges(linker, name, crowded)]
    return list(base.derived[Edge])


def asking_edges(base: RuleBase) -> list[Edge]:
    """Those of the REPLACED and PROMPT aspects."""
    linker, crowded = linker_for(base), crowded_rules(base)
    found = [
        Edge(name, REPLACED, on, aspect, kind, 0)
        for name in sorted(base.replacers)
        for on, aspect, kind, _ in reads(linker, linker.reference(name, ""), crowded)
        if on != name
    ]
    for name in base.names:
        for prompt, formula in linked_prompts(linker, name):
            found += [
                Edge(name, PROMPT, on, aspect, prompt.kind, 0) for on, aspect, *_ in reads(linker, formula, crowded)
            ]
    return list(dict.fromkeys(found))


def replacement_cases(node: Node) -> Node | None:
    """The choice among a rule's replacements that a SHARED node, or its formula, makes. The rule comes last."""
    while node.op in (Op.SHARED, Op.CALL) and node.args:
        node = node.args[0]
    return node if node.op is Op.CASES and node.origin == "remplace" else None


def replaced_in(node: Node) -> str | None:
    cases = replacement_cases(node)
    return None if cases is None else cases.args[-1].rule


def crowded_rules(base: RuleBase) -> set[str]:
    """Those with too many replacements and readers for each reader to have an edge to each replacement. The readers
    then lead to the rule itself, and the rule to its replacements."""
    many = ((name, sum(not r.within for r in each)) for name, each in base.replacers.items() if len(each) > 20)
    return {name for name, count in many if count * len(base.readers(name)) > limits.REPLACEMENT_EDGES}


def rule_edges(linker: Linker, name: str, crowded: Collection[str] = ()) -> list[Edge]:
    found: dict[tuple[str, str, str, str], int] = {}
    for aspect, member in _STORED_ASPECTS.items():
        for on, on_aspect, kind, line in reads(linker, linker.formula(member, name), crowded):
            found.setdefault((aspect, on, on_aspect, kind), line)
        for on, on_aspect, kind, _ in reads(linker, linker.every_replacement(name)) if name in crowded else ():
            if kind != "reference" or on != name:
                found.setdefault((aspect, on, on_aspect, kind), 0)
    return [Edge(name, *key, line) for key, line in found.items()]


def reads(linker: Linker, formula: Node, crowded: Collection[str] = ()) -> list[tuple[str, str, str, int]]:
    """The rule, aspect, kind and line of everything that a linked formula may read."""
    found = []
    read, gate = Op.READ, Aspect.GATE  # an enum's member is slow to look up
    pending = [(formula, 0, "reference")]
    while pending:
        node, line, plain_kind = pending.pop()
        op, args, line = node.op, node.args, node.line or line
        if op is read:
            aspect, rule, kind = node.reading
            if aspect == gate:
                aspect = linker.gate_aspect(rule).value
            if aspect in _STORED_ASPECTS:
                found.append((rule, aspect, plain_kind if kind == "reference" else kind, line))
            continue
        if op in _SPECIAL_OPS:
            if op is Op.KEY:
                found.append((node.name, Aspect.VALUE.value, plain_kind, line))
            elif op is Op.INVERSION:
                plain_kind = "inversion"
            else:
                pending += [(arg, line, "context") for arg in args[:0:-1]]
                args = args[:1]
        elif crowded and op is Op.CASES and replaced_in(node) in crowded:
            args = args[-1:]
        for arg in reversed(args):
            pending.append((arg, line, plain_kind))
    return found
