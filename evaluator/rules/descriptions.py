"""The public `Rule` and `Rules`: a rule's title, type, unit, choices and neighbours, alike for every front end."""

from __future__ import annotations

import copy
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from types import MappingProxyType
from typing import Any

from rulestore.evaluator.results import Result
from rulestore.evaluator.values.choices import Choices
from rulestore.evaluator.values.units import parse_unit
from rulestore.importer import names
from rulestore.importer.definitions import Definition
from rulestore.importer.errors import Phrase, RulestoreError, error
from rulestore.importer.linking.rulebase import RuleBase
from rulestore.importer.loading import serial
from rulestore.importer.loading.prompts import Prompt, named_in_prompts, prompt_users, suggestions_of
from rulestore.importer.nodes import Node, Op, walk
from rulestore.importer.syntax.rules import DECLARED_TYPES
from rulestore.importer.text import fold, tidy, typed_name

from .inputs_and_readers import choices_of, is_input, read_by, readers
from .static_types import StaticTypes
from .usage import Usage, usage_of


@dataclass(frozen=True)
class Choice:
    value: str | float  # as `set_situation` takes it
    title: str
    text: str | None = None  # what the rule is then worth, unless that is a number

    def to_json(self) -> dict[str, Any]:
        return {"value": self.value, "title": self.title}


@dataclass(frozen=True)
class Suggestion:
    value: Any  # as written, which `set_situation` takes
    title: str
    result: Result | None  # if it is a constant
    is_reference: bool


@dataclass(frozen=True)
class Replacement:
    """An item of a rule's `remplace`, or of its `rend non applicable`."""

    target: str
    disables: bool
    priority: float
    within: tuple[str, ...]
    outside: tuple[str, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Rule:
    """A rule as it is written, and what follows from that without any situation."""

    name: str
    _rules: Rules = field(repr=False)

    @property
    def _written(self) -> Definition:
        return self._rules._base.rules[self.name]

    @property
    def title(self) -> str:
        return self._written.title

    @property
    def description(self) -> str | None:
        text = self._written.written.get("description")
        return text if isinstance(text, str) else None

    @property
    def file(self) -> str | None:
        return self._written.file or None

    @property
    def line(self) -> int | None:
        return self._written.line or None

    @property
    def is_private(self) -> bool:
        return self._written.private

    @cached_property
    def is_input(self) -> bool:
        return is_input(self._rules._base, self.name)

    @cached_property
    def definition(self) -> Mapping[str, Any]:
        """Its keys as written, without the rules that `avec` defines."""
        return MappingProxyType(copy.deepcopy(dict(self._written.written)))

    @cached_property
    def metadata(self) -> Mapping[str, Any]:
        """The keys that take no part in computing it."""
        return MappingProxyType({key: self.definition[key] for key in serial.metadata(self._written)})

    @cached_property
    def type(self) -> str | None:
        """ "number", "boolean", "string" or "date": as declared, or as its formula gives, or as its readers take it."""
        if self._own_type:
            return self._own_type
        # What is left has no value but `non`, which bases also write for "no date" or "no text".
        used, rule, inferred = self._usage.types, self._written, self._rules._base.facts[self.name].type
        is_refused = inferred == "boolean" and self._can_be_no
        types = used - {"boolean", *(["number"] if is_refused else [])}
        if types:
            return min(types) if len(types) == 1 else None
        if used or not rule.written.get("question"):
            return "boolean" if used else self._suggested_type or inferred
        return self._suggested_type or ("boolean" if self._can_be_no or self.children else None)

    @property
    def _can_be_no(self) -> bool:
        return any(node.origin == "non" for node, _ in walk(self._written.body))

    @cached_property
    def _suggested_type(self) -> str | None:
        """For an input: that of the rules which get its value, or else what its other uses hint at."""
        if not self.is_input or self._rules._types.of(self.name).type:
            return None
        receivers = list(map(self._rules.find, self._usage.aliases[1:]))
        types = {kind for each in receivers if (kind := each._own_type)}
        if not types and self._can_be_no:
            return None
        if not types and ("boolean" in self._usage.hints or any(each._can_be_no for each in receivers)):
            return "boolean"
        types = types or set(self._usage.hints)
        return min(types) if len(types) == 1 else None

    @property
    def is_typed(self) -> bool:
        """Whether its type is its own, and not taken from its readers."""
        return self._own_type is not None

    @cached_property
    def _own_type(self) -> str | None:
        rule, inferred = self._written, self._rules._base.facts[self.name].type
        if rule.choices or inferred == "string":
            return inferred
        own = self._rules._types.of(self.name).type
        return DECLARED_TYPES.get(str(rule.written.get("type"))) or (
            own if own != "boolean" or inferred == own else None
        )

    @cached_property
    def is_switch(self) -> bool:
        """Whether it is surely a yes-or-no question. One that nothing reads could as well ask for a number."""
        written = self._written.written
        is_declared = written.get("type") == "booléen" or str(written.get("par défaut")) in (
            "oui",
            "non",
            "True",
            "False",
        )
        if is_declared and self._rules._base.facts[self.name].type == "boolean" and not self.choices:
            return True
        is_used = "boolean" in self._usage.types or self._rules._types.of(self.name).type == "boolean"
        return self.type == "boolean" and (is_used or bool(self.children)) and "number" not in self._usage.types

    @cached_property
    def unit(self) -> str | None:
        unit = self._rules._types.of(self.name).unit
        return (unit.text or None) if unit and self.type == "number" else None

    @cached_property
    def choices(self) -> tuple[Choice, ...]:
        return tuple(map(self._choice, self._written.choices))

    @cached_property
    def _indexed_choices(self) -> Choices:
        return Choices(choices_of(self._written))

    @cached_property
    def _choice_texts(self) -> dict[str, str]:
        """Each by its tidy spelling. Of two that are spelt alike, the first."""
        found: dict[str, str] = {}
        for text in (each.text for each in self.choices if each.text is not None):
            found.setdefault(tidy(text), text)
        return found

    @cached_property
    def suggestions(self) -> tuple[Suggestion, ...]:
        return tuple(map(self._suggestion, suggestions_of(self._written)))

    @cached_property
    def compared_with(self) -> tuple[str, ...]:
        """The texts that the base compares it with."""
        return self._usage.texts

    @property
    def children(self) -> tuple[str, ...]:
        base = self._rules._base
        return tuple(sorted(child for child in base.children(self.name) if child in base.rules))

    @property
    def inner(self) -> tuple[str, ...]:
        """The children that it defines in place."""
        return tuple(each for each in self.children if self._rules._base.rules[each].top == self._written.top)

    @property
    def uses(self) -> tuple[str, ...]:
        """The rules that its formula, its computed question or its suggestions name."""
        base = self._rules._base
        return tuple(dict.fromkeys([*read_by(base, self.name), *named_in_prompts(base, self.name)]))

    @cached_property
    def used_by(self) -> tuple[str, ...]:
        base = self._rules._base
        return tuple(sorted({*readers(base, self.name), *prompt_users(base, self.name)} - {self.name}))

    @property
    def replaced_by(self) -> tuple[str, ...]:
        return tuple(each.rule for each in self._rules._base.replacers.get(self.name, ()) if not each.disables)

    @property
    def disabled_by(self) -> tuple[str, ...]:
        return tuple(each.rule for each in self._rules._base.replacers.get(self.name, ()) if each.disables)

    @property
    def replacements(self) -> tuple[Replacement, ...]:
        links = self._rules._base.links[self.name]

        def named(keys: tuple[Node, ...]) -> tuple[str, ...]:
            return tuple(links[key.name] for key in keys)

        return tuple(
            Replacement(links[each.target.name], each.disables, each.priority, named(each.within), named(each.outside))
            for each in self._written.replacements
        )

    def to_json(self) -> dict[str, Any]:
        plain = {
            key: getattr(self, key) for key in ("title", "description", "file", "line", "type", "unit", "is_input")
        }
        lists = {key: list(getattr(self, key)) for key in ("children", "uses", "used_by", "replaced_by", "disabled_by")}
        written = {"definition": dict(self.definition), "metadata": dict(self.metadata)}
        choices = [each.to_json() for each in self.choices]
        return {"rule": self.name, **plain, "private": self.is_private, "choices": choices, **written, **lists}

    def __reduce__(self) -> tuple[Any, ...]:
        return Rule, (self.name, self._rules)

    def __repr__(self) -> str:
        return f"Rule({self.name!r}, type={self.type!r}, unit={self.unit!r}, is_input={self.is_input})"

    @cached_property
    def _usage(self) -> Usage:
        return usage_of(self._rules._base, self.name)

    def _suggestion(self, prompt: Prompt) -> Suggestion:
        title, written = prompt.title, copy.deepcopy(prompt.written)
        try:
            node = prompt.lowered(self._rules._base)
        except RulestoreError:
            return Suggestion(written, title, None, False)
        value = (node.value, parse_unit(node.unit), 0) if node.op is Op.CONSTANT else None
        return Suggestion(written, title, value and Result(value, lambda _: ([], [])), node.op is Op.NAME)

    def _choice(self, node: Node) -> Choice:
        base = self._rules._base
        value, unit = (node.name, None) if node.op is Op.KEY else node.constant
        if isinstance(value, str):
            child = base.rules.get(base.links[self.name][value] if node.op is Op.KEY else names.join(self.name, value))
            return Choice(f"'{value}'" if value in ("oui", "non") else value, child.title if child else value, value)
        text = f"{node.number:.15g} {unit or ''}".strip()
        return Choice(text if unit else node.number, text)


class _NoRule(RulestoreError, KeyError):
    pass


class Rules(Mapping[str, Rule]):
    """The public rules of a base, in the order of their files. A name may be typed as on the command line."""

    def __init__(self, base: RuleBase, *, plural_units: bool = False) -> None:
        self._base, self._types = base, StaticTypes(base, plural_units=plural_units)
        self._described: dict[str, Rule] = {}

    def __getitem__(self, name: str) -> Rule:
        try:
            if (rule := self.find(name)).name in self:
                return rule
            raise error(Phrase("the rule is private"), rule=rule.name, code="unknown-rule")
        except RulestoreError as fault:
            raise _NoRule(*fault.problems) from None

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and name in self._base.rules and names.is_public(self._base.rules, name)

    def __iter__(self) -> Iterator[str]:
        return iter(self._public)

    def __len__(self) -> int:
        return len(self._public)

    def __repr__(self) -> str:
        return f"<{len(self):,} rules>"

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(Rules, plural_units=self._types.plural_units), (self._base,)

    def find(self, name: str) -> Rule:
        """A rule, even a private one."""
        if not isinstance(name, str) or name not in self._described:
            name = names.find_name(self._base.rules, name)
            self._described.setdefault(name, Rule(name, self))
        return self._described[name]

    def full_name(self, text: str) -> str:
        """The name that a text stands for, or else the text, which may be an expression."""
        return typed_name(text) if text not in self._base.rules and typed_name(text) in self._base.rules else text

    def resolve(self, written: str, within: str) -> str | None:
        """The rule that a name would refer to in the formula of another."""
        return names.resolve(self._base.rules, written, within)

    def under(self, namespace: str = "") -> list[str]:
        """The public rules directly in a namespace, with the namespaces that are no rules, in dictionary order."""
        inside = self._base.children(namespace)
        return sorted(
            (each for each in inside if each in self or each not in self._base.rules), key=names.dictionary_key
        )

    def search(self, text: str = "", *, private: bool = False) -> list[Rule]:
        """Those whose name, title or acronym holds every word, whatever the accents and the case."""
        words = fold(typed_name(text)).split()
        found = (name for name, about in self._search_texts.items() if all(word in about for word in words))
        return [self.find(name) for name in found if private or name in self]

    def search_text(self, name: str) -> str:
        """What `search` looks in."""
        return self._search_texts[name]

    @cached_property
    def reads_today(self) -> bool:
        """Whether a result can depend on the day on which it is computed."""
        roots = (root for rule in self._base.rules.values() for root in rule.roots())
        return any(node.calls("today") for root in roots for node, _ in walk(root))

    @cached_property
    def _public(self) -> list[str]:
        return [name for name in self._base.names if name in self]

    @cached_property
    def _search_texts(self) -> dict[str, str]:
        rules = (self._base.rules[name] for name in sorted(self._base.rules, key=names.dictionary_key))
        return {
            r.name: fold(f"{r.name} {r.written.get('titre') or ''} {r.written.get('acronyme') or ''}") for r in rules
        }
