"""Gates, replacements and inferred units as the 2020 dialect has them."""

from __future__ import annotations

from collections.abc import Mapping

from . import names, nodes
from .linking import Linker
from .nodes import Aspect, Node, Op, call, read
from .rulebase import RuleBase

_LONGEST_CHAIN = 8  # of replacements of replacements
_TAKES_FIRST_ARGUMENTS_UNIT = frozenset({"round away", "limit", "relief", "window", "or zero", "simplify"})


def linker_for(base: RuleBase, *, filter_possibilities: bool = False) -> Linker:
    return (Linker2020 if base.dialect == "2020" else Linker)(base, filter_possibilities=filter_possibilities)


class Linker2020(Linker):
    def formula(self, aspect: Aspect, name: str) -> Node:
        rule, links = self.base.rules[name], self.base.links[name]
        if aspect is Aspect.UNIT:
            return self._unit(rule.unit or nodes.ONE, links)
        if aspect is Aspect.GATE:
            return call("truth", call("exactly", read(name, kind="parent"), option=False))
        if aspect is Aspect.VALUE:
            body = call("adopt", self._gated(name, self.link(rule.body, name, links)), read(name, Aspect.UNIT))
        else:
            body = call("not", call("known", self._gated(name, self.link(rule.active or nodes.YES, name, links))))
        return Node(Op.RULE, (nodes.YES, body), (name, aspect.value, not rule.private))

    def standalone(self, node: Node, reader: str = "") -> Node:
        """An answer keeps its own unit, unless an inversion aims at it: it is then given back in its rule's."""
        formula = super().standalone(node, reader)
        is_goal = reader and any(
            self.base.links[user][key.data] == reader
            for user in self.base.users(reader)
            for part, _ in nodes.walk(self.base.rules[user].body)
            if part.op is Op.INVERSION
            for key in part.args
        )
        return call("like", formula, read(reader, Aspect.UNIT)) if is_goal else formula

    def gate_aspect(self, name: str) -> Aspect:
        return Aspect.VALUE

    def _gated(self, name: str, value: Node) -> Node:
        """A switch that is unknown leaves its descendants unknown, as a condition does."""
        for ancestor in names.ancestors(name):
            if ancestor in self.base.rules and self.base.rules[ancestor].is_switch:
                gate = read(ancestor, Aspect.GATE, "parent")
                if self.base.replacers_for(ancestor, name):
                    gate = self._replaced(ancestor, name, gate, ())
                return Node(Op.GUARD, (gate, value), True, 0, "parent")
        return value

    def link(self, node: Node, reader: str, links: Mapping[str, str]) -> Node:
        if node.op is Op.INAPPLICABLE:
            return call("refused", self.link(node.args[0], reader, links)).at(node.line, node.origin)
        linked = super().link(node, reader, links)
        return call("like", linked, self._unit(node, links)) if node.op is Op.CASES else linked

    def reference(self, name: str, reader: str, chain: tuple[str, ...] = ()) -> Node:
        own = read(name, kind="replacement" if chain else "reference")
        if not self.replacers(name, reader) or name in chain or len(chain) > _LONGEST_CHAIN:
            return own
        replaced = call("adopt", self._replaced(name, reader, own, chain), read(name, Aspect.UNIT))
        return Node(Op.SHARED, (replaced,), False)

    def _replaced(self, name: str, reader: str, otherwise: Node, chain: tuple[str, ...]) -> Node:
        replaced: list[Node] = []
        disabled: list[Node] = []
        for each in self.replacers(name, reader):
            if each.disables:
                disabled += [call("known", call("truth", read(each.rule, kind="disable"))), nodes.NOT_APPLICABLE]
                continue
            active = call("known", call("not", read(each.rule, Aspect.APPLICABILITY, "replacement")))
            disablers = [other for other in self.base.replacers_for(each.rule, reader) if other.disables]
            allowed = [call("not", call("known", call("truth", read(d.rule, kind="disable")))) for d in disablers]
            value = self.substitute(each) or self.reference(each.rule, reader, (*chain, name))
            replaced += [Node(Op.AGGREGATE, (active, *allowed), "all") if allowed else active, value]
        return Node(Op.CASES, (*replaced, *disabled, nodes.YES, otherwise), None, 0, "remplace")

    def _unit(self, node: Node, links: Mapping[str, str]) -> Node:
        """A formula that needs no situation, and whose result has the unit of `node`."""

        def first_of(args: tuple[Node, ...]) -> Node:
            return call("first unit", *[self._unit(arg, links) for arg in args])

        args = node.args
        match node.op, node.data:
            case Op.CONSTANT, (float(), unit):
                return nodes.constant(1.0, unit)
            case Op.NAME, written:
                return read(links[written], Aspect.UNIT)
            case Op.OPERATION, operators if operators[0] in ("plain *", "plain /"):
                return node.with_args(tuple([first_of((arg,)) for arg in args]))
            case Op.OPERATION, operators if operators[0] in ("plain +", "plain -"):
                return first_of(args)
            case Op.CASES, _:
                return first_of(args[1::2])
            case Op.GUARD, _:
                return first_of(args[1:])
            case Op.SCALE, kind:
                return (
                    nodes.constant(1.0, "%")
                    if kind == "slope"
                    else first_of(args[2::2] if kind == "grid" else args[:1])
                )
            case Op.CALL, ("convert" | "duration", unit):
                return nodes.constant(1.0, unit)
            case Op.CALL, ("plain product", _):
                factors = (nodes.ONE, *[first_of((arg,)) for arg in args])
                return Node(Op.OPERATION, factors, ("plain *",) * len(args))
            case Op.CALL, ("plain sum" | "plain extremum" | "adopt", _):
                return first_of(args)
            case Op.CALL, (function, _) if function in _TAKES_FIRST_ARGUMENTS_UNIT:
                return first_of(args[:1])
            case Op.CONTEXT | Op.CUMULATIVE, _:
                return first_of(args[:1])
        return nodes.ONE
