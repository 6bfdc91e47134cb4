"""The engines 1.0.0-beta.60 to beta.73, of late 2022 and 2023.

A rule needs no parent, a `question` does not make it a switch, a replacement acts while its own rule is true, the
first one written wins, and `arrondi` rounds the exact binary value.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from typing import Any

from rulestore.importer import nodes
from rulestore.importer.definitions import DialectName, Replacer
from rulestore.importer.errors import Problem
from rulestore.importer.linking.linker import Linker
from rulestore.importer.linking.rulebase import RuleBase
from rulestore.importer.nodes import Node, Op, call, constant, operation, read
from rulestore.importer.syntax import mechanisms, older_mechanisms
from rulestore.importer.syntax.rules import FORMULAS, RuleScope
from rulestore.importer.syntax.scope import Arg, Scope, table

from .current import Dialect


def _keyed_product(scope: Scope, fields: dict[str, Arg], line: int) -> Node:
    """The rate and the factor are multiplied first, which decides the last bit, and so some roundings."""
    base = scope.lower(fields["assiette"])
    if "plafond" in fields:
        base = Node(Op.BOUND, (base, scope.lower(fields["plafond"])), True, 0, "plafond")
    rate = scope.lower(fields["taux"]) if "taux" in fields else constant(100.0, "%")
    factor = scope.lower(fields["facteur"]) if "facteur" in fields else nodes.ONE
    return call("simplify", operation(operation(rate, "*", factor), "*", base))


class BetaScope(RuleScope):
    filters_components = False
    passes_over_values = True
    formulas = FORMULAS | {
        "produit": partial(older_mechanisms.product, "produit", keyed=_keyed_product),
        "multiplication": partial(older_mechanisms.product, "multiplication", keyed=_keyed_product),
        "durée": partial(mechanisms.duration, takes_unit=False),
    }

    def declared_type(self, written: Mapping[str, Any]) -> str | None:
        return None

    def logic(self, fields: dict[str, Arg], private: bool, has_choices: bool) -> dict[str, Any]:
        if ignored := fields.pop("contexte", None):
            self.lint("ignored-key", "in the beta dialect, 'contexte' has no effect", ignored.line, "Use 'recalcul'.")
        return super().logic(fields, private, has_choices)

    def mapping(self, fields: dict[str, Arg], line: int) -> Node:
        if older_mechanisms.is_wrapped_object(written := table(fields, line).data):
            return older_mechanisms.record(Arg(written, line))
        return super().mapping(fields, line)

    def adapt(self, expression: Node) -> Node:
        node, args = expression, expression.args
        if node.origin == "expression":
            args = tuple([self.adapt(arg) for arg in args])
        if node.op is Op.OPERATION and "/" in node.signs:
            args = (args[0], *map(_as_operand, node.signs, args[1:]))
        elif node.calls("round"):
            node = node.with_option(True)
        elif node.op is Op.SCALE and node.shape == "marginal" and not args[0].calls("or zero"):
            args = (call("or zero", args[0]), *args[1:])
        return node.with_args(args)


def _as_operand(sign: str, node: Node) -> Node:
    is_safe = node.calls("divisor") or (node.op is Op.CONSTANT and node.value != 0.0)
    return call("divisor", node) if sign == "/" and not is_safe else node


def _value_reading_another(base: RuleBase, name: str, context: Node) -> tuple[str, str] | None:
    links, bindings = base.links[name], nodes.pairs(context.args[1:])
    for key, value in bindings:
        others = {links[other.name]: other.name for other, _ in bindings if other is not key}
        pending = [links[part.name] for part, _ in nodes.walk(value) if part.op is Op.NAME] if others else []
        seen = {*pending, name, links[key.name]}
        for each in pending:
            if each in others:
                return key.name, others[each]
            pending += sorted(fresh := set(base.links[each].values()) - seen)
            seen |= fresh
    return None


class BetaLinker(Linker):
    def acts(self, replacer: Replacer, value: Node) -> Node:
        return read(replacer.rule, kind="replacement")

    def replacers(self, name: str, reader: str) -> tuple[Replacer, ...]:
        """Nothing is replaced inside the value that `par` gives."""
        return () if self._substituting else super().replacers(name, reader)

    def unit_when_closed(self, body: Node) -> str | None:
        """It shows in a sum, which takes the unit of its first term, applicable or not."""
        return body.unit if body.calls("convert") else None

    def gate(self, name: str) -> Node:
        return nodes.YES if self.base.rules[name].private else super().gate(name)


class BetaDialect(Dialect):
    name: DialectName = "beta"
    scope = BetaScope
    linker = BetaLinker
    needs_parents = False
    filters_choices = False
    order_counts = True

    def doubts(self, base: RuleBase) -> Iterator[Problem]:
        """These engines compute the values of a `recalcul` inside it, and we outside."""
        hint = "It is read here as it is outside. The beta engines read its new value, and may answer otherwise."
        for name in base.names:
            for node, line in nodes.walk(base.rules[name].body):
                is_recalculation = node.op is Op.CONTEXT and node.origin == "recalcul"
                if is_recalculation and (found := _value_reading_another(base, name, node)):
                    message = "the value of '{}' may read '{}', which the same 'recalcul' sets".format(*found)
                    yield base.rules[name].problem(message, line, hint=hint, code="recalcul")

    def strongest_first(self, replacers: Iterable[Replacer], ranks: Mapping[str, int]) -> list[Replacer]:
        return sorted(replacers, key=lambda r: (not r.within, not r.outside, ranks[r.rule], r.position))
