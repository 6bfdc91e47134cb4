"""Guesses which added rule a removed one has become."""

from __future__ import annotations

import difflib
import re
from collections import Counter
from collections.abc import Collection, Iterator
from functools import cache

from rulestore.importer import names
from rulestore.importer.linking.rulebase import RuleBase
from rulestore.importer.loading import serial
from rulestore.importer.nodes import Op, walk

Pair = tuple[str, str]

_TELLING_LENGTH = 40  # a shorter definition could be that of any rule
_BARE_SHAPE = 2  # the nodes of a rule that only names another
_MOST_PAIRS_WEIGHED, _MOST_ALIKE, _MOST_ROUNDS = 400_000, 50, 6
_STEM = re.compile(r"\b(\w{5})")
_WORD = re.compile(r"[\w.%€]+")


def find_renames(old: RuleBase, new: RuleBase, removed: Collection[str], added: Collection[str]) -> dict[str, str]:
    """The evidence is the definitions, the names, the namespaces, and what the rule's readers now read in its place.

    Each rename found is evidence for others, among its children and the rules that it reads.
    """
    if not (removed and added):
        return {}
    matcher = _Matcher(_Side(old, removed), _Side(new, added))
    for _ in range(_MOST_ROUNDS):
        if not matcher.match_more():
            break
    return dict(sorted(matcher.found.items()))


class _Side:
    def __init__(self, base: RuleBase, own: Collection[str]) -> None:
        self.base, self.names = base, dict.fromkeys(sorted(own))
        self.text = {name: serial.to_text(dict(sorted(base.rules[name].written.items()))) for name in self.names}
        self.words = {name: frozenset(_WORD.findall(text)) for name, text in self.text.items()}
        self.logic = cache(lambda name: serial.to_text(base.identity(name, lambda _: "")))

    def shape(self, name: str) -> list[tuple[Op, type]]:
        nodes = (node for node, _ in walk(self.base.rules[name].body))
        return [(node.op, type(node.value if node.op is Op.CONSTANT else None)) for node in nodes]

    def reads(self, name: str) -> list[str]:
        links, roots = self.base.links[name], self.base.rules[name].roots()
        return [links[node.name] for root in roots for node, _ in walk(root) if node.op in (Op.NAME, Op.KEY)]

    def asks(self, name: str) -> set[str]:
        """The stems of its question's longer words."""
        return set(_STEM.findall(str(self.base.rules[name].written.get("question") or "").casefold()))

    def own_questions(self) -> dict[str, str]:
        """Those that no other rule of the base asks."""
        asked = {name: rule.written.get("question") for name, rule in self.base.rules.items()}
        texts = {name: text for name, text in asked.items() if isinstance(text, str) and len(text.split()) > 2}
        counts = Counter(texts.values())
        return {name: text for name, text in texts.items() if name in self.names and counts[text] == 1}

    def leaves(self, name: str) -> set[str]:
        return set(map(names.leaf, self.base.children(name)))


class _Matcher:
    def __init__(self, old: _Side, new: _Side) -> None:
        self._old, self._new = old, new
        self.found: dict[str, str] = {}
        self._taken: set[str] = set()
        self._families = Counter[Pair]()  # how many children have gone from one parent to another
        same_leaf = list(self._sharing({n: names.leaf(n) for n in old.names}, {n: names.leaf(n) for n in new.names}))
        self._moves = Counter(map(_namespaces, same_leaf))  # how many rules would follow one namespace to another
        whole = (pair for pair in self._moves if pair[0] in old.names and pair[1] in new.names)
        self._twins = dict(self._with_a_formula_of_their_own())
        self._asked_alike = set(self._sharing(old.own_questions(), new.own_questions()))
        alike = (*self._sharing(old.text, new.text), *self._alike(), *self._twins.items(), *self._asked_alike)
        self._candidates = {*same_leaf, *whole, *alike}

    def match_more(self) -> bool:
        votes, count = Counter(self._read_instead()), len(self.found)
        self._families = Counter((names.parent(before), names.parent(after)) for before, after in self.found.items())
        self._candidates.update(p for p in self._families if p[0] in self._old.names and p[1] in self._new.names)
        open_pairs = (p for p in self._candidates.union(votes) if p[0] not in self.found and p[1] not in self._taken)
        scored = [(score, *pair) for pair in open_pairs if (score := self._score(*pair, votes[pair]))]
        for _, before, after in sorted(scored, reverse=True):
            self._accept(before, after)
        return len(self.found) > count

    def _accept(self, before: str, after: str) -> None:
        if (
            before in self._old.names
            and after in self._new.names
            and before not in self.found
            and after not in self._taken
        ):
            self.found[before] = after
            self._taken.add(after)
            for child in sorted(self._old.base.children(before)):
                self._accept(child, names.join(after, names.leaf(child)))

    def _score(self, before: str, after: str, votes: int) -> float:
        """Zero unless the evidence is enough."""
        old, new = self._old, self._new
        is_same = old.text[before] == new.text[after]
        has_same_logic = old.logic(before) == new.logic(after)
        by_text = 1.0 if is_same else _overlap(old.words[before], new.words[after])
        by_name = difflib.SequenceMatcher(None, names.leaf(before), names.leaf(after)).ratio()
        by_children = _overlap(old.leaves(before), new.leaves(after))
        company = min(self._moves[_namespaces((before, after))], 5) / 5
        is_sibling = self.found.get(names.parent(before), names.parent(before)) == names.parent(after)
        is_telling = min(len(old.text[before]), len(new.text[after])) >= _TELLING_LENGTH
        is_only_pair = len(old.names) == len(new.names) == 1 and old.text[before] != "{}"
        takes_all_readers = votes >= len(old.base.users(before)) > 0
        questions = old.asks(before), new.asks(after)
        if all(questions) and not _overlap(*questions) and by_name < 0.6 and not by_children:
            return 0.0  # an answer to the one says nothing of the other
        is_twin = self._twins.get(before) == after
        is_enough = (
            (is_telling and (by_text >= 0.7 or (by_text >= 0.4 and by_name > 0.8)))
            or (is_same and (is_only_pair or (by_name > 0.6 and (is_sibling or old.text[before] != "{}"))))
            or (before, after) in self._asked_alike
            or (votes and (has_same_logic or by_text >= 0.5 or by_name > 0.8))
            or (is_twin and [self.found.get(each, each) for each in old.reads(before)] == new.reads(after))
            or (takes_all_readers and old.shape(before) == new.shape(after))
            or (by_children >= 0.5 and (len(old.leaves(before) & new.leaves(after)) > 1 or has_same_logic))
            or self._families[before, after] >= max(2, min(len(old.leaves(before)), len(new.leaves(after))) / 3)
            or (by_name == 1 and company >= 0.6 and (has_same_logic or by_text >= 0.4))
        )
        evidence = by_text + has_same_logic / 2 + by_name + 2 * by_children + company + is_sibling / 2
        return evidence + 2 * min(votes, 2) if is_enough else 0.0

    def _read_instead(self) -> Iterator[Pair]:
        """Once for each reader that had the one where it now has the other."""
        old, new = self._old, self._new
        for reader in {user for name in old.names if name not in self.found for user in old.base.users(name)}:
            if (successor := self.found.get(reader) or self._twins.get(reader, reader)) in new.base.rules:
                were, are = [self.found.get(each, each) for each in old.reads(reader)], new.reads(successor)
                pairs: set[Pair] = set()
                for _, start, end, first, last in difflib.SequenceMatcher(None, were, are).get_opcodes():
                    gone = [each for each in were[start:end] if each in old.names]
                    come = [each for each in are[first:last] if each in new.names and each not in self._taken]
                    pairs.update(zip(gone, come, strict=True) if len(gone) == len(come) else ())
                newcomers = [each for each in are if each in new.names and each not in self._taken]
                yield from {(was, self._namesake(was, now, newcomers)) for was, now in pairs}

    def _namesake(self, before: str, in_its_place: str, newcomers: list[str]) -> str:
        """A reader's terms may have changed places too, so a name or a question that is kept counts for more."""

        def is_kept(after: str) -> bool:
            words, others = (set(names.leaf(each).split()) for each in (before, after))
            question = self._old.base.rules[before].written.get("question")
            is_asked_alike = bool(question) and question == self._new.base.rules[after].written.get("question")
            return words <= others or others <= words or is_asked_alike

        namesakes = [] if is_kept(in_its_place) else list(dict.fromkeys(filter(is_kept, newcomers)))
        return namesakes[0] if len(namesakes) == 1 else in_its_place

    def _with_a_formula_of_their_own(self) -> Iterator[Pair]:
        """The pairs that compute alike, but for the names that they read, and as no other rule does."""
        old, new = (
            {name: side.logic(name) for name in side.names if side.reads(name) and len(side.shape(name)) > _BARE_SHAPE}
            for side in (self._old, self._new)
        )
        counts = Counter(old.values()) + Counter(new.values())
        return (pair for pair in self._sharing(old, new) if counts[old[pair[0]]] == 2)

    def _sharing(self, old: dict[str, str], new: dict[str, str]) -> Iterator[Pair]:
        holders: dict[str, list[str]] = {}
        for name, key in new.items():
            holders.setdefault(key, []).append(name)
        for name, key in old.items():
            alike = holders.get(key, [])
            if len(alike) > _MOST_ALIKE:
                alike = [each for each in alike if name.split(" . ")[-2:] == each.split(" . ")[-2:]][:_MOST_ALIKE]
            yield from ((name, other) for other in alike)

    def _alike(self) -> Iterator[Pair]:
        old, new = self._old.words, self._new.words
        if len(old) * len(new) <= _MOST_PAIRS_WEIGHED:
            yield from (
                (a, b) for a, first in old.items() for b, second in new.items() if _overlap(first, second) >= 0.7
            )


def _overlap(first: Collection[str], second: Collection[str]) -> float:
    shared = len(frozenset(first).intersection(second))
    return shared and shared / (len(first) + len(second) - shared)


def _namespaces(pair: Pair) -> Pair:
    """The two names without the end that they share."""
    before, after = pair
    while before and after and names.leaf(before) == names.leaf(after):
        before, after = names.parent(before), names.parent(after)
    return before, after
