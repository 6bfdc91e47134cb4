"""Builds a rule's linked formula, in which names, replacements and parent gates are all written out."""

from __future__ import annotations

from collections.abc import Mapping

from rulestore.importer import names, nodes
from rulestore.importer.definitions import Replacer
from rulestore.importer.nodes import Aspect, Node, Op, call, read
from rulestore.importer.syntax.units import PLURALS_ALIKE

from . import inference
from .rulebase import RuleBase

_MOST_NESTED_SUBSTITUTES = 3


def with_plurals_alike(node: Node) -> Node:
    has_unit = node.op is Op.CONSTANT or (node.op is Op.CALL and node.signature.option == "unit")
    if has_unit and node.unit and not node.unit.startswith(PLURALS_ALIKE):
        unit = PLURALS_ALIKE + node.unit
        return node.with_option(unit) if node.op is Op.CALL else node.with_data((node.value, unit))
    return node


class Linker:
    """Builds formulas on demand, for today's dialect."""

    def __init__(self, base: RuleBase, *, filter_possibilities: bool = False, plural_units: bool = False) -> None:
        self.base = base
        self.filter_possibilities, self.plural_units = filter_possibilities, plural_units
        self._shared: dict[object, Node] = {}
        self._substituting: tuple[Replacer, ...] = ()

    def formula(self, aspect: Aspect, name: str) -> Node:
        if aspect is Aspect.GATE:
            return self.own_gate(name)
        body = self.value(name) if aspect is Aspect.VALUE else self.applicability(name)
        is_public = names.is_public(self.base.rules, name)
        return nodes.whole_rule(self.gate(name), body, name, aspect, is_public, self.unit_when_closed(body))

    def unit_when_closed(self, body: Node) -> str | None:
        return None

    def standalone(self, node: Node, reader: str = "") -> Node:
        """A question, or the answer to `reader`."""
        if not node.args and node.op is Op.CONSTANT:
            return with_plurals_alike(node) if self.plural_units else node
        written = [each.name for each, _ in nodes.walk(node) if each.op in (Op.NAME, Op.KEY)]
        return self.link(node, reader, self.base.resolve(written, reader))

    def value(self, name: str) -> Node:
        rule, links = self.base.rules[name], self.base.links[name]
        body = self.link(rule.body, name, links)
        if not rule.choices:
            return body
        if rule.choices[0].op is Op.CONSTANT:
            return call("choice", body, option=tuple(self.link(each, name, links).constant for each in rule.choices))
        options = tuple(each.name for each in rule.choices)
        body = call("choice", body, option=tuple((option, None) for option in options))
        if not self.base.conventions.filters_choices:
            return body
        ruled_out = [
            read(links[option], Aspect.APPLICABILITY) if self.filter_possibilities else nodes.NO for option in options
        ]
        if not self.filter_possibilities and len(options) > 1:
            return body
        return Node(Op.DEFAULT, (call("only option", *ruled_out, option=options), body))

    def applicability(self, name: str) -> Node:
        rule, links = self.base.rules[name], self.base.links[name]
        test = self.inapplicable(rule.body, name, links, rule.may_be_inapplicable)
        return call("may be asked", test, read(name, Aspect.ANSWER), option=name) if rule.may_be_inapplicable else test

    def link(self, node: Node, reader: str, links: Mapping[str, str]) -> Node:
        op = node.op
        if self.plural_units:
            node = with_plurals_alike(node)
        if op is Op.NAME:
            return self.reference(links[node.name], reader).at(node.line, node.origin)
        if op is Op.KEY:
            return node.with_data(links[node.name])
        if op is Op.INAPPLICABLE:
            return call("same", self.inapplicable(node.args[0], reader, links)).at(node.line, node.origin)
        if not node.args:
            return node
        linked = node.with_args(tuple([self.link(arg, reader, links) for arg in node.args]))
        if inference.is_sum(node):
            for day in inference.dates_in(node, self.base.follow(reader, links), self.base.facts):
                linked = call("dated", linked, self.link(day, reader, links))
        return linked

    def reference(self, name: str, reader: str) -> Node:
        replacers = self.replacers(name, reader)
        if not replacers:
            return read(name)
        key = name, self._key(name, replacers)
        if key not in self._shared:
            self._shared[key] = Node(Op.SHARED, (self._replacement_cases(replacers, read(name)),), False)
        return self._shared[key]

    def every_replacement(self, name: str) -> Node:
        """What may stand in the way of a rule, for one reader or another."""
        return self._replacement_cases(self.base.replacers[name], read(name))

    def _key(self, name: str, replacers: tuple[Replacer, ...]) -> object:
        """Most readers have them all, and there may be too many to hash for each."""
        return None if replacers is self.base.replacers.get(name) else replacers

    def _replacement_cases(self, replacers: tuple[Replacer, ...], otherwise: Node, instead: Node | None = None) -> Node:
        args: list[Node] = []
        for each in replacers:
            if each.disables:
                args += [read(each.rule, kind="disable"), nodes.NOT_APPLICABLE]
                continue
            value = self.substitute(each) or read(each.rule, kind="replacement")
            args += [self.acts(each, value), instead or value]
        return Node(Op.CASES, (*args, nodes.YES, otherwise), None, 0, "remplace")

    def acts(self, replacer: Replacer, value: Node) -> Node:
        """The condition under which a replacement gives its value."""
        rule = self.base.rules[replacer.rule]
        if rule.replacements[replacer.position].substitute and self.base.facts[rule.name].type == "boolean":
            return read(rule.name, kind="replacement")  # an option that is `non` offers nothing
        # A replacement that turns out to have no value stands aside, whatever made it so.
        return Node(Op.IF, (read(rule.name, Aspect.APPLICABILITY, "replacement"), nodes.NO, call("stands", value)))

    def substitute(self, replacer: Replacer) -> Node | None:
        """The `par` of a replacement."""
        value = self.base.rules[replacer.rule].replacements[replacer.position].substitute
        if value is None:
            return None
        inner = type(self)(self.base, plural_units=self.plural_units)
        inner._substituting = (*self._substituting, replacer)
        return inner.link(value, replacer.rule, self.base.links[replacer.rule]).at(0)

    def replacers(self, name: str, reader: str) -> tuple[Replacer, ...]:
        """Values given by `par` are written out in place, so those that read one another must stop somewhere."""
        found = self.base.replacers_for(name, reader)
        if not self._substituting:
            return found
        is_deep = len(self._substituting) >= _MOST_NESTED_SUBSTITUTES
        return tuple(each for each in found if each not in self._substituting and not is_deep)

    def inapplicable(self, node: Node, reader: str, links: Mapping[str, str], by_answer: bool = False) -> Node:
        """The test of whether `node` is not applicable. It computes conditions, and amounts only if it must."""
        op, args = node.op, node.args
        if op is Op.NAME and not self.base.replacers_for(links[node.name], reader):
            return read(links[node.name], Aspect.APPLICABILITY).at(node.line, node.origin)
        answerable = by_answer and any(each.op is Op.ANSWERABLE for each, _ in nodes.walk(node))
        if not answerable and not inference.is_nullable(node, self.base.follow(reader, links), self.base.facts):
            return nodes.NO

        def test(arg: Node) -> Node:
            return self.inapplicable(arg, reader, links, by_answer)

        if op is Op.ANSWERABLE:
            return nodes.answerable(test(args[0]), node.rule, Aspect.APPLICABILITY)
        if op is Op.GUARD:
            condition = call("holds", self.link(args[0], reader, links), option=node.must_hold)
            return Node(Op.IF, (condition, test(args[1]), nodes.YES), None, node.line, node.origin)
        if op is Op.IF:
            return node.with_args((self.link(args[0], reader, links), test(args[1]), test(args[2])))
        if op is Op.DEFAULT:
            return Node(Op.IF, (call("undefined", self.link(args[0], reader, links)), test(args[1]), test(args[0])))
        return call("inapplicable", self.link(node, reader, links))

    def gate_aspect(self, name: str) -> Aspect:
        return Aspect.VALUE if self.base.facts[name].type == "boolean" else Aspect.APPLICABILITY

    def own_gate(self, name: str) -> Node:
        if self.gate_aspect(name) is Aspect.VALUE:
            return call("gate", read(name, kind="parent"), option=True)
        return call("gate", call("not", read(name, Aspect.APPLICABILITY, "parent")), option=False)

    def gate(self, name: str) -> Node:
        """The nearest ancestor that is a boolean, or can be not applicable, decides."""
        base = self.base
        for ancestor in filter(base.rules.__contains__, names.ancestors(name)):
            outcomes, disabled = base.outcomes(ancestor, name)
            facts = [base.facts[each] for each in outcomes]
            is_boolean = next((each.type for each in facts if each.type), None) == "boolean"
            if not (is_boolean or disabled or any(each.nullable for each in facts)):
                continue
            own = read(base.rules[ancestor].name, Aspect.GATE, "parent")  # one text for all its descendants
            if not (replacers := base.replacers_for(ancestor, name)):
                return own
            key = (ancestor, self._key(ancestor, replacers), is_boolean)
            if key not in self._shared:
                cases = self._replacement_cases(replacers, own, None if is_boolean else nodes.YES)
                self._shared[key] = Node(Op.SHARED, (call("gate", cases, option=is_boolean),), True)
            return self._shared[key]
        return nodes.YES
