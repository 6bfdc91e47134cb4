"""Lowers a whole rule, with its chained mechanisms, choices and replacements. Older dialects subclass this."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

from rulestore.importer import limits, names, nodes
from rulestore.importer.definitions import Definition, Entry, Replacement
from rulestore.importer.errors import (
    Phrase,
    RulestoreError,
    did_you_mean,
    ignoring_faults,
    one_of_these,
    shorten,
    write_instead,
)
from rulestore.importer.names import PRIVATE_PREFIX
from rulestore.importer.nodes import Node, Op, constant
from rulestore.importer.text import tidy, typed_name

from . import mechanisms, older_mechanisms
from .expressions import check_depth, is_a_name, parse_expression
from .mechanisms import CHAINED_AFTER_ANSWER, CHAINED_BEFORE_ANSWER, Chained, Mechanism
from .scope import Arg, Clue, Lowered, Malformed, Scope, is_yes, one_or_many, table
from .stray_keys import meant_key, misplaced_key, suggested

FORMULAS = mechanisms.FORMULAS | older_mechanisms.FORMULAS
PLAIN_VALUE_KEYS = ("valeur", "formule", "variable")
MECHANISM_KEYS = frozenset({*FORMULAS, *PLAIN_VALUE_KEYS, *CHAINED_BEFORE_ANSWER, *CHAINED_AFTER_ANSWER, "avec"})
RULE_KEYS = ("une possibilité", "remplace", "rend non applicable", "privé", "possiblement non applicable")

DECLARED_TYPES = {"nombre": "number", "texte": "string", "date": "date", "booléen": "boolean"}

_KEYS_WITH_AN_EFFECT = frozenset({*MECHANISM_KEYS, *RULE_KEYS, "question", "exemples"})
KEYS_THAT_GIVE_A_VALUE = frozenset({*FORMULAS, *PLAIN_VALUE_KEYS})
_KEYS_OF_VERSION_2 = frozenset(
    {"public", "importer", "exclusif", "arrondi à l'inférieur", "arrondi au supérieur"}
    | {"applicabilité étendue à l'espace de nom"}
)
_SWITCHES = ("privé", "possiblement non applicable", "simplifier l'unité", "résoudre la référence circulaire")
_TAKE_A_BLOCK = (
    "somme",
    "produit",
    "moyenne",
    "variations",
    "condition",
    "barème",
    "grille",
    "durée",
    "contexte",
    "avec",
)
_KEYS_SINCE_1 = ("contexte", "logarithme")
_MOST_STEPS = limits.FORMULA_NODES // 4


@lru_cache(maxsize=4096)
def rule_name(key: str) -> str:
    return tidy(key).removeprefix(PRIVATE_PREFIX)


def key_under(namespace: str, key: str) -> str:
    """The key that defines the same rule from the top level."""
    if not namespace:
        return key
    prefix = PRIVATE_PREFIX if f"{tidy(key)} ".startswith(PRIVATE_PREFIX) else ""
    return prefix + (namespace if is_namespace_key(key) else names.join(namespace, rule_name(key)))


def is_namespace_key(key: str) -> bool:
    """In a file that is put under a namespace, the empty key is that namespace's own rule."""
    return tidy(key) in ("", PRIVATE_PREFIX.strip())


class RuleScope(Scope):
    formulas: Mapping[str, Mechanism] = FORMULAS
    steps = 0

    @classmethod
    def lower_entry(cls, lowered: Lowered, entry: Entry) -> None:
        cls(lowered, entry, "", rule_name(entry.key), entry.line).define(entry.key, Arg(entry.data, entry.line))

    def define(self, key: str, arg: Arg) -> str:
        if not self.may_define:
            raise Malformed("rules cannot be defined here", arg.line, "Define them in the rule base.")
        short = rule_name(key)
        scope = type(self)(self.lowered, self.entry, names.join(self.name, short), self.top, arg.line)
        scope._check_name(short)
        position = len(self.lowered.definitions)
        try:
            definition = scope._definition(arg, tidy(key).startswith(PRIVATE_PREFIX))
            check_depth(definition.body)
        except (Malformed, RulestoreError) as fault:
            for problem in fault.problems if isinstance(fault, RulestoreError) else [fault]:
                scope.fail(problem.message, problem.line or arg.line, problem.hint)
            # It still exists, so that those who refer to it are not blamed too.
            definition = Definition(scope.name, self.top, self.entry.file, arg.line, nodes.UNDEFINED, {})
        if scope.lints:
            definition = replace(definition, lints=tuple(dict.fromkeys(scope.lints)))
        self.lowered.definitions.insert(position, definition)
        return short

    def _check_name(self, short: str) -> None:
        if len(self.name) > limits.NAME_CHARACTERS:
            self.name = shorten(self.name)
            self.fail(f"the name is over the limit of {limits.NAME_CHARACTERS} characters", self.line)
        elif (
            not short
            or not short.isprintable()
            or any(not part or part[0] in " ." or part[-1] in " ." for part in short.split(" . "))
        ):
            self.name = "".join(filter(str.isprintable, self.name))
            self.fail("this is not a rule name", self.line, "Write it as in 'contrat . salaire brut'.")
        elif reading := _misreading(self.name):
            self.misread_name(f"a formula would read this name as {reading}")
        elif not is_a_name(short):
            spaced = typed_name(short)
            hint = write_instead(spaced) if is_a_name(spaced) else "Keep to letters, digits, spaces and hyphens."
            self.lint("odd-name", "no formula can read a rule of this name", self.line, hint, is_mild=True)

    def misread_name(self, message: str) -> None:
        self.fail(message, self.line, "Rename it: a name starts with a letter, and holds no operator.")

    def declared_type(self, written: Mapping[str, Any]) -> str | None:
        return DECLARED_TYPES.get(str(written.get("type"))) or ("boolean" if written.get("question") else None)

    def _check_keys(self, fields: dict[str, Arg]) -> None:
        has_formula, has_default = not KEYS_THAT_GIVE_A_VALUE.isdisjoint(fields), "par défaut" in fields
        replaces = "remplace" in fields or "rend non applicable" in fields
        for key, arg in fields.items():
            if key in _KEYS_WITH_AN_EFFECT:
                continue
            if key in _KEYS_OF_VERSION_2 or (key == "type" and "une possibilité" in _keys_of(arg)):
                self.clue(Clue.VERSION_2, f"the key '{key}'", arg.line)
            elif hint := misplaced_key(key, has_formula=has_formula, has_default=has_default, replaces=replaces):
                self.lint(
                    "ignored-key", Phrase("the key '{key}' has no effect here", key=key), arg.line, hint, is_mild=True
                )
            elif (meant := meant_key(key, _KEYS_WITH_AN_EFFECT)) and meant not in fields and _could_hold(meant, arg):
                hint = one_of_these([meant])
                self.lint(
                    "misspelt-key", Phrase("the key '{key}' has no effect", key=key), arg.line, hint, is_mild=True
                )

    def _definition(self, arg: Arg, private: bool) -> Definition:
        if isinstance(arg.data, (list, tuple)):
            hint = "If it is there for a YAML anchor, all is well. Else put it under 'somme', 'le maximum de'…"
            self.lint("ignored-value", "a list is no formula, so the rule has no value", arg.line, hint)
        fields = self.fields(arg) if isinstance(arg.data, Mapping) else self.shorthand(arg)
        self._check_keys(fields)
        written = table({key: value for key, value in fields.items() if key != "avec"}, arg.line).data
        private = private or is_yes(fields.get("privé"))
        choices = self._choices(fields)
        replacements = self._replacements(fields, "rend non applicable") + self._replacements(fields, "remplace")
        return Definition(
            self.name,
            self.top,
            self.entry.file,
            self.line,
            written=written,
            private=private,
            choices=choices or (),
            replacements=replacements,
            declared_type=self.declared_type(written),
            may_be_inapplicable=is_yes(fields.get("possiblement non applicable")),
            **self.logic(fields, private, choices is not None),
        )

    def shorthand(self, arg: Arg) -> dict[str, Arg]:
        return {} if arg.data is None or isinstance(arg.data, (list, tuple)) else {"valeur": arg}

    def logic(self, fields: dict[str, Arg], private: bool, has_choices: bool) -> dict[str, Any]:
        """The fields of the definition that the dialect decides."""
        used = {key: value for key, value in fields.items() if key in MECHANISM_KEYS}
        if "formule" not in fields and any(key in FORMULAS or key == "avec" for key in used):
            self.clue(Clue.AFTER_2020, "a mechanism outside 'formule'", self.line)
        if "formule" in used and (ignored := used.pop("valeur", None)):
            self.lint("ignored-key", "'valeur' is ignored beside 'formule'", ignored.line, "Keep one of the two.")
        default = used.pop("par défaut", None)
        value = self._chain(self._formula(used, self.line), used, CHAINED_BEFORE_ANSWER)
        value = nodes.answerable(value, self.name)
        if default and default.data is not None:
            is_record = "API" in fields and isinstance(default.data, Mapping)
            fallback = older_mechanisms.record(default) if is_record else self.lower(default)
            asking = fallback if private else Node(Op.ASKS, (fallback,), self.name)
            value = Node(Op.DEFAULT, (value, asking), None, max(default.line - self.line, 0), "par défaut")
        return {"body": self._chain(value, used, CHAINED_AFTER_ANSWER)}

    def mapping(self, fields: dict[str, Arg], line: int) -> Node:
        self.count_step(line)
        if (named := self.named_value(fields, line)) is not None:
            return named
        if "nom" in fields:
            self.clue(Clue.BEFORE_1, "a rule defined by 'nom'", line)
            return self.lower(Arg(self.define(str(fields.pop("nom").data), table(fields, line)), line))
        for key, arg in fields.items():
            if key not in MECHANISM_KEYS:
                if key in _KEYS_OF_VERSION_2:
                    self.clue(Clue.VERSION_2, f"the key '{key}'", arg.line)
                hint = misplaced_key(key) or did_you_mean(key, suggested(MECHANISM_KEYS))
                hint = hint or "Check its spelling and its indentation."
                raise Malformed(Phrase("'{key}' is not a mechanism", key=key), arg.line, hint)
        if fields.keys() == {"arrondi"} and fields["arrondi"].data not in ("oui", "non"):
            self.clue(Clue.ONLY_2020, "'arrondi' over a value", line)
            return older_mechanisms.rounding(self, fields["arrondi"]).at(0, "arrondi")
        value = self._chain(self._formula(fields, line), fields, CHAINED_BEFORE_ANSWER)
        return self._chain(value, fields, CHAINED_AFTER_ANSWER)

    def count_step(self, line: int) -> None:
        # `composantes` and `variations` repeat shared arguments, which multiplies when they are nested.
        self.steps += 1
        if self.steps == _MOST_STEPS:
            raise Malformed(f"the formula is over the limit of {limits.FORMULA_NODES:,} terms", line)
        if self.steps > _MOST_STEPS:
            raise RulestoreError

    def named_value(self, fields: dict[str, Arg], line: int) -> Node | None:
        if fields.keys() != {"définition", "formule"}:
            return None
        return self.lower(self.parameter(str(fields["définition"].data), Arg(fields["formule"].data, line)))

    def mechanism(self, key: str, arg: Arg) -> Node:
        if key in PLAIN_VALUE_KEYS:
            return self.lower(arg)
        if key in older_mechanisms.ONLY_2020:
            self.clue(Clue.ONLY_2020, f"'{key}'", arg.line)
        node = self.adapt(self.formulas[key](self, arg))
        return node.at(max(arg.line - self.line, 0), node.origin or key)

    def _formula(self, fields: dict[str, Arg], line: int) -> Node:
        if (children := fields.get("avec")) and children.data is not None:
            if not isinstance(children.data, Mapping):
                raise Malformed("'avec' takes rules, each as 'name: value'", children.line)
            for key, child in self.fields(children).items():
                self.define(key, child)
        for key in _KEYS_SINCE_1:
            if key in fields:
                self.clue(Clue.SINCE_1, f"'{key}'", fields[key].line)
        keys = [key for key in fields if key in FORMULAS or key in PLAIN_VALUE_KEYS]
        if len(keys) > 1:
            message = Phrase(
                "'{keys}' and '{other_keys}' stand at the same level, and each gives a value",
                keys=keys[0],
                other_keys=keys[1],
            )
            self.fail(message, fields[keys[1]].line, "Check the indentation, or keep one of the two.")
        try:
            return self.mechanism(keys[0], fields[keys[0]]) if keys else nodes.UNDEFINED
        except Malformed as fault:
            self.fail(fault.message, fault.line or line, fault.hint)
            return nodes.UNDEFINED

    def _chain(self, value: Node, fields: dict[str, Arg], steps: dict[str, Chained]) -> Node:
        for key, step in steps.items():
            if key in fields:
                value = self.adapt(step(self, value, fields[key])).at(max(fields[key].line - self.line, 0), key)
        return value

    def _choices(self, fields: dict[str, Arg]) -> tuple[Node, ...] | None:
        listed = fields.get("une possibilité")
        for key in ("valeur", "formule"):
            if key in fields and isinstance(fields[key].data, Mapping) and "une possibilité" in fields[key].data:
                inner = self.fields(fields.pop(key))
                listed = inner.pop("une possibilité")
                if inner:
                    fields[key] = table(inner, listed.line)
        if listed is None:
            return None
        if isinstance(listed.data, Mapping):
            listed = self.arguments(listed, "une possibilité", ("possibilités",), ("choix obligatoire",))[
                "possibilités"
            ]
        choices = tuple([self.choice(item) for item in self.items(listed, "une possibilité")])
        kinds = {type(choice.value) if choice.op is Op.CONSTANT else Op.KEY for choice in choices}
        if kinds == {str, Op.KEY}:
            self.lint("odd-choices", "'une possibilité' mixes rules and texts", listed.line, "Keep to one kind.")
            choices = tuple(each if each.op is Op.CONSTANT else constant(each.name) for each in choices)
        elif len(kinds) > 1 or not kinds <= {str, float, Op.KEY}:
            hint = "List child rules, or quoted texts, or numbers."
            raise Malformed("'une possibilité' needs choices, all of one kind", listed.line, hint)
        if not choices or len(set(choices)) < len(choices):
            self.lint("odd-choices", f"'une possibilité' lists {'a choice twice' if choices else 'none'}", listed.line)
        return tuple(dict.fromkeys(choices))

    def choice(self, item: Arg) -> Node:
        if isinstance(item.data, Mapping):
            if len(item.data) != 1:
                raise Malformed("a choice defines one rule", item.line, "Check the indentation of its keys.")
            ((key, child),) = self.fields(item).items()
            item = Arg(self.define(key, child), item.line)
        if isinstance(item.data, str) and parse_expression(item.data).op is Op.NAME:
            return self.key(item)
        node = self.lower(item)
        if node.op is not Op.CONSTANT:
            raise Malformed("a choice is a rule, a quoted text or a number", item.line)
        return node

    def _replacements(self, fields: dict[str, Arg], key: str) -> tuple[Replacement, ...]:
        found = []
        for item in one_or_many(fields.get(key)):
            parts = {"références à": item}
            if isinstance(item.data, Mapping):
                parts = self.arguments(item, key, (), ("références à", "règle", "dans", "sauf dans", "priorité", "par"))
            target = parts.get("références à") or parts.get("règle")
            if target is None:
                raise Malformed(Phrase("'{key}' needs the key 'références à'", key=key), item.line)
            if "règle" in parts or "par" in parts:
                self.clue(Clue.BEFORE_1_WEAKLY, f"'{key}' with '{'par' if 'par' in parts else 'règle'}'", item.line)
            elif isinstance(item.data, Mapping):
                self.clue(Clue.SINCE_1, "'références à'", item.line)
            priority = self.amount(parts["priorité"], "priorité") if "priorité" in parts else 0.0
            if priority < 0:
                raise Malformed("'priorité' cannot be negative", parts["priorité"].line)
            within, outside = (tuple(map(self.key, one_or_many(parts.get(side)))) for side in ("dans", "sauf dans"))
            substitute = self.lower(parts["par"]) if "par" in parts else None
            if substitute:
                check_depth(substitute)
            replaced = self.key(target)
            if all(each.op is Op.KEY for each in (replaced, *within, *outside)):  # or an error has been noted
                found.append(Replacement(replaced, key != "remplace", within, outside, priority, substitute))
        return tuple(found)

    def standalone(self, arg: Arg) -> Node:
        """An answer or a question: a value that belongs to no definition."""
        node = self.lower(arg)
        check_depth(node)
        return node

    def answer(self, arg: Arg, *, takes_records: bool) -> Node:
        if takes_records and isinstance(arg.data, Mapping) and not arg.data.keys() <= MECHANISM_KEYS:
            return older_mechanisms.record(arg)
        return self.standalone(arg)


def _could_hold(key: str, arg: Arg) -> bool:
    """`prime: 500 €` is no slip for `privé`, nor `sommet: Alpes` for `somme`."""
    if key in _SWITCHES:
        return isinstance(arg.data, bool) or arg.data in ("oui", "non")
    return isinstance(arg.data, (Mapping, list, tuple)) or key not in _TAKE_A_BLOCK


def _keys_of(arg: Arg) -> list[str]:
    return list(arg.data) if isinstance(arg.data, Mapping) else []


def _misreading(name: str) -> str | None:
    """What the name would be taken for. Inside a namespace, a child may well be called `oui` or `non`."""
    leaf = names.leaf(name)
    if name in ("oui", "non"):
        return "a boolean"
    if not leaf[0].isalpha() or any(f" {sign} " in leaf for sign in mechanisms.OPERATORS):
        with ignoring_faults():
            node = parse_expression(leaf)
            if node.op is Op.OPERATION:
                return "an operation"
            if node.op is Op.CONSTANT:
                return {float: "a number", str: "a text"}.get(type(node.value), "a date")
    return None
