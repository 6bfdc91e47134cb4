"""The `situation`, `recompute` and `results` commands."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from datetime import date
from typing import TYPE_CHECKING, Any

import click

import rulestore
from rulestore import Store, as_yaml, format_difference, format_value, read_situation

from . import options
from .output import count, dim, emit, progress, say, some, table, warn

if TYPE_CHECKING:
    from rulestore import Recomputation, StoredResult

_MOST_NAMED, _MOST_PROBLEMS = 20, 5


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
@options.message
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
    message: str | None,
    at: str | None,
) -> None:
    """Save answers under a name, with the date that they take for today. Earlier results are kept."""
    if (name is None) == (many_file is None) or (many_file and (situation_file or answers)):
        raise click.UsageError("Give a name with its answers, or --situations.")
    options.warn_if_stale(store, at)
    named = many_file or {name or "": read_situation(file or situation_file, store.rules(at), answers)}
    saving = store.save_situations(
        named, rules, at=at, today=today, message=message, progress=progress("Saving", "situations")
    )
    warn(saving.warnings)
    if as_json:
        return emit(saving.to_json())
    same = f" Nothing differs for {saving.unchanged:,} of them." if saving.situations[1:] else " Nothing differs."
    say(f"Saved {some([repr(each.name) for each in saving.situations], _MOST_NAMED)}.{same * bool(saving.unchanged)}")


@situation.command("list")
@options.at
@options.with_store
def list_(store: Store, as_json: bool, at: str | None) -> None:
    """List the saved situations."""
    kept = store.situations(at)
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
    """Print a saved situation as a situation file, with its answers as a version takes them."""
    kept = store.situation(name, at)
    warn(kept.warnings)
    return emit(kept.to_json()) if as_json else say(f"# Its date: --today {kept.today}\n{as_yaml(kept.answers)}")


@situation.command()
@click.argument("name")
@options.with_store
def remove(store: Store, as_json: bool, name: str) -> None:
    """Erase a saved situation, with all its revisions and results."""
    store.remove_situation(name)
    return emit({"removed": name}) if as_json else say(f"Removed '{name}'.")


@click.command()
@click.option("--migration", metavar="FILE", help="First give the version these keysToMigrate and valuesToMigrate.")
@click.option(
    "--rule", "rules", multiple=True, metavar="RULE", help="Also keep this rule's result for every situation."
)
@click.option("--dry-run", is_flag=True, help="Say what would move, and change nothing in the store.")
@click.option("-o", "--output", metavar="FILE", help="Write the results that moved as a CSV, Excel or Parquet file.")
@options.message
@options.at
@options.with_store
def recompute(store: Store, as_json: bool, output: str | None, at: str | None, **settings: Any) -> None:
    """Bring the saved results to the latest version, and say what moved."""
    _check_output(output)
    options.warn_if_stale(store, at)
    report = store.recompute(at, progress=progress("Recomputing", "situations"), **settings)
    warn([*report.problems[:_MOST_PROBLEMS], *report.warnings])
    if more := len(report.problems[_MOST_PROBLEMS:]):
        say(dim(f"… and {more:,} more problems: --json lists them."), err=True)
    if as_json:
        emit(report.to_json())
    else:
        _print_report(report)
    if output:
        rulestore.write_results(output, report.moves, changed=True)
    if report.problems:
        sys.exit(1)


def _print_report(report: Recomputation) -> None:
    run, moved = (f"run {report.run}", "moved") if report.run else ("dry run", "would move")
    work = f"{report.computed:,} computed, {report.reused:,} reused"
    say(f"Version {report.version}, {run}: {count(report.moved, 'result')} {moved}; {work}.")
    rows = [
        (
            each.rule,
            f"{each.moved:,} of {each.results:,}",
            None if each.total is None else format_value("value", each.total, each.unit),
            format_difference(each.difference, each.unit) if each.moved and each.difference is not None else None,
        )
        for each in report.totals
    ]
    if rows:
        table(("rule", "moved", "total", "difference"), rows)
    for label, names in (("Migrated", report.migrated), ("Kept, but not accepted by this version", report.rejected)):
        if names:
            say(f"{label}: {some(names, _MOST_NAMED)}")
    if report.rejected:
        say(dim("The totals leave them out. 'diff --write-migration' drafts a migration, for --migration."))
    if report.moved and report.run:
        say(dim(f"'rulestore results --run {report.run} --changed' lists what moved."))


@click.command()
@click.argument("name", required=False)
@click.option("--situation", "named", metavar="NAME", help="The same as NAME.")
@click.option("--rule", metavar="RULE", help="Only this rule.")
@click.option("--changed", is_flag=True, help="Only the results that moved, with what they were before.")
@click.option("--at", metavar="VERSION", help="Only this version [all].")
@click.option("--run", type=int, metavar="N", help="What that run wrote, even if it is superseded.")
@click.option("-o", "--output", metavar="FILE", help="Write them as a CSV, Excel or Parquet file.")
@options.with_store
def results(
    store: Store, as_json: bool, name: str | None, named: str | None, changed: bool, output: str | None, **wanted: Any
) -> None:
    """List saved results, across versions."""
    _check_output(output)
    rows = store.results(name or named, changed=changed, progress=progress("Reading", "situations"), **wanted)
    if output:
        rulestore.write_results(output, rows, changed=changed)
    if as_json:
        return emit({"results": [each.to_json() for each in rows]})
    if output:
        return say(f"Wrote {count(len(rows), 'result')} to {output}.")
    if not rows:
        return say(
            dim(f"{'No result moved' if changed else 'No such result'}. After an import, run 'rulestore recompute'."),
            err=True,
        )
    header = ("before", "after", "difference") if changed else ("result",)
    table(
        ("situation", "rule", "version", "run", *header),
        ((r.situation, r.rule, r.version, r.run, *_figures(r)) for r in rows),
    )


def _figures(result: StoredResult) -> list[str | None]:
    sides = [each for each in (result.before, result.outcome) if each]
    shown: list[str | None] = [format_value(each["status"], each["value"], each["unit"]) for each in sides]
    unit = next((each["unit"] for each in sides[::-1] if type(each["value"]) is float), None)
    return shown + [None if result.difference is None else format_difference(result.difference, unit)] * bool(
        result.before
    )


def _check_output(output: str | None) -> None:
    """Before the long work, rather than after it."""
    if output is not None:
        options.check_outputs(output)
        rulestore.write_results(output, (), dry_run=True)
