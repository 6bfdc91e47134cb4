"""The review of what changed between two versions, in the visitor's situation."""

from __future__ import annotations

import time
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from rulestore import Comparison, Move, Result, RulestoreError, Witness
from rulestore.changes.bridge import CONVERTED
from rulestore.evaluator.outcomes import is_out_of_time, why_not_compared
from rulestore.web.served_versions import MOST_SECONDS, ServedVersion

from .context import Pages
from .form import as_typed
from .visitor_situation import taken_by_earlier

_MOST_FOLLOWED, _MOST_EDITS_OPEN = 5, 10


class Moved(NamedTuple):
    rule: str
    before: Result
    after: Result


class _Effects(NamedTuple):
    followed: list[str]
    moves: list[Move]  # of the followed rules, moved or not, with their causes
    others: list[Moved]  # all that move
    has_all_others: bool
    others_not_compared: int

    @property
    def is_whole(self) -> bool:
        return self.has_all_others and not any(is_out_of_time(side) for e in self.moves for side in (e.before, e.after))


def review_page(site: Pages, before: int, asked: Sequence[str] = (), *, finds: bool = False) -> str:
    after, every, deadline = site.served.number, site.every, time.monotonic() + MOST_SECONDS
    change, whole = every.comparison(str(before), str(after)), site.answers.whole
    rules = [site.served.rules[each].name for each in asked[:_MOST_FOLLOWED]] or site.served.followed
    key = (before, after, rules, whole)
    effects = every.remembered(
        ("effects", key), lambda: _effects(site, change, every.numbered(before), rules), lambda found: found.is_whole
    )
    witnesses = None
    if finds and effects.followed:
        # The search leaves the visitor's own answers out: it is for finding other people.
        start, seconds = site.answers.start, max(round(deadline - time.monotonic()), 1)
        witnesses = every.remembered(
            ("witnesses", before, after, effects.followed, start),
            lambda: change.find(effects.followed, seconds=seconds, over=_with_units(change, start)),
            lambda found: not found.out_of_time,
        )

    def link_to(witness: Witness) -> str:
        typed = {name: as_typed(answer) for name, answer in witness.answers.items() if answer is not None}
        version = None if every.version().number == after else str(after)
        return site.elsewhere(answers=typed, version=version).compare(before, after, [witness.rule])

    digest = every.remembered(("digest", before, after), lambda: change.review().digest)
    causes = list(dict.fromkeys(name for move in effects.moves for name in move.causes))
    items = sorted(
        digest.items,
        key=lambda each: causes.index(name) if (name := each.after or each.before) in causes else len(causes),
    )
    lines = every.remembered(
        ("lines", before, after), lambda: {e: digest.lines(e) if digest.is_public(e) else [] for e in items}
    )
    return site.render(
        "compare.html",
        before=before,
        after=after,
        digest=digest,
        impacted=change.impacted,
        effects=effects,
        asked=list(asked),
        witnesses=witnesses,
        link_to=link_to,
        items=[(each, lines[each]) for each in items],
        most_open=_MOST_EDITS_OPEN,
    )


def _effects(site: Pages, change: Comparison, old: ServedVersion, rules: list[str]) -> _Effects:
    """With no rule to follow, those that move and that no other moving rule reads stand for the rest."""
    deadline = time.monotonic() + MOST_SECONDS
    compared = list(_compared(site, change, old, deadline - MOST_SECONDS / 2))
    others = [each for each in compared if each and str(each.before) != str(each.after)]
    is_whole, names = time.monotonic() < deadline - MOST_SECONDS / 2, {each.rule for each in others}
    if not rules:
        impacted = names or set(change.impacted or change.changed).intersection(site.served.rules)
        tops = [name for name in sorted(impacted) if impacted.isdisjoint(site.served.rules[name].used_by)] or sorted(
            impacted
        )
        rules = sorted(tops[:200], key=lambda name: -_reach(site, name, impacted))[:_MOST_FOLLOWED]
    with old.engine(None) as engine:
        former = {new: name for name, new in change.renamed.items()}
        known = taken_by_earlier(engine, change.carry(site.answers.whole, backwards=True))
    added = set(change.added).difference(former)
    situation = {n: each for n, each in site.answers.whole.items() if former.get(n, n) in known or n in added}
    situation = _with_units(change, situation)
    review = change.review({"": situation}, rules, seconds=max(deadline - time.monotonic(), 1.0))
    return _Effects(rules, list(review.results or ()), others, is_whole, sum(each is None for each in compared))


def _with_units(change: Comparison, answers: Mapping[str, Any]) -> dict[str, Any]:
    """A visitor's numbers are in the later version's units, and a review would take them in the earlier one's."""
    carried = change.carry(answers, backwards=True)
    converted = {each.rule for each in carried.warnings if each.code == CONVERTED}
    return {name: carried.answers[name] if name in converted else each for name, each in answers.items()}


def _reach(site: Pages, name: str, among: set[str]) -> int:
    """How many of those rules it reads, directly or not."""
    found = [name]
    for each in found:
        found += [other for other in site.served.rules[each].uses if other in among and other not in found]
    return len(found)


def _compared(site: Pages, change: Comparison, old: ServedVersion, deadline: float) -> Iterator[Moved | None]:
    """Each rule that the edits can reach. None for one that fails, or is undefined on both sides."""
    former: dict[str, Any] = {new: name for name, new in change.renamed.items()}
    candidates = [
        n for n in {*change.changed, *change.impacted} if n in site.served.rules and former.get(n, n) in old.rules
    ]
    seconds = max(deadline - time.monotonic(), 0.1)
    with old.engine(None, seconds) as earlier, site.served.engine(site.answers.whole, seconds) as later:
        taken_by_earlier(earlier, change.carry(site.answers.whole, backwards=True))
        for name in sorted(candidates):
            try:
                before, after = earlier.evaluate(former.get(name, name)), later.evaluate(name)
            except RulestoreError:
                yield None
            else:
                yield None if why_not_compared(before, after) else Moved(name, before, after)
