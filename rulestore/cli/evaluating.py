"""The `eval`, `explain` and `watch` commands."""

from __future__ import annotations

from typing import Any

import click

import rulestore
from rulestore import Origin, Result, Store, format_value

from . import options
from .output import count, dim, emit, say, some, style, table, warn

_MOST_MISSING_SHOWN, _MOST_STEPS_SHOWN = 5, 60


def _print_result(rule: str, result: Result) -> None:
    say(f"{rule} = {style(str(result), bold=True)}")
    if result.periods:
        rows = [
            (
                *(format_value("value", day or "…") for day in (p.start, p.end)),
                format_value(p.status, p.value, result.unit),
            )
            for p in result.periods
        ]
        table(("from", "to", "value"), rows, indent="  ")
    if missing := result.missing:
        say(dim(f"  unanswered: {some(missing, _MOST_MISSING_SHOWN)}"))


@click.command("eval")
@click.argument("rules", nargs=-1, metavar="RULE...")
@options.situation_options
@click.option("--saved", metavar="NAME", help="Start from a saved situation; in the latest version, keep its results.")
@options.period
@options.as_of
@options.engine_options
@click.option("--stats", is_flag=True, help="Say how many rules were computed or reused, and whether 'fast' is in use.")
@options.with_version
def eval_(
    store: Store,
    as_json: bool,
    rules: tuple[str, ...],
    situation_file: str | None,
    saved: str | None,
    **settings: Any,
) -> None:
    """Compute rules or expressions, by default those that the project or the saved situation follows."""
    if not saved:
        options.followed(store, rules)
    evaluation = store.evaluate(rules, situation_file, saved=saved, **settings)
    warn(evaluation.warnings)
    if as_json:
        return emit(evaluation.to_json())
    for position, (name, result) in enumerate(zip(evaluation.rules, evaluation.results, strict=True)):
        _print_result(name, result)
        if evaluation.work:
            work = evaluation.work[position]
            say(dim(f"  {count(work.computed, 'rule')} computed, {work.reused} reused"))
    if evaluation.fast:
        say(dim(str(evaluation.fast)))


@click.command()
@click.argument("rule")
@options.situation_options
@options.saved
@options.period
@options.as_of
@click.option("--depth", type=click.IntRange(min=0), default=3, metavar="N", help="Go N rules deep [3].")
@options.whole
@options.engine_options
@options.with_version
def explain(
    store: Store,
    as_json: bool,
    rule: str,
    situation_file: str | None,
    answers: dict[str, Any],
    depth: int,
    whole: bool,
    at: Origin,
    **settings: Any,
) -> None:
    """Show how a rule is computed, as a tree."""
    engine = options.answer(store.engine(at, **settings), situation_file, answers)
    explanation = engine.explain(rule, depth=depth)
    warn([*engine.warnings, *engine.evaluate(rule).warnings])
    if as_json:
        return emit(explanation.to_json() | {"version": at.version})
    lines, hidden = explanation.lines(None if whole else _MOST_STEPS_SHOWN)
    say("\n".join([*lines, *[dim(f"… and {hidden:,} deeper steps (--all shows them)")] * bool(hidden)]))


@click.command()
@click.argument("paths", nargs=-1, metavar="[PATH]...")
@click.option("--rule", "rules", multiple=True, metavar="RULE", help="A rule to follow.")
@options.situation_options
@options.engine_options
@options.source_options
@options.with_store
def watch(
    store: Store,
    as_json: bool,
    paths: tuple[str, ...],
    rules: tuple[str, ...],
    situation_file: str | None,
    **settings: Any,
) -> None:
    """Compute again whenever a file is saved, and show what moved."""
    sources = [store.project] if store.project else paths
    options.followed(store, rules)
    updates = rulestore.watch(sources, rules, situation_file, **settings)
    say(dim(f"Watching {', '.join(paths) or 'the project'}. Ctrl-C stops."), err=True)
    for update in updates:
        warn(update.warnings)
        for problem in update.errors:
            say(f"{style('error', fg='red', bold=True)}: {problem}", err=True)
        if as_json:
            emit(update.to_json(), indent=None)
        elif not update.errors:
            for rule, (before, after) in update.moves.items():
                say(f"{rule} = {style(str(after), bold=True)}" + (f"  (was {before})" if before is not None else ""))
            say(dim(f"{'' if update.moves else 'Nothing moved; '}{count(update.recomputed, 'rule')} computed."))
