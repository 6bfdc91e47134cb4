"""Path conditions: what must be so for a formula to make each of its reads.

They are noted while the abstract interpreter runs the formula knowing nothing, so they hold whatever is answered. Only
those that can be said of one rule are kept. A condition that is undefined counts as met, as it does in the engine.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from rulestore.importer.errors import Phrase
from rulestore.importer.linking.linker import Linker
from rulestore.importer.loading.edges import REPLACED, replaced_in
from rulestore.importer.nodes import Aspect, Node, Op, walk

from .abstract_interpreter import AbstractInterpreter, Settable
from .abstract_operators import Operation
from .value_sets import ANYTHING, Possible

EVERY_RULE = "*"  # among what a context sets: it may change any rule

_LONGEST_IMPLICATION = 12  # rules, each of which holds only if the next does


@dataclass(frozen=True)
class Condition:
    """`rule` holds, applies, equals the text `value`, or is solved for by its inversion."""

    rule: str
    kind: Literal["holds", "applies", "equals", "solved"]
    value: str | None = None

    def __str__(self) -> str:
        if self.kind == "solved":
            return Phrase("'{rule}' is found from another answer", rule=self.rule)
        if self.kind == "equals":
            return Phrase("'{rule}' is '{text}'", rule=self.rule, text=self.value)
        return (
            Phrase("'{key}' holds", key=self.rule)
            if self.kind == "holds"
            else Phrase("'{rule}' applies", rule=self.rule)
        )

    def to_json(self) -> dict[str, Any]:
        return dict(vars(self))


class Passage(NamedTuple):
    """What lies between a formula and one of its reads."""

    conditions: frozenset[Condition] = frozenset()
    overridden: frozenset[str] = frozenset()  # the rules that contexts and solvers set on the way

    def then(self, inner: Passage) -> Passage:
        """A condition that is tested inside a context says nothing of the situation outside."""
        conditions = self.conditions if self.overridden else self.conditions | inner.conditions
        return Passage(conditions, self.overridden | inner.overridden)

    def either(self, other: Passage) -> Passage:
        return Passage(self.conditions & other.conditions, self.overridden | other.overridden)


Passages = dict[tuple[str, str], Passage]  # by the rule and the aspect that is read


class PathConditions:
    def __init__(self, linker: Linker, crowded: Collection[str]) -> None:
        self.linker, self.crowded = linker, crowded
        self._passages: dict[object, Passages] = {}
        self._formulas: dict[tuple[str, str], Node] = {}
        self._implied: dict[tuple[str, str], frozenset[Condition]] = {}
        self._following = 0

    def passages(self, rule: str, aspect: str) -> Passages:
        """Empty where nothing is known."""
        if (key := (rule, aspect)) not in self._passages:
            is_formula = aspect in (Aspect.VALUE, Aspect.APPLICABILITY, REPLACED) and rule not in self.crowded
            self._passages[key] = _Walk(self).passages_of(self._formula(rule, aspect)) if is_formula else {}
        return self._passages[key]

    def of_shared(self, node: Node) -> Passages:
        if (key := id(formula := node.args[0])) not in self._passages:
            self._passages[key] = _Walk(self).passages_of(formula)
        return self._passages[key]

    def for_a_value(self, rule: str) -> frozenset[Condition]:
        """What must be so for the rule to be anything but `non` or not applicable, even if it is answered."""
        if (key := (rule, Aspect.VALUE)) not in self._implied:
            self._implied[key] = frozenset()  # what a cycle back to it will see
            if self._following < _LONGEST_IMPLICATION:
                self._following += 1
                self._implied[key] = self.implied_by(self._formula(rule, Aspect.VALUE))
                self._following -= 1
        return self._implied[key]

    def implied_by(self, test: Node) -> frozenset[Condition]:
        """What must be so for a test to be anything but `non` or not applicable."""
        return frozenset(self._necessary(test))

    def _necessary(self, test: Node) -> Iterator[Condition]:
        match test.op:
            case Op.READ if test.aspect in (Aspect.VALUE, Aspect.GATE):
                rule = test.rule
                is_value = test.aspect == Aspect.VALUE or self.linker.gate_aspect(rule) is Aspect.VALUE
                if not self.linker.replacers(rule, ""):
                    yield Condition(rule, "holds" if is_value else "applies")
                yield from self.for_a_value(rule) if is_value else self.implied_by(self.linker.gate(rule))
            case Op.SHARED if asked := self._rule_as_asked(test):
                yield Condition(asked, "holds")
            case Op.OPERATION if test.signs in (("=",), ("plain =",)):
                subject, text = test.args
                if text.op is Op.CONSTANT and type(text.value) is str and (asked := self._rule_as_asked(subject)):
                    yield Condition(asked, "equals", text.value)
            case _ if test.op is Op.RULE or test.aggregates("all") or test.calls("truth", "exactly"):
                for arg in test.args:
                    yield from self._necessary(arg)
            case Op.GUARD if test.must_hold:
                yield from self._necessary(test.args[0])

    def _rule_as_asked(self, node: Node) -> str | None:
        """The rule whose value the node is, if that is the value which a question gets: with the same replacements."""
        if node.op is Op.READ:
            return node.rule if node.aspect == Aspect.VALUE and not self.linker.replacers(node.rule, "") else None
        if node.op is not Op.SHARED or (rule := replaced_in(node)) is None or rule in self.crowded:
            return None
        asked = self.linker.reference(rule, "")
        if not node.is_gate:
            return rule if asked.args and asked.args[0] is node.args[0] else None
        is_boolean_gate = node.args[0].option and self.linker.gate_aspect(rule) is Aspect.VALUE
        return rule if is_boolean_gate and _rules_read(asked) == _rules_read(node) else None

    def _formula(self, rule: str, aspect: str) -> Node:
        if (key := (rule, aspect)) not in self._formulas:
            linker = self.linker
            self._formulas[key] = (
                linker.reference(rule, "") if aspect == REPLACED else linker.formula(Aspect(aspect), rule)
            )
        return self._formulas[key]


def _rules_read(node: Node) -> list[str]:
    return [each.rule for each, _ in walk(node) if each.op is Op.READ]


class _Walk(AbstractInterpreter):
    """Every value is possible everywhere, so every part runs, and only the way to each read is of interest."""

    def __init__(self, known: PathConditions) -> None:
        self._known, self._here = known, Passage()
        self._found: Passages = {}

    def passages_of(self, formula: Node) -> Passages:
        self.run(formula)
        return self._found

    def run(self, node: Node) -> Possible:
        if node.op is not Op.CONSTANT:
            super().run(node)
        return ANYTHING

    def apply(self, operation: Operation, *args: Possible) -> Possible:
        return ANYTHING

    def run_behind(self, test: Node, node: Node) -> Possible:
        return (
            self._run_through(Passage(self._known.implied_by(test)), node) if node.op is not Op.CONSTANT else ANYTHING
        )

    def run_solver(self, inversion: Node, goal: Node) -> None:
        rule = inversion.rule
        self._run_through(Passage(frozenset({Condition(rule, "solved")}), frozenset({rule, goal.rule})), goal)

    def run_inside(self, overlay: Node, overrides: Mapping[Settable, Possible], body: Node) -> Possible:
        # Our own variables, and a guard that all contexts share, can be read anywhere.
        is_wide = overlay.op is Op.CONTEXT and overlay.guard != "self"
        overridden = frozenset({EVERY_RULE} if is_wide else ()).union(key.name for key in overrides)
        return self._run_through(Passage(overridden=overridden), body)

    def read_rule(self, aspect: str, rule: str, edge_kind: str) -> Possible:
        self._note((rule, self._known.linker.gate_aspect(rule).value if aspect == Aspect.GATE else aspect), self._here)
        return ANYTHING

    def read_shared(self, node: Node) -> Possible:
        if (rule := replaced_in(node)) in self._known.crowded:
            return self.read_rule(Aspect.GATE if node.is_gate else Aspect.VALUE, rule or "", "")
        for read, inner in self._known.of_shared(node).items():
            self._note(read, self._here.then(inner))
        return ANYTHING

    def read_overlay(self, node: Node) -> Possible:
        return self.run_overlay(node)

    def read_settable(self, key: Settable) -> Possible:
        return ANYTHING

    def may_be_entered_already(self) -> bool:
        return True

    def today(self) -> Possible:
        return ANYTHING

    def _run_through(self, passage: Passage, node: Node) -> Possible:
        outer, self._here = self._here, self._here.then(passage)
        self.run(node)
        self._here = outer
        return ANYTHING

    def _note(self, read: tuple[str, str], passage: Passage) -> None:
        known = self._found.get(read)
        self._found[read] = passage if known is None or known is passage else known.either(passage)
