"""The linked formulas that some results may read, as expression trees that can also be walked upwards."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Mapping
from typing import Any

from rulestore.evaluator.incremental.cells import Cell, Code
from rulestore.evaluator.incremental.program import Program
from rulestore.importer.nodes import OVERLAY_OPS, Aspect, Node, Op, operation, read

ORDERINGS = frozenset({"<", "<=", ">", ">="})
EQUALITIES = frozenset({"=", "!="})


_WITH_A_FORMULA = (Aspect.VALUE, Aspect.APPLICABILITY, Aspect.GATE)


class Formula:
    """One aspect of a rule, the replacements of a rule, or a question. The last two have no aspect."""

    __slots__ = ("aspect", "readers", "rule", "top")

    def __init__(self, rule: str, aspect: Aspect | None, node: Node) -> None:
        self.rule, self.aspect = rule, aspect
        self.readers: list[Expr] = []
        self.top = _grown(node, self, None, 0)

    def __repr__(self) -> str:
        return f"<{self.aspect or 'part'} of {self.rule!r}>"


class Expr:
    """A node of a linked formula, which knows its parent, its formula and what it reads."""

    __slots__ = ("args", "cell", "code", "formula", "index", "line", "needs", "node", "op", "parent", "source")

    def __init__(self, node: Node, formula: Formula, parent: Expr | None = None, index: int = 0) -> None:
        self.node, self.op, self.formula, self.parent, self.index = node, node.op, formula, parent, index
        self.line: int = node.line or (parent.line if parent else 0)
        self.args: list[Expr] = []
        self.source: Formula | None = None  # what it reads
        self.code: Code | None = None
        self.cell: Cell | None = None  # the engine's name for what it reads, once it has code
        self.needs: Any = None  # those of its arguments, once they have been asked for

    @property
    def function(self) -> str:
        """The function, the kind of aggregate or of scale, or the last operator; alike in every dialect."""
        if self.op in (Op.AGGREGATE, Op.SCALE):
            return self.node.shape if self.op is Op.SCALE else self.node.aggregation
        if self.op in (Op.CALL, Op.OPERATION):
            return (self.node.function if self.op is Op.CALL else self.node.signs[-1]).removeprefix("plain ")
        return ""

    @property
    def comparison(self) -> str | None:
        is_pair = self.op is Op.OPERATION and len(self.args) == 2
        return self.function if is_pair and self.function in ORDERINGS | EQUALITIES else None

    @property
    def overridden(self) -> list[str]:
        """The rules that it answers, if it is a context or a solver."""
        own = [self.formula.rule] if self.op in (Op.INVERSION, Op.FIXED_POINT) else []
        return own + [arg.name for arg in self.node.args if arg.op is Op.KEY]

    def combined(self, sign: str, other: Expr) -> Expr:
        """An operation that nobody wrote, such as the test of whether a cap is reached."""
        expr = Expr(operation(self.node, sign, other.node), self.formula)
        expr.args = [self, other]
        return expr

    def first_operands(self, count: int) -> Expr:
        """The start of a chain such as `a - b + c`."""
        if count == 1:
            return self.args[0]
        expr = Expr(Node(Op.OPERATION, self.node.args[:count], self.node.signs[: count - 1]), self.formula)
        expr.args = self.args[:count]
        return expr

    def walk(self) -> Iterator[Expr]:
        pending = [self]
        while pending:
            yield (expr := pending.pop())
            pending += reversed(expr.args)

    def __repr__(self) -> str:
        return f"<{self.node.origin or self.function or self.op} in {self.formula!r}>"


class FormulaGraph:
    """All the formulas that some questions may read. `tops` are the questions; `answers` those that are formulas."""

    def __init__(
        self, program: Program, questions: Iterable[Node] = (), answers: Mapping[str, Node] | None = None
    ) -> None:
        self.program = program
        self.formulas: dict[Hashable, Formula] = {}
        self.overridden: dict[str, None] = {}  # the rules that its contexts and solvers answer
        self.goals: set[str] = set()  # those whose answers set a solver going
        self.tops = [self.add(node) for node in questions]
        self.answers = {rule: self.add(node) for rule, node in (answers or {}).items() if node.op is not Op.CONSTANT}
        for rule, answer in self.answers.items():
            answer.readers += (s for each in self.of_rule(rule) for s in each.top.walk() if s.op is Op.ANSWERABLE)

    def add(self, question: Node) -> Formula:
        pending = [top := Formula("", None, question)]
        for formula in pending:
            for expr in formula.top.walk():
                if expr.op in OVERLAY_OPS:
                    self.overridden |= dict.fromkeys(expr.overridden)
                    self.goals.update(expr.overridden[1:] if expr.op is Op.INVERSION else ())
                if (key := _key(expr.node)) is None:
                    continue
                if key not in self.formulas:
                    self.formulas[key] = self._formula(expr.node)
                    pending.append(self.formulas[key])
                expr.source = self.formulas[key]
                expr.source.readers.append(expr)
        return top

    def of_rule(self, rule: str) -> list[Formula]:
        return [formula for aspect in _WITH_A_FORMULA if (formula := self.formulas.get((aspect, rule)))]

    def _formula(self, reference: Node) -> Formula:
        if reference.op is Op.SHARED:
            return Formula("", None, reference.args[0])
        aspect, rule = Aspect(reference.aspect), reference.rule
        return Formula(rule, aspect, self.program.linker.formula(aspect, rule))


def every_rule(program: Program) -> list[Node]:
    """Questions that between them read the whole base, with all its replacements."""
    replaced = (Node(Op.SHARED, (program.linker.every_replacement(n),), False) for n in sorted(program.base.replacers))
    return [*map(read, program.base.names), *replaced]


def _key(node: Node) -> Hashable | None:
    if node.op is Op.SHARED:
        return id(node.args[0])  # the formula keeps it alive
    return (node.aspect, node.rule) if node.op is Op.READ and node.aspect in _WITH_A_FORMULA else None


def _grown(node: Node, formula: Formula, parent: Expr | None, index: int) -> Expr:
    expr = Expr(node, formula, parent, index)
    if node.args and node.op is not Op.SHARED:
        args = [read(key.name) for key in node.args] if node.op is Op.INVERSION else node.args
        expr.args = [_grown(arg, formula, expr, at) for at, arg in enumerate(args)]
    return expr
