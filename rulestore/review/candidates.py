"""Proposes situations that may show one edit. They are guesses: the judge decides."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from random import Random

from rulestore.search.shrinking import Answers

from .edited_parts import EditedPart, edited_parts, is_threshold
from .propagation import Propagation
from .searched_sides import SearchedSides, Side

_PLAIN_TRIES = 4  # from the start, by the shortest way
_MOST_AIMED = 0.6  # of the tries, while whole routes can be followed. The others go step by step.
_MOST_OPTIONS = 4
_USUAL_TRIES = 40  # after these, one try in four may give answers that few people do


class Candidates:
    def __init__(self, searched: SearchedSides, edit: str, given: Sequence[Answers], random: Random) -> None:
        self._searched, self._edit, self._given, self._random = searched, edit, given, random
        self._parts: dict[Side, list[EditedPart]] = {}
        self._last, self._aims, self._good_aims = searched.start, 0, 0

    @property
    def is_threshold(self) -> bool:
        return any(is_threshold(each.expr) for each in self._parts_of(1))

    def plain_answers(self) -> Iterator[Answers]:
        """If the edit is to an input, that input alone answered. A side may refuse it, or read it in another unit."""
        searched = self._searched
        sides = searched.real if self._edit in searched.inputs else ()
        for domain in filter(None, (side.space.domains.get(side.name(self._edit)) for side in sides)):
            numbers = [replace(domain.range, unit=None).written(domain.range.usual[0])] if domain.range else []
            options = [written for _, written in domain.options[:_MOST_OPTIONS]]
            yield from (searched.start | {self._edit: answer} for answer in (*options, *numbers))

    def has_seen_it_act(self) -> bool:
        """If so, looking for a proof would waste time. Among several edits, a difference may be another's."""
        return len(self._searched.changes.edited) == 1 and self._propagation.reaches_what_results_read()

    def of_try(self, turn: int) -> Iterator[Answers]:
        for each in (*self._sides, self._searched.between[1]):
            each.space.domains.is_wide = turn >= _USUAL_TRIES and turn % 4 == 0
        is_stepwise = turn > 0 and self._random.random() > (1 + self._good_aims) / (1 + self._aims) * _MOST_AIMED
        goes_on = is_stepwise and self._propagation.has_leads and self._random.random() < 0.85
        for side, answers in self._propagation.step() if goes_on else self._from_the_edit(turn, is_stepwise):
            if side.space.is_realistic(may_fail=True):
                self._last = answers
                yield answers
            if turn:
                self._propagation.note(answers)

    @cached_property
    def _propagation(self) -> Propagation:
        return Propagation(self._sides, self._edit, self._random)

    def _from_the_edit(self, turn: int, is_local: bool) -> Iterator[tuple[Side, Answers]]:
        """The edited part is made to matter on one side: to a result, or only to its rule. Then answers are varied."""
        random, at = self._random, self._side_for(turn)
        if not (parts := self._parts_of(at)):
            return
        side, part = self._sides[at], parts[0] if turn == 0 else random.choice(parts)
        space, answers = side.space, self._starting_point(turn)
        if not side.load(answers):
            side.load(answers := self._searched.start)
        if turn >= _PLAIN_TRIES and not is_local and random.random() < 0.3:
            space.diversify(random)
        # Reaching the edit often switches off the result, when another way would not have.
        with space.keeping(space.graph.tops if turn >= _PLAIN_TRIES and random.random() < 0.5 else ()):
            if is_local:
                space.reach(part.expr, random, part.needs(random), to_matter=True)
                space.define(random)
            else:
                runs = space.aim(part.expr, random, _temperature(turn, random), part.needs(random)).runs
                self._aims, self._good_aims = self._aims + 1, self._good_aims + runs
                if not runs:
                    return
        for variation in range(min(turn // 2, 3) + 1):
            side = self._vary(answers) if variation else side
            yield side, (answers := side.answers(answers))

    def _vary(self, answers: Answers) -> Side:
        random, at = self._random, self._random.randrange(2)
        side, parts, luck = self._sides[at], self._parts_of(at), random.random()
        side.load(answers)
        outcomes = random.choice(parts).outcomes() if parts else []
        if len(outcomes) > 1 and random.random() < 0.4:  # a condition tells only where its branches differ
            one, other = random.sample(outcomes, 2)
            side.space.tell_apart(one, other, random)
        elif luck < 0.2 or not parts:
            side.space.mutate_number(random)
        elif luck < 0.5:
            expr = random.choice(parts).expr
            side.space.mutate_number(random, expr if expr.args else expr.parent)
        elif luck < 0.75:
            side.space.vary(random.choice(parts).expr, random)
        else:
            side.space.meet(random.choice(parts).needs(random), random)
        side.space.define(random)
        return side

    def _side_for(self, turn: int) -> int:
        """Mostly the one that has something which the other lacks, as the earlier has for a term that was dropped."""
        if any(each.is_own for each in self._parts_of(1)):
            return int(turn < _PLAIN_TRIES or turn % 3 != 2 or not self._parts_of(0))
        return int(not self._parts_of(0) or (turn % 4 == 3 and bool(self._parts_of(1))))

    def _starting_point(self, turn: int) -> Answers:
        luck = self._random.random() if turn >= _PLAIN_TRIES else 1.0
        if self._given and luck < 0.3:
            return self._random.choice(self._given)
        return self._last if 0.3 <= luck < 0.55 else self._searched.start

    @property
    def _sides(self) -> tuple[Side, Side]:
        """The intermediate versions lack what a move does."""
        searched = self._searched
        return searched.real if self._edit in searched.changes.displaced else searched.between

    def _parts_of(self, at: int) -> list[EditedPart]:
        side, other = self._sides[at], self._sides[1 - at]
        space = side.space
        if side not in self._parts:
            self._parts[side] = edited_parts(space, other.space.program, side.name(self._edit), other.name(self._edit))
        return [each for each in self._parts[side] if not space.skips_dead_routes or each.expr in space.live]


def _temperature(turn: int, random: Random) -> float:
    return 0.3 + min(turn / 8, 1) * random.choice((0.5, 1, 3))
