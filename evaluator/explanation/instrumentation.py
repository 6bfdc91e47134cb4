"""Running a formula while noting the value of each of its nodes. Plain evaluation never pays for this."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import partial

from rulestore.evaluator.incremental import overlays
from rulestore.evaluator.incremental.cells import Cell, Environment, Log, Run
from rulestore.evaluator.incremental.compiler import Compiler
from rulestore.evaluator.incremental.program import Program
from rulestore.evaluator.incremental.worlds import World
from rulestore.evaluator.values.payloads import Value
from rulestore.importer.nodes import Node, Op


@dataclass
class NodeValues:
    node: Node
    value: Value | None = None  # None if the node was not computed
    world: Environment | None = None
    _inner: dict[int, NodeValues] = field(default_factory=dict)

    def arg(self, position: int) -> NodeValues:
        node = self.node.args[position]
        return self._inner.get(id(node)) or NodeValues(node)

    @property
    def args(self) -> list[NodeValues]:
        return [self.arg(position) for position in range(len(self.node.args))]


Shared = dict[tuple[int, Environment], NodeValues]  # those of the replacements, which every reader of a rule meets


def run_instrumented(program: Program, world: Environment, node: Node, rule: str, shared: Shared) -> NodeValues:
    compiler = _InstrumentingCompiler(program, rule, shared)
    compiler.compile(node)(world, {})
    return compiler.open[0]._inner[id(node)]


def where_explained(world: Environment, cell: Cell) -> Environment:
    return world.where_explained(cell) if isinstance(world, World) else world


class _InstrumentingCompiler(Compiler):
    takes_shortcuts = False

    def __init__(self, program: Program, rule: str, shared: Shared) -> None:
        super().__init__(program.cells, program.today, rule, True, {})
        self.open = [NodeValues(Node(Op.RULE))]
        self._program, self._instrumented = program, shared

    def compile(self, node: Node) -> Run:
        noted = self.open[-1]._inner.setdefault(id(node), NodeValues(node))
        self.open.append(noted)
        inner = self._build(node)
        self.open.pop()

        def run(world: Environment, log: Log) -> Value:
            noted.value, noted.world = inner(world, log), world
            return noted.value

        return run

    def _run_shared(self, at: NodeValues, world: Environment, log: Log) -> Value:
        formula, (cell, code) = at.node.args[0], self._program.part(at.node, self.site.rule)
        assert cell
        if cell.is_gate and isinstance(world, World) and world.is_overridden(cell):
            return code.run(world, log)  # it counts as open here, whatever its formula says
        if (key := (id(formula), world)) not in self._instrumented:
            self._instrumented[key] = run_instrumented(
                self._program, where_explained(world, cell), formula, self.site.rule, self._instrumented
            )
        inner = at._inner[id(formula)] = self._instrumented[key]
        assert inner.value
        return code.run(world, log) if cell.gate else inner.value  # a parent may have been reread

    def _build(self, node: Node) -> Run:
        """Replacements and contexts have cells of their own. Here they are run in place, to be seen from inside."""
        if node.op is Op.SHARED:
            return partial(self._run_shared, self.open[-1])
        if node.op is Op.CONTEXT:
            guards, site = self.guards, self.cells.part(("instrumented", self.site.rule, node), self.site.rule)
            run = overlays.build(node, site, self)
            self.guards = guards
            return run
        return super().compile(node)
