"""The `dead-branch` finding, which is a proof: it rests on the analysis behind `impact`."""

from __future__ import annotations

from collections.abc import Iterator

from rulestore.evaluator.graph.analysis import Analysis
from rulestore.evaluator.graph.liveness import Liveness
from rulestore.evaluator.incremental.program import Program
from rulestore.importer.errors import Problem
from rulestore.importer.nodes import Aspect, Op, walk
from rulestore.search.formula_graph import every_rule

_HINT = "Its condition contradicts itself or those around it, or an earlier branch takes all its cases."


def dead_branches(program: Program) -> Iterator[Problem]:
    """Whatever any rule is answered, and on any day. Those inside a dead branch are left out."""
    base = program.base
    analysis = Analysis(program.linker, {}, [name for name, rule in base.rules.items() if not rule.private])
    analysis.ask(*every_rule(program))
    liveness = Liveness(analysis)
    for rule in (base.rules[name] for name in base.names):
        has_branches = any(node.op is Op.CASES for node, _ in walk(rule.body))
        pending = [(liveness.of_rule(rule.name, Aspect.VALUE), 0)] if has_branches else []
        while pending:
            live, line = pending.pop()
            if live is None or not live.is_taken or live.node.op is Op.SHARED:
                continue
            node, line = live.node, live.node.line or line
            pending += [(arg, line) for arg in reversed(live.args)]
            for at, outcome in enumerate(live.args[1::2] if node.op is Op.CASES and node.origin != "remplace" else ()):
                if not (outcome and outcome.is_taken):
                    place = node.args[2 * at].line or node.args[2 * at + 1].line or line
                    yield rule.problem(f"branch {at + 1} cannot be taken", place, hint=_HINT, code="dead-branch")
