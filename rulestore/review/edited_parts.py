"""Finds the parts of a formula that an edit changed, and tries to prove that the edit has no effect."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from rulestore.evaluator.incremental.program import Program
from rulestore.evaluator.values.constants import written_unit
from rulestore.evaluator.values.units import BARE
from rulestore.importer.nodes import Aspect, Node, Op
from rulestore.search.formula_graph import ORDERINGS, Expr, Formula
from rulestore.search.space import SearchSpace

_NOT_READ = "no followed rule can read it, whatever the inputs"
_NOT_TAKEN = "it lies in a branch that cannot be taken, whatever the inputs"
_SWITCHED_OFF = "it is not reached unless '%(rule)s' is answered, which is no input"
_SAME = "it gives the same value as before"


def edited_exprs(space: SearchSpace, other: Program, rule: str) -> list[Expr]:
    """The expressions of one side that the other lacks."""
    found: list[Expr] = []
    for aspect in (Aspect.VALUE, Aspect.APPLICABILITY) if rule in other.base.rules else ():
        if formula := space.graph.formulas.get((aspect, rule)):
            for expr, twin in _differences(formula, Formula(rule, aspect, other.linker.formula(aspect, rule))):
                shared = [each.node for each in twin.walk()]
                own = [each for each in expr.walk() if each.op is not Op.KEY and each.node not in shared]
                found += [each for each in own if not each.args] or own or [expr]
    if _replacements(space.program, rule) != _replacements(other, rule):
        found += space.goals.replacing(rule)
    return found or [each.top for each in space.graph.of_rule(rule)]


def why_no_effect(old: SearchSpace, new: SearchSpace, rule: str) -> str | None:
    """None unless it is proved."""
    formulas = [(space, each) for space in (old, new) for each in space.graph.of_rule(rule)]
    if not formulas:
        return _NOT_READ
    before, after = old.program.base, new.program.base
    # A rule's type decides its children's gates, and that of its readers.
    if before.facts.get(rule) != after.facts.get(rule):
        return None
    if not any(space.proofs.is_live(each.top) for space, each in formulas):
        return _switched_off([(space, each.top) for space, each in formulas]) or _NOT_READ
    if rule not in before.rules or _replacements(old.program, rule) != _replacements(new.program, rule):
        return None
    reasons: set[str | None] = set()
    for aspect in (Aspect.VALUE, Aspect.APPLICABILITY):
        first, second = (space.graph.formulas.get((aspect, rule)) for space in (old, new))
        if first and second:
            reasons.update(_why_harmless((old, a), (new, b)) for a, b in _differences(first, second))
        elif first or second:
            return None
    return None if None in reasons or not reasons else min(filter(None, reasons))


def is_threshold(expr: Expr, hops: int = 2) -> bool:
    """Whether its value is compared, or is a limit: there or in a rule that reads it."""
    while parent := expr.parent:
        is_limit = (parent.op is Op.BOUND or parent.op is Op.SCALE) and expr.index % 2 == 1
        if is_limit or parent.comparison in ORDERINGS:
            return True
        expr = parent
    return hops > 0 and any(is_threshold(reader, hops - 1) for reader in expr.formula.readers)


def _why_harmless(*sides: tuple[SearchSpace, Expr]) -> str | None:
    # A constant lends its unit even where it is not computed.
    units = {written_unit(expr.node) for _, expr in sides} - {BARE}
    if len(units) > 1:
        return None
    if not any(space.proofs.is_live(expr) for space, expr in sides):
        return _switched_off(sides) or _NOT_TAKEN
    values = [space.proofs.fixed_value(expr) for space, expr in sides]
    return _SAME if values[0] and values[0] == values[1] else None


def _switched_off(dead: Sequence[tuple[SearchSpace, Expr]]) -> str | None:
    space = dead[-1][0]
    switch = space.proofs.switch_against(expr for each, expr in dead if each is space)
    return switch and _SWITCHED_OFF % {"rule": switch}


def _replacements(program: Program, rule: str) -> object:
    base = program.base
    own = base.rules[rule].replacements if rule in base.rules else ()
    targets = (base.links[rule][each.target.data] for each in own)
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
