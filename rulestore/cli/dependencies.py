"""Commands that ask the graph."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Sequence
from datetime import date
from pathlib import Path, PurePath
from typing import TYPE_CHECKING, Any

import click

import rulestore
from rulestore import Store
from rulestore.files import write_whole
from rulestore.importer.loading.edges import KINDS
from rulestore.importer.sources.documents import read_bytes
from rulestore.importer.text import decode

from . import options
from .output import count, cut, dim, emit, say, table, tree

if TYPE_CHECKING:
    from rulestore.evaluator.graph.dependencies import Step

_FORMATS = {
    ".dot": "dot",
    ".gv": "dot",
    ".txt": "dot",
    ".svg": "svg",
    ".graphml": "graphml",
    ".mmd": "mermaid",
    ".mermaid": "mermaid",
}
_MOST_HITS_SHOWN = 40
_skip = click.option("--skip", multiple=True, type=click.Choice(KINDS), help="Do not follow this kind of edge.")
_search_options = options.combined(
    click.argument("rules", nargs=-1, metavar="RULE..."),
    click.option(
        "--namespace",
        "namespaces",
        multiple=True,
        metavar="NAME",
        help="A rule and all under it; the same as 'NAME . *'.",
    ),
    options.depth,
    _skip,
    options.whole,
    options.situation_options,
    options.today,
    options.at,
    options.with_store,
)


def _search(
    direction: str,
    store: Store,
    as_json: bool,
    rules: Sequence[str],
    namespaces: Sequence[str],
    depth: int | None,
    skip: Sequence[str],
    situation_file: str | None,
    answers: dict[str, Any],
    today: date | None,
    at: str | None,
    whole: bool,
    inputs: bool = False,
) -> None:
    given = [*rules, *(f"{name} . *" for name in namespaces)]
    if not given:
        raise click.UsageError("Give at least one rule, or --namespace.")
    graph, is_situated = store.graph(at), bool(situation_file or answers)
    starts = graph.select(given)
    engine = options.answer(store.engine(at, today=today), situation_file, answers) if is_situated or inputs else None
    hits = getattr(engine if is_situated else graph, direction)(*starts, depth=depth, skip=skip)
    if engine and inputs:
        wanted = [hit for hit in hits if hit.rule in engine.rules and engine.rules[hit.rule].is_input]
        asked = [
            (hit, engine.question(hit.rule).text if "question" in engine.rules[hit.rule].metadata else None)
            for hit in wanted
        ]
        if as_json:
            return emit({"rules": [hit.to_json() | {"question": question} for hit, question in asked]})
        return table(("input", "question"), ((hit.rule, question) for hit, question in asked))
    if as_json:
        return emit({"rules": [hit.to_json() for hit in hits]})
    below: dict[str, list[tuple[str, str]]] = {}
    with cut(hits, _MOST_HITS_SHOWN, whole, "further") as nearest:
        for hit in nearest:
            below.setdefault(hit.via, []).append((hit.rule, f"{hit.rule}  {dim(', '.join(hit.kinds))}"))
        for start in starts:
            if start in below or len(starts) == 1:
                say("\n".join([click.style(start, bold=True), *tree(start, lambda rule: below.get(rule, []))]))
    say(dim(f"{count(len(hits), 'rule')} {'affected' if direction == 'impact' else 'read'}."))


@click.command()
@_search_options
def impact(**settings: Any) -> None:
    """Show what depends on rules.

    With a situation, only the dependencies that it really exercises are kept.
    """
    _search("impact", **settings)


@click.command()
@click.option("--inputs", is_flag=True, help="List only the questions that they need.")
@_search_options
def deps(**settings: Any) -> None:
    """Show what rules depend on.

    With a situation, only what it really reads is kept.
    """
    _search("deps", **settings)


def _step_line(step: Step) -> str:
    return f"{step.rule} → {step.on}  {dim(f'{step.kind}, {step.file}:{step.line}')}"


@click.command()
@click.argument("rule", metavar="A")
@click.argument("on", metavar="B")
@click.option("--all", "every", is_flag=True, help="Show every step that lies on some chain.")
@_skip
@options.situation_options
@options.today
@options.at
@options.with_store
def why(
    store: Store,
    as_json: bool,
    rule: str,
    on: str,
    every: bool,
    skip: Sequence[str],
    situation_file: str | None,
    answers: dict[str, Any],
    today: date | None,
    at: str | None,
) -> None:
    """Show the shortest chain by which A depends on B.

    With a situation, it is a chain that this situation really takes.
    """
    graph = store.graph(at)
    steps = possible = (graph.chains if every else graph.why)(rule, on, skip=skip)
    if situation_file or answers:
        engine = options.answer(store.engine(at, today=today), situation_file, answers)
        steps = engine.why(rule, on, every=every, skip=skip)
    if as_json:
        return emit({"depends": bool(steps), "steps": [step.to_json() for step in steps]})
    if steps:
        return say("\n".join(map(_step_line, steps)))
    if possible:
        return say(f"In this situation '{rule}' does not read '{on}'. In another, it may.")
    say(
        f"'{rule}' does not depend on '{on}'."
        + (" It is the other way round." if graph.why(on, rule, skip=skip) else "")
    )


@click.command()
@options.at
@options.with_store
def cycles(store: Store, as_json: bool, at: str | None) -> None:
    """List the cycles, and what makes each legal."""
    found = store.engine_for(at or "latest").cycles()
    if as_json:
        return emit({"cycles": [cycle.to_json() for cycle in found]})
    for cycle in found:
        say(click.style(cycle.reason, bold=True))
        say("\n".join(f"  {_step_line(step)}" for step in cycle.steps))
    say(dim(f"{count(len(found), 'cycle')}."))


@click.command()
@options.at
@options.with_store
def order(store: Store, as_json: bool, at: str | None) -> None:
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
@_skip
@options.at
@options.with_store
def graph(
    store: Store,
    as_json: bool,
    rule: str | None,
    form: str | None,
    output: str | None,
    depth: int,
    fold: int | None,
    skip: Sequence[str],
    at: str | None,
) -> None:
    """Draw the graph, or a rule's neighbourhood."""
    form = form or _FORMATS.get(PurePath(output or "").suffix.lower(), "" if PurePath(output or "").suffix else "dot")
    if not form:
        raise click.UsageError(f"Give --format, or an output that ends in one of {', '.join(_FORMATS)}.")
    drawing = rulestore.draw(store.graph(at), rule, depth=depth, fold=fold, skip=skip)
    if not output:
        return emit(drawing.to_json()) if as_json else click.echo(drawing.render(form))
    write_whole(output, (drawing.render(form) + "\n").encode())
    size = {"file": output, "nodes": len(drawing.nodes), "edges": len(drawing.arrows)}
    return emit(size) if as_json else say(f"Wrote {output}: {count(len(drawing.nodes), 'node')}.")


@click.command()
@click.argument("program", required=False)
@click.option(
    "-f", "--file", metavar="FILE", help="Read the program from a file. PROGRAM may also be a file's name, or '-'."
)
@options.at
@options.with_store
def query(store: Store, as_json: bool, program: str | None, file: str | None, at: str | None) -> None:
    """Run a Datalog program over a version."""
    if (program is None) == (file is None):
        raise click.UsageError("Give a program, or --file.")
    if program == "-":
        program = decode(sys.stdin.buffer.read(), "-")
    elif file or os.path.isfile(program or "") or re.fullmatch(r"[^\s?(]+\.\w+", program or ""):
        file = file or program
        program = decode(read_bytes(Path(file or "")), file or "")
    found = store.query(program or "", at, file=file)
    if as_json:
        return emit(found.to_json())
    return table(found.columns, found.rows) if found.columns else say("yes" if found.rows else "no")
