"""The `import`, `log`, `tag`, `history`, `restore`, `export` and `verify` commands."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from datetime import date
from typing import TYPE_CHECKING, Any

import click

from rulestore import Origin, Problem, Project, RulestoreError, Store

from . import options
from .output import count, dim, each_base, emit, progress, say, some, style, table, warn

if TYPE_CHECKING:
    from rulestore import InForce, Verification, Version

_tag = click.option("--tag", metavar="NAME", help="Name the version.")


_MOST_SKIPPED_SHOWN = 15


def _announce(version: Version, as_json: bool) -> dict[str, Any]:
    warn(version.warnings, listed_by="'rulestore check'")
    name = f"version {version.number}" + (f" ({', '.join(version.tags)})" if version.tags else "")
    size = count(version.rules, "rule") + (f", in the {version.dialect} dialect" if version.dialect != "1" else "")
    if version.created and version.parent not in (None, version.number - 1):
        name += f", based on version {version.parent}"
    if not as_json:
        say(f"Created {name}: {size}." if version.created else f"Nothing has changed since {name}: {size}.")
    return version.to_json() | {"created": version.created, "warnings": [each.to_json() for each in version.warnings]}


def _import_history(
    store: Store, as_json: bool, paths: tuple[str, ...], tag: str | None, **settings: Any
) -> dict[str, Any]:
    history = store.import_history(*paths, progress=progress("Importing", "commits"), **settings)
    warn(history.warnings, listed_by="'rulestore check'")
    if tag and store.exists():
        store.tag(tag)
    if not as_json:
        rows = [
            (each.commit[:10], f"{each.date:%Y-%m-%d}", str(each.problems[0]).partition("\n")[0][:200])
            for each in history.skipped[-_MOST_SKIPPED_SHOWN:]
        ]
        if rows:
            table(("skipped", "date", "first error"), rows)
            earlier = f"and {len(history.skipped) - len(rows):,} earlier ones, which --json lists. " * (
                len(history.skipped) > len(rows)
            )
            say(dim(f"{earlier}'rulestore import --rev COMMIT' shows all the errors of one."))
        made = history.versions
        span = (
            f" ({made[0].number} to {made[-1].number}, {made[0].created_at:%Y-%m-%d} to {made[-1].created_at:%Y-%m-%d})"
            if made
            else ""
        )
        say(f"Created {count(len(made), 'version')}{span}; skipped {count(len(history.skipped), 'commit')}.")
    if not store.exists():
        raise RulestoreError(Problem("no commit has sources that load", hint="Check the path, and --since."))
    return history.to_json()


@click.command("import")
@click.argument("paths", nargs=-1, metavar="[PATH]...")
@_tag
@options.message
@options.source_options
@click.option("--strict", is_flag=True, help="Refuse the likely mistakes that would only be warned of.")
@click.option("--rev", metavar="GITREV", help="Read the files as they were at this git revision.")
@click.option("--migration", metavar="FILE", help="Keep this with the version: it leads saved answers from its parent.")
@click.option("--based-on", metavar="VERSION", help="Its parent [the newest version not made with this flag].")
@click.option("--history", is_flag=True, help="Make a version of each first-parent commit that changed the sources.")
@click.option("--since", metavar="DATE", callback=options.as_date, help="With --history: start from this day.")
@options.with_stores
def import_(
    stores: list[Store],
    as_json: bool,
    paths: tuple[str, ...],
    message: str | None,
    history: bool,
    since: date | None,
    migration: str | None,
    based_on: str | None,
    **settings: Any,
) -> None:
    """Store folders, files or globs as a new version. With none, a project's sources."""
    if not (paths or stores[0].project or Project.find()):
        raise click.UsageError("Give a path, or write a rulestore.toml.")
    if (since and not history) or (history and message):
        raise click.UsageError("--since goes with --history, whose messages are the commits'.")
    if history and (migration or based_on):
        raise click.UsageError("--migration and --based-on are for one version, and do not go with --history.")
    if history:
        return each_base(stores, lambda store: _import_history(store, as_json, paths, since=since, **settings), as_json)
    first, settings = stores[0], settings | {"message": message, "migration": migration, "based_on": based_on}
    made = first.import_bases(**settings) if stores[1:] else {first.base: first.import_rules(*paths, **settings)}
    each_base(stores, lambda store: _announce(made[store.base], as_json), as_json)


@click.command()
@options.at
@options.with_store
def log(store: Store, as_json: bool, at: str | None) -> None:
    """List the versions, newest first, with the days on which they are in force."""
    listed, bases, calendar, moves = store.versions(at), store.bases(), store.calendar(), store.tag_moves()
    if as_json:
        facts = {"calendar": [each.to_json() for each in calendar], "tag_moves": [each.to_json() for each in moves]}
        return emit({"versions": [version.to_json() for version in listed], "bases": bases, **facts})
    shows_parents = any(each.parent not in (None, each.number - 1) for each in listed)
    rows = [
        (
            v.number,
            *[v.parent] * shows_parents,
            f"{v.created_at:%Y-%m-%d %H:%M}",
            v.author,
            v.rules,
            ", ".join(v.tags),
            (v.git_commit or "")[:10],
            v.message,
        )
        for v in listed
    ]
    table(("version", *["parent"] * shows_parents, "date (UTC)", "author", "rules", "tags", "commit", "message"), rows)
    if calendar:
        say()
        _print_calendar(calendar)
    times = Counter(each.name for each in moves)
    if moved := [each for each in moves if times[each.name] > 1]:
        say()
        table(
            ("tag", "moved to", "run", "date (UTC)", "author"),
            ((m.name, m.version or "removed", m.run, f"{m.created_at:%Y-%m-%d %H:%M}", m.author) for m in moved),
        )
    if others := [name for name in bases if name != store.base]:
        say(dim(f"Other bases in this store: {', '.join(others)}"), err=True)


@click.command()
@click.argument("name")
@click.argument("version", required=False)
@options.at
@click.option("--force", is_flag=True, help="Move the tag if it exists.")
@click.option("--delete", is_flag=True, help="Remove the tag.")
@options.with_store
def tag(store: Store, as_json: bool, name: str, version: str | None, at: str | None, force: bool, delete: bool) -> None:
    """Name a version, by default the latest."""
    tagged = store.untag(name) if delete else store.tag(name, version or at, force=force)
    if as_json:
        return emit(tagged.to_json())
    say(f"Version {tagged.number} is {'no longer ' if delete else ''}tagged '{name}'.")


@click.command()
@click.argument("rule")
@click.option("--moves", is_flag=True, help="List the versions in which its value moved, and the edits that did it.")
@options.situation_options
@options.saved
@options.period
@options.today
@options.at
@options.with_store
def history(
    store: Store, as_json: bool, rule: str, moves: bool, situation_file: str | None, at: str | None, **settings: Any
) -> None:
    """Show what each version did to a rule, or to its value in a situation."""
    if not moves and (situation_file or any(settings.values())):
        raise click.UsageError("A situation and a date go with --moves.")
    if not moves:
        changes = store.history(rule, at)
        return emit(changes.to_json()) if as_json else say(changes.text(style))
    options.warn_if_stale(store, at)
    found = store.moves(rule, situation_file, at=at, progress=progress("Going back", "versions"), **settings)
    warn(found.warnings)
    return emit(found.to_json()) if as_json else say(found.text(style))


@click.command()
@click.argument("version")
@_tag
@options.message
@options.with_store
def restore(store: Store, as_json: bool, version: str, tag: str | None, message: str | None) -> None:
    """Make an earlier version the latest, as a new version."""
    each_base([store], lambda _: _announce(store.restore(version, tag=tag, message=message), as_json), as_json)


def _print_calendar(calendar: Sequence[InForce]) -> None:
    table(("in force from", "until", "version", "run"), ((e.first_day, e.last_day, e.version, e.run) for e in calendar))


def _as_last_day(context: click.Context, parameter: click.Parameter, text: str | None) -> date | None:
    day = options.as_date(context, parameter, text)
    if text and text.count("-") + text.count("/") < 2:  # a month would be read as its first day
        raise click.BadParameter(f"'{text}' is a month: give its last day")
    return day


@click.command()
@click.argument("version")
@click.option("--from", "from_", required=True, metavar="DATE", callback=options.as_date, help="Its first day.")
@click.option("--until", metavar="DATE", callback=_as_last_day, help="Its last day [none].")
@options.message
@options.with_store
def enact(store: Store, as_json: bool, version: str, from_: date, until: date | None, message: str | None) -> None:
    """Put a version in force on some days. It wins there over all that was enacted before."""
    done = store.enact(version, from_, until, message=message)
    if as_json:
        return emit(done.to_json())
    _print_calendar(done.calendar)
    if done.periods:
        say(f"Computed with another version: {some(done.periods, 12)}. See 'rulestore recompute --dry-run'.")


@click.command()
@click.argument("folder")
@click.option(
    "--format",
    "form",
    type=click.Choice(["sources", "json"]),
    default="sources",
    help="json: one compiled model; FOLDER may then be a .json file.",
)
@click.option("--force", is_flag=True, help="Replace files that have other content.")
@options.with_version
def export(store: Store, as_json: bool, folder: str, form: str, force: bool, at: Origin) -> None:
    """Write a version's source files, byte for byte."""
    if form == "json":
        model = store.export_model(folder, at, force=force)
        warn(model.warnings)
        return emit(model.to_json()) if as_json else say(f"Wrote {model.file}.")
    files = store.export(folder, at, force=force)
    warn(files.warnings)
    if as_json:
        return emit(files.to_json())
    say(f"Wrote {files[0]}." if len(files) == 1 else f"Wrote {count(len(files), 'file')} in {folder}.")


@click.command()
@options.with_whole_store
def verify(store: Store, as_json: bool) -> None:
    """Check the hashes and references of the whole store."""
    verdict = store.verify(progress("Verifying", "versions"))
    if as_json:
        emit(verdict.to_json())
    if verdict.problems:
        raise RulestoreError(*verdict.problems)
    if not as_json:
        say(f"The store is sound: {_checked(verdict)} checked.")


@click.command()
@click.argument("target", metavar="PATH|URL")
@options.with_whole_store
def copy(store: Store, as_json: bool, target: str) -> None:
    """Copy the whole store into a new one, and verify the copy. Others may go on writing."""
    verdict = store.copy(target, progress("Verifying", "versions"))
    return emit(verdict.to_json()) if as_json else say(f"Copied and verified: {_checked(verdict)}.")


def _checked(verdict: Verification) -> str:
    sizes = {"version": verdict.versions, "situation": verdict.situations, "period": verdict.periods}
    return " and ".join(count(size, noun) for noun, size in sizes.items() if size)
