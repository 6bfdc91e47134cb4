"""Works out what each rule is called after a rename, and whether the new name can be taken."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from rulestore.changes.spelling import YAML_WORDS, is_readable
from rulestore.importer import limits, names
from rulestore.importer.errors import Problem, RulestoreError, error, shorten
from rulestore.importer.linking.rulebase import RuleBase
from rulestore.importer.syntax.rules import rule_name
from rulestore.importer.text import typed_name
from rulestore.locating.occurrences import NameRole, Occurrence

from .touched_files import State


@dataclass(frozen=True)
class Rename:
    old: str
    new: str

    def __call__(self, name: str) -> str:
        return self.new + name[len(self.old) :] if self.covers(name) else name

    def covers(self, name: str) -> bool:
        return names.is_within(name, self.old)


def checked_rename(old: str, new: str, states: Sequence[State]) -> Rename:
    """From names as a user types them. In the older dialects, a namespace need not be a rule."""
    known = {each for state in states for name in state.base.rules for each in (name, *names.ancestors(name))}
    if not isinstance(new, str):
        raise error(f"a rule's name is a text, not {new!r}")
    rename = Rename(names.find_name(known, old), typed_name(new))
    _check_spelling(rename)
    for state in states:
        if rename.old in state.base.rules or state.base.children(rename.old):
            _check_origin(rename, state)
            _check_parent(rename, state.base)
        _check_free(rename, state.base)
    return rename


def defined_by(occurrence: Occurrence) -> str:
    return names.join(occurrence.rule, rule_name(occurrence.place.value))


def _check_spelling(rename: Rename) -> None:
    if rename.new == rename.old:
        raise error(f"'{rename.old}' already has that name", code="name-taken")
    if rename.covers(rename.new):
        raise error(f"'{rename.old}' cannot move into itself", hint="Choose a name outside it.", code="bad-name")
    if len(rename.new) > limits.NAME_CHARACTERS:
        raise error(f"the name is over the limit of {limits.NAME_CHARACTERS} characters", code="bad-name")
    if "^" in rename.new or not is_readable(rename.new) or names.leaf(rename.new).lower() in YAML_WORDS:
        hint = "Each part of a name starts with a letter, and holds no operator, bracket or colon."
        raise error(f"a formula would not read '{shorten(rename.new)}' as a name", hint=hint, code="bad-name")


def _check_free(rename: Rename, base: RuleBase) -> None:
    inside = (name for name in base.descendants(rename.new) if not rename.covers(name))
    if taken := rename.new if rename.new in base.rules else next(inside, None):
        problem = Problem(f"the name '{rename.new}' is taken", taken, hint="Choose another.", code="name-taken")
        raise RulestoreError(base.locate(problem))


def _check_parent(rename: Rename, base: RuleBase) -> None:
    namespace = names.parent(rename.new)
    if namespace and namespace not in base.rules and base.conventions.needs_parents:
        hint = names.closest(namespace, base.rules) or f"Add the line '{namespace}:' first."
        raise error(f"there is no rule '{namespace}' to hold the new name", hint=hint, code="orphan")


def _check_origin(rename: Rename, state: State) -> None:
    """Every renamed rule must get its name from a text that can be edited."""
    base = state.base
    defined = {defined_by(occurrence) for occurrence in state.occurrences if occurrence.kind is NameRole.DEFINITION}
    moving = [
        name
        for occurrence in state.occurrences
        if occurrence.kind is NameRole.NAMESPACE and rename.covers(name := defined_by(occurrence))
    ]
    for name in filter(rename.covers, base.names):
        top = base.rules[name].top
        is_carried = any(names.is_within(name, each) or names.is_within(each, name) for each in moving)
        if name in defined or is_carried or (top != name and top in defined and name != rename.old):
            continue
        if top in defined:
            message, hint = "the rule is a parameter marked '[ref]'", "Give it a definition of its own first."
        else:
            message = "the rule comes from 'importer!', and its name is its model's"
            hint = "Rename it in that model. Only the namespace that 'dans' gives can be renamed here."
        raise RulestoreError(base.locate(Problem(message, name, hint=hint, code="foreign-rule")))
