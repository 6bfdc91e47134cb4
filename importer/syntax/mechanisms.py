"""The mechanisms of Publicodes 1, each lowered to core nodes. The tables at the end list them by keyword."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from functools import partial

from rulestore.importer import nodes
from rulestore.importer.errors import Phrase
from rulestore.importer.nodes import Node, Op, call, constant, operation
from rulestore.importer.text import tidy

from .scope import Arg, Clue, Malformed, Scope, is_yes, one_or_many
from .units import split_unit

Mechanism = Callable[[Scope, Arg], Node]
Chained = Callable[[Scope, Node, Arg], Node]

OPERATORS = ("+", "-", "*", "/", "//", "**", "<", "<=", ">", ">=", "=", "!=")
DURATION_UNITS = ("jour", "mois", "trimestre", "an", "trimestre civil", "année civile")
SCALES = {"barème": ("marginal", "taux"), "grille": ("grid", "montant"), "taux progressif": ("slope", "taux")}
PLACEHOLDER = re.compile(r"\{\{((?:(?!\{\{).)*?)\}\}", re.DOTALL)

_KEY_ALONE = "Write 'oui', or remove the key to turn it off."
_LOWEST_ROOT = Scope.lowest_root


def aggregate(kind: str, mechanism: str, scope: Scope, arg: Arg) -> Node:
    return Node(Op.AGGREGATE, scope.lower_all(arg, mechanism), kind)


def binary(operator: str, scope: Scope, arg: Arg) -> Node:
    operands = scope.lower_all(arg, operator)
    if len(operands) != 2:
        raise Malformed(
            Phrase("'{operator}' takes exactly two items", operator=operator),
            arg.line,
            "'somme' and 'produit' take any number.",
        )
    return scope.adapt(Node(Op.OPERATION, operands, (operator,)))


def variations(scope: Scope, arg: Arg, outcome: Callable[[Arg], Node] | None = None) -> Node:
    outcome = outcome or scope.lower
    branches = scope.items(arg, "variations")
    args: list[Node] = []
    for branch in branches:
        fields = scope.arguments(branch, "variations", (), ("si", "alors", "sinon"))
        if "sinon" not in fields:
            if not fields.keys() >= {"si", "alors"}:
                scope.check_keys(fields, "variations", ("si", "alors"), (), branch.line)
            args += [scope.lower(fields["si"]), outcome(fields["alors"])]
            continue
        if "si" in fields or "alors" in fields:
            message = "'sinon' stands in the same item as 'si' or 'alors', and wins even where 'si' holds"
            hint = "Give it an item of its own: '- sinon: …', in line with '- si:'."
            scope.lint("misplaced-sinon", message, fields["sinon"].line, hint)
        elif branch is not branches[-1]:
            scope.lint("misplaced-sinon", "the branches after 'sinon' are never taken", branch.line, "Put it last.")
        args += [nodes.YES, outcome(fields["sinon"])]
    return Node(Op.CASES, tuple(args))


def condition(scope: Scope, arg: Arg) -> Node:
    keys = ("si", "alors", "sinon")
    fields = scope.arguments(arg, "condition", keys)
    return Node(Op.IF, tuple([scope.lower(fields[key]) for key in keys]))


def scale(mechanism: str, scope: Scope, fields: dict[str, Arg], line: int) -> Node:
    kind, amount = SCALES[mechanism]
    scope.check_keys(fields, mechanism, ("assiette", "tranches"), ("multiplicateur", "unité"), line)
    multiplier = call("multiplier", scope.lower(fields["multiplicateur"])) if "multiplicateur" in fields else nodes.ONE
    args = [scope.lower(fields["assiette"]), multiplier]
    brackets = scope.items(fields["tranches"], "tranches")
    if not brackets:
        raise Malformed("'tranches' is empty", fields["tranches"].line)
    for bracket in brackets:
        keys = scope.arguments(bracket, "tranches", (), (amount, "plafond"))
        if amount not in keys:
            scope.lint(
                "incomplete-bracket",
                Phrase("the bracket has no '{amount}', so it is undefined", amount=amount),
                bracket.line,
            )
        args.append(scope.lower(keys[amount]) if amount in keys else nodes.UNDEFINED)
        if amount == "taux" and args[-1].op is Op.CONSTANT and is_bare_rate(*args[-1].constant):
            message, hint = bare_rate(args[-1].number)
            scope.lint("bare-number", message, keys[amount].line, hint, is_mild=True)
        if "plafond" in keys:
            args.append(scope.lower(keys["plafond"]))
        elif bracket is not brackets[-1]:
            message = "the bracket has no 'plafond', so those after it are never reached"
            scope.lint("incomplete-bracket", message, bracket.line, "Only the last may lack one.")
            break
    return Node(Op.SCALE, tuple(args), kind)


def is_bare_rate(value: object, unit: str | None) -> bool:
    return type(value) is float and not unit and value > 1


def bare_rate(number: float) -> tuple[str, str]:
    """A message and a hint."""
    return f"the rate '{number:g}' has no unit, and is read as {100 * number:g}%", f"Write '{number:g}%'."


def duration(scope: Scope, arg: Arg, *, takes_unit: bool = True) -> Node:
    fields = scope.arguments(arg, "durée", (), ("depuis", "jusqu'à", "unité")[: 3 if takes_unit else 2])
    unit = "jour"
    if "unité" in fields and takes_unit:
        unit = tidy(str(fields["unité"].data))
        scope.clue(Clue.SINCE_1, "a 'durée' with its own unit", arg.line)
    if unit not in DURATION_UNITS:
        raise Malformed(
            Phrase("a 'durée' has no unit '{unit}'", unit=unit),
            fields["unité"].line,
            f"Use {', '.join(DURATION_UNITS)}.",
        )
    ends = [scope.lower(fields[key]) if key in fields else call("today") for key in ("depuis", "jusqu'à")]
    return call("duration", *ends, option=unit)


def template(scope: Scope, arg: Arg) -> Node:
    if isinstance(arg.data, (Mapping, list)) or arg.data is None:
        raise Malformed("'texte' takes a text", arg.line, "Put quotes around a text that starts with '{{'.")
    parts = PLACEHOLDER.split(str(arg.data))
    values = [scope.lower(Arg(expression, arg.line)) for expression in parts[1::2]]
    return call("text", *values, option=tuple(parts[::2]))


def inversion(scope: Scope, arg: Arg) -> Node:
    signed = "valeurs négatives possibles"
    settings = {"min": scope.lowest_root, "max": 1e8, "tolérance d'erreur": 0.1}
    fields = {"avec": arg}
    if isinstance(arg.data, Mapping):
        fields = scope.arguments(arg, "inversion numérique", ("avec",), (*settings, signed, "unité"))
    if signed in fields:
        settings["min"] = _LOWEST_ROOT if is_yes(fields[signed]) else 0.0
    low, high, tolerance = (scope.amount(fields[key], key) if key in fields else at for key, at in settings.items())
    candidates = tuple([scope.key(item) for item in one_or_many(fields["avec"])])
    if not candidates or low >= high or tolerance < 0:
        raise Malformed("'inversion numérique' needs rules to start from, and 'min' under 'max'", arg.line)
    return Node(Op.INVERSION, candidates, (scope.name, low, high, tolerance))


def literal(scope: Scope, arg: Arg) -> Node:
    """The form that tools write for a value, and the only way to write 'not applicable' itself."""
    fields = scope.arguments(arg, "constant", (), ("nodeValue", "type", "rawUnit"))
    if "nodeValue" not in fields:
        return nodes.UNDEFINED
    value = fields["nodeValue"]
    if value.data is None:
        return nodes.NOT_APPLICABLE
    if isinstance(value.data, str):
        return constant(value.data, origin=repr(value.data))
    return scope.lower(Arg(f"{value.data} {fields['rawUnit'].data}", value.line) if "rawUnit" in fields else value)


def unit_text(arg: Arg) -> str:
    if not isinstance(arg.data, str):
        raise Malformed("'unité' takes a unit, such as €/mois", arg.line, "For none, write '' or remove the key.")
    split_unit(arg.data)
    return tidy(arg.data)


def context(scope: Scope, body: Node, arg: Arg, guard: str | None = None) -> Node:
    if not isinstance(arg.data, Mapping):
        raise Malformed("expected rules with the values they take", arg.line)
    args = [body]
    for name, value in scope.fields(arg).items():
        args += [scope.key(Arg(name, value.line)), scope.lower(value)]
    return Node(Op.CONTEXT, tuple(args), guard or "self")


def deduction(scope: Scope, value: Node, arg: Arg) -> Node:
    return Node(Op.BOUND, (operation(value, "-", scope.lower(arg)), nodes.ZERO), False)


def switch(mechanism: str, build: Callable[[Scope, Node], Node], scope: Scope, value: Node, arg: Arg) -> Node:
    if not is_yes(arg):
        scope.lint(
            "ignored-value",
            Phrase("'{mechanism}' acts whatever its value", mechanism=mechanism),
            arg.line,
            _KEY_ALONE,
            is_mild=True,
        )
    return build(scope, value)


def is_not(test: Node) -> Node:
    return call("not", test)


FORMULAS: dict[str, Mechanism] = {
    "somme": partial(aggregate, "sum", "somme"),
    "moyenne": partial(aggregate, "mean", "moyenne"),
    "le maximum de": partial(aggregate, "max", "le maximum de"),
    "le minimum de": partial(aggregate, "min", "le minimum de"),
    "toutes ces conditions": partial(aggregate, "all", "toutes ces conditions"),
    "une de ces conditions": partial(aggregate, "any", "une de ces conditions"),
    "et": partial(aggregate, "all", "et"),
    "ou": partial(aggregate, "any", "ou"),
    "variations": variations,
    "condition": condition,
    "durée": duration,
    "texte": template,
    "inversion numérique": inversion,
    "constant": literal,
    "logarithme": lambda scope, arg: call("log", scope.lower(arg)),
    "est non défini": lambda scope, arg: call("undefined", scope.lower(arg)),
    "est défini": lambda scope, arg: is_not(call("undefined", scope.lower(arg))),
    "est non applicable": lambda scope, arg: Node(Op.INAPPLICABLE, (scope.lower(arg),)),
    "est applicable": lambda scope, arg: is_not(Node(Op.INAPPLICABLE, (scope.lower(arg),))),
    **{operator: partial(binary, operator) for operator in OPERATORS},
}

# In the order in which they apply. The situation's answer comes in between the two.
CHAINED_BEFORE_ANSWER: dict[str, Chained] = {
    "abattement": deduction,
    "résoudre la référence circulaire": partial(
        switch, "résoudre la référence circulaire", lambda scope, value: Node(Op.FIXED_POINT, (value,), scope.name)
    ),
}
CHAINED_AFTER_ANSWER: dict[str, Chained] = {
    "par défaut": lambda scope, value, arg: Node(Op.DEFAULT, (value, scope.lower(arg))),
    "plafond": lambda scope, value, arg: Node(Op.BOUND, (value, scope.lower(arg)), True),
    "plancher": lambda scope, value, arg: Node(Op.BOUND, (value, scope.lower(arg)), False),
    "simplifier l'unité": partial(switch, "simplifier l'unité", lambda _, value: call("simplify", value)),
    "unité": lambda _, value, arg: call("convert", value, option=unit_text(arg)),
    "arrondi": lambda scope, value, arg: call("round", value, scope.lower(arg)),
    "non applicable si": lambda scope, value, arg: Node(Op.GUARD, (scope.lower(arg), value), False),
    "applicable si": lambda scope, value, arg: Node(Op.GUARD, (scope.lower(arg), value), True),
    "variable manquante": lambda _, value, arg: Node(Op.ASKS, (value,), tidy(str(arg.data))),
    "contexte": context,
}
CHAINED_KEYS = frozenset({*CHAINED_BEFORE_ANSWER, *CHAINED_AFTER_ANSWER})
