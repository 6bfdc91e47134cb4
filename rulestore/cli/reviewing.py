"""The `diff` command."""

from __future__ import annotations

import os
import sys
from collections.abc import Mapping, Sequence
from typing import Any

import click

import rulestore
from rulestore import Migration, Problem, RulestoreError, Store

from . import options
from .output import count, dim, emit, meter, say, style, warn

_SECONDS_AN_EDIT, _MOST_SECONDS = 10, 120


@click.command()
@click.argument("before", metavar="[A", required=False)
@click.argument("after", metavar="[B]]", required=False)
@options.more_rules
@click.option(
    "--situations",
    "situations_files",
    multiple=True,
    metavar="[REVISION:]FILE",
    help="Named situations to compute on both sides. Given twice: A's own, then B's.",
)
@options.all_saved
@click.option("--rule", "rules", multiple=True, metavar="RULE", help="A rule to compute in each situation.")
@options.situation_options
@click.option("--migration", metavar="FILE", help="Migrate the situations with this, for B.")
@click.option("--write-migration", metavar="FILE", help="Write the renames and the removed inputs as a migration.")
@click.option("--find", is_flag=True, help="For each edit, look for a situation in which it moves a rule.")
@options.search_options(
    f"For all the edits [{_SECONDS_AN_EDIT} each, {_MOST_SECONDS} at most].",
    "For each edit, instead of a time: the same result on any machine.",
)
@click.option("--save", metavar="FILE", help="With --find: write the witnesses as named situations.")
@click.option(
    "--fail-on",
    multiple=True,
    type=click.Choice(["breaking", "results", "not-compared"]),
    help="Exit with 1 if there are such changes, or if something could not be compared.",
)
@click.option("--format", "form", type=click.Choice(["text", "markdown"]), default="text")
@click.option("--report", metavar="FILE.html", help="Also write the whole review as one page.")
@options.whole
@options.today
@options.plural_units
@options.source_options
@options.with_store
def diff(
    store: Store,
    as_json: bool,
    before: str | None,
    after: str | None,
    situations_files: Sequence[str],
    saved: bool,
    rules: Sequence[str],
    more_rules: Sequence[str],
    situation_file: str | None,
    answers: dict[str, Any],
    migration: str | None,
    write_migration: str | None,
    find: bool,
    inputs: Sequence[str],
    seconds: float | None,
    tries: int | None,
    seed: int,
    save: str | None,
    fail_on: Sequence[str],
    form: str,
    report: str | None,
    whole: bool,
    **settings: Any,
) -> None:
    """Compare two versions, folders or git revisions.

    In a project, B is by default its sources, and A the latest version, or HEAD if there is none. --situation and
    --set give the answers that all situations, and the search, start from. 'main...' is the commit where this
    branch left main. BASE@VERSION is a version of another base.
    """
    project = store.project
    given = options.all_rules(rules, more_rules)
    rules, has_start = given or (project.rules if project else ()), bool(situation_file or answers)
    needs_rules = situations_files or find or has_start
    needs_results = next((each for each in fail_on if each != "breaking"), None)
    if saved and (situations_files or has_start):
        raise click.UsageError("--saved goes with none of --situations, --situation and --set.")
    if not saved and (((needs_rules or needs_results) and not rules) or (given and not (needs_rules or project))):
        raise click.UsageError(
            f"--rule goes with --situations, --situation or --find; --fail-on {needs_results or 'results'} needs them."
        )
    if situations_files[2:]:
        raise click.UsageError("--situations goes once for both sides, or once for each.")
    if not find and (save or inputs or seconds or tries):
        raise click.UsageError("--save, --input, --seconds and --tries go with --find.")
    options.check_outputs(save, report, write_migration)
    if write_migration and os.path.exists(write_migration):
        hint = "A base's migration grows from release to release: write a new file, and add its entries to this one."
        raise RulestoreError(Problem("the file exists", file=write_migration, hint=hint))
    reading = {key: settings.pop(key) for key in ("dialect", "ignore", "allow_cycles")}
    try:
        sides = rulestore.resolve_pair(store, before, after, **reading)
    except RulestoreError as fault:
        raise click.UsageError(str(fault)) if fault.problems[0].code == "one-side" else fault from None
    old, new = (store.engine_for(side, **settings) for side in sides)
    were, are = ({(e.code, e.rule, e.message): e for e in side.warnings if e.is_about_reading} for side in (old, new))
    warn(each for key, each in (were | are).items() if whole or key not in were or key not in are)
    names = [side.name or "sources" for side in sides]
    start = options.starting_answers(store, new, situation_file, answers)
    situations: Mapping[str, Mapping[str, Any]] | None = None
    earlier = None
    lines = Migration(migration) if migration else None
    if saved:
        (situations, usual), start = options.saved_situations(store, old, settings["today"], new), {}
        stored = store.migration(old, new)
        rules, lines = given or usual, lines or stored or None
    elif situations_files:
        situations = rulestore.situations_at(situations_files[-1], new.rules)
        earlier = rulestore.situations_at(situations_files[0], old.rules) if situations_files[1:] else None
        situations = {**situations, **{name: each for name, each in (earlier or {}).items() if name not in situations}}
    elif rules and (project or has_start):
        situations = (project and project.situations(new.rules)) or {"base": {}}
    if saved and not rules:
        raise click.UsageError("The saved situations follow no rule: give --rule.")
    if needs_results and not (situations or find):
        raise click.UsageError(f"--fail-on {needs_results} needs --situations or --find.")
    change, witnesses = rulestore.compare(old, new), None
    if find:
        if not (seconds or tries):
            seconds = min(_SECONDS_AN_EDIT * max(len(change.edited), 1), _MOST_SECONDS)
        with meter("Searching", "edits settled") as progress:
            witnesses = change.find(
                rules, inputs or None, seconds, seed, tries=tries, over=start, situations=situations, progress=progress
            )
    review = change.review(situations, rules, over=start, migration=lines, witnesses=witnesses, earlier=earlier)
    if as_json:
        emit(review.to_json())
    elif form == "markdown":
        say(review.markdown(*names, whole=whole))
    else:
        say(review.text(style, whole=whole))
    known = dict.fromkeys(() if whole else review.old_warnings)
    warn((each for each in review.warnings if each not in known), listed_by="--report")
    _warn_briefly([*(are[key] for key in are if key in were and not whole), *known])
    if report:
        rulestore.write_file(report, review.html(*names))
    if write_migration:
        rulestore.write_file(write_migration, change.migration().to_json())
        warn(change.migration_warnings())
    if save and review.witnesses is not None:
        rulestore.write_situations(save, named := review.witnesses.situations())
        say(dim(f"Wrote {count(len(named), 'situation')} to {save}."), err=True)
    has_moved = review.moves or review.has_failures or review.witnesses
    found = {"breaking": review.breaking, "results": has_moved, "not-compared": not review.is_complete}
    if any(found[each] for each in fail_on):
        sys.exit(1)


def _warn_briefly(problems: Sequence[Problem]) -> None:
    """One line for each kind."""
    for code in dict.fromkeys(each.code for each in problems):
        first, *others = (each for each in problems if each.code == code)
        more = f" (and {len(others):,} more: --all shows them)" * bool(others)
        say(dim(f"on both sides: {str(first).splitlines()[0]}{more}"), err=True)
