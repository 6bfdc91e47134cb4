"""Builds an explanation: the values of a formula's core nodes, put back into the mechanisms that its author wrote."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Any, assert_never

from rulestore.evaluator.incremental.cells import Environment
from rulestore.evaluator.incremental.worlds import World
from rulestore.evaluator.results import Result
from rulestore.evaluator.session import Session
from rulestore.evaluator.values.payloads import NO, NOT_APPLICABLE, PAYLOAD, UNDEFINED, YES, Value
from rulestore.evaluator.values.timelines import is_absent, single
from rulestore.importer.errors import Phrase
from rulestore.importer.nodes import Aspect, Node, Op, read, walk
from rulestore.importer.syntax.mechanisms import CHAINED_KEYS
from rulestore.importer.syntax.units import PLURALS_ALIKE

from .explanation import Explanation, StepKind
from .instrumentation import NodeValues, Shared, run_instrumented, where_explained

_DEEPEST = 40  # rules; printing and JSON recurse
_APPLICABILITY = {YES: Phrase("not applicable"), NO: Phrase("applicable")}
_CONDITIONS = ("applicable si", "non applicable si")
_ROLES = {
    "condition": ("si", "alors", "sinon"),
    "durée": ("depuis", "jusqu'à"),
    "allègement": ("assiette", "franchise", "taux de décote", "plafond de décote", "abattement", "plafond"),
}


@dataclass
class _Draft:
    """An explanation that is still being filled in."""

    kind: StepKind
    label: str
    result: Result | None = None
    children: list[_Draft] = field(default_factory=list)
    rule: str | None = None
    role: str | None = None
    taken: bool = False
    note: str | None = None
    parts: list[str | _Draft] = field(default_factory=list)

    def finished(self) -> Explanation:
        children = {id(child): child.finished() for child in self.children}
        parts = tuple(part if isinstance(part, str) else children[id(part)] for part in self.parts)
        own: dict[str, Any] = vars(self) | {"children": list(children.values()), "parts": parts}
        return Explanation(**own)


def explain(session: Session, asked: str | Node, depth: int | None, *, unreplaced: bool = False) -> Explanation:
    """With `unreplaced`, `asked` is a full name, and the rule's own formula is shown whatever replaces it."""
    if unreplaced and isinstance(asked, str):
        formula = read(asked).at(0, asked)
    else:
        session.evaluate(asked)
        formula = session.question(asked).node

    def explained() -> Explanation:
        explainer = _Explainer(session)
        noted = run_instrumented(session.program, session.world, formula, "", explainer.shared)
        return explainer.one(noted, min(_DEEPEST if depth is None else depth, _DEEPEST)).finished()

    return session.attempt(explained)


def outline(session: Session, rule: str) -> Explanation:
    """A rule's formula with no values, for when it cannot be computed."""
    formula = NodeValues(session.program.linker.formula(Aspect.VALUE, rule).args[1])
    return _Draft("rule", rule, None, _Explainer(session).items(formula, 0), rule).finished()


class _Explainer:
    def __init__(self, session: Session) -> None:
        self.session, self.program = session, session.program
        self.shown: dict[tuple[str, Value | None], int] = {}
        self.shared: Shared = {}

    def result(self, value: Value | None) -> Result | None:
        return None if value is None else Result(value, self.program.missing_and_warnings)

    def one(self, at: NodeValues, depth: int, role: str | None = None) -> _Draft:
        items = self.items(at, depth)
        if len(items) == 1 and items[0].role is None:
            items[0].role = role
            return items[0]
        return _Draft("mechanism", "" if role else "valeur", self.result(at.value), items, role=role)

    def items(self, at: NodeValues, depth: int) -> list[_Draft]:
        """Chained keys come out side by side, as they were written."""
        node = (at := _unwrapped(at)).node
        if node.op is Op.READ and node.aspect in (Aspect.VALUE, Aspect.APPLICABILITY):
            return [self.reference(at, depth)]
        if node.op is Op.SHARED:
            return [self.replaced(at, depth)]
        if node.op is Op.KEY:
            return [_Draft("rule", node.origin, rule=node.name)]
        if node.op is Op.ANSWERABLE:
            return self.answerable(at, depth)
        if node.origin in CHAINED_KEYS and node.args:
            return self.chained(at, depth)
        if node.origin == "expression" or (node.op is Op.CONSTANT and node.origin):
            parts = self.expression(at, depth)
            label = "".join(part if isinstance(part, str) else part.label for part in parts)
            children = [part for part in parts if isinstance(part, _Draft)]
            return [_Draft("expression", label, self.result(at.value), children, parts=parts)]
        if not node.origin or node.origin == "parent":
            return [item for arg in (at.args[:1] if _is_wrapper(node) else at.args) for item in self.items(arg, depth)]
        return [self.mechanism(at, depth)]

    def reference(self, at: NodeValues, depth: int) -> _Draft:
        name = at.node.rule
        item = _Draft("rule", at.node.origin or name, rule=name)
        if at.node.aspect == Aspect.APPLICABILITY:
            item.note = at.value and _APPLICABILITY.get(at.value[PAYLOAD], Phrase("unknown"))
            return item
        item.result = self.result(at.value)
        if at.world and depth > 0:
            if self.shown.get((name, at.value), 0) >= depth:
                return item
            self.shown[name, at.value] = depth
            self.expand(item, name, at.world, depth - 1)
        return item

    def expand(self, item: _Draft, name: str, world: Environment, depth: int) -> None:
        gate, body = self.program.linker.formula(Aspect.VALUE, name).args
        opening = run_instrumented(self.program, world, gate, name, self.shared)
        if opening.value and opening.value[PAYLOAD] is NO:
            item.children, item.note = self.items(NodeValues(body), 0), self.closed_by(opening)
            return
        world = where_explained(world, self.program.cells.of(Aspect.VALUE, name))
        inside = run_instrumented(self.program, world, body, name, self.shared)
        item.children = self.items(inside, depth)
        if closed := _closed_parent(inside):
            item.note = self.closed_by(closed)
        elif item.result is not None and item.result.status == "not_applicable":
            reasons = (child for child in item.children if child.note and child.role in (None, *_CONDITIONS))
            if reason := next(reasons, None):
                item.note, reason.note = reason.note, reason.note if reason.children and not reason.role else None
        elif item.result is not None and name in item.result.missing:
            item.note = (
                Phrase("not answered") if item.result.status == "undefined" else Phrase("not answered: by default")
            )

    def closed_by(self, gate: NodeValues) -> str:
        parent = next(node.rule for node, _ in walk(gate.node) if node.op is Op.READ and node.aspect == Aspect.GATE)
        actor = _acting_replacer(gate)
        state = _acted_on(*actor[:2]) if actor else "non" if self.is_refused(gate, parent) else _APPLICABILITY[YES]
        return Phrase("its parent '{rule}' is {what}", rule=parent, what=state)

    def is_refused(self, gate: NodeValues, parent: str) -> bool:
        cell = self.program.cells.of(Aspect.VALUE, parent)
        is_boolean = self.program.linker.gate_aspect(parent) is Aspect.VALUE
        return bool(is_boolean and gate.world and (gate.world.get(cell) or gate.world.compute(cell))[PAYLOAD] is NO)

    def replaced(self, at: NodeValues, depth: int) -> _Draft:
        cases = _replacement_cases(at)
        own = cases.arg(-1)
        actor = _acting_replacer(at)
        item = self.reference(NodeValues(own.node.at(0, at.node.origin), own.value, own.world), 0 if actor else depth)
        item.result = self.result(at.value)
        if actor:
            name, disables, shown = actor
            item.note = _acted_on(name, disables)
            item.children = [self.one(shown, depth, "rend non applicable" if disables else "remplace")]
        return item

    def answerable(self, at: NodeValues, depth: int) -> list[_Draft]:
        formula = at.arg(0)
        items = self.items(formula, depth)
        if at.value is None or formula.value is not None:
            return items
        answer = self.session.answers.get(at.node.rule)
        is_own = (
            answer
            and isinstance(at.world, World)
            and not at.world.is_overridden(self.program.cells.of(Aspect.ANSWER, at.node.rule))
        )
        label = str(answer.written) if answer and is_own and not isinstance(answer.written, Mapping) else ""
        return [
            _Draft(
                "expression",
                label,
                self.result(at.value),
                role=Phrase("answer") if is_own else Phrase("set by a context"),
            ),
            *items,
        ]

    def chained(self, at: NodeValues, depth: int) -> list[_Draft]:
        node, key = at.node, at.node.origin
        if node.op is Op.GUARD:
            condition = self.one(at.arg(0), depth, key)
            if at.value and at.arg(1).value is None:
                condition.note = (
                    Phrase("'{key}' does not hold", key=key) if node.must_hold else Phrase("'{key}' holds", key=key)
                )
            return [condition, *self.items(at.arg(1), depth)]
        value, settings = at.arg(0), at.args[1:]
        if key == "abattement":
            value, settings = value.arg(0), value.args[1:]
        if node.op is Op.CONTEXT:
            step = _Draft("mechanism", "", children=self.bindings(at, depth), role=key)
        elif settings and key != "arrondi":
            step = self.one(settings[0], depth, key)
            if at.value and value.value and key in ("plafond", "plancher") and at.value[:2] != value.value[:2]:
                step.taken = at.value[PAYLOAD] is not UNDEFINED
        else:
            label = (
                self.one(settings[0], 0).label if settings else str(node.option or "") if node.op is Op.CALL else "oui"
            )
            label = label.removeprefix(PLURALS_ALIKE)
            is_news = at.value and (value.value is None or at.value[PAYLOAD] != value.value[PAYLOAD])
            step = _Draft("expression", label, self.result(at.value) if is_news else None, role=key)
        return [*self.items(value, depth), step]

    def bindings(self, at: NodeValues, depth: int) -> list[_Draft]:
        args = at.args[1:]
        return [
            self.one(value, depth, key.node.origin or "filtre")
            for key, value in zip(args[::2], args[1::2], strict=True)
        ]

    def expression(self, at: NodeValues, depth: int) -> list[str | _Draft]:
        node = at.node
        if node.op is Op.CONSTANT:
            return [node.origin]
        if node.op is not Op.OPERATION:
            return [self.one(at, depth)]
        parts: list[str | _Draft] = []
        for sign, operand in zip(("", *node.signs), at.args, strict=True):
            operand = _unwrapped(operand)
            inner = self.expression(operand, depth)
            needs_brackets = operand.node.op is Op.OPERATION and _strength(operand.node) <= _strength(node)
            sign = "-" if sign == "minus" else sign.removeprefix("plain ")
            parts += [f" {sign} " if parts and parts[-1] else sign]
            parts += ["(", *inner, ")"] if needs_brackets else inner
        return parts

    def mechanism(self, at: NodeValues, depth: int) -> _Draft:
        node = at.node
        item = _Draft("mechanism", node.origin, self.result(at.value))
        match node.op:
            case Op.CASES:
                item.children = self.branches(at, depth)
                if at.value and at.value[PAYLOAD] is NOT_APPLICABLE and not any(each.taken for each in item.children):
                    item.note = Phrase("no branch is taken")
            case Op.SCALE:
                is_multiplied = node.args[1].args or node.args[1].origin
                multiplier = [self.one(at.arg(1), depth, "multiplicateur")] if is_multiplied else []
                item.children = [self.one(at.arg(0), depth, "assiette"), *multiplier, *self.brackets(at, depth)]
            case Op.CONTEXT | Op.CUMULATIVE:
                item.children = [self.one(at.arg(0), depth), *self.bindings(at, depth)]
            case Op.CALL if node.function == "text":
                item.children = [self.one(arg, depth) for arg in at.args]
                item.parts = [*chain[str | _Draft](*zip(node.texts, item.children, strict=False)), node.texts[-1]]
            case Op.INVERSION:
                item.children = self.arguments(at, depth)
                if at.value:
                    goal = next((key.name for key in node.args if key.name in self.session.answers), None)
                    item.note = (
                        Phrase("solved so that '{rule}' is as answered", rule=goal)
                        if goal
                        else Phrase("none of its rules is answered")
                    )
            case Op.CALL | Op.OPERATION | Op.AGGREGATE | Op.IF | Op.GUARD | Op.BOUND | Op.DEFAULT | Op.FIXED_POINT:
                item.children = self.arguments(at, depth)
            case Op.ASKS | Op.ANSWERABLE | Op.INAPPLICABLE | Op.SHARED | Op.RULE:
                item.children = self.arguments(at, depth)
            case Op.CONSTANT | Op.NAME | Op.KEY | Op.VARIABLE | Op.READ:
                pass
            case _:
                assert_never(node.op)
        return item

    def arguments(self, at: NodeValues, depth: int) -> list[_Draft]:
        roles, found = _ROLES.get(at.node.origin, ()), []
        for position, arg in enumerate(at.args):
            if items := self.items(arg, depth) if not roles and at.node.op is not Op.AGGREGATE else []:
                found += items
            elif _is_written(arg.node):
                found.append(self.one(arg, depth, roles[position] if position < len(roles) else None))
        return found

    def branches(self, at: NodeValues, depth: int) -> list[_Draft]:
        found: list[_Draft] = []
        for test, outcome in zip(at.args[::2], at.args[1::2], strict=True):
            is_else = test.node.op is Op.CONSTANT and not test.node.origin
            is_else = is_else or (not test.node.origin and not _is_written(test.node))
            children = (
                [self.one(outcome, depth)]
                if is_else
                else [self.one(test, depth, "si"), self.one(outcome, depth, "alors")]
            )
            taken = _holds(test) and at.value is not None and at.value[PAYLOAD] is not UNDEFINED
            found.append(
                _Draft("branch", "sinon" if is_else else f"branch {len(found) + 1}", None, children, taken=taken)
            )
        return found

    def brackets(self, at: NodeValues, depth: int) -> list[_Draft]:
        amounts, limits = at.args[2::2], at.args[3::2]
        used = [amount for amount in amounts if amount.value] if at.value and at.value[PAYLOAD] is not UNDEFINED else []
        found = []
        for position, amount in enumerate(amounts):
            children = [self.one(amount, depth, "montant" if at.node.shape == "grid" else "taux")]
            children += [self.one(limit, depth, "plafond") for limit in limits[position : position + 1]]
            found.append(
                _Draft("branch", f"tranche {position + 1}", None, children, taken=bool(used) and amount is used[-1])
            )
        return found


def _unwrapped(at: NodeValues) -> NodeValues:
    """Without a check that was put around what the author wrote, but with the value that comes out of it."""
    if at.node.calls("dated"):
        return replace(_unwrapped(at.arg(0)), value=at.value)
    return at.arg(0) if at.node.calls("divisor") else at


def _is_wrapper(node: Node) -> bool:
    return node.op is Op.CONTEXT or node.calls("like", "adopt")


def _is_written(node: Node) -> bool:
    """False for what lowering has added, such as the default of a key that was left out."""
    if node.origin not in ("", "parent") or node.op in (Op.SHARED, Op.KEY):
        return True
    if node.op is Op.READ:
        return node.aspect in (Aspect.VALUE, Aspect.APPLICABILITY)
    return any(map(_is_written, node.args[:1] if _is_wrapper(node) else node.args))


def _strength(operation: Node) -> int:
    sign = operation.signs[0].removeprefix("plain ")
    return 3 if sign in ("**", "minus") else 2 if sign in ("*", "/", "//") else 1 if sign in "+-" else 0


def _holds(test: NodeValues) -> bool:
    return (
        test.value is not None and not is_absent(single(test.value)[PAYLOAD]) and test.value[PAYLOAD] is not UNDEFINED
    )


def _replacement_cases(at: NodeValues) -> NodeValues:
    while at.node.op is not Op.CASES and at.node.args:
        at = at.arg(0)
    return at


def _acted_on(rule: str, disables: bool) -> Phrase:
    return Phrase(
        "{how} '{rule}'", how=Phrase("made not applicable by") if disables else Phrase("replaced by"), rule=rule
    )


def _acting_replacer(at: NodeValues) -> tuple[str, bool, NodeValues] | None:
    """The rule that replaced or disabled a reference, which of the two it did, and what to show of it."""
    args = _replacement_cases(at).args[:-2]
    for test, outcome in zip(args[::2], args[1::2], strict=True):
        if _holds(test):
            first = next(node for node, _ in walk(test.node) if node.op is Op.READ)
            return (first.rule, True, test) if first.edge_kind == "disable" else (first.rule, False, outcome)
    return None


def _closed_parent(at: NodeValues) -> NodeValues | None:
    """The 2020 dialect writes a parent's switch as a condition."""
    guard = at.arg(0) if at.node.args else at
    return guard.arg(0) if guard.node.origin == "parent" and guard.arg(1).value is None else None
