"""Finds the parts of a formula that an edit changed, and guesses what must be so for the change to tell."""

from __future__ import annotations

from collections.abc import Iterator
from random import Random
from typing import NamedTuple

from rulestore.evaluator.incremental.program import Program
from rulestore.importer.nodes import Aspect, Node, Op
from rulestore.search.formula_graph import ORDERINGS, Expr, Formula
from rulestore.search.needs import Need, Want, carriers, decides
from rulestore.search.routes import up_to_top
from rulestore.search.space import SearchSpace


class EditedPart(NamedTuple):
    expr: Expr
    is_own: bool = True  # False if the other side has it too, inside or beside something more

    def needs(self, random: Random) -> list[Need]:
        """One guess. A term tells if it is not zero, a condition by holding or by failing, `<=` at its threshold."""
        expr, parent = self.expr, self.expr.parent
        if expr.op is Op.CONSTANT:
            return []
        if expr.comparison or decides(expr) or (parent and parent.function in ("all", "any")):
            guesses = [Need(expr, Want.HOLDS), Need(expr, Want.FAILS)]
            if expr.comparison in ORDERINGS:
                guesses += [Need(expr, Want.NEAR, side) for side in (True, False)]
            return [random.choice(guesses)]
        operands = [Need(arg, Want.SOME) for arg in expr.args if expr.op in (Op.OPERATION, Op.AGGREGATE)]
        some = [Need(expr, Want.SOME)]
        return random.choice((some, some, operands or some, [], [Need(expr, Want.FAILS)] if self.is_own else some))

    def outcomes(self) -> list[Expr]:
        """If it lies in a condition, what that chooses among."""
        deciding = next(filter(decides, up_to_top(self.expr)), None)
        return carriers(deciding.parent) if deciding and deciding.parent else []


def edited_parts(space: SearchSpace, other: Program, rule: str, other_name: str) -> list[EditedPart]:
    """The expressions of one side that the other lacks."""
    found: list[EditedPart] = []
    for aspect in (Aspect.VALUE, Aspect.APPLICABILITY) if other_name in other.base.rules else ():
        if formula := space.graph.formulas.get((aspect, rule)):
            for expr, twin in _differences(formula, Formula(rule, aspect, other.linker.formula(aspect, other_name))):
                found += _own_parts(expr, twin)
    if _replacements(space.program, rule) != _replacements(other, other_name):
        found += map(EditedPart, space.goals.replacing(rule))
    return found or [EditedPart(each.top) for each in space.graph.of_rule(rule)]


def is_threshold(expr: Expr, hops: int = 2) -> bool:
    """Whether its value is compared, or is a limit: there or in a rule that reads it."""
    while parent := expr.parent:
        is_limit = (parent.op is Op.BOUND or parent.op is Op.SCALE) and expr.index % 2 == 1
        if is_limit or parent.comparison in ORDERINGS:
            return True
        expr = parent
    return hops > 0 and any(is_threshold(reader, hops - 1) for reader in expr.formula.readers)


def _own_parts(expr: Expr, twin: Expr) -> list[EditedPart]:
    """The largest parts that the twin lacks whole, and their leaves. If all is shared, the expression itself."""
    if expr.op is Op.KEY and expr.parent:
        return [EditedPart(expr.parent)]
    shared = {each.node for each in twin.walk()}
    own = [each for each in expr.walk() if each.op is not Op.KEY and each.node not in shared]
    is_own = set(own).__contains__
    arguments = [each for each in own if each.parent is expr]
    leaves = [each for each in own if not each.args and each is not expr and each.parent is not expr]
    whole = [EditedPart(expr, is_own(expr) and not set(map(_node, expr.args)) < set(map(_node, twin.args)))]
    return [*map(EditedPart, (*arguments, *leaves)), *whole]


def _node(expr: Expr) -> Node:
    return expr.node


def _replacements(program: Program, rule: str) -> object:
    base = program.base
    own = base.rules[rule].replacements if rule in base.rules else ()
    targets = (base.links[rule][each.target.name] for each in own)
    rivals = [[each for each in base.replacers[target] if each.rule == rule] for target in targets]
    return rivals, [each.substitute for each in own]


def _differences(first: Formula, second: Formula) -> Iterator[tuple[Expr, Expr]]:
    """The smallest parts that are not alike."""
    pending = [(first.top, second.top)]
    for one, other in pending:
        if (one.op, one.node.data, len(one.args)) != (other.op, other.node.data, len(other.args)):
            yield one, other
        elif one.op is Op.SHARED:  # its replacements are other rules' edits
            yield from [(one, other)] if _replaced(one.node) != _replaced(other.node) else ()
        else:
            pending += zip(one.args, other.args, strict=True)


def _replaced(reference: Node) -> object:
    while reference.args:
        reference = reference.args[-1]
    return reference.data
