"""The 2020 dialect: the same syntax, read with that year's meaning.

That year, `non` and "not applicable" were one value, zero was false, and a percentage was only a unit. Those
differences end here, as other operators and functions of the core.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from typing import Any, assert_never

from rulestore.importer import names, nodes
from rulestore.importer.definitions import Replacer
from rulestore.importer.errors import Phrase, did_you_mean, write_instead
from rulestore.importer.linking.linker import Linker
from rulestore.importer.nodes import Aspect, Node, Op, call, constant, read
from rulestore.importer.syntax import older_mechanisms
from rulestore.importer.syntax.mechanisms import unit_text
from rulestore.importer.syntax.rules import FORMULAS, MECHANISM_KEYS, RuleScope
from rulestore.importer.syntax.scope import Arg, Malformed
from rulestore.importer.text import tidy

from .current import Dialect

_PLURALS = re.compile(
    r"(?<![^./ ])(an|jour|heure|semaine|trimestre|minute|nuit|part|enfant|employé|personne|point|titre|validé)"
    r"s(?![^-./ ])"
)
_ROUNDING = re.compile(r"oui|\d+ décimales?")
_COMPARISONS = ("<", "<=", ">", ">=", "=", "!=")
_IGNORED_BESIDE_FORMULE = MECHANISM_KEYS - {"formule", "unité", "par défaut", "applicable si", "non applicable si"}
# Set while a default or an answer is computed: neither sees the situation.
_BLANK = Node(Op.VARIABLE, (), "blank situation")
_LONGEST_CHAIN = 8  # of replacements of replacements


class RuleScope2020(RuleScope):
    lowest_root = 0.0
    names_components = False
    recalculation_guard = "recalcul"
    _listed: tuple[str, ...] = ()  # the rule's choices

    def lint(self, code: str, message: str, line: int, hint: str | None = None, *, is_mild: bool = False) -> None:
        super().lint(code, message, line, hint, is_mild=True)  # that year's engine checked next to nothing

    def misread_name(self, message: str) -> None:
        self.lint("odd-name", message, self.line)

    def shorthand(self, arg: Arg) -> dict[str, Arg]:
        if isinstance(arg.data, (int, float)):
            hint = write_instead(f"formule: {arg.data}")
            self.lint("ignored-key", "in the 2020 dialect, a bare number gives the rule no value", arg.line, hint)
        return {"formule": arg} if isinstance(arg.data, str) else {}

    def logic(self, fields: dict[str, Arg], private: bool, has_choices: bool) -> dict[str, Any]:
        for key in sorted(_IGNORED_BESIDE_FORMULE & fields.keys()):
            message = Phrase("in the 2020 dialect, '{key}' has no effect outside 'formule'", key=key)
            self.lint("ignored-key", message, fields[key].line, "Move it under 'formule'.")
        given = {key: value for key, value in fields.items() if value.data is not None}
        formula = self.lower(given["formule"]) if "formule" in given else nodes.UNDEFINED
        default = self._default(given["par défaut"]) if "par défaut" in given else None
        unit = _singular(constant(1.0, unit_text(given["unité"]))) if "unité" in given else default or formula
        computed = default or call("like", formula, nodes.read(self.name, Aspect.UNIT))
        body = nodes.answerable(computed, self.name)

        is_comparison = formula.op is Op.OPERATION and formula.signs[-1].removeprefix("plain ") in _COMPARISONS
        unless_refused = default or (formula if is_comparison else nodes.UNDEFINED)
        active = call("not", call("refused", nodes.answerable(unless_refused, self.name)))
        for key, must_hold in (("non applicable si", False), ("applicable si", True)):
            if key in given:
                condition = call("truth", self.lower(given[key]))
                body = Node(Op.GUARD, (condition, body), must_hold, max(given[key].line - self.line, 0), key)
                active = Node(Op.GUARD, (condition, active), must_hold)
        return {"body": body, "unit": unit, "active": active, "is_switch": _is_switch(given, has_choices)}

    def _default(self, arg: Arg) -> Node:
        if isinstance(arg.data, Mapping) and not arg.data.keys() <= MECHANISM_KEYS:
            return older_mechanisms.record(arg)
        # Until April 2020 a default was no formula, so a choice, or one under it, took no quotes.
        text = tidy(arg.data) if isinstance(arg.data, str) else ""
        is_choice = any(names.is_within(text, each) for each in self._listed if each[:1].isalpha())
        if is_choice and text not in ("oui", "non"):
            return constant(text, origin=text)
        return self._from_root(self.lower(arg))

    def _from_root(self, value: Node) -> Node:
        if value.op is Op.CONSTANT:
            return value
        ups = "^ . " * (len(names.ancestors(self.name)) + 1)

        def rooted(node: Node) -> Node:
            if node.op in (Op.NAME, Op.KEY):
                return node.with_data(ups + node.name)
            return node.with_args(tuple([rooted(arg) for arg in node.args]))

        return Node(Op.CONTEXT, (rooted(value), _BLANK, nodes.YES))

    def answer(self, arg: Arg, *, takes_records: bool) -> Node:
        value = self._from_root(super().answer(arg, takes_records=True))
        return Node(Op.IF, (call("undefined", _BLANK), value, nodes.UNDEFINED))

    def choice(self, item: Arg) -> Node:
        # Listing a choice only declares it: no rule of that name need exist.
        self._listed += (tidy(str(item.data).strip("'")),)
        return constant(str(item.data).strip("'"), origin=str(item.data))

    def mapping(self, fields: dict[str, Arg], line: int) -> Node:
        self.count_step(line)
        if (named := self.named_value(fields, line)) is not None:
            return named
        keys = [key for key in fields if key in FORMULAS or key in ("valeur", "formule")]
        if len(keys) > 1:
            raise Malformed(
                Phrase("'{keys}' and '{other_keys}' stand at the same level", keys=keys[0], other_keys=keys[1]),
                line,
                "Check the indentation.",
            )
        if not keys and "arrondi" in fields:
            return older_mechanisms.rounding(self, fields["arrondi"]).at(0, "arrondi")
        if not keys:
            word = next(iter(fields), "")
            hint = "Today's dialect has it: import with --dialect 1." if word in MECHANISM_KEYS else None
            raise Malformed(
                Phrase("'{word}' is not a mechanism", word=word), line, hint or did_you_mean(word, sorted(FORMULAS))
            )
        for key in sorted(fields.keys() & MECHANISM_KEYS - {*keys, "plafond", "plancher", "arrondi"}):
            self.lint(
                "ignored-key", Phrase("in the 2020 dialect, '{key}' has no effect here", key=key), fields[key].line
            )
        value = self.mechanism(keys[0], fields[keys[0]])
        for key, upper in (("plafond", True), ("plancher", False)):
            if key in fields:
                value = self.adapt(Node(Op.BOUND, (value, self.lower(fields[key])), upper)).at(0, key)
        if "arrondi" in fields and _ROUNDING.fullmatch(str(fields["arrondi"].data)):
            value = self.adapt(call("round", value, self.lower(fields["arrondi"]))).at(0, "arrondi")
        return value

    def adapt(self, expression: Node) -> Node:
        node, args = expression, expression.args
        if node.origin == "expression" or node.origin[:1] in ("|", "["):
            args = tuple([self.adapt(arg) for arg in args])
        elif node.origin and args:
            return node  # already adapted
        match node.op:
            case Op.CONSTANT:
                return _singular(node)
            case Op.OPERATION:
                signs = ("-",) if node.signs == ("minus",) else node.signs
                node = node.with_data(tuple(s if " " in s or s in ("**", "//") else f"plain {s}" for s in signs))
            case Op.CALL if node.signature.option == "unit":
                node = node.with_option(_PLURALS.sub(r"\1", node.unit or ""))
            case Op.CALL if node.function == "round":
                return call("round away", *args)
            case Op.AGGREGATE:
                return _aggregate(node.aggregation, args)
            case Op.BOUND:
                return call("limit", *args, option=node.is_upper)
            case Op.CASES:
                return node.with_args(tuple(arg if at % 2 else call("truth", arg) for at, arg in enumerate(args)))
            case Op.SCALE:
                beyond = (nodes.NOT_APPLICABLE,) if node.shape == "grid" and len(args) % 2 == 0 else ()
                multiplier = args[1].args[0] if args[1].calls("multiplier") else args[1]  # it may be zero
                return node.with_args((call("or zero", args[0]), multiplier, *args[2:], *beyond))
        return node.with_args(args)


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
        return nodes.whole_rule(nodes.YES, body, name, aspect, not rule.private)

    def standalone(self, node: Node, reader: str = "") -> Node:
        """An answer keeps its own unit, unless an inversion aims at it: it is then given back in its rule's."""
        formula = super().standalone(node, reader)
        is_goal = reader and any(
            self.base.links[user][key.name] == reader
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
        args = node.args
        match node.op:
            case Op.CONSTANT:
                return self.link(constant(1.0, node.unit), "", links) if node.is_number else nodes.ONE
            case Op.NAME:
                return read(links[node.name], Aspect.UNIT)
            case Op.OPERATION if node.signs[0] in ("plain *", "plain /"):
                return node.with_args(tuple([self._first_unit((arg,), links) for arg in args]))
            case Op.OPERATION:
                return self._first_unit(args, links) if node.signs[0] in ("plain +", "plain -") else nodes.ONE
            case Op.CASES:
                return self._first_unit(args[1::2], links)
            case Op.GUARD:
                return self._first_unit(args[1:], links)
            case Op.SCALE if node.shape == "slope":
                return constant(1.0, "%")
            case Op.SCALE | Op.CONTEXT | Op.CUMULATIVE:
                return self._first_unit(args[2::2] if node.op is Op.SCALE and node.shape == "grid" else args[:1], links)
            case Op.CALL:
                return self._unit_of_call(node, links)
            case Op.AGGREGATE | Op.IF | Op.BOUND | Op.DEFAULT | Op.ASKS | Op.ANSWERABLE | Op.INAPPLICABLE:
                return nodes.ONE
            case Op.INVERSION | Op.FIXED_POINT | Op.KEY | Op.VARIABLE | Op.READ | Op.SHARED | Op.RULE:
                return nodes.ONE
        assert_never(node.op)

    def _unit_of_call(self, node: Node, links: Mapping[str, str]) -> Node:
        match unit := node.signature.unit:
            case "none":
                return nodes.ONE
            case "option" | "converted":
                return constant(1.0, node.unit)
            case "first" | "simplified" | "limit":
                return self._first_unit(node.args[:1], links)
            case "any" | "sum" | "extremum" | "last":
                return self._first_unit(node.args[::-1] if unit == "last" else node.args, links)
            case "product":
                factors = (nodes.ONE, *[self._first_unit((arg,), links) for arg in node.args])
                return Node(Op.OPERATION, factors, ("plain *",) * len(node.args))
        assert_never(unit)

    def _first_unit(self, args: tuple[Node, ...], links: Mapping[str, str]) -> Node:
        return call("first unit", *[self._unit(arg, links) for arg in args])


class Dialect2020(Dialect):
    name = "2020"
    scope = RuleScope2020
    linker = Linker2020
    needs_parents = False
    order_counts = True
    inlines_neighbours = True
    ignores_unknown_answers = True
    answers_vary_over_time = True
    non_is_not_applicable = True
    aspects = (*Dialect.aspects, Aspect.UNIT)

    def as_written(self, name: str) -> str:
        """That year had no `^`: we put them before the names of a default or an answer, to start from the root."""
        return names.without_ups(name)

    def strongest_first(self, replacers: Iterable[Replacer], ranks: Mapping[str, int]) -> list[Replacer]:
        return sorted(replacers, key=lambda r: (not r.disables, not r.within, ranks[r.rule], r.position))


def _aggregate(kind: str, terms: tuple[Node, ...]) -> Node:
    if kind == "sum":
        return call("plain sum", *terms)
    if kind == "product":
        return call("plain product", *terms)
    if kind in ("max", "min"):
        return call("plain extremum", *terms, option=kind == "max")
    if kind in ("all", "any"):
        return Node(Op.AGGREGATE, tuple(call("exactly", term, option=kind == "any") for term in terms), kind)
    return Node(Op.AGGREGATE, terms, kind)


def _singular(node: Node) -> Node:
    value, unit = node.constant
    return constant(value, _PLURALS.sub(r"\1", unit), node.origin) if unit else node


def _is_switch(given: dict[str, Arg], has_choices: bool) -> bool:
    formula = given["formule"].data if "formule" in given else None
    if "question" in given and (has_choices or (formula is None and "unité" not in given)):
        return True
    if isinstance(formula, Mapping):
        return "une de ces conditions" in formula or "toutes ces conditions" in formula
    return isinstance(formula, str) and (formula in ("oui", "non") or " = " in formula)
