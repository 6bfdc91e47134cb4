"""The proof that a rename changes nothing: the edited sources are read again, and must link as the old ones did."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator

from rulestore.importer import names
from rulestore.importer.definitions import Replacer
from rulestore.importer.dialects import linker_for
from rulestore.importer.errors import Problem, shorten
from rulestore.importer.linking.rulebase import RuleBase
from rulestore.importer.loading.prompts import named_in_prompts
from rulestore.importer.nodes import Aspect, Node, Op, walk
from rulestore.locating.occurrences import NameRole, Occurrence, full_name
from rulestore.locating.references import reader_of, references_in

from .choices import Choices
from .new_names import Rename
from .touched_files import State

_Naming = Callable[[str], str]
_KINDS_WITH_A_MEANING = (NameRole.FULL_NAME, NameRole.FORMULA, NameRole.TEMPLATE, NameRole.ANSWER)


def differences(before: State, after: State, rename: Rename, choices: Choices) -> list[Problem]:
    """Those of the first kind that has any, since the later kinds follow from it."""
    old, new = before.base, after.base
    for found in (
        _other_rules(old, new, rename),
        _other_replacements(old, new, rename),
        _other_formulas(old, new, rename, choices),
        _other_occurrences(before, after, rename),
        _other_prompts(old, new, rename),
    ):
        if problems := list(dict.fromkeys(found)):
            return problems
    return []


def _fault(base: RuleBase, rule: str, message: str, hint: str | None, code: str) -> Problem:
    return base.locate(Problem(message, rule, hint=hint, code=code))


def _other_rules(old: RuleBase, new: RuleBase, rename: Rename) -> Iterator[Problem]:
    if old.dialect != new.dialect:
        yield Problem(f"the sources would be read in the dialect '{new.dialect}'", hint="Give it.", code="dialect")
    expected = set(map(rename, old.rules))
    for name in old.names:
        if rename(name) not in new.rules:
            yield _fault(old, name, f"no rule would be called '{rename(name)}'", None, "other-rules")
        elif names.is_public(old.rules, name) != names.is_public(new.rules, rename(name)):
            becomes = "private" if names.is_public(old.rules, name) else "public"
            yield _fault(old, name, f"the rule would become {becomes}", "Choose another namespace.", "out-of-reach")
    for name in (each for each in new.names if each not in expected):
        hint = "If 'importer!' brings it, its name is its model's."
        yield _fault(new, name, "this rule would be there as well as the renamed ones", hint, "other-rules")


def _acting(base: RuleBase, target: str, reader: str, naming: _Naming = str) -> list[tuple[str, int]]:
    return [(naming(each.rule), each.position) for each in base.replacers_for(target, reader)]


def _other_replacements(old: RuleBase, new: RuleBase, rename: Rename) -> Iterator[Problem]:
    """The reader '' stands for a question from outside."""
    for target in sorted(old.replacers):
        replacers = {(rename(each.rule), each.position): each for each in old.replacers[target]}
        for reader in ("", *sorted(_readers(old, target, rename))):
            was, now = _acting(old, target, reader, rename), _acting(new, rename(target), rename(reader))
            for key in sorted(set(was) ^ set(now)):
                if key in replacers:
                    yield _other_scope(old, replacers[key], target, reader, starts=key in now)
            if was != now and set(was) == set(now):
                first, second = next((replacers[a], replacers[b]) for a, b in zip(was, now, strict=True) if a != b)
                yield _other_order(old, first, second, target)


def _readers(base: RuleBase, target: str, rename: Rename) -> set[str]:
    """Those that read it, or that it may gate before and after. To name it in `remplace` is not to read it."""
    reading = (
        user
        for user in base.users(target)
        if any(node.op is Op.NAME and base.links[user][node.name] == target for node, _ in walk(base.rules[user].body))
    )
    return {*reading, *(each for each in base.descendants(target) if names.is_within(rename(each), rename(target)))}


def _other_scope(base: RuleBase, replacer: Replacer, target: str, reader: str, *, starts: bool) -> Problem:
    keys = " or ".join(
        key for key, scopes in (("'dans'", replacer.within), ("'sauf dans'", replacer.outside)) if scopes
    )
    message = f"it would {'start' if starts else 'stop'} acting on '{target}' in '{reader}'"
    hint = f"{keys} matches every rule whose name starts so, even in the middle of a word. Choose another name."
    return _fault(base, replacer.rule, message, hint, "replacement-scope")


def _other_order(base: RuleBase, first: Replacer, second: Replacer, target: str) -> Problem:
    message = f"it wins over '{second.rule}' on '{target}', and would lose"
    hint = "Their names decide the tie. Give one a 'priorité' first, or choose a name that sorts as the old one does."
    if base.conventions.order_counts:
        hint = "The order of their definitions decides the tie. Move the rule by hand."
    return _fault(base, first.rule, message, hint, "replacement-order")


def _other_formulas(old: RuleBase, new: RuleBase, rename: Rename, choices: Choices) -> Iterator[Problem]:
    was, now = (linker_for(base, filter_possibilities=True) for base in (old, new))
    matcher = _Matcher(rename)
    for name in old.names:
        matcher.choices = choices.get(name, {})
        pairs = [(was.formula(each, name), now.formula(each, rename(name))) for each in old.conventions.aspects]
        if old.facts[name] == new.facts[rename(name)] and all(matcher.matches(*pair) for pair in pairs):
            continue
        gates = [_gate(each) for each in pairs[0]]
        if rename(gates[0]) != gates[1]:
            before, after = (f"'{each}'" if each else "no parent" for each in gates)
            message = f"{before} can switch the rule off, and after the move {after} could"
            yield _fault(old, name, message, "Choose a namespace under the same conditions.", "other-parent")
        else:
            hint = "A name in it, or in a rule that it reads, would mean something else. Choose another name."
            yield _fault(old, name, "the rule would be computed otherwise", hint, "other-formula")


def _gate(formula: Node) -> str:
    return next((node.rule for node, _ in walk(formula) if node.op is Op.READ and node.aspect == Aspect.GATE), "")


class _Matcher:
    """Whether two linked formulas are the same but for names."""

    def __init__(self, rename: Rename) -> None:
        self.rename = rename
        self.choices: dict[str, str] = {}
        self._shared: dict[tuple[int, int], tuple[Node, Node, bool]] = {}  # the nodes are kept, so no id is reused

    def matches(self, old: Node, new: Node) -> bool:
        if old.op is Op.SHARED and (known := self._shared.get((id(old), id(new)))):
            return known[2]
        is_alike = old.op is new.op and len(old.args) == len(new.args) and self._renamed(old).data == new.data
        is_alike = is_alike and all(map(self.matches, old.args, new.args))
        if old.op is Op.SHARED:
            self._shared[id(old), id(new)] = old, new, is_alike
        return is_alike

    def _renamed(self, node: Node) -> Node:
        if node.op is Op.CALL and node.signature.option == "choices":
            return node.with_option(tuple((self.choices.get(str(each), each), unit) for each, unit in node.choices))
        if node.op is Op.CALL and node.signature.option == "choice names":
            return node.with_option(tuple(self.choices.get(each, each) for each in node.texts))
        return node.renamed(self.rename)


def _other_occurrences(before: State, after: State, rename: Rename) -> Iterator[Problem]:
    """Questions, suggestions, examples and situations are no part of the linked base."""
    left = Counter(
        _meaning(after.base, occurrence, str)
        for occurrence in after.occurrences
        if occurrence.kind in _KINDS_WITH_A_MEANING
    )
    for occurrence in (each for each in before.occurrences if each.kind in _KINDS_WITH_A_MEANING):
        meaning = _meaning(before.base, occurrence, rename)
        left[meaning] -= 1
        if left[meaning] < 0:
            message = f"'{shorten(occurrence.place.value)}' would mean something else"
            yield occurrence.place.problem(
                message, occurrence.rule, hint="Correct it, or choose another name.", code="other-text"
            )


def _other_prompts(old: RuleBase, new: RuleBase, rename: Rename) -> Iterator[Problem]:
    """A question may have rules of its own, which hide those of the base."""
    for name in old.names:
        if set(map(rename, named_in_prompts(old, name))) != set(named_in_prompts(new, rename(name))):
            hint = "Rename the question's own rule first, by hand."
            yield _fault(old, name, "its question would read other rules", hint, "other-text")


def _meaning(base: RuleBase, occurrence: Occurrence, naming: _Naming) -> object:
    reader = reader_of(base, occurrence)
    if occurrence.kind is NameRole.FULL_NAME:
        targets, acting = [full_name(base, occurrence.place.value)], []
    else:
        targets = [target for _, target in references_in(base, occurrence)]
        read = (target for target in targets if target and _is_read(base, occurrence, target))
        acting = [tuple(_acting(base, target, reader, naming)) for target in read]
    return (
        occurrence.place.file.path,
        occurrence.kind,
        naming(occurrence.rule),
        *(each and naming(each) for each in targets),
        *acting,
    )


def _is_read(base: RuleBase, occurrence: Occurrence, target: str) -> bool:
    """False for the names under `remplace`, on which no replacement acts. The rule's formulas are proven already."""
    rule = base.rules.get(occurrence.rule) if occurrence.kind is NameRole.FORMULA else None
    keys = (key for each in (rule.replacements if rule else ()) for key in (each.target, *each.within, *each.outside))
    return all(base.links[occurrence.rule][key.name] != target for key in keys)
