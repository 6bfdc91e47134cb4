"""The formulas that a rule shows to whoever answers it: a computed `question`, and its `suggestions`.

They take no part in any result, so a base loads even if one of them names a rule that does not exist.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from rulestore.importer import names
from rulestore.importer.definitions import Definition
from rulestore.importer.errors import ignoring_faults
from rulestore.importer.linking.linker import Linker
from rulestore.importer.linking.rulebase import RuleBase
from rulestore.importer.nodes import Node, Op, walk

from .lowering import lower_value


class Prompt(NamedTuple):
    kind: str  # "question" or "suggestion"
    title: str
    written: Any

    def lowered(self, base: RuleBase) -> Node:
        return lower_value(self.written, base.dialect, may_define=True)

    def linked(self, linker: Linker, rule: str) -> Node:
        return linker.standalone(self.lowered(linker.base), rule)


def computed_question(rule: Definition) -> Prompt | None:
    written = rule.written.get("question")
    if isinstance(written, str) and "{{" in written:
        written = {"texte": written}
    return Prompt("question", "", written) if isinstance(written, Mapping) else None


def suggestions_of(rule: Definition) -> list[Prompt]:
    listed = rule.written.get("suggestions")
    return [Prompt("suggestion", *each) for each in listed.items()] if isinstance(listed, Mapping) else []


def prompts_of(rule: Definition) -> list[Prompt]:
    """Those that may name a rule."""
    every = filter(None, (computed_question(rule), *suggestions_of(rule)))
    return [each for each in every if isinstance(each.written, (str, Mapping))]


def linked_prompts(linker: Linker, name: str) -> Iterator[tuple[Prompt, Node]]:
    """Those that can be computed."""
    for prompt in prompts_of(linker.base.rules[name]):
        with ignoring_faults():
            yield prompt, prompt.linked(linker, name)


def named_in_prompts(base: RuleBase, name: str) -> list[str]:
    found: list[str | None] = []
    for prompt in prompts_of(base.rules[name]):
        with ignoring_faults():
            written = (node.name for node, _ in walk(prompt.lowered(base)) if node.op in (Op.NAME, Op.KEY))
            found += [names.resolve(base.rules, each, name) for each in written]
    return list(dict.fromkeys(filter(None, found)))


def prompt_users(base: RuleBase, name: str) -> list[str]:
    """The rules whose prompts name this one."""
    if Prompt not in base.derived:
        users: dict[str, list[str]] = {}
        for user in base.names:
            for named in named_in_prompts(base, user):
                users.setdefault(named, []).append(user)
        base.derived[Prompt] = users
    return list(base.derived[Prompt].get(name, ()))
