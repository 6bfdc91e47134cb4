"""Options of the commands that ask the graph: which rules, which edges, and for whom."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING, Any

import click

from rulestore import EDGE_KINDS

from . import options
from .output import warn

if TYPE_CHECKING:
    from rulestore import Engine, Graph, Origin, Store

skip = click.option("--skip", multiple=True, type=click.Choice(EDGE_KINDS), help="Do not follow this kind of edge.")
starts = options.combined(
    click.argument("rules", nargs=-1, metavar="RULE..."),
    click.option(
        "--namespace",
        "namespaces",
        multiple=True,
        metavar="NAME",
        help="A rule and all under it; the same as 'NAME . *'.",
    ),
)
_given_options = options.combined(
    click.option(
        "--given",
        multiple=True,
        metavar="'NAME=VALUE'",
        callback=options.as_answers,
        help="Only for those who give this answer; none after '=' for no answer.",
    ),
    click.option(
        "--input", "free", multiple=True, metavar="RULE", help="Only for those who answer no other rules [all inputs]."
    ),
    options.filter_possibilities,
    options.plural_units,
)


def patterns(rules: Sequence[str], namespaces: Sequence[str]) -> list[str]:
    if not (rules or namespaces):
        raise click.UsageError("Give at least one rule, or --namespace.")
    return [*rules, *(f"{name} . *" for name in namespaces)]


@dataclass(frozen=True)
class Audience:
    """Whom a question is about: anyone, all who give some answers, or one situation."""

    store: Store
    at: Origin
    given: dict[str, Any]
    free: Sequence[str]
    filter_possibilities: bool
    plural_units: bool
    situation_file: str | None = None
    answers: dict[str, Any] | None = None
    today: date | None = None
    saved: str | None = None

    @property
    def is_narrowed(self) -> bool:
        return bool(self.given or self.free)

    @property
    def is_one_situation(self) -> bool:
        return bool(self.situation_file or self.answers or self.saved)

    @functools.cached_property
    def graph_for_anyone(self) -> Graph:
        return self.store.graph(self.at)

    @functools.cached_property
    def graph(self) -> Graph:
        if not self.is_narrowed:
            return self.graph_for_anyone
        if self.is_one_situation:
            raise click.UsageError(
                "--given and --input are for many situations, --situation, --set and --saved for one."
            )
        engine = self._new_engine()
        # What the project's situation answers is answered by its users, even if it is no input.
        free = self.free or [*(name for name, rule in engine.rules.items() if rule.is_input), *engine.situation]
        engine.set_situation(self.given)
        warn(engine.warnings)
        return engine.graph(self.given, free)

    @functools.cached_property
    def engine(self) -> Engine:
        """In the one situation."""
        return options.answer(self._new_engine(), self.situation_file, self.given | (self.answers or {}))

    def _new_engine(self) -> Engine:
        switches: dict[str, Any] = {
            "filter_possibilities": self.filter_possibilities,
            "plural_units": self.plural_units,
        }
        return self.store.engine(self.at, today=self.today, saved=self.saved, **switches)


def with_audience(*, takes_situation: bool = True) -> options.Decorator:
    """The command gets `audience` and `as_json`."""
    more = (options.situation_options, options.saved, options.today) if takes_situation else ()

    def decorate(command: options.Command) -> options.Command:
        @options.combined(*more, _given_options, options.with_version)
        @functools.wraps(command)
        def run(**settings: Any) -> None:
            own = {key: settings.pop(key) for key in Audience.__dataclass_fields__ if key in settings}
            command(audience=Audience(**own), **settings)

        return run

    return decorate
