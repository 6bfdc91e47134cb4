"""The review of what changed between two versions, in the visitor's situation."""

from __future__ import annotations

import time
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from rulestore import Comparison, Move, Result, RulestoreError, Witness, Witnesses
from rulestore.changes.bridge import CONVERTED
from rulestore.evaluator.outcomes import gap, is_out_of_time, why_not_compared
from rulestore.importer.errors import ignoring_faults
from rulestore.importer.text import fold

from . import rule_search
from .context import Pages
from .final_results import final_results
from .form import Form, form_for
from .urls import UNANSWERED, as_typed

_MOST_FOLLOWED, _MOST_EDITS_OPEN, _MOST_MEANT = 5, 10, 5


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


class _Card(NamedTuple):
    witness: Witness
    defaults: list[str] | None  # the unanswered inputs that its result rests on, if it reads no answer at all
    address: str


def review_page(site: Pages, before: int, asked: Sequence[str] = (), *, finds: bool = False) -> str:
    deadline, earlier = time.monotonic() + site.seconds, site.in_version(before)
    change = site.every.between(earlier.served, site.served)
    meant = {each: _rules_meant(site, each) for each in asked[:_MOST_FOLLOWED]}
    rules = [found[0] for found in meant.values() if len(found) == 1] or site.served.followed
    effects = site.remembered(
        ("effects", before, rules, earlier.answers.whole, site.answers.whole),
        lambda: _effects(site, earlier, change, rules),
        lambda found: found.is_whole,
    )
    witnesses: Witnesses | None = None
    if finds and effects.followed:
        # The search leaves the visitor's own answers out: it is for finding other people.
        gone = set(change.removed).difference(change.renamed)
        start = {n: each for n, each in earlier.answers.start.items() if n in gone} | _with_units(
            change, site.answers.start
        )
        seconds = max(round(deadline - time.monotonic()), 1)
        witnesses = site.remembered(
            ("witnesses", before, effects.followed, start),
            lambda: change.find(effects.followed, seconds=seconds, over=start),
            lambda found: not found.out_of_time,
        )
    digest = site.remembered(("digest", before), lambda: change.review().digest)
    causes = list(dict.fromkeys(name for move in effects.moves for name in move.causes))
    items = sorted(
        digest.items,
        key=lambda each: causes.index(name) if (name := each.after or each.before) in causes else len(causes),
    )
    lines = site.remembered(
        ("lines", before), lambda: {e: digest.lines(e) if digest.is_public(e) else [] for e in items}
    )
    return site.render(
        "compare.html",
        before=before,
        after=site.served.number,
        earlier=earlier,
        digest=digest,
        impacted=list(dict.fromkeys([*final_results(site.served, change.impacted), *change.impacted])),
        effects=effects,
        asked=list(asked),
        unknown={text: found or _found(site, text) for text, found in meant.items() if len(found) != 1},
        form=None if site.at.is_static else _form(site, effects.followed),
        witnesses=witnesses,
        cards=[_card(site, before, each) for each in witnesses or ()],
        items=[(each, lines[each]) for each in items],
        most_open=_MOST_EDITS_OPEN,
    )


def _rules_meant(site: Pages, text: str) -> list[str]:
    """By name, or else by title."""
    if (name := site.served.rules.full_name(text)) in site.served.rules:
        return [name]
    return [each.name for each in site.index.values() if fold(text) in (fold(each.title), fold(each.name))]


def _found(site: Pages, text: str) -> list[str]:
    return [each.name for each in rule_search.search(site.index, text, _MOST_MEANT)[0]]


def _form(site: Pages, rules: list[str]) -> Form:
    with ignoring_faults(), site.served.engine(site.answers.whole) as engine:
        return form_for(site, engine, {name: engine.evaluate(name) for name in rules})
    with site.served.engine(site.answers.whole) as engine:
        return form_for(site, engine, dict.fromkeys(rules))


def _card(site: Pages, before: int, witness: Witness) -> _Card:
    typed = {name: UNANSWERED if each is None else as_typed(each) for name, each in witness.answers.items()}
    defaults = None
    known = {name: each for name, each in witness.situation.items() if name in site.served.rules}
    with ignoring_faults(), site.served.engine(known) as engine:
        if not witness.answers and known == witness.situation and engine.reads(witness.rule).isdisjoint(known):
            after, before_it = (list(getattr(side, "missing", ())) for side in (witness.after, witness.before))
            defaults = after or before_it
    return _Card(witness, defaults, site.elsewhere(answers=typed).compare(before, site.served.number, [witness.rule]))


def _effects(site: Pages, earlier: Pages, change: Comparison, rules: list[str]) -> _Effects:
    """With no rule to follow, it takes the final results that move; and those with no value, if the first has none."""
    deadline = time.monotonic() + site.seconds
    compared = dict(_compared(site, earlier, change, site.seconds / 2))
    is_whole = time.monotonic() < deadline - site.seconds / 2
    others = {name: each for name, each in compared.items() if each and _has_moved(each.before, each.after)}
    if not rules:
        finals = final_results(site.served, (name for name, each in compared.items() if name in others or not each))
        finals = [name for name in finals if name in others or finals[0] not in others]
        rules = (finals or [*others] or final_results(site.served, compared) or [*compared])[:_MOST_FOLLOWED]
    situation, seconds = _with_units(change, site.answers.whole), max(deadline - time.monotonic(), 1.0)
    is_alike = change.carry(site.answers.whole, backwards=True).answers == earlier.answers.whole
    review = change.review(
        {"": situation}, rules, seconds=seconds, earlier=None if is_alike else {"": earlier.answers.whole}
    )
    gaps = sum(each is None for each in compared.values())
    return _Effects(rules, list(review.results or ()), list(others.values()), is_whole, gaps)


def _has_moved(before: Result, after: Result) -> bool:
    """The same amount in another unit has not."""
    size = gap(before, after)
    return str(before) != str(after) and (size is None or abs(size) > 1e-9)


def _with_units(change: Comparison, answers: Mapping[str, Any]) -> dict[str, Any]:
    """A visitor's numbers are in the later version's units, and a review would take them in the earlier one's."""
    carried = change.carry(answers, backwards=True)
    converted = {each.rule for each in carried.warnings if each.code == CONVERTED}
    former = {new: name for name, new in change.renamed.items()}
    return {
        name: carried.answers[was] if (was := former.get(name, name)) in converted else each
        for name, each in answers.items()
    }


def _compared(site: Pages, earlier: Pages, change: Comparison, seconds: float) -> Iterator[tuple[str, Moved | None]]:
    """Each rule that the edits can reach. None for one that fails, or is undefined on both sides."""
    former, seconds = {new: name for name, new in change.renamed.items()}, max(seconds, 0.1)
    shared = (name for name in {*change.changed, *change.impacted} if former.get(name, name) in earlier.served.rules)
    with (
        earlier.served.engine(earlier.answers.whole, seconds) as old,
        site.served.engine(site.answers.whole, seconds) as new,
    ):
        for name in sorted(name for name in shared if name in site.served.rules):
            try:
                before, after = old.evaluate(former.get(name, name)), new.evaluate(name)
            except RulestoreError:
                yield name, None
            else:
                yield name, None if why_not_compared(before, after) else Moved(name, before, after)
