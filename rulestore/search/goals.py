"""Lists the goals of a search: the branches, brackets and conditions that coverage counts, and finer ones."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field
from typing import Any

from rulestore.importer.errors import shorten
from rulestore.importer.nodes import Aspect, Node, Op

from .formula_graph import ORDERINGS, Expr, Formula, FormulaGraph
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
    """An expression that runs while some needs are met. With no point, it is for a number or a threshold's side."""

    point: Point | None
    needs: tuple[Need, ...] = ()
    exprs: list[Expr] = field(default_factory=list)  # what is written once may be linked into several formulas
    number: int = 0  # its bit in a set of goals


class Goals:
    def __init__(self, graph: FormulaGraph) -> None:
        self._base, self._linker = graph.program.base, graph.program.linker
        self.at: dict[Expr, list[Goal]] = {}
        self._replacements: dict[tuple[str, str], Goal] = {}
        self._orphans: dict[Expr, list[Goal]] = {}  # of the rules whose applicability alone is read
        formulas = list(graph.formulas.values())
        for formula in formulas:
            if formula.aspect is Aspect.VALUE:
                self._add_own(formula.top)
            elif formula.aspect is None:
                self._add_replacements(formula)
        for formula in formulas:
            if formula.aspect is Aspect.APPLICABILITY:
                self._share(formula, graph.formulas.get((Aspect.VALUE, formula.rule)))
        self.every = list(dict.fromkeys(goal for goals in self.at.values() for goal in goals))
        for number, goal in enumerate(self.every):
            goal.number = number

    def replacing(self, rule: str) -> list[Expr]:
        """Where the replacements of a rule act."""
        return [expr for (name, _), goal in self._replacements.items() if name == rule for expr in goal.exprs]

    def _add(self, expr: Expr, kind: str | None, text: str = "", *needs: Need) -> None:
        point = self._point(kind, expr.formula.rule, expr.line, text) if kind else None
        self.at.setdefault(expr, []).append(Goal(point, needs, [expr]))

    def _point(self, kind: str, name: str, offset: int, text: str) -> Point:
        rule = self._base.rules[name]
        return Point(kind, name, rule.file and self._base.folder + rule.file, rule.line_at(offset), text)

    def _add_own(self, top: Expr) -> None:
        for expr in top.walk():
            origin = expr.node.origin
            if expr.op is Op.CONSTANT:
                if expr.node.is_number and expr.node.number and origin:
                    self._add(expr, None)
            elif expr.op is Op.CASES and origin != "remplace":
                for test, value in zip(expr.args[::2], expr.args[1::2], strict=True):
                    is_last = test.op is Op.CONSTANT and not test.node.origin
                    self._add(
                        value, "branch", "'sinon' is taken" if is_last else f"the branch for {_text(test)} is taken"
                    )
            elif expr.op is Op.IF and origin == "condition":
                self._add(expr.args[1], "branch", "'alors' is taken")
                self._add(expr.args[2], "branch", "'sinon' is taken")
            elif expr.op is Op.BOUND:
                self._add(expr, "bound", f"'{origin or 'limit'}' holds the value back", *to_matter(expr.args[1]))
                self._add(expr, "bound", f"'{origin or 'limit'}' lets the value through", *_within(expr))
            elif expr.op is Op.SCALE:
                self._add_brackets(expr)
            if _is_condition(expr):
                self._add(expr, "condition", f"{_text(expr)} holds", Need(expr, Want.HOLDS))
                self._add(expr, "condition", f"{_text(expr)} fails", Need(expr, Want.FAILS))
            for side in (True, False) if expr.comparison in ORDERINGS else ():
                self._add(expr, None, "", Need(expr, Want.NEAR, side))

    def _add_brackets(self, scale: Expr) -> None:
        for position, amount in enumerate(scale.args[2::2], start=1):
            self._add(amount, "bracket", f"bracket {position} is reached")
        for edge in needs_of(scale)[1].one_of:
            for side in (True, False):
                self._add(scale, None, "", Need(edge.expr, Want.NEAR, side))

    def _add_replacements(self, formula: Formula) -> None:
        cases = next((expr for expr in formula.top.walk() if expr.node.origin == "remplace"), None)
        if cases is None or cases.op is not Op.CASES or (replaced := cases.args[-1].source) is None:
            return
        for test, value in zip(cases.args[:-2:2], cases.args[1::2], strict=False):
            reads = ((expr.node.rule, expr.node.edge_kind) for expr in test.walk() if expr.op is Op.READ)
            name, kind = next((each for each in reads if each[1] in ("replacement", "disable")), (None, None))
            replacer = next((r for r in self._base.replacers.get(replaced.rule, ()) if r.rule == name), None)
            if replacer is None:
                continue
            if (key := (replacer.rule, replaced.rule)) not in self._replacements:
                line = self._base.rules[replacer.rule].replacements[replacer.position].target.line
                text = f"it {'disables' if kind == 'disable' else 'replaces'} '{replaced.rule}'"
                self._replacements[key] = Goal(self._point("replacement", replacer.rule, line, text))
            self._replacements[key].exprs.append(value)
            self.at.setdefault(value, []).append(self._replacements[key])

    def _share(self, test: Formula, value: Formula | None) -> None:
        """An applicability test repeats parts of its rule's formula."""
        if value is None:
            value = Formula(test.rule, Aspect.VALUE, self._linker.formula(Aspect.VALUE, test.rule))
            self._add_own(value.top)
            for expr in value.top.walk():  # nothing computes this formula itself
                for goal in self.at.pop(expr, ()):
                    goal.exprs.clear()
                    self._orphans.setdefault(expr, []).append(goal)
        alike: dict[Hashable, list[Expr]] = {}
        for expr in value.top.args[1].walk():
            alike.setdefault(_likeness(expr), []).append(expr)
        pending = [test.top.args[1]]
        while pending:
            expr = pending.pop()
            twin = next((each for each in alike.get(_likeness(expr), ()) if each.node == expr.node), None)
            if twin is None or expr.op is Op.CONSTANT:
                pending += expr.args
                continue
            for own, other in zip(expr.walk(), twin.walk(), strict=True):
                for goal in self.at.get(other) or self._orphans.get(other, []):
                    goal.exprs.append(own)
                    self.at.setdefault(own, []).append(goal)


def _likeness(expr: Expr) -> Hashable:
    return expr.line, expr.op, expr.node.origin


def _within(bound: Expr) -> Iterator[Need]:
    yield Need(bound.args[0], Want.HOLDS)
    yield Need(to_matter(bound.args[1])[0].expr, Want.FAILS)


def _is_condition(expr: Expr) -> bool:
    """A test that its author wrote, and that is not made of others."""
    parent = expr.parent
    if parent is None or parent.op is Op.RULE or expr.op is Op.CONSTANT or expr.function in ("all", "any"):
        return False
    is_tested = decides(expr) or parent.function in ("all", "any")
    return bool(expr.comparison or is_tested) and parent.node.origin != "remplace"


def _text(expr: Expr) -> str:
    return f"`{shorten(_written(expr.node), 80)}`"


def _written(node: Node) -> str:
    if node.op is Op.OPERATION:
        first, *others = (f"({_written(arg)})" if arg.op is Op.OPERATION else _written(arg) for arg in node.args)
        return first + "".join(f" {s.removeprefix('plain ')} {arg}" for s, arg in zip(node.signs, others, strict=True))
    if node.op is Op.CALL and node.args and not node.origin:
        return _written(node.args[0])
    if node.op is Op.CALL and node.origin.startswith("est "):
        return f"{node.origin}: {_written(node.args[0].args[0] if node.args[0].op is Op.CALL else node.args[0])}"
    return node.origin or "…"
