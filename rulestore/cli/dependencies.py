"""Commands that ask the graph."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from rulestore.importer.loading.edges import KINDS
from rulestore.importer.sources.documents import read_bytes
from rulestore.importer.text import decode
from rulestore.store import reading
from rulestore.store.facade import Store

from . import options
from .output import count, dim, emit, say, table, tree

if TYPE_CHECKING:
    from rulestore.evaluator.graph.dependencies import Step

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
    answers: list[tuple[str, str]],
    today: date | None,
    at: str | None,
    inputs: bool = False,
) -> None:
    given = [*rules, *(f"{name} . *" for name in namespaces)]
    if not given:
        raise click.UsageError("Give at least one rule, or --namespace.")
    graph = store.graph(at)
    starts = graph._select(given)
    session = store.engine(at, today=today)._session if situation_file or answers or inputs else None
    if session and (situation_file or answers):
        session.answer(options.situation_of(session.base, situation_file, answers), replace_all=True)
        askers = starts if direction == "deps" else [hit.rule for hit in graph.impact(*starts, depth=depth, skip=skip)]
        graph = graph._restricted(session.real_edges(askers))
    hits = getattr(graph, direction)(*starts, depth=depth, skip=skip)
    if session and inputs:
        from rulestore.evaluator.rules.catalogue import is_input

        asked = [
            (hit, session.base.rules[hit.rule].written.get("question"))
            for hit in hits
            if is_input(session.base, hit.rule)
        ]
        if as_json:
            return emit({"rules": [hit.to_json() | {"question": question} for hit, question in asked]})
        return table(("input", "question"), ((hit.rule, question) for hit, question in asked))
    if as_json:
        return emit({"rules": [hit.to_json() for hit in hits]})
    below: dict[str, list[tuple[str, str]]] = {}
    for hit in hits:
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
@options.at
@options.with_store
def why(store: Store, as_json: bool, rule: str, on: str, every: bool, skip: Sequence[str], at: str | None) -> None:
    """Show the shortest chain by which A depends on B."""
    graph = store.graph(at)
    steps = (graph.chains if every else graph.why)(rule, on, skip=skip)
    if as_json:
        return emit({"depends": bool(steps), "steps": [step.to_json() for step in steps]})
    if steps:
        return say("\n".join(map(_step_line, steps)))
    say(
        f"'{rule}' does not depend on '{on}'."
        + (" It is the other way round." if graph.why(on, rule, skip=skip) else "")
    )


@click.command()
@options.at
@options.with_store
def cycles(store: Store, as_json: bool, at: str | None) -> None:
    """List the cycles, and what makes each legal."""
    from rulestore.evaluator.graph.cycles import find_cycles

    found = find_cycles(reading.load_base(store._db, at).base, store.graph(at))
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
    from rulestore.pictures import drawing

    picture = drawing.picture_of(store.graph(at), rule, depth=depth, fold=fold, skip=skip)
    text = drawing.render(picture, "json" if as_json and not output else form or drawing.format_of(output))
    if not output:
        return click.echo(text)
    Path(output).write_text(text + "\n", "utf-8")
    size = {"file": output, "nodes": len(picture.nodes), "edges": len(picture.arrows)}
    return emit(size) if as_json else say(f"Wrote {output}: {count(len(picture.nodes), 'node')}.")


@click.command()
@click.argument("program", required=False)
@click.option(
    "-f", "--file", metavar="FILE", help="Read the program from a file. PROGRAM may also be a file's name, or '-'."
)
@options.at
@options.with_store
def query(store: Store, as_json: bool, program: str | None, file: str | None, at: str | None) -> None:
    """Run a Datalog program over a version."""
    from rulestore.query.running import run_query

    if (program is None) == (file is None):
        raise click.UsageError("Give a program, or --file.")
    if program == "-":
        program = decode(sys.stdin.buffer.read(), "-")
    elif file or os.path.isfile(program or "") or re.fullmatch(r"[^\s?(]+\.\w+", program or ""):
        file = file or program
        program = decode(read_bytes(Path(file or "")), file or "")
    columns, rows = run_query(store._db, program or "", at, file=file)
    if as_json:
        return emit({"columns": columns, "rows": rows})
    return table(columns, rows) if columns else say("yes" if rows else "no")
