"""What can never run, whatever is answered.

A part of a formula is dead if a condition above it depends on no answer and is against it, if the conditions above it
contradict one another, or if only dead parts read its rule. Whatever is unsure counts as live.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Sequence
from datetime import date, timedelta
from itertools import islice, pairwise
from typing import Any, NamedTuple

from rulestore.evaluator.values.constants import constant_value
from rulestore.evaluator.values.operators import OPERATORS
from rulestore.evaluator.values.payloads import FLAGS, NO, NOT_APPLICABLE, PAYLOAD, UNIT, YES, Site, Value, as_date
from rulestore.evaluator.values.timelines import is_absent
from rulestore.evaluator.values.units import BARE, Unit
from rulestore.importer import names
from rulestore.importer.errors import RulestoreError
from rulestore.importer.nodes import OVERLAY_OPS, Aspect, Op

from .formula_graph import ORDERINGS, Expr, Formula, FormulaGraph
from .needs import Need, Want, needs_of, to_run
from .probe import Probe

_MOST_CONDITIONS, _MOST_CASES, _MOST_EXPRS_VISITED = 60, 2000, 2000


class _Atom(NamedTuple):
    """A subject's truth, or its comparison with a constant."""

    subject: Hashable
    sign: str | None = None
    constant: Value | None = None
    is_reversed: bool = False


class _Junction(NamedTuple):
    deciding: bool  # the verdict of one part that is that of the whole
    parts: tuple[_Test, ...]


_Test = _Atom | _Junction | bool


class _Claim(NamedTuple):
    test: _Test
    holds: bool
    atoms: tuple[_Atom, ...]


class Proofs:
    """The probe's inputs may have any answer. The other rules keep those that it has now, and it must not change."""

    def __init__(self, probe: Probe, *, on_any_day: bool = False) -> None:
        self._probe, graph = probe, probe.graph
        self._cells = graph.program.cells
        self._site = Site("", self._cells.flag_table)
        # Values that vary over time are compared piece by piece, which these proofs do not model.
        self._finds_contradictions = graph.program.base.dialect != "2020"
        tops = [*graph.tops, *graph.answers]
        self._dated = _reading_today(graph) if on_any_day else set()
        self._live: set[Expr] = set()
        self.cut: list[Expr] = []  # the dead expressions whose parents are live
        self._steady = graph.overridden.keys() - probe.marks.keys()  # until a live context sets them
        self._harmless = (0, 0)
        self._explore(tops)
        self._plainly_live = self._live
        while unsettled := self._steady.intersection(
            rule for expr in self._live if expr.op in OVERLAY_OPS for rule in _set_by(expr, self._live)
        ):
            self._steady -= unsettled
            self._live, self.cut, self._harmless = set(), [], (0, 0)
            self._explore(tops)

    def is_live(self, expr: Expr) -> bool:
        return expr in self._live

    def switch_against(self, dead: Iterable[Expr]) -> str | None:
        """A rule written as a bare `oui` or `non` that shuts these out. Some bases mean it to be answered."""
        above, tests = dict.fromkeys(dead), list[Expr]()
        for expr in (pending := list(above)):
            if expr.parent is None or expr.parent not in self._live:
                fresh = [each for each in ([expr.parent] if expr.parent else expr.formula.readers) if each not in above]
                above |= dict.fromkeys(fresh)
                pending += fresh
            else:
                tests += (need.expr for need in to_run(expr) if self._is_against(need))
        base = self._probe.graph.program.base
        for expr in islice(tests, _MOST_EXPRS_VISITED):
            written, rule = expr.args[0].node if expr.op is Op.ANSWERABLE else None, expr.formula.rule
            is_switch = written and written.op is Op.CONSTANT and written.data[0] in (YES, NO)
            if (
                is_switch
                and names.is_public(base.rules, rule)
                and (expr.args[0].node.data[0] is NO or not base.children(rule))
            ):
                return None if rule in self._probe.answers else rule
            tests += [expr.source.top] if expr.source else self._probe.running(expr, self._probe.root)
        return None

    def _is_against(self, need: Need) -> bool:
        return self.is_fixed(need.expr) and not self._probe.meets(need, self._probe.root)

    def needs_a_context(self, expr: Expr) -> bool:
        """Whether a live expression would be dead if no context or solver changed anything."""
        return expr not in self._plainly_live

    def is_fixed(self, expr: Expr) -> bool:
        """Whether it has one value, wherever and whenever it is computed."""
        flags, flag_table = self._probe.value(expr, self._probe.root)[FLAGS], self._cells.flag_table
        if flags & (flag_table.warnings | self._probe.open_marks) or flags & flag_table.marks & ~self._harmless_marks(
            flags
        ):
            return False
        return not self._dated or not any(
            each.function == "today" or each.source in self._dated for each in expr.walk()
        )

    def fixed_value(self, expr: Expr) -> tuple[Any, Unit] | None:
        return self._probe.value(expr, self._probe.root)[:2] if expr.op is not Op.KEY and self.is_fixed(expr) else None

    def _harmless_marks(self, flags: int) -> int:
        """Those of the rules that nothing live overrides, and of the gates that never count as other than they are."""
        known, harmless = self._harmless
        if flags & self._cells.flag_table.marks & ~known:
            world, harmless = self._probe.session.world, 0
            for cell in self._cells.marked():
                is_open_gate = cell.is_gate and (value := world.get(cell)) and (value[PAYLOAD] is YES or not cell.loops)
                if is_open_gate or (cell.aspect is Aspect.ANSWER and cell.rule in self._steady):
                    harmless |= cell.mark
            self._harmless = known | flags, harmless
        return harmless

    def _explore(self, tops: Iterable[Formula]) -> None:
        pending: list[tuple[Expr, tuple[_Claim, ...]]] = [(each.top, ()) for each in tops]
        while pending:
            expr, claims = pending.pop()
            if expr in self._live:
                continue
            self._live.add(expr)
            if expr.source:
                pending.append((expr.source.top, ()))
            elif expr.op is Op.INVERSION:
                pending += self._live_args(expr, ())
            elif expr.op is Op.SCALE or expr.op in OVERLAY_OPS:
                pending += [(arg, claims if expr.op is Op.SCALE else ()) for arg in expr.args]
            else:
                pending += self._live_args(expr, claims)

    def _live_args(self, expr: Expr, claims: tuple[_Claim, ...]) -> Iterator[tuple[Expr, tuple[_Claim, ...]]]:
        so_far: tuple[_Claim, ...] | None = claims
        for arg, needs in zip(expr.args, needs_of(expr), strict=True):
            own = so_far
            for need in needs.to_run:
                own = self._with(own, need)
            if own is None:
                self.cut.append(arg)
            else:
                yield arg, own
            if needs.to_go_on and expr.op is not Op.INVERSION:  # which passes over an answer that is no number
                so_far = self._with(so_far, needs.to_go_on)

    def _with(self, claims: tuple[_Claim, ...] | None, need: Need) -> tuple[_Claim, ...] | None:
        """None if the need cannot be met where the claims hold."""
        if claims is None:
            return None
        if self.is_fixed(need.expr):
            return claims if self._probe.meets(need, self._probe.root) else None
        if need.want not in (Want.HOLDS, Want.FAILS) or not self._finds_contradictions:
            return claims
        test = self._test(need.expr)
        claim = _Claim(test, need.want is Want.HOLDS, tuple(_atoms(test)))
        subjects = {atom.subject for atom in claim.atoms}
        related = [each for each in claims if any(atom.subject in subjects for atom in each.atoms)]
        is_lone = not related and type(test) is _Atom
        return (*claims[-_MOST_CONDITIONS:], claim) if is_lone or self._may_hold([*related, claim]) else None

    def _test(self, expr: Expr, *, is_junction_part: bool = False) -> _Test:
        if self.is_fixed(expr) and (payload := self._probe.value(expr, self._probe.root)[PAYLOAD]) in (YES, NO):
            return payload is YES
        if expr.op is Op.AGGREGATE and expr.function in ("all", "any"):
            is_any = expr.function == "any"
            return _Junction(is_any, tuple(self._test(arg, is_junction_part=is_any) for arg in expr.args))
        for subject, other in (expr.args, expr.args[::-1]) if expr.comparison else ():
            constant = constant_value(other.node) if other.op is Op.CONSTANT else None
            is_text = constant and type(constant[PAYLOAD]) is str and not as_date(constant[PAYLOAD])
            if constant and not (is_text and expr.comparison in ORDERINGS) and not constant[UNIT].is_ratio:
                return _Atom((_identity(subject), constant[UNIT]), expr.comparison, constant, other is expr.args[0])
        # `une de ces conditions` does not take a zero as other conditions do.
        is_plain = expr.comparison or (expr.source and self._is_boolean(expr.source))
        return _Atom(_identity(expr) if is_plain or not is_junction_part else expr)

    def _is_boolean(self, formula: Formula) -> bool:
        facts = self._probe.graph.program.base.facts.get(formula.rule)
        return facts is not None and facts.type == "boolean"

    def _may_hold(self, claims: Sequence[_Claim]) -> bool:
        """Tries a value from each stretch between the constants, for each subject."""
        atoms: dict[Hashable, list[_Atom]] = {}
        for atom in (atom for claim in claims for atom in claim.atoms):
            atoms.setdefault(atom.subject, []).append(atom)
        subjects, pending = list(atoms), [dict[Hashable, Value]()]
        for _ in range(_MOST_CASES):
            if not pending:
                return False
            given = pending.pop()
            verdicts = [self._verdict(claim.test, given) for claim in claims]
            if any(
                verdict is not None and verdict != claim.holds for verdict, claim in zip(verdicts, claims, strict=True)
            ):
                continue
            if None not in verdicts or len(given) == len(subjects):
                return True
            subject = subjects[len(given)]
            pending += [given | {subject: value} for value in _telling_values(atoms[subject])]
        return True

    def _verdict(self, test: _Test, given: dict[Hashable, Value]) -> bool | None:
        if isinstance(test, bool):
            return test
        if isinstance(test, _Junction):
            parts = [self._verdict(part, given) for part in test.parts]
            return test.deciding if test.deciding in parts else None if None in parts else not test.deciding
        if (value := given.get(test.subject)) is None:
            return None
        if test.sign and test.constant:
            left, right = (test.constant, value) if test.is_reversed else (value, test.constant)
            try:
                value = OPERATORS[test.sign](left, right, self._site)
            except RulestoreError:
                return None
        return not is_absent(value[PAYLOAD])


def _set_by(overlay: Expr, live: set[Expr]) -> list[str]:
    """An inversion sets nothing for a goal that is never answered."""
    if overlay.op is not Op.INVERSION:
        return overlay.overridden
    return [rule for arg in overlay.args if arg in live for rule in (overlay.formula.rule, arg.node.data[1])]


def _reading_today(graph: FormulaGraph) -> set[Formula]:
    pending = [each for each in graph.formulas.values() if any(expr.function == "today" for expr in each.top.walk())]
    found = set(pending)
    for formula in pending:
        pending += (fresh := {reader.formula for reader in formula.readers} - found)
        found |= fresh
    return found


def _identity(expr: Expr) -> Hashable:
    return expr.source or expr.node


def _atoms(test: _Test) -> Iterator[_Atom]:
    if isinstance(test, _Atom):
        yield test
    elif isinstance(test, _Junction):
        yield from (atom for part in test.parts for atom in _atoms(part))


def _telling_values(atoms: Sequence[_Atom]) -> list[Value]:
    constants = [atom.constant for atom in atoms if atom.constant]
    payloads: list[Any] = [YES, NO]
    if constants:
        numbers = sorted({each[PAYLOAD] for each in constants if type(each[PAYLOAD]) is float})
        days = [day for each in constants if (day := as_date(each[PAYLOAD])) and date.min < day < date.max]
        payloads += [*dict.fromkeys(each[PAYLOAD] for each in constants), NOT_APPLICABLE, "\0"]
        payloads += [(low + high) / 2 for low, high in pairwise(numbers)]
        payloads += [-2 * abs(numbers[0]) - 1, 2 * abs(numbers[-1]) + 1] if numbers else []
        payloads += [day + timedelta(offset) for day in days for offset in (-1, 0, 1)]
    return [(payload, constants[0][UNIT] if constants else BARE, 0) for payload in payloads]
