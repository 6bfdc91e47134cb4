"""The `situation`, `recompute` and `results` commands."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from datetime import date
from functools import partial
from typing import TYPE_CHECKING, Any

import click

import rulestore
from rulestore import RulestoreError, Store, as_yaml, format_difference, format_value, read_situation

from . import options
from .back_pay import print_back_pay
from .batches import print_matches
from .output import count, dim, emit, emit_list, progress, say, some, table, warn

if TYPE_CHECKING:
    from rulestore import Recomputation, Saving, StoredResult

_MOST_NAMED, _MOST_PROBLEMS = 20, 5


_report = click.option("--report", "page", metavar="FILE.html", help="Write the back pay of periods as one page.")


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
@click.option("--table", metavar="FILE", help="Save each row of a CSV, Excel or Parquet file, instead of NAME.")
@click.option("--key", metavar="COLUMN", help="With --table: the column that names each row.")
@options.period
@click.option("--keep-good-rows", is_flag=True, help="With --period: leave out the rows that are refused.")
@click.option("--rule", "rules", multiple=True, metavar="RULE", help="A rule whose result is kept.")
@options.table_options
@options.jobs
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
    at: str | None,
    **settings: Any,
) -> None:
    """Save answers under a name, or those of a whole period. Earlier results are kept."""
    table = settings["table"]
    if sum(each is not None for each in (name, many_file, table)) != 1 or (
        name is None and (situation_file or answers)
    ):
        raise click.UsageError("Give a name with its answers, or --situations, or --table.")
    if (table is None) != (settings["key"] is None):
        raise click.UsageError("--table and --key go together.")
    if settings["period"] and (at or settings["today"]):
        raise click.UsageError("--period goes with none of --at, --on and --today: it has its own date and version.")
    if not settings["period"]:
        options.warn_if_stale(store, at)
    known = store.in_force(settings["period"]).number if settings["period"] and name else at
    named = many_file if name is None else {name: read_situation(file or situation_file, store.rules(known), answers)}
    tell = progress("Saving", "parts of the table" if table and settings["period"] else "situations")
    saving = store.save_situations(named, rules, at=at, progress=tell, **settings)
    warn(saving.warnings)
    emit(saving.to_json()) if as_json else _print_saving(saving)
    if saving.problems:
        raise RulestoreError(*saving.problems)


def _print_saving(saving: Saving) -> None:
    who = some([repr(each.name) for each in saving.situations], _MOST_NAMED)
    if saving.period or saving.matches:
        when = f" for {saving.period}" * bool(saving.period)
        who = f"{count(saving.saved, 'situation')}{when}, with version {saving.version}, as run {saving.run}"
    same = f" Nothing differs for {saving.unchanged:,} of them." if saving.saved > 1 else " Nothing differs."
    say(f"Saved {who}.{same * bool(saving.unchanged and not (saving.moved and saving.unchanged == saving.saved))}")
    if saving.matches:
        print_matches(saving.matches, "Not kept", saving.passed_over, partial(some, most=_MOST_NAMED))
    if saving.joiners:
        say(f"Not seen before: {some([*map(repr, saving.joiners)], _MOST_NAMED)}.")
    if saving.moved:
        say(f"{count(saving.moved, 'result')} moved: see 'rulestore results --run {saving.run} --changed'.")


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
    if periods := store.periods():
        say(dim(f"Periods are apart: {some(periods, 12)}. 'rulestore results --period' lists one."), err=True)


@situation.command()
@click.argument("name")
@options.period
@options.as_of
@options.at
@options.with_store
def show(store: Store, as_json: bool, name: str, period: str | None, as_of: str | None, at: str | None) -> None:
    """Print a saved situation as a situation file, and list its periods and revisions."""
    revisions = store.revisions(name)
    is_plain = period or as_of or any(each.period is None for each in revisions)
    kept = store.situation(name, at, period=period, as_of=as_of) if is_plain else None
    warn(kept.warnings if kept else ())
    if as_json:
        periods = [*dict.fromkeys(each.period for each in revisions if each.period)]
        return emit(
            (kept.to_json() if kept else {"name": name})
            | {"periods": periods, "revisions": [each.to_json() for each in revisions]}
        )
    if kept:
        say(f"# Its date: --today {kept.today}\n{as_yaml(kept.answers)}")
    if not kept or (revisions[1:] and not period):
        rows = ((r.period, r.run, r.version, f"{r.created_at:%Y-%m-%d %H:%M}", r.author, r.message) for r in revisions)
        table(("period", "run", "version", "saved (UTC)", "author", "message"), rows, indent="# " * bool(kept))


@situation.command()
@click.argument("names", nargs=-1, metavar="[NAME]...")
@click.option("--before", metavar="DATE", callback=options.as_date, help="Erase the periods that end before this day.")
@click.option("--force", is_flag=True, help="With --before: even if a correction has not reached them yet.")
@options.with_store
def remove(store: Store, as_json: bool, names: Sequence[str], before: date | None, force: bool) -> None:
    """Erase all that is known of some people, or everyone's old periods."""
    if bool(names) == bool(before):
        raise click.UsageError("Give some names, or --before.")
    if before:
        erased = store.remove_periods(before, force=force)
        warn(erased.warnings)
        return emit(erased.to_json()) if as_json else say(f"Removed {some(erased.periods, 12) or 'nothing'}.")
    warn(store.remove_situation(*names))
    return (
        emit({"removed": names[0], "names": names})
        if as_json
        else say(f"Removed {some([*map(repr, names)], _MOST_NAMED)}.")
    )


@click.command()
@click.option("--migration", metavar="FILE", help="First give the version these keysToMigrate and valuesToMigrate.")
@click.option(
    "--rule", "rules", multiple=True, metavar="RULE", help="Also keep this rule's result for every situation."
)
@click.option("--dry-run", is_flag=True, help="Say what would move, and change nothing in the store.")
@click.option("-o", "--output", metavar="FILE", help="Write the results that moved as a CSV, Excel or Parquet file.")
@_report
@options.message
@options.at
@options.with_store
def recompute(
    store: Store, as_json: bool, output: str | None, page: str | None, at: str | None, **settings: Any
) -> None:
    """Bring the saved results to the latest version, and each period to the one in force. Say what moved."""
    _check_outputs(output, page)
    has_periods = at is None and store.exists() and bool(store.periods())
    if has_plain := not has_periods or bool(store.situation_names()):
        options.warn_if_stale(store, at)
    report = store.recompute(at, progress=progress("Recomputing", "done"), **settings)
    warn([*report.problems[:_MOST_PROBLEMS], *report.warnings])
    if more := len(report.problems[_MOST_PROBLEMS:]):
        say(dim(f"… and {more:,} more problems: --json lists them."), err=True)
    if as_json:
        emit(report.to_json())
    if has_plain and not as_json:
        _print_report(report)
    if has_periods and not as_json:
        print_back_pay(report)
    if report.moved and report.run and not as_json:
        say(dim(f"'rulestore results --run {report.run} --changed' lists what moved."))
    if output:
        rulestore.write_results(output, report.each_move(), changed=True)
    if page:
        rulestore.write_file(page, report.back_pay.html())
    if report.problems:
        sys.exit(1)


def _print_report(report: Recomputation) -> None:
    run, moved = (f"run {report.run}", "moved") if report.run else ("dry run", "would move")
    work = f"{report.computed - sum(each.computed for each in report.periods):,} computed, {report.reused:,} reused"
    size = count(sum(each.moved for each in report.totals), "result")
    say(f"Version {report.version}, {run}: {size} {moved}; {work}.")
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


@click.command()
@click.argument("name", required=False)
@click.option("--situation", "named", metavar="NAME", help="The same as NAME.")
@click.option("--rule", metavar="RULE", help="Only this rule.")
@options.period
@click.option("--changed", is_flag=True, help="Only the results that moved, with what they were before.")
@click.option("--at", metavar="VERSION", help="Only this version [all].")
@click.option("--run", type=int, metavar="N", help="What that run wrote, even if it is superseded.")
@click.option("-o", "--output", metavar="FILE", help="Write them as a CSV, Excel or Parquet file.")
@_report
@options.with_store
def results(
    store: Store,
    as_json: bool,
    name: str | None,
    named: str | None,
    changed: bool,
    output: str | None,
    page: str | None,
    **wanted: Any,
) -> None:
    """List saved results, across versions and periods."""
    _check_outputs(output, page)
    if page:
        if wanted["run"] is None or any([name, named, output, *(wanted[key] for key in ("rule", "at", "period"))]):
            raise click.UsageError("--report is of a whole run: give it --run, and nothing else.")
        rulestore.write_file(page, (owed := store.back_pay(wanted["run"])).html())
        return emit(owed.to_json()) if as_json else say(f"Wrote {page}: {count(owed.moved, 'result')} moved.")
    read = partial(store.each_result, name or named, changed=changed, progress=progress("Reading", "situations"))
    if output:
        written = rulestore.write_results(output, read(**wanted), changed=changed)
    if as_json:
        return emit_list("results", (each.to_json() for each in read(**wanted)))
    if output:
        return say(f"Wrote {count(written, 'result')} to {output}.")
    if not (rows := list(read(**wanted))):
        advice = " After an import, run 'rulestore recompute'." * (wanted["run"] is None)
        return say(
            dim(f"{'No result moved' if changed else 'No such result'}.{advice}"),
            err=True,
        )
    header = ("before", "after", "difference") if changed else ("result",)
    periods = any(each.period for each in rows)
    table(
        ("situation", *["period"] * periods, "rule", "version", "run", *header, *["why"] * (periods and changed)),
        (
            (
                r.situation,
                *[r.period] * periods,
                r.rule,
                r.version,
                r.run,
                *_figures(r),
                *[r.why] * (periods and changed),
            )
            for r in rows
        ),
    )


def _figures(result: StoredResult) -> list[str | None]:
    sides = [each for each in (result.before, result.outcome) if each]
    shown: list[str | None] = [format_value(each["status"], each["value"], each["unit"]) for each in sides]
    difference = None if result.difference is None else format_difference(result.difference, result.unit)
    return shown + [difference] * bool(result.before)


def _check_outputs(output: str | None, page: str | None) -> None:
    """Before the long work, rather than after it."""
    options.check_outputs(output, page)
    if output is not None:
        rulestore.write_results(output, (), dry_run=True)
