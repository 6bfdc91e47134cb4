"""What each rule can be and can read, for all who give some answers and may give others.

It is an abstract interpretation. Every cell starts with no possible value. A cell's formula is run on the sets of
values of those that it reads, and run again whenever one of them grows, until none does. The reads that were met on
the way form a networkx graph: every read that the engine really makes, in any of these situations, is one of its edges.

A cell is worked out twice at most: as a question sees it, and as it is inside contexts and solvers. All of those are
taken together, so in there a rule can have its own answer, or any value that one of them gives it.

The graph's cycles add two things that no formula shows. A rule that is reached again while it is being computed reads
as undefined, and a gate that is reached again counts as open.
"""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping
from datetime import date
from heapq import heappop, heappush
from typing import NamedTuple

import networkx as nx

from rulestore.evaluator.values.payloads import UNDEFINED, YES
from rulestore.importer import nodes
from rulestore.importer.linking.linker import Linker
from rulestore.importer.nodes import OVERLAY_OPS, Aspect, Node, Op

from .abstract_interpreter import AbstractInterpreter, Settable
from .value_sets import ANYTHING, NOTHING, Possible, Tag, any_of, exactly

_DEEPEST_NESTING = 60  # in nodes. Past it a cell waits for its turn, so a chain of any length fits on the stack.


class Cell:
    """One aspect of a rule, a question, or a part of a formula that the engine computes on its own."""

    __slots__ = ("aspect", "extra", "formula", "is_gate", "is_inside", "line", "number", "possible", "rule")

    def __init__(self, formula: Node, is_inside: bool, rule: str = "", aspect: str = "", line: int = 0) -> None:
        self.formula, self.line = formula, line
        self.rule, self.aspect = rule, aspect  # empty for a question or a part
        self.is_inside = is_inside  # of contexts and solvers
        self.is_gate = aspect == Aspect.GATE
        self.number = 0  # in the order in which cells are met
        self.possible = NOTHING
        self.extra = NOTHING  # what it is in any case: an input's answers, or the values that contexts give it

    def __repr__(self) -> str:
        return f"<{self.aspect or 'part'} of {self.rule!r}{' inside' if self.is_inside else ''}>"


class Read(NamedTuple):
    cell: Cell
    edge_kind: str
    line: int
    is_result: bool = False  # of a context: it is its body


class Part:
    """A node of a cell's formula that can run."""

    __slots__ = ("children", "is_inside", "is_taken", "node", "possible", "reads")

    def __init__(self, node: Node, is_inside: bool) -> None:
        self.node, self.is_inside, self.possible = node, is_inside, NOTHING
        self.is_taken = True  # False for a branch that runs only to tell what is missing
        self.children: list[Part] = []  # in the order in which they run
        self.reads: list[Read] = []  # those that the node makes itself

    @property
    def args(self) -> list[Part | None]:
        """None for an argument that never runs, or only inside a context or a solver."""
        # One node may stand at several places. They cannot be told apart, so it counts as taken at each.
        ran = {id(child.node): child for child in sorted(self.children, key=lambda child: child.is_taken)}
        return [ran.get(id(arg)) for arg in self.node.args]

    def walk(self) -> Iterator[Part]:
        pending = [self]
        for part in pending:
            yield part
            pending += part.children


class Analysis:
    """`given` holds linked answers. A rule of `free` may have any value for an answer, or none. No other is answered.

    Without `today`, it holds on any day.
    """

    def __init__(
        self, linker: Linker, given: Mapping[str, Node], free: Collection[str], today: date | None = None
    ) -> None:
        self.linker, self.given, self.free = linker, given, frozenset(free)
        self._any_answer = ANYTHING.without(0 if linker.base.conventions.answers_vary_over_time else Tag.TIMELINE)
        self.today = exactly(today) if today else any_of(Tag.DATE)
        self.reads: nx.DiGraph[Cell] = nx.DiGraph()
        self._cells: dict[Hashable, Cell] = {}
        self._shared: dict[tuple[int, bool], tuple[Node, Cell]] = {}  # by the formula's identity: it is long to hash
        self.overridden: set[str] = set()  # the rules that contexts and solvers can set
        self._stale: set[Cell] = set()
        self._queue: list[tuple[int, Cell]] = []
        self._unseen: set[Cell] = set()
        self._on_cycles: dict[tuple[Cell, Cell], Possible] = {}  # what a read can give because of a cycle

    def ask(self, *questions: Node) -> list[Cell]:
        """Work out all that these linked formulas can read. Gives their cells."""
        asked = [self.cell_for_part(question, False) for question in questions]
        self._settle()
        while self._note_cycles():
            self._settle()
        return asked

    def of_rule(self, rule: str, aspect: str = Aspect.VALUE, *, is_inside: bool = False) -> Cell | None:
        """None if no question that was asked can read it."""
        return self._cells.get((aspect, rule, is_inside))

    def of_answer(self, rule: str, *, is_inside: bool = False) -> Cell | None:
        return self._cells.get((Settable(rule), is_inside))

    def parts_of(self, cell: Cell, supposed: Mapping[int, Possible] | None = None) -> Part:
        """The parts of a cell's formula that can run, with what each can be.

        `supposed` narrows what some nodes give, which it names by their identity.
        """
        recorder = _Recorder(self, cell, supposed or {})
        recorder.run(cell.formula)
        return recorder.open[0].children[0]

    def cell_for_rule(self, aspect: str, rule: str, is_inside: bool) -> Cell:
        if (key := (aspect, rule, is_inside)) not in self._cells:
            twin = self._cells.get((aspect, rule, not is_inside))
            formula = twin.formula if twin else self.linker.formula(Aspect(aspect), rule)
            self._add(key, Cell(formula, is_inside, rule, str(aspect)))
        return self._cells[key]

    def cell_for_settable(self, settable: Settable, is_inside: bool) -> Cell:
        if (key := (settable, is_inside)) not in self._cells:
            rule = "" if settable.is_variable else settable.name
            # Linking may add reads to any answer, so a free one is linked too.
            formula = self.linker.standalone(nodes.UNDEFINED, rule) if rule in self.free else nodes.UNDEFINED
            cell = self._add(key, Cell(self.given.get(rule, formula), is_inside))
            cell.extra = self._any_answer if rule in self.free else NOTHING
        return self._cells[key]

    def cell_for_part(self, formula: Node, is_inside: bool, line: int = 0) -> Cell:
        key = (formula, is_inside, line)
        return self._cells.get(key) or self._add(key, Cell(formula, is_inside, line=line))

    def cell_for_shared(self, node: Node, is_inside: bool) -> Cell:
        (formula,) = node.args
        if (key := (id(formula), is_inside)) not in self._shared:
            self._shared[key] = formula, self.cell_for_part(formula, is_inside)
            self._shared[key][1].is_gate = node.is_gate
        return self._shared[key][1]

    def override(self, settable: Settable, value: Possible) -> None:
        cell = self.cell_for_settable(settable, True)
        if (wider := cell.extra | value) != cell.extra:
            cell.extra = wider
            self._make_stale([cell])
        self.overridden.add(settable.name)

    def read(self, reader: Cell, cell: Cell, depth: int) -> Possible:
        if cell in self._unseen and depth < _DEEPEST_NESTING:
            self._update(cell, depth)
        self.reads.add_edge(reader, cell)
        return cell.possible | self._on_cycles.get((reader, cell), NOTHING)

    def _add(self, key: Hashable, cell: Cell) -> Cell:
        cell.number, self._cells[key] = len(self._cells), cell
        self._unseen.add(cell)
        self.reads.add_node(cell)
        self._make_stale([cell])
        return cell

    def _make_stale(self, cells: Iterable[Cell]) -> None:
        for cell in cells:
            if cell not in self._stale:
                self._stale.add(cell)
                heappush(self._queue, (-cell.number, cell))

    def _settle(self) -> None:
        """The cell that was met last goes first, so that a formula waits for all that it reads."""
        while self._queue:
            if (cell := heappop(self._queue)[1]) in self._stale:
                self._update(cell, 0)

    def _update(self, cell: Cell, depth: int) -> None:
        self._stale.discard(cell)
        self._unseen.discard(cell)
        if (wider := cell.possible | _Run(self, cell, depth).run(cell.formula) | cell.extra) != cell.possible:
            cell.possible = wider
            self._make_stale(self.reads.predecessors(cell))

    def _note_cycles(self) -> bool:
        """A cycle through a gate is never cut: it stops at the gate."""
        for knot in nx.strongly_connected_components(self.reads):
            edges = [(reader, cell) for reader in knot for cell in self.reads[reader] if cell in knot]
            self._note([edge for edge in edges if edge[1].is_gate], exactly(YES))
            if ungated := [edge for edge in edges if not edge[1].is_gate]:
                for inner in nx.strongly_connected_components(rest := nx.DiGraph(ungated)):
                    self._note([(a, b) for a in inner for b in rest[a] if b in inner], exactly(UNDEFINED))
        return bool(self._stale)

    def _note(self, edges: list[tuple[Cell, Cell]], value: Possible) -> None:
        for edge in edges:
            if edge not in self._on_cycles:
                self._on_cycles[edge] = value
                self._make_stale(edge[:1])


class _Run(AbstractInterpreter):
    """One run of one cell's formula."""

    def __init__(self, analysis: Analysis, cell: Cell, depth: int = 0) -> None:
        self._analysis, self._cell, self._depth, self.line = analysis, cell, depth, cell.line

    def run(self, node: Node) -> Possible:
        self._depth += 1
        found = super().run(node)
        self._depth -= 1
        return found

    def read_rule(self, aspect: str, rule: str, edge_kind: str) -> Possible:
        return self._read_cell(self._analysis.cell_for_rule(aspect, rule, self._cell.is_inside), edge_kind)

    def read_settable(self, key: Settable) -> Possible:
        return self._read_cell(self._analysis.cell_for_settable(key, self._cell.is_inside), self.edge_kind)

    def read_shared(self, node: Node) -> Possible:
        return self._read_cell(self._analysis.cell_for_shared(node, self._cell.is_inside), self.edge_kind)

    def read_overlay(self, node: Node) -> Possible:
        if node is self._cell.formula:
            return self.run_overlay(node)
        return self._read_cell(self._analysis.cell_for_part(node, self._cell.is_inside, self.line), self.edge_kind)

    def run_inside(self, overlay: Node, overrides: Mapping[Settable, Possible], body: Node) -> Possible:
        for key, value in overrides.items():
            self._analysis.override(key, value)
        return self._read_cell(
            self._analysis.cell_for_part(body, True, self.line), self.edge_kind, overlay.op is Op.CONTEXT
        )

    def may_be_entered_already(self) -> bool:
        return self._cell.is_inside

    def today(self) -> Possible:
        return self._analysis.today

    def _read_cell(self, cell: Cell, edge_kind: str, is_result: bool = False) -> Possible:
        return self._analysis.read(self._cell, cell, self._depth + 1)


class _Recorder(_Run):
    """A last run, once nothing grows any more, that keeps what it meets."""

    def __init__(self, analysis: Analysis, cell: Cell, supposed: Mapping[int, Possible]) -> None:
        super().__init__(analysis, cell)
        self.open, self._supposed = [Part(nodes.UNDEFINED, cell.is_inside)], supposed

    def run(self, node: Node) -> Possible:
        self.open[-1].children.append(part := Part(node, self._cell.is_inside))
        self.open.append(part)
        part.possible = self._supposed.get(id(node), super().run(node))
        return self.open.pop().possible

    def look_ahead(self, test: Node, node: Node) -> Possible:
        found = self.run(node)
        self.open[-1].children[-1].is_taken = False
        return found

    def _read_cell(self, cell: Cell, edge_kind: str, is_result: bool = False) -> Possible:
        part = self.open[-1]
        is_own_cell = part.node.op in OVERLAY_OPS and part.node is not self._cell.formula
        part.reads.append(Read(cell, edge_kind, self.line, is_result or is_own_cell))
        return super()._read_cell(cell, edge_kind)
