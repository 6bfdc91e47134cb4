"""Finds the places where names are written, by running the importer on strings that know their place."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from enum import Enum, auto
from typing import Any, NamedTuple

from rulestore.changes.spelling import answering
from rulestore.importer import names
from rulestore.importer.definitions import Definition, DialectName, Entry
from rulestore.importer.dialects.beta import BetaScope
from rulestore.importer.dialects.year_2020 import RuleScope2020
from rulestore.importer.errors import ignoring_faults
from rulestore.importer.linking.rulebase import RuleBase
from rulestore.importer.loading.import_macro import MACRO
from rulestore.importer.nodes import Node
from rulestore.importer.syntax.mechanisms import Chained
from rulestore.importer.syntax.rules import MECHANISM_KEYS, RULE_KEYS, RuleScope, is_namespace_key
from rulestore.importer.syntax.scope import Arg, Lowered
from rulestore.importer.text import tidy

from .file_text import FileText
from .located_data import Place, Scalar, documents


class NameRole(Enum):
    DEFINITION = auto()  # a rule's name, as seen from the rule that holds it
    NAMESPACE = auto()  # likewise, where a source or an import is put
    FULL_NAME = auto()
    FORMULA = auto()
    TEMPLATE = auto()  # a text with {{ formulas }}
    ANSWER = auto()  # one of the rule's choices, or else a formula
    EXPECTATION = auto()  # a value, which may be one of the rule's choices
    METADATA = auto()  # it means nothing to the language, but an application may read it as a name


class Occurrence(NamedTuple):
    kind: NameRole
    place: Place
    rule: str  # the one that it is read from


def full_name(base: RuleBase, written: str) -> str | None:
    """The rule that a situation or a project means by it."""
    with ignoring_faults():
        return names.find_name(base.rules, written, suggests=False)
    return None


class Finder(Lowered):
    """Gathers the occurrences of one base."""

    def __init__(self, base: RuleBase) -> None:
        super().__init__()
        self.base = base
        self.occurrences: dict[Occurrence, None] = {}
        self._scope = _SCOPES[base.dialect]

    def note(self, kind: NameRole, data: Any, rule: str = "") -> None:
        if isinstance(data, Scalar):
            self.occurrences[Occurrence(kind, data.place, rule)] = None

    def in_source(self, file: FileText, under: str) -> None:
        self.in_documents(documents(file), under)

    def in_documents(self, found: Iterable[Mapping[str, Any]], under: str) -> None:
        for document in found:
            for key, data in document.items():
                if key == MACRO:
                    self._in_import(data, under)
                elif under and is_namespace_key(key):
                    self._define(names.parent(under), names.leaf(under), data)
                else:
                    self._define(under, key, data)

    def in_situation(self, answers: Any) -> None:
        for key, answer in answers.items() if isinstance(answers, Mapping) else ():
            self.note(NameRole.FULL_NAME, key)
            if (rule := full_name(self.base, key)) and isinstance(answer, Mapping):
                self._in_value(answer, answering(self.base, rule))
            elif rule:
                self.note(NameRole.ANSWER, answer, rule)

    def in_expectations(self, expected: Mapping[str, Any]) -> None:
        """A persona's, by rule or by expression."""
        for key, value in expected.items():
            rule = full_name(self.base, key)
            self.note(NameRole.FULL_NAME if rule else NameRole.FORMULA, key)
            self.note(NameRole.EXPECTATION, value, rule or "")

    def in_metadata(self, rule: Definition) -> None:
        for key, data in rule.written.items():
            if key == "question" and isinstance(data, Mapping):
                self._in_value(data, rule.name)
            elif key == "question":
                self.note(NameRole.TEMPLATE, data, rule.name)
            elif key == "suggestions" and isinstance(data, Mapping):
                for value in data.values():
                    self._in_value(value, rule.name)
            elif key == "exemples":
                self._in_examples(data, rule.name)
            elif key == "contrôles" and self.base.dialect == "2020":
                for check in _tables(data):
                    self._in_value(check.get("si"), rule.name)
                    self._in_free_data(check, rule.name)
            elif key not in MECHANISM_KEYS and key not in RULE_KEYS and key not in ("titre", "type"):
                self._in_free_data(data, rule.name)

    def _define(self, holder: str, key: str, data: Any) -> None:
        self._scope(self, Entry(key, data), holder, key, 0).define(key, Arg(data, 0))

    def _in_value(self, data: Any, rule: str) -> None:
        scope = self._scope(self, Entry(rule, data), rule, rule, 0)
        scope.may_define = False
        with ignoring_faults():
            scope.standalone(Arg(data, 0))

    def _in_import(self, macro: Any, under: str) -> None:
        """Only the keys that it lays over the imported rules are the base's own."""
        if not isinstance(macro, Mapping):  # in a draft
            return
        origin, given = macro.get("depuis"), macro.get("dans")
        self.note(NameRole.NAMESPACE, given, under)
        inner = tidy(str(given or (str(origin.get("nom")).rpartition("/")[2] if isinstance(origin, Mapping) else "")))
        for item in filter(None, _tables(macro.get("les règles"))):
            name, overrides = next(iter(item.items()))
            holder = names.join(under, inner) if inner else under
            has_kept_name = names.join(holder, tidy(name)) not in self.base.rules  # as with the first compiler
            self._define(under if has_kept_name else holder, tidy(name), overrides)

    def _in_examples(self, examples: Any, rule: str) -> None:
        for written in _tables(examples):
            example = {tidy(key): value for key, value in written.items()}
            self.in_situation(example.get("situation"))
            self.note(NameRole.EXPECTATION, example.get("valeur attendue"), rule)
            missing = example.get("variables manquantes")
            for name in missing if isinstance(missing, list) else [missing]:
                self.note(NameRole.FULL_NAME, name)

    def _in_free_data(self, data: Any, rule: str) -> None:
        self.note(NameRole.METADATA, data, rule)
        for item in data if isinstance(data, list) else ():
            self._in_free_data(item, rule)
        for key, value in data.items() if isinstance(data, Mapping) else ():
            if key == "texte":
                self.note(NameRole.TEMPLATE, value, rule)
            else:
                self._in_free_data([key, value], rule)


def _tables(data: Any) -> Iterator[Mapping[str, Any]]:
    return (each for each in (data if isinstance(data, list) else [data]) if isinstance(each, Mapping))


class _Scope(RuleScope):
    lowered: Finder
    reads_from_root = False

    def _note(self, kind: NameRole, data: Any) -> None:
        self.lowered.note(kind, data, "" if self.reads_from_root else self.name)

    def fields(self, arg: Arg, *, defines: bool = True) -> dict[str, Arg]:
        """Keys keep their place, for some are names."""
        places = {tidy(key): key.place for key in arg.data if isinstance(key, Scalar)}
        found = super().fields(arg, defines=defines)
        return {Scalar.at(places[key], key) if key in places else key: at for key, at in found.items()}

    def define(self, key: str, arg: Arg) -> str:
        if not self.may_define:  # a question's own rule, which is no rule of the base
            fields = self.fields(arg) if isinstance(arg.data, Mapping) else self.shorthand(arg)
            self.mapping({each: value for each, value in fields.items() if each in MECHANISM_KEYS}, arg.line)
            return key
        short = super().define(key, arg)
        self.lowered.note(NameRole.DEFINITION, key, self.name)
        return short

    def mechanism(self, key: str, arg: Arg) -> Node:
        if key == "texte":
            self._note(NameRole.TEMPLATE, arg.data)
        return super().mechanism(key, arg)

    def _definition(self, arg: Arg, private: bool) -> Definition:
        definition = super()._definition(arg, private)
        self.lowered.in_metadata(definition)
        return definition

    def _scalar(self, arg: Arg) -> Node:
        self._note(NameRole.FORMULA, arg.data)
        return super()._scalar(arg)

    def _chain(self, value: Node, fields: dict[str, Arg], steps: dict[str, Chained]) -> Node:
        if "variable manquante" in fields:
            self.lowered.note(NameRole.FULL_NAME, fields["variable manquante"].data)
        return super()._chain(value, fields, steps)


class _BetaScope(_Scope, BetaScope):
    pass


class _Scope2020(_Scope, RuleScope2020):
    def _default(self, arg: Arg) -> Node:
        self.reads_from_root = True
        try:
            return super()._default(arg)
        finally:
            self.reads_from_root = False


_SCOPES: dict[DialectName, type[_Scope]] = {"1": _Scope, "beta": _BetaScope, "2020": _Scope2020}
