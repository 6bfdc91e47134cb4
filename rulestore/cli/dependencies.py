"""The `deps`, `why`, `cycles`, `order` and `graph` commands."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from pathlib import PurePath
from typing import TYPE_CHECKING

import click

import rulestore
from rulestore import Origin, Store

from . import graph_options, options
from .graph_options import Audience
from .output import count, cut, dim, emit, say, style, table, tree

if TYPE_CHECKING:
    from rulestore import Engine, Hit, Step

_FORMATS = {
    ".dot": "dot",
    ".gv": "dot",
    ".txt": "dot",
    ".svg": "svg",
    ".graphml": "graphml",
    ".mmd": "mermaid",
    ".mermaid": "mermaid",
}
_MOST_HITS_SHOWN, _MOST_NAMESPACES_SHOWN = 40, 4


def print_tree(starts: Sequence[str], hits: Sequence[Hit], most: int, whole: bool) -> None:
    """A rule that is reached through one which is not shown stands at the top, and names it."""
    below: dict[str, list[tuple[str, str]]] = {}
    with cut(hits, most, whole, f"further{_namespaces_of(hits[most:])}") as nearest:
        placed = set(starts)
        for hit in nearest:
            is_direct = hit.via in placed
            remark = ", ".join(hit.kinds) + ("" if is_direct else f", through {hit.via}")
            below.setdefault(hit.via if is_direct else starts[0], []).append((hit.rule, f"{hit.rule}  {dim(remark)}"))
            placed.add(hit.rule)
        for start in starts:
            if start in below or len(starts) == 1:
                say("\n".join([style(start, bold=True), *tree(start, lambda rule: below.get(rule, []))]))


def _namespaces_of(hits: Sequence[Hit]) -> str:
    """Where most of them are."""
    largest = Counter(hit.rule.partition(" . ")[0] for hit in hits).most_common(_MOST_NAMESPACES_SHOWN)
    return "".join(f", {size:,} in {name}" for name, size in largest if size * 10 >= len(hits) and size > 1)


@click.command()
@click.option("--inputs", is_flag=True, help="List only the questions that they need.")
@graph_options.starts
@options.depth
@graph_options.skip
@options.whole
@graph_options.with_audience()
def deps(
    audience: Audience,
    as_json: bool,
    rules: Sequence[str],
    namespaces: Sequence[str],
    inputs: bool,
    depth: int | None,
    skip: Sequence[str],
    whole: bool,
) -> None:
    """Show what rules depend on.

    With --given, it is what can matter to those who give these answers. With a situation, it is what it really reads.
    """
    starts = audience.graph.select(graph_options.patterns(rules, namespaces))
    asked = audience.engine if audience.is_one_situation else audience.graph
    hits = asked.deps(*starts, depth=depth, skip=skip, inner=inputs and len(starts) > 1)
    if inputs:
        return _print_inputs(audience.engine, hits, as_json)
    if as_json:
        return emit({"rules": [hit.to_json() for hit in hits]})
    print_tree(starts, hits, _MOST_HITS_SHOWN, whole)
    say(dim(f"{count(len(hits), 'rule')} read."))


def _print_inputs(engine: Engine, hits: Sequence[Hit], as_json: bool) -> None:
    asked = [
        (hit, engine.question(hit.rule).text if "question" in engine.rules[hit.rule].metadata else None)
        for hit in hits
        if hit.rule in engine.rules and engine.rules[hit.rule].is_input
    ]
    if as_json:
        return emit({"rules": [hit.to_json() | {"question": question} for hit, question in asked]})
    table(("input", "question"), ((hit.rule, question) for hit, question in asked))


def _step_line(step: Step) -> str:
    return f"{step.rule} → {step.on}  {dim(f'{step.kind}, {step.file}:{step.line}')}"


@click.command()
@click.argument("rule", metavar="A")
@click.argument("other", metavar="B")
@click.option("--all", "every", is_flag=True, help="Show every step that lies on some chain.")
@graph_options.skip
@graph_options.with_audience()
def why(audience: Audience, as_json: bool, rule: str, other: str, every: bool, skip: Sequence[str]) -> None:
    """Show the shortest chain by which A depends on B.

    With --given, it is a chain that these answers leave open. With a situation, it is one that it really takes.
    """
    graph = audience.graph
    steps = possible = (graph.chains if every else graph.why)(rule, other, skip=skip)
    if audience.is_one_situation:
        steps = audience.engine.why(rule, other, every=every, skip=skip)
    if as_json:
        return emit({"depends": bool(steps), "steps": [step.to_json() for step in steps]})
    if steps:
        return say("\n".join(map(_step_line, steps)))
    if possible:
        return say(f"In this situation '{rule}' does not read '{other}'. In another, it may.")
    if audience.is_narrowed and audience.store.graph(audience.at).why(rule, other, skip=skip):
        return say(f"With these answers '{rule}' does not depend on '{other}'. With others, it may.")
    say(
        f"'{rule}' does not depend on '{other}'."
        + (" It is the other way round." if graph.why(other, rule, skip=skip) else "")
    )


@click.command()
@options.at_or_path
@options.with_store
def cycles(store: Store, as_json: bool, at: str | None) -> None:
    """List the cycles, and what makes each legal."""
    found = options.engine_on(store, at).cycles()
    if as_json:
        return emit({"cycles": [cycle.to_json() for cycle in found]})
    for cycle in found:
        say(style(cycle.reason, bold=True))
        say("\n".join(f"  {_step_line(step)}" for step in cycle.steps))
    say(dim(f"{count(len(found), 'cycle')}."))


@click.command()
@options.with_version
def order(store: Store, as_json: bool, at: Origin) -> None:
    """List the rules in the order of evaluation."""
    groups = store.graph(at).order()
    if as_json:
        return emit(
            {
                "order": [rule for group in groups for rule in group],
                "cycles": [group for group in groups if len(group) > 1],
            }
        )
    say(
        "\n".join(
            rule + (dim(f"  (in a cycle of {len(group)})") if len(group) > 1 else "")
            for group in groups
            for rule in group
        )
    )


@click.command()
@click.argument("rule", required=False)
@click.option(
    "--format",
    "form",
    type=click.Choice(["dot", "mermaid", "graphml", "svg"]),
    help="[from the output's extension, or dot]",
)
@click.option("-o", "--output", metavar="FILE", help="Write to a file.")
@click.option(
    "--depth", type=click.IntRange(min=0), default=1, metavar="N", help="Go N rules from RULE, both ways [1]."
)
@click.option("--fold", type=click.IntRange(min=1), metavar="N", help="Merge rules that share their first N names.")
@graph_options.skip
@graph_options.with_audience(takes_situation=False)
def graph(
    audience: Audience,
    as_json: bool,
    rule: str | None,
    form: str | None,
    output: str | None,
    depth: int,
    fold: int | None,
    skip: Sequence[str],
) -> None:
    """Draw the graph, or a rule's neighbourhood."""
    form = form or _FORMATS.get(PurePath(output or "").suffix.lower(), "" if PurePath(output or "").suffix else "dot")
    if not form:
        raise click.UsageError(f"Give --format, or an output that ends in one of {', '.join(_FORMATS)}.")
    drawing = rulestore.draw(audience.graph, rule, depth=depth, fold=fold, skip=skip)
    if not output:
        return emit(drawing.to_json()) if as_json else say(drawing.render(form))
    rulestore.write_file(output, drawing.render(form) + "\n")
    size = {"file": output, "nodes": len(drawing.nodes), "edges": len(drawing.arrows)}
    return emit(size) if as_json else say(f"Wrote {output}: {count(len(drawing.nodes), 'node')}.")
