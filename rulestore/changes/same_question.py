"""Tells whether an input that seems renamed still asks the same thing, so that its answers may follow it."""

from __future__ import annotations

import difflib
import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from enum import IntEnum
from typing import Any, NamedTuple

from rulestore.evaluator.rules.descriptions import Rule, Rules
from rulestore.evaluator.rules.static_types import NOUNS
from rulestore.evaluator.values.units import parse_unit
from rulestore.importer import names
from rulestore.importer.linking.rulebase import RuleBase
from rulestore.importer.nodes import Mark, Node, Op, walk
from rulestore.importer.syntax.units import PLURALS_ALIKE
from rulestore.importer.text import fold

_NEGATION = re.compile(r"\b(non|pas|sans|aucune?|jamais|hors|not?|without|never)\b")
_STEM = re.compile(r"\b(\w{3,4})")
_IDLE_STEMS = frozenset(
    _STEM.findall("vous votre vos quel combien avez etes dans pour elle les des une est par que sur the you your")
)
_CLOSE_NAMES = 0.6
_BRANCHING = (Op.CASES, Op.IF, Op.GUARD)


class Doubt(NamedTuple):
    """A rename that is not taken for one."""

    before: str
    after: str
    reason: str

    def __str__(self) -> str:
        return f"'{self.before}' may have become '{self.after}', but {self.reason}"


class _Likeness(IntEnum):
    NONE = 0
    CLOSE = 1
    SAME = 2


def doubts_about(old: RuleBase, new: RuleBase, guessed: Mapping[str, str]) -> Iterator[Doubt]:
    earlier, later = Rules(old), Rules(new)
    doubted = set[str]()
    for before, after in sorted(guessed.items()):
        was, now = earlier.find(before), later.find(after)
        reason = (was.is_input or now.is_input) and (_clash(was, now, guessed) or _other_sense(was, now, guessed))
        if names.parent(before) in doubted and names.leaf(before) != names.leaf(after) and was.is_input:
            reason = reason or "its parent is in doubt"
        if reason:
            doubted.add(before)
            yield Doubt(before, after, reason)


def is_used_alike(was: Rule, now: Rule, renamed: Mapping[str, str]) -> bool:
    return _likeness_of_uses(was, now, renamed) > _Likeness.NONE


def _clash(was: Rule, now: Rule, guessed: Mapping[str, str]) -> str | None:
    if was.type and now.type and was.type != now.type:
        return f"one is {NOUNS[was.type]} and the other {NOUNS[now.type]}"
    if was.unit and now.unit:
        one, other = (parse_unit(PLURALS_ALIKE + each) for each in (was.unit, now.unit))
        if one.factor_to[other] is None:
            return f"{was.unit} cannot be converted to {now.unit}"
    options = ((each.value, guessed.get(names.join(was.name, str(each.text)))) for each in was.choices)
    spellings = {text for value, child in options for text in (value, child and names.leaf(child))}
    if was.choices and now.choices and spellings.isdisjoint(each.value for each in now.choices):
        return "they have no choice in common"
    return None


def _other_sense(was: Rule, now: Rule, guessed: Mapping[str, str]) -> str | None:
    """The words must stay, or the use, or both must come close. Signs of an opposite outweigh all but the question."""
    questions, titles = ([_text(each, key) for each in (was, now)] for key in ("question", "titre"))
    leaves = [fold(names.leaf(each.name)) for each in (was, now)]
    if questions[0] and questions[0] == questions[1]:
        return None
    if "boolean" in (was.type, now.type):
        if {_default(was), _default(now)} == {Mark.YES, Mark.NO} and (any(questions) or leaves[0] != leaves[1]):
            return "its default is turned round"
        worded = [pair for pair in (leaves, titles, questions) if all(pair)]
        if any(len({len(_NEGATION.findall(text)) % 2 for text in pair}) > 1 for pair in worded):
            return "only one of them is worded as a negation"
    if not all(questions) and (leaves[0] == leaves[1] or (titles[0] and titles[0] == titles[1])):
        return None
    stems = [set(_STEM.findall(" ".join(texts))) - _IDLE_STEMS for texts in zip(questions, titles, leaves, strict=True)]
    is_close = bool(stems[0] & stems[1]) or difflib.SequenceMatcher(None, leaves[0], leaves[1]).ratio() > _CLOSE_NAMES
    if not is_close and (all(questions) or all(titles)):
        return "they are worded as different things"
    needed = _Likeness.CLOSE if is_close else _Likeness.SAME
    return None if _likeness_of_uses(was, now, guessed) >= needed else "it is worded otherwise, and used otherwise"


def _text(rule: Rule, key: str) -> str:
    return " ".join(re.findall(r"\w+", fold(str(rule._written.written.get(key) or ""))))


def _default(rule: Rule) -> object:
    fallbacks = (node.args[0] for node, _ in walk(rule._written.body) if node.op is Op.ASKS)
    return next((each.data[0] for each in fallbacks if each.op is Op.CONSTANT), None)


class _Use(NamedTuple):
    """The formula around a reference."""

    shape: tuple[Any, ...]
    numbers: tuple[float, ...]

    @property
    def order(self) -> list[int]:
        return sorted(range(len(self.numbers)), key=self.numbers.__getitem__)


def _likeness_of_uses(was: Rule, now: Rule, guessed: Mapping[str, str]) -> _Likeness:
    """That of the most alike. Branches that have changed places put their numbers in another order."""
    were, are = set(_uses(was, lambda name: guessed.get(name, name))), set(_uses(now, str))
    if were & are or not (were or are):
        return _Likeness.SAME
    if any(names.parent(guessed.get(child, "")) == now.name for child in was.children) and was.type != "number":
        return _Likeness.CLOSE  # it still switches the same rules on
    if was.type == "boolean":
        is_close = any(one.shape == other.shape and one.order == other.order for one in were for other in are)
    else:
        is_close = any(Counter(one.shape) == Counter(other.shape) for one in were for other in are)
    return _Likeness.CLOSE if is_close else _Likeness.NONE


def _uses(rule: Rule, spelt: Callable[[str], str]) -> Iterator[_Use]:
    """For a condition, all that it decides between. For any other value, the operation that it is in."""
    base = rule._rules._base
    for reader in base.users(rule.name):
        links = base.links[reader]
        pending: list[tuple[Node, Node, Node | None]] = [(root, root, None) for root in base.rules[reader].roots()]
        for node, parent, branching in pending:
            if node.op is Op.NAME and links[node.data] == rule.name:
                around = branching if branching and rule.type == "boolean" else parent
                yield _use(around, lambda written: spelt(links[written]))  # noqa: B023
            for at, arg in enumerate(node.args):
                is_test = node.op in _BRANCHING and (at % 2 == 0 if node.op is Op.CASES else at == 0)
                pending.append((arg, node, node if is_test else branching))


def _use(around: Node, full_name: Callable[[str], str]) -> _Use:
    """A guard decides one thing, whatever its value. A sum is one use, whatever its other terms."""
    is_open_ended = around.op in (Op.AGGREGATE, Op.ANSWERABLE)
    parts = [] if is_open_ended else around.args[:1] if around.op is Op.GUARD else around.args
    shape: list[Any] = [around.op, around.data if around.op is not Op.ANSWERABLE else None]
    numbers = []
    for node in (node for part in parts for node, _ in walk(part)):
        is_number = node.op is Op.CONSTANT and type(node.data[0]) is float
        numbers += [node.data[0]] if is_number else []
        is_name = node.op in (Op.NAME, Op.KEY)
        shape.append((node.op, None if is_number else full_name(node.data) if is_name else node.data))
    return _Use(tuple(shape), tuple(numbers))
