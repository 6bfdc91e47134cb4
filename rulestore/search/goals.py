"""What coverage counts, and the finer goals that `cover` aims at."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field
from typing import Any

from rulestore.importer.errors import shorten
from rulestore.importer.nodes import Aspect, Node, Op

from .circuit import ORDERINGS, Circuit, Formula, Spot
from .needs import Need, Want, decides, needs_of, to_matter

KINDS = ("branch", "bracket", "condition", "bound", "replacement")


@dataclass(frozen=True)
class Point:
    """One way in which a formula can go."""

    kind: str  # one of KINDS
    rule: str
    file: str | None
    line: int | None
    text: str

    def __str__(self) -> str:
        place = f"{self.file}:{self.line}: " if self.file and self.line else ""
        return f"{place}in '{self.rule}': {self.text}"

    def to_json(self) -> dict[str, Any]:
        return dict(vars(self))


@dataclass(eq=False)
class Goal:
    """A spot running while some needs are met. Without a point, it is a number that counts or a threshold's side."""

    point: Point | None
    needs: tuple[Need, ...] = ()
    spots: list[Spot] = field(default_factory=list)  # what is written once may be linked into several formulas
    number: int = 0  # its bit in a set of goals


class Goals:
    def __init__(self, circuit: Circuit) -> None:
        self._base, self._linker = circuit.program.base, circuit.program.linker
        self.at: dict[Spot, list[Goal]] = {}
        self._replacements: dict[tuple[str, str], Goal] = {}
        self._orphans: dict[Spot, list[Goal]] = {}  # of the rules whose applicability alone is read
        formulas = list(circuit.formulas.values())
        for formula in formulas:
            if formula.aspect is Aspect.VALUE:
                self._add_own(formula.top)
            elif formula.aspect is None:
                self._add_replacements(formula)
        for formula in formulas:
            if formula.aspect is Aspect.APPLICABILITY:
                self._share(formula, circuit.formulas.get((Aspect.VALUE, formula.rule)))
        self.every = list(dict.fromkeys(goal for goals in self.at.values() for goal in goals))
        for number, goal in enumerate(self.every):
            goal.number = number

    def replacing(self, rule: str) -> list[Spot]:
        """Where the replacements of a rule act."""
        return [spot for (name, _), goal in self._replacements.items() if name == rule for spot in goal.spots]

    def _add(self, spot: Spot, kind: str | None, text: str = "", *needs: Need) -> None:
        point = self._point(kind, spot.formula.rule, spot.line, text) if kind else None
        self.at.setdefault(spot, []).append(Goal(point, needs, [spot]))

    def _point(self, kind: str, name: str, offset: int, text: str) -> Point:
        rule = self._base.rules[name]
        return Point(kind, name, rule.file and self._base.folder + rule.file, rule.line_at(offset), text)

    def _add_own(self, top: Spot) -> None:
        for spot in top.walk():
            origin = spot.node.origin
            if spot.op is Op.CONSTANT:
                if type(spot.node.data[0]) is float and spot.node.data[0] and origin:
                    self._add(spot, None)
            elif spot.op is Op.CASES and origin != "remplace":
                for test, value in zip(spot.args[::2], spot.args[1::2], strict=True):
                    is_last = test.op is Op.CONSTANT and not test.node.origin
                    self._add(
                        value, "branch", "'sinon' is taken" if is_last else f"the branch for {_text(test)} is taken"
                    )
            elif spot.op is Op.IF and origin == "condition":
                self._add(spot.args[1], "branch", "'alors' is taken")
                self._add(spot.args[2], "branch", "'sinon' is taken")
            elif spot.op is Op.BOUND:
                self._add(spot, "bound", f"'{origin or 'limit'}' holds the value back", *to_matter(spot.args[1]))
                self._add(spot, "bound", f"'{origin or 'limit'}' lets the value through", *_within(spot))
            elif spot.op is Op.SCALE:
                self._add_brackets(spot)
            if _is_condition(spot):
                self._add(spot, "condition", f"{_text(spot)} holds", Need(spot, Want.HOLDS))
                self._add(spot, "condition", f"{_text(spot)} fails", Need(spot, Want.FAILS))
            for side in (True, False) if spot.comparison in ORDERINGS else ():
                self._add(spot, None, "", Need(spot, Want.NEAR, side))

    def _add_brackets(self, scale: Spot) -> None:
        for position, amount in enumerate(scale.args[2::2], start=1):
            self._add(amount, "bracket", f"bracket {position} is reached")
        for edge in needs_of(scale)[1].one_of:
            for side in (True, False):
                self._add(scale, None, "", Need(edge.spot, Want.NEAR, side))

    def _add_replacements(self, formula: Formula) -> None:
        cases = next((spot for spot in formula.top.walk() if spot.node.origin == "remplace"), None)
        if cases is None or cases.op is not Op.CASES or (replaced := cases.args[-1].source) is None:
            return
        for test, value in zip(cases.args[:-2:2], cases.args[1::2], strict=False):
            reads = (spot.node.data for spot in test.walk() if spot.op is Op.READ)
            name, kind = next((each[1:] for each in reads if each[2] in ("replacement", "disable")), (None, None))
            replacer = next((r for r in self._base.replacers.get(replaced.rule, ()) if r.rule == name), None)
            if replacer is None:
                continue
            if (key := (replacer.rule, replaced.rule)) not in self._replacements:
                line = self._base.rules[replacer.rule].replacements[replacer.position].target.line
                text = f"it {'disables' if kind == 'disable' else 'replaces'} '{replaced.rule}'"
                self._replacements[key] = Goal(self._point("replacement", replacer.rule, line, text))
            self._replacements[key].spots.append(value)
            self.at.setdefault(value, []).append(self._replacements[key])

    def _share(self, test: Formula, value: Formula | None) -> None:
        """An applicability test repeats parts of its rule's formula."""
        if value is None:
            value = Formula(test.rule, Aspect.VALUE, self._linker.formula(Aspect.VALUE, test.rule))
            self._add_own(value.top)
            for spot in value.top.walk():  # nothing computes this formula itself
                for goal in self.at.pop(spot, ()):
                    goal.spots.clear()
                    self._orphans.setdefault(spot, []).append(goal)
        alike: dict[Hashable, list[Spot]] = {}
        for spot in value.top.args[1].walk():
            alike.setdefault(_likeness(spot), []).append(spot)
        pending = [test.top.args[1]]
        while pending:
            spot = pending.pop()
            twin = next((each for each in alike.get(_likeness(spot), ()) if each.node == spot.node), None)
            if twin is None or spot.op is Op.CONSTANT:
                pending += spot.args
                continue
            for own, other in zip(spot.walk(), twin.walk(), strict=True):
                for goal in self.at.get(other) or self._orphans.get(other, []):
                    goal.spots.append(own)
                    self.at.setdefault(own, []).append(goal)


def _likeness(spot: Spot) -> Hashable:
    return spot.line, spot.op, spot.node.origin


def _within(bound: Spot) -> Iterator[Need]:
    yield Need(bound.args[0], Want.HOLDS)
    yield Need(to_matter(bound.args[1])[0].spot, Want.FAILS)


def _is_condition(spot: Spot) -> bool:
    """A test that its author wrote, and that is not made of others."""
    parent = spot.parent
    if parent is None or parent.op is Op.RULE or spot.op is Op.CONSTANT or spot.function in ("all", "any"):
        return False
    is_tested = decides(spot) or parent.function in ("all", "any")
    return bool(spot.comparison or is_tested) and parent.node.origin != "remplace"


def _text(spot: Spot) -> str:
    return f"`{shorten(_written(spot.node), 80)}`"


def _written(node: Node) -> str:
    if node.op is Op.OPERATION:
        first, *others = (f"({_written(arg)})" if arg.op is Op.OPERATION else _written(arg) for arg in node.args)
        return first + "".join(f" {s.removeprefix('plain ')} {arg}" for s, arg in zip(node.data, others, strict=True))
    if node.op is Op.CALL and node.args and not node.origin:
        return _written(node.args[0])
    if node.op is Op.CALL and node.origin.startswith("est "):
        return f"{node.origin}: {_written(node.args[0].args[0] if node.args[0].op is Op.CALL else node.args[0])}"
    return node.origin or "…"
