"""Running a formula while noting the value of each of its nodes. Plain evaluation never pays for this."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import partial

from rulestore.evaluator.incremental import overlays
from rulestore.evaluator.incremental.cells import Environment, Log, Run
from rulestore.evaluator.incremental.compiler import Compiler
from rulestore.evaluator.incremental.program import Program
from rulestore.evaluator.values.payloads import Value
from rulestore.importer.nodes import Node, Op


@dataclass
class Probe:
    node: Node
    value: Value | None = None  # None if the node was not computed
    world: Environment | None = None
    _inner: dict[int, Probe] = field(default_factory=dict)

    def arg(self, position: int) -> Probe:
        node = self.node.args[position]
        return self._inner.get(id(node)) or Probe(node)

    @property
    def args(self) -> list[Probe]:
        return [self.arg(position) for position in range(len(self.node.args))]


Shared = dict[tuple[int, Environment], Probe]  # those of the replacements, which every reader of a rule meets


def probe(program: Program, world: Environment, node: Node, rule: str, shared: Shared) -> Probe:
    compiler = _ProbingCompiler(program, rule, shared)
    compiler.compile(node)(world, {})
    return compiler.open[0]._inner[id(node)]


class _ProbingCompiler(Compiler):
    takes_shortcuts = False

    def __init__(self, program: Program, rule: str, shared: Shared) -> None:
        super().__init__(program.cells, program.today, rule, True, {})
        self.open = [Probe(Node(Op.RULE))]
        self._program, self._probed = program, shared

    def compile(self, node: Node) -> Run:
        probe = self.open[-1]._inner.setdefault(id(node), Probe(node))
        self.open.append(probe)
        inner = self._build(node)
        self.open.pop()

        def run(world: Environment, log: Log) -> Value:
            probe.value, probe.world = inner(world, log), world
            return probe.value

        return run

    def _run_shared(self, at: Probe, world: Environment, log: Log) -> Value:
        formula = at.node.args[0]
        if (key := (id(formula), world)) not in self._probed:
            self._probed[key] = probe(self._program, world, formula, self.site.rule, self._probed)
        inner = at._inner[id(formula)] = self._probed[key]
        assert inner.value
        return inner.value

    def _build(self, node: Node) -> Run:
        """Replacements and contexts have cells of their own. Here they are run in place, to be seen from inside."""
        if node.op is Op.SHARED:
            return partial(self._run_shared, self.open[-1])
        if node.op is Op.CONTEXT:
            guards, site = self.guards, self.cells.part(("probe", self.site.rule, node), self.site.rule)
            run = overlays.build(node, site, self)
            self.guards = guards
            return run
        return super().compile(node)
