"""The `init` command."""

from __future__ import annotations

import click

import rulestore

from .output import emit, say, warn


@click.command()
@click.argument("folder", default=".")
@click.option("--ci", is_flag=True, help="Also write a GitHub job that reviews pull requests.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@click.option("--db", "--base", hidden=True, multiple=True, expose_value=False)  # every command takes them
def init(folder: str, ci: bool, as_json: bool) -> None:
    """Start a project: with a few rules, or around the rules that FOLDER has."""
    project = rulestore.init_project(folder, ci=ci)
    warn(project.warnings)
    if as_json:
        return emit(project.to_json())
    for file in project.to_json()["files"]:
        say(f"Wrote {file}")
