"""Tells whether an input that seems renamed still asks the same thing, so that its answers may follow it."""

from __future__ import annotations

import difflib
import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from enum import IntEnum
from typing import Any, NamedTuple

from rulestore.evaluator.rules.descriptions import Rule, Rules
from rulestore.evaluator.rules.inputs_and_readers import choices_of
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
_MEASURES = (
    {
        "hours": "heures?|horaires?",
        "days": "jours?|journalier(e|s|es)?",
        "weeks": "semaines?|hebdo(madaires?)?",
        "months": "mois|mensuel(le)?s?",
        "quarters": "trimestres?|trimestriel(le)?s?",
        "years": "ans?|annees?|annuel(le)?s?",
    },
    {"gross": "brute?s?", "net": "net(te)?s?"},
    {"without tax": "ht", "with tax": "ttc"},
)
_NEGATED = "only one of them is worded as a negation"
_MOST_HOPS = 2  # from a condition, through the rules that hand it on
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
        if is_an_option(old, before) and is_an_option(new, after) and names.leaf(before) != names.leaf(after):
            reason = reason or _other_choice(was, now, guessed)
        if names.parent(before) in doubted and names.leaf(before) != names.leaf(after) and was.is_input:
            reason = reason or "its parent is in doubt"
        if reason:
            doubted.add(before)
            yield Doubt(before, after, reason)


def is_an_option(base: RuleBase, name: str) -> bool:
    """Whether its parent lists it as a choice."""
    parent = base.rules.get(names.parent(name))
    return parent is not None and (names.leaf(name), None) in choices_of(parent)


def texts_of(rule: Rule) -> set[str]:
    """Its choices, or else the texts that it is compared with."""
    return {each.text for each in rule.choices if each.text is not None} or set(rule.compared_with)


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


def _other_choice(was: Rule, now: Rule, guessed: Mapping[str, str]) -> str | None:
    """A choice that takes an unrelated name is the same one only if all that follows from it stays."""
    texts = [names.leaf(each.name) for each in (was, now)]
    if len({len(_NEGATION.findall(fold(text))) % 2 for text in texts}) > 1:
        return _NEGATED
    described = any(_text(was, key) and _text(was, key) == _text(now, key) for key in ("titre", "description"))
    if described or _are_worded_alike(was, now):
        return None
    sides = (was, lambda name: guessed.get(name, name)), (now, str)
    were, are = (
        {use.blanked(text) for use in _uses(rule._rules.find(names.parent(rule.name)), spelt) if use.has(text)}
        for (rule, spelt), text in zip(sides, texts, strict=True)
    )
    return None if were == are else "this choice has another name, and another effect"


def _are_worded_alike(was: Rule, now: Rule) -> bool:
    stems = [set(_STEM.findall(_wording(each))) - _IDLE_STEMS for each in (was, now)]
    one, other = (fold(names.leaf(each.name)) for each in (was, now))
    return bool(stems[0] & stems[1]) or difflib.SequenceMatcher(None, one, other).ratio() > _CLOSE_NAMES


def _wording(rule: Rule) -> str:
    return f"{_text(rule, 'question')} {_text(rule, 'titre')} {fold(names.leaf(rule.name))}"


def _other_measure(was: Rule, now: Rule) -> str | None:
    """Words can tell what a unit does not: by the month or by the year, gross or net."""
    for measures in _MEASURES if was.type == "number" and (was.unit == now.unit or not (was.unit and now.unit)) else ():
        one, other = (
            {word for word, said in measures.items() if re.search(rf"\b({said})\b", _wording(each))}
            for each in (was, now)
        )
        if one - other and other - one:
            return f"one is worded as {min(one - other)}, and the other as {min(other - one)}"
    return None


def _other_sense(was: Rule, now: Rule, guessed: Mapping[str, str]) -> str | None:
    """The words must stay, or the use, or both must come close. Signs of an opposite outweigh all but the question."""
    questions, titles = ([_text(each, key) for each in (was, now)] for key in ("question", "titre"))
    leaves = [fold(names.leaf(each.name)) for each in (was, now)]
    if (reason := _other_measure(was, now)) or (questions[0] and questions[0] == questions[1]):
        return reason
    if "boolean" in (was.type, now.type):
        if {_default(was), _default(now)} == {Mark.YES, Mark.NO} and (any(questions) or leaves[0] != leaves[1]):
            return "its default is turned round"
        worded = [pair for pair in (leaves, titles, questions) if all(pair)]
        if any(len({len(_NEGATION.findall(text)) % 2 for text in pair}) > 1 for pair in worded):
            return _NEGATED
    if not all(questions) and (leaves[0] == leaves[1] or (titles[0] and titles[0] == titles[1])):
        return None
    is_close = _are_worded_alike(was, now)
    if not is_close and (all(questions) or all(titles)):
        return "they are worded as different things"
    needed = _Likeness.CLOSE if is_close else _Likeness.SAME
    return None if _likeness_of_uses(was, now, guessed) >= needed else "it is worded otherwise, and used otherwise"


def _text(rule: Rule, key: str) -> str:
    return " ".join(re.findall(r"\w+", fold(str(rule._written.written.get(key) or ""))))


def _default(rule: Rule) -> object:
    fallbacks = (node.args[0] for node, _ in walk(rule._written.body) if node.op is Op.ASKS)
    return next((each.value for each in fallbacks if each.op is Op.CONSTANT), None)


class _Use(NamedTuple):
    """The formula around a reference."""

    shape: tuple[Any, ...]
    numbers: tuple[float, ...]

    def has(self, text: str) -> bool:
        return (Op.CONSTANT, (text, None)) in self.shape

    def blanked(self, text: str) -> _Use:
        return self._replace(shape=tuple(None if each == (Op.CONSTANT, (text, None)) else each for each in self.shape))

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


def _uses(rule: Rule, spelt: Callable[[str], str], hops: int = _MOST_HOPS) -> Iterator[_Use]:
    """For a condition or a text, all that it decides between. For a number, the operation that it is in."""
    base = rule._rules._base
    for reader in base.users(rule.name):
        links = base.links[reader]
        pending: list[tuple[Node, Node, Node | None]] = [(root, root, None) for root in base.rules[reader].roots()]
        for node, parent, branching in pending:
            if node.op is Op.NAME and links[node.name] == rule.name:
                decides = rule.type in ("boolean", "string")
                own = _use(branching if branching and decides else parent, lambda written: spelt(links[written]))  # noqa: B023
                is_handed_on = hops and (parent.op is Op.ANSWERABLE or (decides and not branching))
                further = list(_uses(rule._rules.find(reader), spelt, hops - 1)) if is_handed_on else []
                yield from [_Use(own.shape + each.shape, own.numbers + each.numbers) for each in further] or [own]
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
        numbers += [node.number] if node.is_number else []
        is_name = node.op in (Op.NAME, Op.KEY)
        shape.append((node.op, None if node.is_number else full_name(node.name) if is_name else node.data))
    return _Use(tuple(shape), tuple(numbers))
