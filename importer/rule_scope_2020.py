"""The 2020 dialect: the same syntax, read with that year's meaning.

That year, `non` and "not applicable" were one value, zero was false, and a percentage was only a unit. Those
differences end here, as other operators and functions of the core.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from . import names, nodes, older_mechanisms
from .definitions import Dialect
from .errors import did_you_mean
from .mechanisms import unit_text
from .nodes import Aspect, Node, Op, call, constant
from .rule_scope import FORMULAS, MECHANISM_KEYS, RuleScope
from .scope import Arg, Malformed

_PLURALS = re.compile(
    r"(?<![^./ ])(an|jour|heure|semaine|trimestre|minute|nuit|part|enfant|employé|personne|point|titre|validé)"
    r"s(?![^-./ ])"
)
_ROUNDING = re.compile(r"oui|\d+ décimales?")
_COMPARISONS = ("<", "<=", ">", ">=", "=", "!=")
_IGNORED_BESIDE_FORMULE = MECHANISM_KEYS - {"formule", "unité", "par défaut", "applicable si", "non applicable si"}
# Set while a default or an answer is computed: neither sees the situation.
_BLANK = Node(Op.VARIABLE, (), "blank situation")


class RuleScope2020(RuleScope):
    dialect: Dialect = "2020"

    def shorthand(self, arg: Arg) -> dict[str, Arg]:
        if isinstance(arg.data, (int, float)):
            hint = f"Write 'formule: {arg.data}'."
            self.warn("ignored-key", "in the 2020 dialect, a bare number gives the rule no value", arg.line, hint)
        return {"formule": arg} if isinstance(arg.data, str) else {}

    def logic(self, fields: dict[str, Arg], private: bool, has_choices: bool) -> dict[str, Any]:
        for key in sorted(_IGNORED_BESIDE_FORMULE & fields.keys()):
            message = f"in the 2020 dialect, '{key}' has no effect outside 'formule'"
            self.warn("ignored-key", message, fields[key].line, "Move it under 'formule'.")
        given = {key: value for key, value in fields.items() if value.data is not None}
        formula = self.lower(given["formule"]) if "formule" in given else nodes.UNDEFINED
        default = self._default(given["par défaut"]) if "par défaut" in given else None
        unit = _singular(constant(1.0, unit_text(given["unité"]))) if "unité" in given else default or formula
        computed = default or call("like", formula, nodes.read(self.name, Aspect.UNIT))
        body = Node(Op.ANSWERABLE, (computed,), (self.name, Aspect.VALUE.value))

        is_comparison = formula.op is Op.OPERATION and formula.data[-1].removeprefix("plain ") in _COMPARISONS
        unless_refused = default or (formula if is_comparison else nodes.UNDEFINED)
        active = call("not", call("refused", Node(Op.ANSWERABLE, (unless_refused,), body.data)))
        for key, must_hold in (("non applicable si", False), ("applicable si", True)):
            if key in given:
                condition = call("truth", self.lower(given[key]))
                body = Node(Op.GUARD, (condition, body), must_hold, max(given[key].line - self.line, 0), key)
                active = Node(Op.GUARD, (condition, active), must_hold)
        return {"body": body, "unit": unit, "active": active, "is_switch": _is_switch(given, has_choices)}

    def _default(self, arg: Arg) -> Node:
        if isinstance(arg.data, Mapping) and not arg.data.keys() <= MECHANISM_KEYS:
            return older_mechanisms.record(arg)
        return self._from_root(self.lower(arg))

    def _from_root(self, value: Node) -> Node:
        if value.op is Op.CONSTANT:
            return value
        ups = "^ . " * (len(names.ancestors(self.name)) + 1)

        def rooted(node: Node) -> Node:
            if node.op in (Op.NAME, Op.KEY):
                return Node(node.op, (), ups + node.data, node.line, node.origin)
            return node.with_args(tuple([rooted(arg) for arg in node.args]))

        return Node(Op.CONTEXT, (rooted(value), _BLANK, nodes.YES))

    def answer(self, arg: Arg, *, takes_records: bool) -> Node:
        value = self._from_root(super().answer(arg, takes_records=True))
        return Node(Op.IF, (call("undefined", _BLANK), value, nodes.UNDEFINED))

    def choice(self, item: Arg) -> Node:
        # Listing a choice only declares it: no rule of that name need exist.
        return constant(str(item.data).strip("'"), origin=str(item.data))

    def mapping(self, fields: dict[str, Arg], line: int) -> Node:
        self.count_step(line)
        if (named := self.named_value(fields, line)) is not None:
            return named
        keys = [key for key in fields if key in FORMULAS or key in ("valeur", "formule")]
        if len(keys) > 1:
            raise Malformed(f"'{keys[0]}' and '{keys[1]}' stand at the same level", line, "Check the indentation.")
        if not keys and "arrondi" in fields:
            return older_mechanisms.rounding(self, fields["arrondi"]).at(0, "arrondi")
        if not keys:
            word = next(iter(fields), "")
            hint = "Today's dialect has it: import with --dialect 1." if word in MECHANISM_KEYS else None
            raise Malformed(f"'{word}' is not a mechanism", line, hint or did_you_mean(word, sorted(FORMULAS)))
        for key in sorted(fields.keys() & MECHANISM_KEYS - {*keys, "plafond", "plancher", "arrondi"}):
            self.warn("ignored-key", f"in the 2020 dialect, '{key}' has no effect here", fields[key].line)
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
        match node.op, node.data:
            case Op.CONSTANT, _:
                return _singular(node)
            case Op.OPERATION, operators:
                operators = ("-",) if operators == ("minus",) else operators
                plain = tuple(each if " " in each or each in ("**", "//") else f"plain {each}" for each in operators)
                return Node(node.op, args, plain, node.line, node.origin)
            case Op.CALL, ("convert", unit):
                return Node(node.op, args, ("convert", _PLURALS.sub(r"\1", unit)), node.line, node.origin)
            case Op.CALL, ("round", _):
                return call("round away", *args)
            case Op.AGGREGATE, kind:
                return _aggregate(kind, args)
            case Op.BOUND, upper:
                return call("limit", *args, option=upper)
            case Op.CASES, _:
                return node.with_args(tuple(arg if at % 2 else call("truth", arg) for at, arg in enumerate(args)))
            case Op.SCALE, kind:
                beyond = (nodes.NOT_APPLICABLE,) if kind == "grid" and len(args) % 2 == 0 else ()
                return node.with_args((call("or zero", args[0]), *args[1:], *beyond))
        return node.with_args(args)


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
    value, unit = node.data
    return constant(value, _PLURALS.sub(r"\1", unit), node.origin) if unit else node


def _is_switch(given: dict[str, Arg], has_choices: bool) -> bool:
    formula = given["formule"].data if "formule" in given else None
    if "question" in given and (has_choices or (formula is None and "unité" not in given)):
        return True
    if isinstance(formula, Mapping):
        return "une de ces conditions" in formula or "toutes ces conditions" in formula
    return isinstance(formula, str) and (formula in ("oui", "non") or " = " in formula)
