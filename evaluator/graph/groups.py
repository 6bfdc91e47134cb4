"""Shares out the rules that a change can move, by the conditions that they lie behind.

A rule moves only if computing it really reads the changed rule, along some chain. Each step of a chain has its path
conditions. A few are chosen, those that lie on all the chains to the most rules. Then each rule gets a truth table:
for which of these conditions, met or not, some chain to it is open. It is a bit set, with a bit for each row.

A condition can be met on the way without being met in the situation: inside a context or a solver that sets what it
reads, or while a rule that it reads is itself being computed. A chain that passes there no longer needs it.
"""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Final, NamedTuple, Protocol

from .path_conditions import EVERY_RULE, Condition, Passage

Vertex = tuple[str, str]
RULE: Final = 0
ASPECT: Final = 1

_MOST_CONDITIONS = 10


@dataclass(frozen=True)
class Group:
    """Rules that can move only where one of the conditions is met. The first group has none."""

    rules: tuple[str, ...]  # nearest first
    conditions: tuple[Condition, ...] = ()

    @property
    def through(self) -> str | None:
        return self.conditions[0].rule if self.conditions else None

    @property
    def reason(self) -> str | None:
        return "only where " + ", or where ".join(map(str, self.conditions)) if self.conditions else None

    def to_json(self) -> dict[str, Any]:
        conditions = [each.to_json() for each in self.conditions]
        return {"through": self.through, "rules": list(self.rules), "reason": self.reason, "conditions": conditions}


class FormulaFacts(Protocol):
    """What grouping needs to know of the formulas behind a graph."""

    def passage(self, reader: Vertex, read: Vertex) -> Passage: ...

    def taken_for_granted(self, rule: str) -> Collection[Condition]:
        """Those without which the rule itself has no value."""

    def can_fail(self, condition: Condition) -> bool: ...

    def rests_on(self, condition: Condition) -> Collection[str]:
        """The rules that decide it."""


class _Step(NamedTuple):
    reader: Vertex
    conditions: int  # a bit for each, in the order in which they were met
    overridden: frozenset[str]


def group(
    listed: Sequence[str],
    starts: Sequence[Vertex],
    readers: Mapping[Vertex, Iterable[Vertex]],
    is_listed: Callable[[Vertex], bool],
    facts: FormulaFacts,
) -> list[Group]:
    """`readers` holds every vertex that a change of `starts` reaches."""
    chains = _Chains(starts, readers, facts)
    wanted = set(listed)
    ends = [vertex for vertex in readers if vertex[RULE] in wanted and is_listed(vertex)]
    chosen = chains.choose(ends)
    tables, by_vertex = dict.fromkeys(listed, 0), chains.truth_tables(chosen)
    for vertex in ends:
        tables[vertex[RULE]] |= by_vertex[vertex]
    clauses = {table: _needed(table, len(chosen)) for table in set(tables.values())}
    several = tuple(sorted({at for clause in clauses.values() if len(clause) > 1 for at in clause}))
    shared_out: dict[tuple[int, ...], list[str]] = {(): []}
    for rule, table in tables.items():
        shared_out.setdefault(several if len(clauses[table]) > 1 else clauses[table], []).append(rule)
    first, *others = (Group(tuple(rules), tuple(chosen[at] for at in key)) for key, rules in shared_out.items())
    return [first, *sorted(others, key=lambda each: (len(each.conditions) > 1, -len(each.rules)))]


class _Chains:
    def __init__(
        self, starts: Sequence[Vertex], readers: Mapping[Vertex, Iterable[Vertex]], facts: FormulaFacts
    ) -> None:
        self._starts, self._facts = starts, facts
        self._bits: dict[Condition, int] = {}
        granted = {each for rule in {rule for rule, _ in starts} for each in facts.taken_for_granted(rule)}
        masks: dict[frozenset[Condition], int] = {}

        def step(reader: Vertex, read: Vertex) -> _Step:
            conditions, overridden = facts.passage(reader, read)
            if conditions not in masks:
                kept = sorted(filter(facts.can_fail, conditions - granted), key=str)
                masks[conditions] = sum(self._bits.setdefault(each, 1 << len(self._bits)) for each in kept)
            return _Step(reader, masks[conditions], overridden)

        self._steps = {read: [step(reader, read) for reader in each] for read, each in readers.items()}

    def choose(self, ends: Sequence[Vertex]) -> list[Condition]:
        """Any choice gives true groups. This one shuts the widest condition in turn, inversions first.

        One that lies before nearly all that is left comes last, or it would hide what divides those rules.
        """
        conditions, shut, passed = list(self._bits), list[Condition](), list[Condition]()
        while len(shut) + len(passed) < _MOST_CONDITIONS:
            needs = self._on_every_chain(sum(self._bits[each] for each in shut))
            by_rule: dict[str, int] = {}
            for vertex in filter(needs.__contains__, ends):
                by_rule[vertex[RULE]] = by_rule.get(vertex[RULE], -1) & needs[vertex]
            behind = Counter[Condition]()
            for mask, rules in Counter(by_rule.values()).items():
                while mask:
                    behind[conditions[(mask & -mask).bit_length() - 1]] += rules
                    mask &= mask - 1
            # A condition that lies before the very same rules as one that was passed adds nothing.
            left = [each for each in behind if all(behind[each] < behind[other] for other in passed if behind[other])]
            left = [each for each in left if each not in passed]
            if not left:
                break
            best = max(left, key=lambda each: (each.kind == "solved", behind[each], -len(each.rule), str(each)))
            (passed if best.kind != "solved" and behind[best] == len(by_rule) else shut).append(best)
        return [*shut, *passed]

    def _on_every_chain(self, shut: int) -> dict[Vertex, int]:
        """For each vertex that is still reached, the conditions that all its open chains have."""
        needs, pending = dict.fromkeys(self._starts, 0), deque(self._starts)
        while pending:
            before = needs[read := pending.popleft()]
            for reader, conditions, _ in self._steps[read]:
                fewer = needs.get(reader, -1) & (before | conditions)
                if not conditions & shut and fewer != needs.get(reader):
                    needs[reader] = fewer
                    pending.append(reader)
        return needs

    def truth_tables(self, chosen: Sequence[Condition]) -> dict[Vertex, int]:
        """Bit `row` is set if a chain is open when the conditions met are those whose bits are set in `row`."""
        tests = [
            (
                1 << at,
                self._bits[each],
                _rows_with(at, len(chosen)),
                self._facts.rests_on(each),
                each.kind != "solved",
            )
            for at, each in enumerate(chosen)
        ]
        tables, pending = dict.fromkeys(self._starts, (1 << (1 << len(chosen))) - 1), deque(self._starts)
        while pending:
            read = pending.popleft()
            for reader, conditions, overridden in self._steps[read]:
                table = tables[read]
                for shift, bit, rows, deciding, is_computed in tests:
                    is_in_progress = is_computed and reader[RULE] in deciding
                    is_set = overridden and (
                        (is_computed and EVERY_RULE in overridden) or any(each in deciding for each in overridden)
                    )
                    if is_in_progress or is_set:
                        table |= (table & rows) >> shift
                    if conditions & bit and not is_in_progress:
                        table &= rows
                if (wider := tables.get(reader, 0) | table) != tables.get(reader):
                    tables[reader] = wider
                    pending.append(reader)
        return tables


def _rows_with(position: int, count: int) -> int:
    return sum(1 << row for row in range(1 << count) if row >> position & 1)


def _needed(table: int, count: int) -> tuple[int, ...]:
    """The positions of a few conditions, one of which is met in every open row. None if the row with none is open."""
    every = (1 << count) - 1
    for at in range(count):
        if not table >> (every ^ 1 << at) & 1:
            return (at,)
    met = 0
    for at in reversed(range(count)):
        met |= 0 if table >> (met | 1 << at) & 1 else 1 << at
    return () if table & 1 else tuple(at for at in range(count) if not met >> at & 1)
