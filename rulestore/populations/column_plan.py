"""Decides which rule each column answers, in one version or in two, and carries its cells across the bridge."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from rulestore.changes.bridge import Bridge, Direction, Notes
from rulestore.engine import Engine, session_of
from rulestore.evaluator.answers.formulas import has_operator
from rulestore.evaluator.answers.headers import Match, column_option
from rulestore.evaluator.answers.typed_text import CellReader, DecimalSigns, Notation, PartOfColumn, Written
from rulestore.evaluator.columns.inputs import as_cells
from rulestore.evaluator.columns.table import Table
from rulestore.importer.errors import Problem, error, hints, ignoring_faults

Cells = Mapping[int, Any]  # columns, by their position in the table


class ColumnPlan:
    """`matches` and `rules` have an item for each engine. With two engines, there is a bridge."""

    def __init__(
        self,
        engines: Sequence[Engine],
        bridge: Bridge | None,
        headers: Sequence[str],
        mapping: Mapping[str, str],
        rules: Sequence[Sequence[str]],
        notation: Notation,
    ) -> None:
        self._bridge, self._notation, self._notes = bridge, notation, Notes()
        for target in filter(None, mapping.values()):
            if not any(_has(engine, target) for engine in engines):
                engines[-1].rules[target.partition(" [")[0]]  # raises, with a suggestion
        matchings = [
            engine.match_columns(
                headers, {header: rule if _has(engine, rule) else "" for header, rule in mapping.items()}, rules=asked
            )
            for engine, asked in zip(engines, rules, strict=True)
        ]
        self._sides = [{each.position: each for each in matching.matches} for matching in matchings]
        self.names_a_rule = any(each.matches or each.unread for each in matchings)
        taken = {each.header for side in self._sides for each in side.values()}
        self._notes |= {
            each: None for it in matchings for each in it.warnings if each.parameters["header"] not in taken
        }
        self._written_for: dict[int, int] = {}  # for a column that both sides take as one rule: which side it is from
        self.positions = sorted({at for side in self._sides for at in side})
        for position in self.positions if bridge else ():
            self._pair(position)
        self.matches = [[side[at] for at in sorted(side)] for side in self._sides]
        for engine, side, asked in zip(engines, self.matches, rules, strict=True):
            for each in (each for each in side if each.rule in asked and not engine.rules.find(each.rule).is_input):
                hint = f"To compute it, give {column_option(each.header, '')}."
                self._warn(f"the column '{each.header}' answers the result '{each.rule}', which is not computed", hint)
        self.amounts = [
            each.position for each in self.matches[-1] if engines[-1].rules.find(each.rule).type == "number"
        ]

    @property
    def warnings(self) -> list[Problem]:
        """Whole once the cells are carried."""
        return list(self._notes)

    def cells(self, cells: Cells) -> list[Cells]:
        """For each engine."""
        sides = [dict(cells) for _ in self._sides]
        for position, origin in self._written_for.items():
            ahead, back = self._directions[origin], self._directions[1 - origin]
            own, other = self._sides[origin][position], self._sides[1 - origin][position]
            there = partial(ahead.answer, own.rule, notes=self._notes)
            sides[1 - origin][position] = self._carried(cells[position], own, ahead, there, is_origin=True)
            here = partial(back.respelt, other.rule)
            sides[origin][position] = self._carried(cells[position], other, back, here, is_origin=False)
        return list(sides)

    @property
    def _directions(self) -> tuple[Direction, Direction]:
        assert self._bridge
        return self._bridge.forwards, self._bridge.backwards

    def _pair(self, position: int) -> None:
        """A column is written for the earlier version, unless it names its rule better in the later."""
        before, after = (side.get(position) for side in self._sides)
        origin = int(before is None or (before.is_loose and after is not None and not after.is_loose))
        match, others, direction = self._sides[origin][position], self._sides[1 - origin], self._directions[origin]
        twin, rival = direction.name(match.rule), others.get(position)
        is_free = all(each.rule != twin or each is rival for each in others.values())
        if twin in direction.target and is_free and (rival is None or rival.rule == twin or rival.is_loose):
            self._written_for[position] = origin
            if rival is None or rival.rule != twin:
                others[position] = replace(match, rule=twin, by="mapping" if twin != match.rule else match.by)
            if rival is None and twin != match.rule:
                self._warn(
                    f"the column '{match.header}' also answers '{twin}', which seems to be the same rule renamed"
                )
        elif before and after:
            message = f"the column '{match.header}' answers '{before.rule}' before the change, and '{after.rule}' after"
            self._warn(message, "If they are not the same thing, give each a column, or the differences are wrong.")
        else:
            self._warn(
                f"the column '{match.header}' answers '{match.rule}' only {'after' if origin else 'before'} the change",
                "If that rule has another name on the other side, add a column for it, or the differences are wrong.",
            )

    def _warn(self, message: str, hint: str | None = None) -> None:
        self._notes[Problem(message, hint=hint, code="column")] = None

    def _carried(
        self, column: Any, match: Match, direction: Direction, carry: Callable[[Any], Any], *, is_origin: bool
    ) -> Any:
        """The cells as the direction's source reads them, for its target. Most columns need nothing."""
        was, now = direction.source.find(match.rule), direction.target.find(direction.name(match.rule))
        differs = any(getattr(was, key) != getattr(now, key) for key in ("unit", "type", "is_input", "compared_with"))
        is_read_otherwise = was.choices != now.choices or (is_origin and (differs or direction.unit_change(match.rule)))
        if not (is_read_otherwise or (direction.renames_rules and was.type != "string")):
            return column
        listed = as_cells(column, match.rule)
        if not (is_read_otherwise or isinstance(listed, list)):
            return column
        cells = listed if isinstance(listed, list) else listed.tolist()
        distinct = {_key(cell): cell for cell in cells}
        reader = CellReader(was, match.unit, self._notation.for_column(column, distinct.values()))
        wanted = distinct if is_read_otherwise else {cell: cell for cell in _formulas(distinct)}
        changed = {}
        with hints(are_wanted=False):
            for key, cell in wanted.items():
                with ignoring_faults():  # the target may take it, and else says why not
                    written = reader.answer(cell)
                    is_kept = (carried := carry(written)) == written and not (
                        is_read_otherwise and was.type == now.type
                    )
                    is_unlisted = was.choices and now.choices and not is_origin and carried == written
                    if written is not None and not (is_kept or is_unlisted):
                        changed[key] = Written(carried)
        if not changed:
            return column
        result = PartOfColumn(changed.get(_key(cell), cell) for cell in cells)
        result.decimal_signs = getattr(column, "decimal_signs", None) or DecimalSigns.of(distinct.values())
        return result


def asked_of_each(engines: Sequence[Engine], bridge: Bridge | None, rules: Sequence[str]) -> list[list[str]]:
    """The results under each engine's own names."""
    names = [engines[0].rules.full_name(engines[-1].rules.full_name(rule)) for rule in rules]
    if bridge is None:
        return [names]
    later = list(map(bridge.forwards.question, names))
    sides = [list(map(bridge.backwards.question, later)), later]
    for at, side in enumerate(("first", "second")):
        for rule, other in zip(sides[at], sides[1 - at], strict=True):
            if other in engines[1 - at].rules and rule not in engines[at].rules:
                raise error(f"the {side} version has no rule '{rule}'", hint="Compare a rule that both have.")
    return sides


def check_time_limits(engines: Sequence[Engine]) -> None:
    for each in engines:
        session_of(each).deadline.check()


def compute(
    engine: Engine,
    matches: Sequence[Match],
    cells: Cells,
    rules: Sequence[str],
    notation: Notation,
    *,
    defaults: bool = False,
) -> Table:
    """`cells` holds a column at least, which gives the number of rows even where none matches."""
    columns = {each.rule: cells[each.position] for each in matches} or {"": next(iter(cells.values()))}
    units = {each.rule: each.unit for each in matches if each.unit}
    return engine.evaluate_batch(
        columns, rules, units=units, mapping=None if matches else {"": ""}, defaults=defaults, **notation._asdict()
    )


def _key(cell: Any) -> Any:
    """`True` is not 1, and a mapping has no hash."""
    return cell if type(cell) is str else (type(cell), repr(cell))


def _formulas(cells: Mapping[Any, Any]) -> Iterator[str]:
    texts = (cell for cell in cells if type(cell) is str)
    return (text for text in texts if text.lstrip()[:1].isalpha() or has_operator(text))


def _has(engine: Engine, target: str) -> bool:
    return any(engine.rules.full_name(each) in engine.rules for each in (target, target.rpartition("[")[0].strip()))
