"""Commands that compute."""

from __future__ import annotations

from typing import Any

import click

from rulestore.evaluator.results import Result, show, to_json_value
from rulestore.importer.text import typed_name
from rulestore.store.facade import Store

from . import options
from .output import count, dim, emit, say, table, warn

_MOST_MISSING_SHOWN = 5


def _print_result(rule: str, result: Result) -> None:
    say(f"{rule} = {click.style(str(result), bold=True)}")
    if result.periods:
        rows = [
            (to_json_value(p.start) or "…", to_json_value(p.end) or "…", show(p.status, p.value, result.unit))
            for p in result.periods
        ]
        table(("from", "to", "value"), rows, indent="  ")
    if missing := result.missing:
        more = f" and {len(missing) - _MOST_MISSING_SHOWN} more" if len(missing) > _MOST_MISSING_SHOWN else ""
        say(dim(f"  unanswered: {', '.join(missing[:_MOST_MISSING_SHOWN])}{more}"))


@click.command("eval")
@click.argument("rules", nargs=-1, metavar="RULE...")
@options.situation_options
@click.option("--saved", metavar="NAME", help="Start from a saved situation, and keep its results in the store.")
@options.engine_options
@click.option("--stats", is_flag=True, help="Say how many rules were computed, and how many reused.")
@options.at
@options.with_store
def eval_(
    store: Store,
    as_json: bool,
    rules: tuple[str, ...],
    situation_file: str | None,
    answers: list[tuple[str, str]],
    saved: str | None,
    stats: bool,
    at: str | None,
    **settings: Any,
) -> None:
    """Compute rules or expressions."""
    start = None
    # Only what follows from the saved situation alone is kept as its result.
    keeps_results = saved and not (situation_file or answers or settings["today"] or settings["filter_possibilities"])
    if saved:
        from rulestore.store.recomputing import keep_results
        from rulestore.store.situations import get_situation
        from rulestore.store.versions import get_version

        start, at = get_situation(store._db, saved), str(get_version(store._db, at).number)
        rules, settings["today"] = rules or start.rules, settings["today"] or start.today
    if not rules:
        raise click.UsageError("Give at least one rule.")
    engine = store.engine(at, **settings)
    session = engine._session
    engine.set_situation(
        options.situation_of(session.base, situation_file, answers, start.situation() if start else None)
    )
    names = [
        typed_name(rule) if rule not in session.base.rules and typed_name(rule) in session.base.rules else rule
        for rule in rules
    ]
    results, figures = [], []
    for name in names:
        before = set(engine.recomputed)
        results.append(engine.evaluate(name))
        if stats:
            computed = set(engine.recomputed) - before
            figures.append({"computed": len(computed), "reused": len(session.reads(name) & before - computed)})
    if start and at and keeps_results:
        keep_results(store._db, session, start, names, int(at))
    warn([*engine.warnings, *(problem for result in results for problem in result.warnings)])
    if as_json:
        listed = [
            {"rule": name, **r.to_json(), "warnings": [w.to_json() for w in r.warnings]}
            for name, r in zip(names, results, strict=True)
        ]
        totals = {key: sum(each[key] for each in figures) for key in ("computed", "reused")}
        return emit({"results": listed} | ({"stats": totals | {"rules": len(session.base.rules)}} if stats else {}))
    for position, (name, result) in enumerate(zip(names, results, strict=True)):
        _print_result(name, result)
        if stats:
            say(dim(f"  {count(figures[position]['computed'], 'rule')} computed, {figures[position]['reused']} reused"))


@click.command()
@click.argument("rule")
@options.situation_options
@click.option("--depth", type=click.IntRange(min=0), default=3, metavar="N", help="Go N rules deep [3].")
@options.engine_options
@options.at
@options.with_store
def explain(
    store: Store,
    as_json: bool,
    rule: str,
    situation_file: str | None,
    answers: list[tuple[str, str]],
    depth: int,
    at: str | None,
    **settings: Any,
) -> None:
    """Show how a rule is computed, as a tree."""
    engine = store.engine(at, **settings)
    engine.set_situation(options.situation_of(engine._session.base, situation_file, answers))
    explanation = engine.explain(rule, depth=depth)
    warn(engine.evaluate(rule).warnings)
    return emit(explanation.to_json()) if as_json else say(explanation)


@click.command()
@click.argument("paths", nargs=-1, required=True, metavar="PATH...")
@click.option("--rule", "rules", multiple=True, required=True, metavar="RULE", help="A rule to follow.")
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
    answers: list[tuple[str, str]],
    **settings: Any,
) -> None:
    """Compute again whenever a file is saved, and show what moved."""
    from rulestore.watching import Watcher

    watcher = Watcher(
        paths, rules, lambda base: options.situation_of(base, situation_file, answers), situation_file, **settings
    )
    say(dim(f"Watching {', '.join(paths)}. Ctrl-C stops."), err=True)
    for update in watcher.updates():
        warn(update.warnings)
        for problem in update.errors:
            say(f"{click.style('error', fg='red', bold=True)}: {problem}", err=True)
        if as_json:
            emit(update.to_json(), indent=None)
        elif not update.errors:
            for rule, (before, after) in update.moves.items():
                say(f"{rule} = {click.style(str(after), bold=True)}" + (f"  (was {before})" if before else ""))
            say(dim(f"{'' if update.moves else 'Nothing moved; '}{count(update.recomputed, 'rule')} computed."))
