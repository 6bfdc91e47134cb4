"""Splits the differences that a run made to a period among their reasons.

One thing changes after another: each edit of the rules, then the person's answers, then what is carried. A reason's
amount is what the result then moves by, so the amounts add up. Each step is a batch, and a stretch of steps over which
a result does not move is never looked into.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import lru_cache, partial
from typing import Any, NamedTuple

from rulestore.changes.diff import Changes, changes_between
from rulestore.changes.intermediate_versions import IntermediateVersions
from rulestore.evaluator.columns.situations import Case, evaluate_on_one_day
from rulestore.evaluator.incremental.program import Options, Program
from rulestore.evaluator.outcomes import Figure, amount, differ, shift, unit_of_move
from rulestore.evaluator.session import Session
from rulestore.importer.errors import ignoring_faults
from rulestore.origins.calendar import PayPeriod
from rulestore.store.situations.listing import Reason
from rulestore.store.situations.result_rows import Results

from .calculation import Calculation
from .ledger import Ledger, PeriodRow
from .superseding import ABSENT

Pair = tuple[PeriodRow, PeriodRow]  # before and after
_FAILED = Figure("error", None, None)


class _Step(NamedTuple):
    kind: str
    rules: Callable[[int], tuple[str, ...]]  # what it changes for a key
    program: Program
    answers: Callable[[int], Mapping[str, Any]]  # of a key, once it is made


class ReasonFinder:
    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        rules = ledger.records.rules
        self._changes = lru_cache(2)(lambda old, new: changes_between(rules(old)._base, rules(new)._base))
        self._intermediates = lru_cache(1)(self._between_versions)

    def find(self, period: PayPeriod, moves: Sequence[Pair]) -> dict[Pair, list[Reason]]:
        results, found = self._ledger.results, dict[Pair, list[Reason]]()
        for pair in moves:
            if any(note.code == ABSENT for row in pair for note in results.remarks[row.stored.remarks].warnings):
                size = shift(*(results.figure(row.stored) for row in pair))
                found[pair] = [Reason("edit", (results.rule_names[pair[1].stored.rule_id],), size)]
        moves = [each for each in moves if each not in found]
        for runs in {(before.run, after.run) for before, after in moves}:
            alike = [each for each in moves if (each[0].run, each[1].run) == runs]
            ends = [tuple(results.figure(row.stored) for row in each) for each in alike]
            found |= {each: [Reason("other", (), shift(*end))] for each, end in zip(alike, ends, strict=True)}
            with ignoring_faults():  # settings that no longer fit the rules leave the reason unknown
                found |= dict(zip(alike, self._between_two_runs(period, alike, ends), strict=True))
        return found

    def _between_versions(self, old: int, new: int, options: Options) -> IntermediateVersions | None:
        """None if the edits cannot be made one by one."""
        changes = self._changes(old, new)
        with ignoring_faults():
            if changes.old.dialect == changes.new.dialect:
                return IntermediateVersions(changes, Program(changes.old, options))
        return None

    def _between_two_runs(self, period: PayPeriod, moves: Sequence[Pair], ends: Sequence[Any]) -> list[list[Reason]]:
        ledger, sides, keys = self._ledger, moves[0], sorted({each[0].key for each in moves})
        old, new = (Calculation(ledger, period, each.version, ledger.settings_of(each.run), each.run) for each in sides)
        changes = None if old.version == new.version else self._changes(old.version, new.version)
        # Otherwise more than the edits may differ, and the first and last of their steps are computed to find out.
        is_plain = (
            old.settings == new.settings
            and len({ledger.about_run(each.run).release for each in sides}) == 1
            and not any(each.run <= sides[1].run for each in ledger.records.lineage.given)
            and not (changes and (changes.renamed or changes.displaced or changes.removed))
        )
        saves = [ledger.last_saves(period, keys, each.run) for each in sides]
        if is_plain and changes and len(changes.edited) == 1 and saves[0] == saves[1] and not new.inputs:
            return [[Reason("edit", tuple(changes.edited), shift(*each))] for each in ends]
        steps = list(self._steps(old, new, changes, keys, [each.run for each in sides], is_plain=is_plain))
        return _Search(ledger, steps, moves, ends).reasons()

    def _steps(
        self,
        old: Calculation,
        new: Calculation,
        changes: Changes | None,
        keys: list[int],
        runs: list[int],
        *,
        is_plain: bool,
    ) -> Iterator[_Step]:
        earlier, later = (self._ledger.revisions(new.period, keys, run) for run in runs)
        was, now = dict(zip(keys, old.starts(earlier), strict=True)), dict(zip(keys, new.starts(later), strict=True))
        kept = {key: each.answers for key, each in zip(keys, new.carrier.carry_all(earlier), strict=True)}
        last = Program(new.rules._base, new.options)
        between = self._intermediates(old.version, new.version, new.options) if changes else None

        def unchanged(key: int) -> dict[str, Any]:
            return new.answers(kept[key], was[key].totals)

        def with_removed_rules(key: int) -> dict[str, Any]:
            assert between
            former = {between.name(rule): each for rule, each in was[key].own.items()} if between.own_names else {}
            return {rule: each for rule, each in former.items() if rule in between.own_names} | unchanged(key)

        def means_the_same(key: int, rule: str) -> bool:
            with ignoring_faults(KeyError):
                return (
                    reader.read_answer(rule, kept[key][rule]).formula
                    == reader.read_answer(rule, now[key].own[rule]).formula
                )
            return False

        reader = Session(last)
        if between and not is_plain:
            yield _Step("other", lambda _: (), between.first, with_removed_rules)
        for stage in between.stages if between else ():
            assert between
            edit = (between.own_names.get(stage.edit, stage.edit),)
            yield _Step("edit", partial(_same, edit), stage.program, with_removed_rules)
        if not is_plain or (changes and not between):
            yield _Step("other", lambda _: (), last, unchanged)
        if any(kept[key] != now[key].own for key in keys):
            yield _Step(
                "answers",
                lambda key: tuple(
                    rule for rule in _differing(kept[key], now[key].own) if not means_the_same(key, rule)
                ),
                last,
                lambda key: new.answers(now[key].own, was[key].totals),
            )
        if any(was[key].totals != now[key].totals for key in keys):
            yield _Step(
                "carried",
                lambda key: _differing(was[key].totals, now[key].totals),
                last,
                lambda key: new.answers(*now[key][:2]),
            )
        if not is_plain:  # the figure was stored by a release that may not be this one
            yield _Step("other", lambda _: (), last, unchanged)


class _Search:
    """State 0 is the stored result before, and state n, after the last step, the stored result after."""

    def __init__(self, ledger: Ledger, steps: Sequence[_Step], moves: Sequence[Pair], ends: Sequence[Any]) -> None:
        self._steps, self._ends, self._results = steps, ends, Results(ledger.records)
        self._asked = [(after.key, ledger.records.rule_names[after.stored.rule_id]) for _, after in moves]
        self._found: list[list[Reason]] = [[] for _ in moves]

    def reasons(self) -> list[list[Reason]]:
        self._split(0, len(self._steps), dict(enumerate(self._ends)))
        return [sorted(each, key=lambda reason: -abs(reason.amount or 0)) for each in self._found]

    def _split(self, first: int, last: int, figures: Mapping[int, tuple[Figure, Figure]]) -> None:
        moving = {at: pair for at, pair in figures.items() if differ(*pair)}
        if last - first <= 1 or not moving:
            for at, pair in moving.items():
                self._note(at, self._steps[first:last], *pair)
            return
        middle = (first + last) // 2
        halfway = self._figures(self._steps[middle - 1], list(moving))
        for at, (before, after) in list(moving.items()):
            if shift(before, after) is not None and shift(before, halfway[at]) is None:  # half made, it gives no amount
                self._note(at, self._steps[first:last], *moving.pop(at))
        self._split(first, middle, {at: (pair[0], halfway[at]) for at, pair in moving.items()})
        self._split(middle, last, {at: (halfway[at], pair[1]) for at, pair in moving.items()})

    def _note(self, at: int, steps: Sequence[_Step], before: Figure, after: Figure) -> None:
        old, new = (amount(each, unit_of_move(*self._ends[at])) for each in (before, after))
        size = None if old is None or new is None else new - old
        is_told = len(steps) == 1
        self._found[at].append(
            Reason(steps[0].kind, steps[0].rules(self._asked[at][0]), size) if is_told else Reason("other", (), size)
        )

    def _figures(self, step: _Step, positions: Sequence[int]) -> dict[int, Figure]:
        asked, results = [self._asked[at] for at in positions], self._results
        keys = list(dict.fromkeys(key for key, _ in asked))
        rules = tuple(dict.fromkeys(rule for _, rule in asked))
        cases = [Case(step.answers(key), rules, step.program.today) for key in keys]
        rows = evaluate_on_one_day(Session(step.program, replays=True), cases)
        found = {
            (key, rule): results.figure(results.stored(rule, *outcome))
            for key, row in zip(keys, rows, strict=True)
            for rule, outcome in zip(rules, row.results or (), strict=False)
        }
        return {at: found.get(each, _FAILED) for at, each in zip(positions, asked, strict=True)}


def _differing(before: Mapping[str, Any], after: Mapping[str, Any]) -> tuple[str, ...]:
    return tuple(sorted(rule for rule in before.keys() | after.keys() if before.get(rule) != after.get(rule)))


def _same(rules: tuple[str, ...], key: int) -> tuple[str, ...]:
    return rules
