"""Mechanisms and forms that today's language has dropped. Their meaning is plain, so any base may use them."""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping
from functools import partial

from rulestore.importer import nodes
from rulestore.importer.errors import Phrase, shorten
from rulestore.importer.nodes import Node, Op, call
from rulestore.importer.text import SEPARATOR, tidy

from . import mechanisms
from .mechanisms import Mechanism
from .scope import Arg, Clue, Malformed, Scope, one_or_many, table, without_ref
from .terms import COMPONENT_FILTER

Host = Callable[[Scope, dict[str, Arg], int], Node]

_FILTER = Node(Op.VARIABLE, (), COMPONENT_FILTER)
_NOTHING_CHANGES = ("oui", "rien", True)
_FILTERED_ATTRIBUTES = {"dû par": ("employeur", "salarié"), "impôt sur le revenu": ("déductible", "non déductible")}


def hosted(mechanism: str, build: Host, scope: Scope, arg: Arg) -> Node:
    """A mechanism whose arguments `composantes` and `variations` may complete."""
    if not isinstance(arg.data, Mapping):
        raise Malformed(Phrase("'{mechanism}' takes keys, such as 'assiette'", mechanism=mechanism), arg.line)
    shared = _keys(scope, arg)

    def completed(more: Arg, *dropped: str) -> Arg:
        own = {key: value for key, value in _added_keys(mechanism, scope, more).items() if key not in dropped}
        given = set(map(without_ref, own))
        kept = {key: value for key, value in shared.items() if key in own or without_ref(key) not in given}
        return table({mechanism: table(kept | own, more.line)}, more.line)

    if components := shared.pop("composantes", None):
        scope.clue(Clue.BEFORE_1, "'composantes'", components.line)
        items = scope.items(components, "composantes")
        parts = [_component(scope, item, completed(item, "attributs", "nom")) for item in items]
        total = scope.adapt(Node(Op.AGGREGATE, tuple(parts), "sum")).at(0, "composantes")
        return call("or zero", total) if scope.filters_components else total
    if branches := shared.pop("variations", None):
        scope.clue(Clue.BEFORE_1, f"'variations' inside '{mechanism}'", branches.line)
        cases = mechanisms.variations(
            scope, branches, lambda outcome: _with_attributes(scope, outcome, completed(outcome, "attributs"))
        )
        return scope.adapt(cases).at(0, "variations")
    return build(scope, scope.fields(arg), arg.line)


def _keys(scope: Scope, arg: Arg) -> dict[str, Arg]:
    """A `[ref]` is defined under the named part that it ends up in, so it stays as written until then."""
    return scope.fields(arg, defines=not scope.names_components)


def _added_keys(mechanism: str, scope: Scope, part: Arg) -> dict[str, Arg]:
    if isinstance(part.data, Mapping):
        return _keys(scope, part)
    if part.data not in _NOTHING_CHANGES:
        message = Phrase("expected keys of '{mechanism}', such as 'taux'", mechanism=mechanism)
        if not (scope.passes_over_values and isinstance(part.data, (str, int, float))):
            raise Malformed(message, part.line, "To change none of them, write 'oui'.")
        scope.lint(
            "ignored-value",
            Phrase("{message}: '{data}' changes nothing", message=message, data=shorten(str(part.data))),
            part.line,
        )
    return {}


def _attributes(scope: Scope, item: Arg) -> dict[str, Arg]:
    given = _keys(scope, item).get("attributs") if isinstance(item.data, Mapping) else None
    return _keys(scope, given) if given and isinstance(given.data, Mapping) else {}


def _with_attributes(scope: Scope, item: Arg, formula: Arg) -> Node:
    """`attributs` may name a part, which makes a rule of it, and chain keys such as `arrondi` to it."""
    attributes = _attributes(scope, item) if scope.names_components else {}
    if "nom" in attributes:
        scope.clue(Clue.NAMED_PART, "a part with a 'nom'", item.line)
    else:
        attributes = {key: value for key, value in attributes.items() if without_ref(key) in mechanisms.CHAINED_KEYS}
    return scope.lower(table(attributes | {"valeur": formula}, item.line) if attributes else formula)


def _component(scope: Scope, item: Arg, formula: Arg) -> Node:
    amount = _with_attributes(scope, item, formula)
    if not scope.filters_components:
        return amount
    fields, attributes = _keys(scope, item) if isinstance(item.data, Mapping) else {}, _attributes(scope, item)
    amount = Node(Op.CONTEXT, (amount, _FILTER, nodes.UNDEFINED))  # a filter does not enter the components
    dropped_by = tuple(
        word
        for attribute, words in _FILTERED_ATTRIBUTES.items()
        if attribute in attributes and "nom" not in fields
        for word in words
        if word != attributes[attribute].data
    )
    return Node(Op.GUARD, (call("among", _FILTER, option=dropped_by), amount), False) if dropped_by else amount


def _keyed_product(scope: Scope, fields: dict[str, Arg], line: int) -> Node:
    base = scope.lower(fields["assiette"])
    if "plafond" in fields:
        base = scope.adapt(Node(Op.BOUND, (base, scope.lower(fields["plafond"])), True)).at(0, "plafond")
    factors = [scope.lower(fields[key]) for key in ("taux", "facteur") if key in fields]
    return scope.adapt(Node(Op.AGGREGATE, (base, *factors), "product"))


def product(mechanism: str, scope: Scope, arg: Arg, keyed: Host = _keyed_product) -> Node:
    def checked(scope: Scope, fields: dict[str, Arg], line: int) -> Node:
        scope.check_keys(fields, mechanism, ("assiette",), ("taux", "facteur", "plafond"), line)
        return keyed(scope, fields, line)

    if isinstance(arg.data, Mapping):
        scope.clue(Clue.BEFORE_1, f"'{mechanism}' with 'assiette'", arg.line)
        return hosted(mechanism, checked, scope, arg)
    scope.clue(Clue.SINCE_1, f"'{mechanism}' with a list", arg.line)
    return mechanisms.aggregate("product", mechanism, scope, arg)


def _scale(mechanism: str, scope: Scope, fields: dict[str, Arg], line: int) -> Node:
    node = scope.adapt(mechanisms.scale(mechanism, scope, fields, line))
    if "unité" in fields and mechanism == "grille":
        return call("adopt", node.at(0, mechanism), nodes.constant(1.0, mechanisms.unit_text(fields["unité"])))
    return node


def _relief(scope: Scope, arg: Arg) -> Node:
    fields = scope.arguments(arg, "allègement", ("assiette",), ("franchise", "décote", "abattement", "plafond"))
    discount = scope.arguments(fields["décote"], "décote", ("taux", "plafond")) if "décote" in fields else {}
    parts = (fields["assiette"], fields.get("franchise"), discount.get("taux"), discount.get("plafond"))
    parts_after = (fields.get("abattement"), fields.get("plafond"))
    given = [scope.lower(part) if part else nodes.NOT_APPLICABLE for part in (*parts, *parts_after)]
    return call("relief", *given, option="plafond" in fields)


def _bounds(scope: Scope, arg: Arg) -> Node:
    fields = scope.arguments(arg, "encadrement", ("valeur",), ("plafond", "plancher"))
    kept = {key: value for key, value in fields.items() if key in ("valeur", "plafond", "plancher")}
    return scope.mapping(kept, arg.line)


def rounding(scope: Scope, arg: Arg) -> Node:
    """`arrondi` standing alone, over its value."""
    fields = scope.fields(arg) if isinstance(arg.data, Mapping) else {}
    if "valeur" not in fields:
        return scope.adapt(call("round", scope.lower(arg), nodes.YES))
    scope.check_keys(fields, "arrondi", ("valeur",), ("décimales",), arg.line)
    places = scope.lower(fields["décimales"]) if "décimales" in fields else nodes.ZERO
    return scope.adapt(call("round", scope.lower(fields["valeur"]), call("convert", places, option="décimales")))


def _recalculation(scope: Scope, arg: Arg) -> Node:
    fields = scope.arguments(arg, "recalcul", ("avec",), ("règle",))
    scope.clue(Clue.BEFORE_1, "'recalcul'", arg.line)
    rule = scope.lower(fields["règle"]) if "règle" in fields else nodes.read(scope.name)
    return mechanisms.context(scope, rule, fields["avec"], scope.recalculation_guard)


def _synchronisation(scope: Scope, arg: Arg) -> Node:
    fields = scope.arguments(arg, "synchronisation", ("chemin",), ("API", "data"))
    source = fields.get("API") or fields.get("data")
    if source is None:
        raise Malformed("'synchronisation' needs the key 'API'", arg.line)
    path = tuple(tidy(str(fields["chemin"].data)).split(SEPARATOR))
    record = scope.lower(source)
    default_record = Node(Op.CONTEXT, (record, scope.key(source), nodes.UNDEFINED))
    return Node(Op.DEFAULT, (call("field", record, option=path), call("field", default_record, option=path)))


def is_wrapped_object(data: object) -> bool:
    return isinstance(data, Mapping) and data.keys() == {"objet"} and isinstance(data["objet"], Mapping)


def record(arg: Arg) -> Node:
    """An object for `synchronisation` to read. From 2021, it was written under the key `objet`."""
    data = arg.data["objet"] if is_wrapped_object(arg.data) else arg.data
    try:
        return call("record", option=json.dumps(data, ensure_ascii=False, allow_nan=False, default=str))
    except (TypeError, ValueError):
        raise Malformed("this object holds something that is not a text or a number", arg.line) from None


def _regularisation(scope: Scope, arg: Arg) -> Node:
    fields = scope.arguments(arg, "régularisation", ("règle", "valeurs cumulées"))
    args = [scope.lower(fields["règle"])]
    for item in one_or_many(fields["valeurs cumulées"]):
        name = Arg(item.data.partition("|")[0], item.line) if isinstance(item.data, str) else item
        args += [scope.key(name), scope.lower(item)]
    return Node(Op.CUMULATIVE, tuple(args))


FORMULAS: dict[str, Mechanism] = {
    "produit": partial(product, "produit"),
    "multiplication": partial(product, "multiplication"),
    "allègement": _relief,
    "encadrement": _bounds,
    "recalcul": _recalculation,
    "synchronisation": _synchronisation,
    "régularisation": _regularisation,
    **{name: partial(hosted, name, partial(_scale, name)) for name in mechanisms.SCALES},
}

ONLY_2020 = ("allègement", "encadrement", "régularisation", "synchronisation")
