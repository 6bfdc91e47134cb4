"""Proves that choices were only renamed, together with all that reads them."""

from __future__ import annotations

from collections.abc import Collection, Mapping

from rulestore.changes.diff import Changes
from rulestore.importer.linking.linker import Linker
from rulestore.importer.nodes import Aspect, Node, Op, constant, walk


class ChoiceRenaming:
    """Puts the earlier version's linked formulas in the later one's spelling of choices. They then compute as before,
    since those rules give nothing but their choices, and are read only to be compared with one."""

    def __init__(self, changes: Changes, old: Linker, also_read: Collection[Node], followed: Collection[str]) -> None:
        """`also_read` has the questions and the answers, as the earlier version links them."""
        self._changes, self._old = changes, old
        self.spellings: dict[str, Mapping[str, str]] = {}  # by the rule's earlier name
        for name, renamed in changes.renamed_choices.items():
            formulas = [*also_read, *(old.formula(Aspect.VALUE, each) for each in old.base.users(name) | {name})]
            is_hidden = changes.renamed.get(name, name) not in followed and name not in old.base.replacers
            is_plain = not old.base.rules[name].replacements and _gives_only_texts(old.value(name))
            if is_hidden and is_plain and all(_is_only_compared(each, name) for each in formulas):
                self.spellings[name] = {**{now: was for was, now in renamed.items()}, **renamed}  # one to one

    def respelt(self, node: Node, owner: str | None = None) -> Node:
        """`owner` is the rule whose value the node is."""
        owner = node.rule if node.op is Op.RULE and node.aspect == Aspect.VALUE else owner
        spelling = self.spellings.get(owner or "", {})
        if node.op is Op.CONSTANT:
            return constant(spelling[text]) if isinstance(text := node.value, str) and text in spelling else node
        if spelling and node.calls("choice"):
            node = node.with_option(tuple((spelling.get(str(text), text), unit) for text, unit in node.choices))
        if spelling and node.calls("only option"):
            node = node.with_option(tuple(spelling.get(each, each) for each in node.texts))
        compared, carriers = _compared_rule(node), _carriers(node)
        owners = (compared or (owner if at in carriers else None) for at in range(len(node.args)))
        return node.with_args(tuple(map(self.respelt, node.args, owners)))

    def explains(self, new: Linker) -> set[str]:
        """The edits that are nothing else. Unless all the readers of a rule follow, its renaming explains none."""
        changes, found = self._changes, set[str]()

        def in_new_names(node: Node) -> Node:
            own = node.with_args(tuple(map(in_new_names, node.args)))
            return own.renamed(lambda name: changes.renamed.get(name, name))

        for name in self.spellings:
            group = {each: changes.renamed.get(each, each) for each in self._old.base.users(name) | {name}}
            if all(
                now in new.base.rules
                and changes.old.rules[was].replacements == changes.new.rules[now].replacements
                and in_new_names(self.respelt(self._old.formula(aspect, was))) == new.formula(aspect, now)
                for was, now in group.items()
                for aspect in new.base.conventions.aspects
            ) and new.base.users(group[name]) <= {*group.values()}:
                found.update(group.values())
        return found & changes.edited


def _carriers(node: Node) -> range:
    """The arguments whose value it can take."""
    if node.op in (Op.RULE, Op.GUARD, Op.IF, Op.CASES):
        return range(1, len(node.args), 2 if node.op is Op.CASES else 1)
    return range(len(node.args) if node.op in (Op.DEFAULT, Op.ASKS, Op.ANSWERABLE) or node.calls("choice") else 0)


def _gives_only_texts(node: Node) -> bool:
    if carriers := _carriers(node):
        return all(_gives_only_texts(node.args[at]) for at in carriers)
    return node.op is Op.CONSTANT or node.calls("only option")


def _compared_rule(node: Node) -> str | None:
    if (
        node.op is Op.OPERATION
        and node.signs in (("=",), ("!=",))
        and {each.op for each in node.args} == {Op.READ, Op.CONSTANT}
    ):
        return next(each.rule for each in node.args if each.op is Op.READ)
    return None


def _is_only_compared(formula: Node, name: str) -> bool:
    nodes = [node for node, _ in walk(formula)]
    uses = sum(each.reading[:2] == (Aspect.VALUE, name) for each in nodes if each.op is Op.READ)
    is_set = any(each.op is Op.KEY and each.name == name for each in nodes)
    return not is_set and uses == sum(_compared_rule(each) == name for each in nodes)
