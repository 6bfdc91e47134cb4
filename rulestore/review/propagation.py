"""Carries a difference between the two versions up to a result, a few readers at a time.

A route that is planned whole often asks for things that exclude one another. Here each step starts from a situation
in which some rule is known to differ, as in the D-algorithm for testing circuits (Roth, 1966).
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator
from dataclasses import dataclass
from random import Random
from typing import NamedTuple

from rulestore.evaluator.values.payloads import PAYLOAD, UNIT, Value
from rulestore.evaluator.values.timelines import is_absent
from rulestore.importer.errors import ignoring_faults
from rulestore.importer.nodes import Aspect
from rulestore.search.formula_graph import Formula
from rulestore.search.needs import FAILED
from rulestore.search.shrinking import Answers

from .searched_sides import Side

_MOST_COMPARED = 60  # formulas, in one situation
_COST_OF_A_TRY = 1.0  # beside the distance to a result
_SIGHTINGS_KEPT = 4  # for each formula

_Key = tuple[Aspect, str]  # with the rule's own name


class _Sighting(NamedTuple):
    answers: Answers
    side: Side  # on which the formula has something to pass on
    chain: tuple[_Key, ...]  # the formulas that differ, from the edited one to this one


@dataclass
class _Lead:
    """A formula that differs in some situations."""

    distance: float  # to a result
    cost: float  # which grows as it is tried
    sightings: list[_Sighting]


class Propagation:
    def __init__(self, sides: tuple[Side, Side], edit: str, random: Random) -> None:
        self._sides, self._edit, self._random = sides, edit, random
        self._leads: dict[_Key, _Lead] = {}

    @property
    def has_leads(self) -> bool:
        return bool(self._leads)

    def reaches_what_results_read(self) -> bool:
        """Whether the edited rule is known to differ in a situation where a result reads it."""
        leads = sorted(self._leads.values(), key=lambda each: each.distance)
        for answers, side, _ in leads[0].sightings[-1:] if leads else ():
            with side.space.deadline.cutting_short(), ignoring_faults():
                space = side.space
                is_within_reach = side.load(answers) and space.is_realistic(may_fail=True)
                return is_within_reach and side.name(self._edit) in space.probe.session.reads(*space.rules)
        return False

    def note(self, answers: Answers) -> None:
        """Follow the difference up from the edited rule."""
        if not all(side.load(answers) for side in self._sides):
            return
        own = [(Aspect.VALUE, self._edit), (Aspect.APPLICABILITY, self._edit)]
        queue: list[tuple[float, int, tuple[_Key, ...]]] = [(0.0, at, (key,)) for at, key in enumerate(own)]
        seen = set(own)
        for _ in range(_MOST_COMPARED):
            chain = heapq.heappop(queue)[2] if queue else ()
            side = self._side_of_difference(chain[-1]) if chain else None
            formula = _formula(side, chain[-1]) if side else None
            if side is None or formula is None or (cost := side.space.routes.distance(formula)) is None:
                continue
            lead = self._leads.setdefault(chain[-1], _Lead(cost, cost, []))
            lead.sightings = [*lead.sightings[1 - _SIGHTINGS_KEPT :], _Sighting(answers, side, chain)]
            for aspect, reader in _readers(formula):
                key, further = (aspect, side.own_name(reader.rule)), side.space.routes.distance(reader)
                if key not in seen and further is not None:
                    seen.add(key)
                    heapq.heappush(queue, (further, len(seen), (*chain, key)))

    def step(self) -> Iterator[tuple[Side, Answers]]:
        """From the lead that is nearest to a result, and has been tried least."""
        random = self._random
        lead = min(self._leads.values(), key=lambda each: each.cost)
        answers, side, chain = random.choice(lead.sightings)
        formulas = list(filter(None, (_formula(side, key) for key in chain)))
        lead.cost += _COST_OF_A_TRY / math.sqrt(len(formulas[-1].readers) or 1)
        if side.load(answers):
            with side.space.keeping(formulas, formulas[-1] if random.random() < 0.8 else None):
                side.space.pass_on(formulas[-1], random, random.choice((0.5, 1, 3)), random.choice((1, 2, 3, 5)))
                side.space.define(random)
            if side.answers(answers) == answers:  # the way is open, so the difference is rounded off, or outweighed
                side.space.mutate_number(random)
            yield side, side.answers(answers)

    def _side_of_difference(self, key: _Key) -> Side | None:
        """None if the formula has one value on both sides, or fails."""
        valued = [(side, f) for side in self._sides if (f := _formula(side, key))]
        values = [side.space.probe.value(formula.top, side.space.probe.root) for side, formula in valued]
        if not values or any(each[PAYLOAD] is FAILED for each in values) or (len(values) == 2 and _are_alike(*values)):
            return None
        having = [side for (side, _), value in zip(valued, values, strict=True) if not is_absent(value[PAYLOAD])]
        return self._random.choice(having or [side for side, _ in valued])


def _are_alike(one: Value, other: Value) -> bool:
    if type(one[PAYLOAD]) is float and type(other[PAYLOAD]) is float:
        is_close = math.isclose(one[PAYLOAD], other[PAYLOAD], rel_tol=1e-9)
        return is_close and (one[UNIT] is other[UNIT] or not one[PAYLOAD])
    return bool(one[PAYLOAD] == other[PAYLOAD])


def _formula(side: Side, key: _Key) -> Formula | None:
    return side.space.graph.formulas.get((key[0], side.name(key[1])))


def _readers(formula: Formula) -> Iterator[tuple[Aspect, Formula]]:
    """The rules' formulas, past the replacements and gates that lie between."""
    pending, seen = [formula], {formula}
    for each in pending:
        for reader in (expr.formula for expr in each.readers):
            if reader not in seen:
                seen.add(reader)
                if reader.aspect:
                    yield reader.aspect, reader
                else:
                    pending.append(reader)
