"""Renames the choices of `une possibilité`. A rule listed there is also a text, which others compare with."""

from __future__ import annotations

from collections.abc import Iterator

from rulestore.changes.spelling import Speller
from rulestore.evaluator.rules.usage import usage_of
from rulestore.importer import names
from rulestore.importer.errors import Problem
from rulestore.importer.linking.rulebase import RuleBase
from rulestore.importer.nodes import Node, Op, walk
from rulestore.importer.text import tidy
from rulestore.locating.occurrences import NameRole
from rulestore.locating.references import choice_in, nodes_in, unquoted

from .touched_files import State

Choices = dict[str, dict[str, str]]  # rule, by its old name -> old choice -> new choice

_HINT = "Keep the name and give the rule a 'titre', or change the rule and the texts by hand."


def renamed_choices(speller: Speller) -> Choices:
    base, found = speller.base, Choices()
    for name in base.names:
        for old in (each.name for each in base.rules[name].choices if each.op is Op.KEY):
            if (new := next(speller.spellings(old, name, base.links[name][old]), old)) != old:
                found.setdefault(name, {})[old] = new
    return found


def choice_faults(state: State, speller: Speller, choices: Choices) -> Iterator[Problem]:
    """A choice may change its name only if nothing can tell but the answers that give it."""
    base, rename = state.base, speller.rename
    for name in base.names:
        for choice in base.rules[name].choices:
            text = choice.name if choice.op is Op.KEY else choice.value
            child = names.join(name, str(text))
            if child not in base.rules or rename(child) == names.join(rename(name), str(text)):
                continue
            if choice.op is not Op.KEY:
                yield _fault(base, name, choice.line, f"the text '{text}' lists the rule '{child}' as a choice")
            elif not names.is_within(rename(child), rename(name)):
                yield _fault(base, name, choice.line, f"its choice '{text}' would no longer be its child")
    owners = {text: name for name, changes in choices.items() for pair in changes.items() for text in pair}
    if owners:
        yield from _texts_alike(state, owners)
    for name in choices:
        yield from _readers_of_text(base, name)


def _texts_alike(state: State, owners: dict[str, str]) -> Iterator[Problem]:
    """The occurrences give the exact line. Imported rules have none, so the rules are searched too."""
    base, blamed = state.base, set[str]()
    for occurrence in state.occurrences:
        texts = [_text(node) for node in nodes_in(base, occurrence)]
        if occurrence.kind in (NameRole.ANSWER, NameRole.EXPECTATION) and not choice_in(base, occurrence):
            texts.append(unquoted(occurrence.place.value))
        for text in filter(owners.__contains__, texts):
            blamed.add(occurrence.rule)
            yield occurrence.place.problem(_also_a_text(text, owners), occurrence.rule, hint=_HINT, code="choice-text")
    for name in (each for each in base.names if each not in blamed):
        for node, line in walk(base.rules[name].body):
            if _text(node) in owners:
                yield _fault(base, name, line, _also_a_text(_text(node), owners))


def _also_a_text(text: str, owners: dict[str, str]) -> str:
    return f"the choice '{text}' of '{owners[text]}' is also a text here"


def _text(node: Node) -> str:
    return tidy(node.value) if node.op is Op.CONSTANT and isinstance(node.value, str) else ""


def _readers_of_text(base: RuleBase, name: str) -> Iterator[Problem]:
    """Formulas that print the choice, or compare it with something that is no constant."""
    aliases = usage_of(base, name).aliases
    for user in sorted({user for alias in aliases for user in base.users(alias)}):
        for node, line in walk(base.rules[user].body):
            is_printed = node.op is Op.CALL and "printed" in node.signature.takes
            is_compared = node.op is Op.OPERATION and all(arg.op is not Op.CONSTANT for arg in node.args)
            read = (base.links[user][arg.name] for arg in node.args if arg.op is Op.NAME)
            if (is_printed or is_compared) and any(each in aliases for each in read):
                yield _fault(base, user, line, f"the choice made in '{name}' is used as a text here")


def _fault(base: RuleBase, name: str, line: int, message: str) -> Problem:
    return base.locate(base.rules[name].problem(message, line, hint=_HINT, code="choice-text"))
