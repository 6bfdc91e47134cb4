"""The `situation`, `recompute` and `results` commands."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from datetime import date
from typing import Any

import click

from rulestore import Migration, Store
from rulestore.evaluator.results import show as show_value
from rulestore.importer.sources.situations import gather
from rulestore.yaml_output import as_yaml

from . import options
from .output import count, dim, emit, progress, say, table, warn

_MOST_NAMED = 20


@click.group()
def situation() -> None:
    """Save, list, show and remove situations."""


@situation.command()
@click.argument("name", required=False)
@click.argument("file", required=False)
@options.situation_options
@click.option(
    "--situations", "many_file", metavar="FILE", help="Save each of these under its own name, instead of NAME."
)
@click.option("--rule", "rules", multiple=True, metavar="RULE", help="A rule whose result is kept for each version.")
@options.today
@options.at
@options.with_store
def save(
    store: Store,
    as_json: bool,
    name: str | None,
    file: str | None,
    situation_file: str | None,
    answers: dict[str, Any],
    many_file: str | None,
    rules: Sequence[str],
    today: date | None,
    at: str | None,
) -> None:
    """Save answers under a name, with the date that they take for today."""
    if (name is None) == (many_file is None):
        raise click.UsageError("Give a name, or --situations.")
    options.warn_if_stale(store, at)
    named = many_file or {name or "": gather(file or situation_file, answers, store.rules(at))}
    saving = store.save_situations(named, rules, at=at, today=today)
    warn(saving.warnings)
    if as_json:
        return emit(saving.to_json())
    say(f"Saved {', '.join(repr(each.name) for each in saving.situations)}.")


@situation.command("list")
@options.with_store
def list_(store: Store, as_json: bool) -> None:
    """List the saved situations."""
    kept = store.situations()
    if as_json:
        return emit({"situations": [each.to_json() for each in kept]})
    table(
        ("name", "answers", "today", "rules"),
        ((each.name, len(each.answers), each.today, ", ".join(each.rules)) for each in kept),
    )


@situation.command()
@click.argument("name")
@options.at
@options.with_store
def show(store: Store, as_json: bool, name: str, at: str | None) -> None:
    """Print a saved situation, as a situation file; with --at, from before later migrations."""
    kept = store.situation(name, at)
    return emit(kept.to_json()) if as_json else say(as_yaml(kept.answers))


@situation.command()
@click.argument("name")
@options.with_store
def remove(store: Store, as_json: bool, name: str) -> None:
    """Remove a saved situation and its results."""
    store.remove_situation(name)
    return emit({"removed": name}) if as_json else say(f"Removed '{name}'.")


@click.command()
@click.option(
    "--migration",
    metavar="FILE",
    help="Apply keysToMigrate and valuesToMigrate, once, to the situations saved for an earlier version.",
)
@click.option(
    "--rule", "rules", multiple=True, metavar="RULE", help="Also keep this rule's result for every situation."
)
@options.at
@options.with_store
def recompute(store: Store, as_json: bool, migration: str | None, rules: Sequence[str], at: str | None) -> None:
    """Bring the saved results to the latest version."""
    options.warn_if_stale(store, at)
    report = store.recompute(
        at,
        migration=Migration(migration) if migration is not None else None,
        rules=rules,
        progress=progress("Recomputing"),
    )
    warn([*report.problems, *report.warnings])
    if as_json:
        emit(report.to_json())
    else:
        say(f"Version {report.version}: {count(report.computed, 'result')} computed, {report.reused} reused.")
        for label, names in (
            ("Migrated", report.migrated),
            ("Kept, but not accepted by this version", report.rejected),
        ):
            if names:
                more = f" and {len(names) - _MOST_NAMED:,} more" * (len(names) > _MOST_NAMED)
                say(f"{label}: {', '.join(names[:_MOST_NAMED])}{more}")
        if report.rejected:
            say(dim("'diff --write-migration' drafts a migration. Renames do not chain: apply each with its --at."))
    if report.problems:
        sys.exit(1)


@click.command()
@click.argument("name", required=False)
@click.option("--situation", "named", metavar="NAME", help="The same as NAME.")
@click.option("--rule", metavar="RULE", help="Only this rule.")
@click.option("--changed", is_flag=True, help="Only the results that differ from the version before.")
@click.option("--at", metavar="VERSION", help="Only this version [all].")
@options.with_store
def results(
    store: Store, as_json: bool, name: str | None, named: str | None, rule: str | None, changed: bool, at: str | None
) -> None:
    """List saved results, across versions."""
    rows = store.results(name or named, rule=rule, at=at, changed=changed)
    if as_json:
        return emit({"results": [each.to_json() for each in rows]})
    if not rows:
        return say(dim("No such result. 'rulestore eval --saved' and 'rulestore recompute' make them."), err=True)
    shown = (
        (r.situation, r.rule, r.version, show_value(r.outcome["status"], r.outcome["value"], r.outcome["unit"]))
        for r in rows
    )
    table(("situation", "rule", "version", "result"), shown)
