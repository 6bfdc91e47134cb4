"""Commands that make, name and take out versions."""

from __future__ import annotations

from typing import Any

import click

from rulestore.importer.errors import Problem, RulestoreError
from rulestore.store import reading, versions
from rulestore.store.facade import Store

from . import options
from .output import count, dim, emit, progress, say, table, warn

_tag = click.option("--tag", metavar="NAME", help="Name the version.")
_message = click.option("-m", "--message", metavar="TEXT", help="Say what changed.")


def _announce(version: versions.Version, as_json: bool) -> None:
    warn(version.warnings)
    if as_json:
        emit(
            version.to_json() | {"created": version.created, "warnings": [each.to_json() for each in version.warnings]}
        )
        return
    name = f"version {version.number}" + (f" ({', '.join(version.tags)})" if version.tags else "")
    size = count(version.rules, "rule") + (", in the 2020 dialect" if version.dialect == "2020" else "")
    say(f"Created {name}: {size}." if version.created else f"Nothing has changed since {name}: {size}.")


@click.command("import")
@click.argument("paths", nargs=-1, required=True, metavar="PATH...")
@_tag
@_message
@options.source_options
@click.option("--rev", metavar="GITREV", help="Read the files as they were at this git revision.")
@options.with_store
def import_(store: Store, as_json: bool, paths: tuple[str, ...], **settings: Any) -> None:
    """Store folders, files or globs as a new version."""
    _announce(store.import_rules(*paths, **settings), as_json)


@click.command()
@options.at
@options.with_store
def log(store: Store, as_json: bool, at: str | None) -> None:
    """List the versions, newest first."""
    last = versions.get_version(store._db, at).number
    listed = [version for version in store.versions() if version.number <= last]
    with store._db.read() as connection:
        bases = versions.base_names(connection)
    if as_json:
        return emit({"versions": [version.to_json() for version in listed], "bases": bases})
    rows = [
        (v.number, f"{v.created_at:%Y-%m-%d %H:%M}", v.rules, ", ".join(v.tags), (v.git_commit or "")[:10], v.message)
        for v in listed
    ]
    table(("version", "date (UTC)", "rules", "tags", "commit", "message"), rows)
    if others := [name for name in bases if name != store._db.base]:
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
    tagged = versions.remove_tag(store._db, name) if delete else store.tag(name, version or at, force=force)
    if as_json:
        return emit(tagged.to_json())
    say(f"Version {tagged.number} is {'no longer ' if delete else ''}tagged '{name}'.")


@click.command()
@click.argument("rule")
@options.at
@options.with_store
def history(store: Store, as_json: bool, rule: str, at: str | None) -> None:
    """Show what each version did to a rule."""
    from rulestore.review.rule_text import coloured, text_diff

    name, changes = reading.rule_history(store._db, rule, at)
    if as_json:
        return emit(
            {
                "rule": name,
                "history": [
                    each.version.to_json() | {"change": each.kind, "definition": each.written} for each in changes
                ],
            }
        )
    for change, earlier in zip(changes, [*changes[1:], None], strict=True):
        version = change.version
        say(
            click.style(f"version {version.number}: {change.kind}", bold=True)
            + f"  {version.created_at:%Y-%m-%d}  {version.message}".rstrip()
        )
        for line in text_diff(earlier.written if earlier else None, change.written):
            say(f"  {coloured(line, click.style)}")


@click.command()
@click.argument("version")
@_tag
@_message
@options.with_store
def restore(store: Store, as_json: bool, version: str, tag: str | None, message: str | None) -> None:
    """Make an earlier version the latest, as a new version."""
    _announce(store.restore(version, tag=tag, message=message), as_json)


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
@options.at
@options.with_store
def export(store: Store, as_json: bool, folder: str, form: str, force: bool, at: str | None) -> None:
    """Write a version's source files, byte for byte."""
    from rulestore.store.exporting import export_model

    if form == "json":
        if versions.get_version(store._db, at).dialect == "2020":
            warn([Problem("the model is in the 2020 dialect, which today's JavaScript engine does not read alike")])
        files = export_model(reading.load_source_files(store._db, at), folder, overwrite=force)
    else:
        files = store.export(folder, at, force=force)
    if as_json:
        return emit({"files": [str(file) for file in files]})
    say(f"Wrote {files[0]}." if len(files) == 1 else f"Wrote {count(len(files), 'file')} in {folder}.")


@click.command()
@options.with_store
def verify(store: Store, as_json: bool) -> None:
    """Check the hashes and references of the whole store."""
    from rulestore.store import integrity

    checked, problems = integrity.verify(store._db, progress("Verifying"))
    if as_json:
        emit({"ok": not problems, "versions": checked, "problems": [each.to_json() for each in problems]})
    if problems:
        raise RulestoreError(*problems)
    if not as_json:
        say(f"The store is sound: {count(checked, 'version')} checked.")
