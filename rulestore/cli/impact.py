"""The `impact` command: what can move for anyone or for some, and what does move in one situation."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import click

from rulestore import Group, format_difference

from . import graph_options, options
from .dependencies import print_tree
from .graph_options import Audience
from .output import count, cut, dim, emit, say, style, warn

if TYPE_CHECKING:
    from rulestore import Graph, RuleMove, WhatIf

_MOST_RULES_SHOWN = 20  # with a line for each group, they fill a screen
_MOST_SHOWN_OF_A_GROUP = 3


def _as_value(context: click.Context, parameter: click.Parameter, text: str | None) -> Any:
    if text is not None and not text.strip():
        raise click.BadParameter("give a value, such as 5% or non")
    return text and options.typed_answer(text)


@click.command()
@graph_options.starts
@click.option("--try", "tried", metavar="VALUE", callback=_as_value, help="Show what moves if RULE has this value.")
@options.depth
@graph_options.skip
@options.whole
@graph_options.with_audience()
def impact(
    audience: Audience,
    as_json: bool,
    rules: Sequence[str],
    namespaces: Sequence[str],
    tried: Any,
    depth: int | None,
    skip: Sequence[str],
    whole: bool,
) -> None:
    """Show what a change to rules can move.

    With --given, it is what can move for those who give these answers. With a situation, it is what really reads the
    rules there. With --try, it is what does move, with the values before and after.
    """
    patterns = graph_options.patterns(rules, namespaces)
    if tried is not None:
        if len(patterns) > 1 or patterns[0].endswith("*") or depth is not None or skip or audience.free:
            raise click.UsageError("--try takes one rule, and neither --depth, --skip nor --input.")
        outcome = audience.engine.what_if(patterns[0], tried)
        warn([*audience.engine.warnings, *outcome.warnings])
        return emit(outcome.to_json()) if as_json else _print_moves(outcome, whole)
    graph = audience.graph
    starts = graph.select(patterns)
    if audience.is_one_situation:
        warn(audience.engine.warnings if audience.saved else ())
        hits = audience.engine.impact(*starts, depth=depth, skip=skip)
        groups = [Group(tuple(hit.rule for hit in hits))]
    else:
        hits = graph.impact(*starts, depth=depth, skip=skip)
        groups = graph.impact_groups(*starts, depth=depth, skip=skip)
    if as_json:
        return emit({"rules": [hit.to_json() for hit in hits], "groups": [each.to_json() for each in groups]})
    first = set(groups[0].rules)
    print_tree(starts, [hit for hit in hits if hit.rule in first], _MOST_RULES_SHOWN, whole)
    shown = _print_groups(groups, whole)
    _print_summary(audience, groups, depth, is_cut=shown < len(hits) - len(first))
    if depth is None and not skip:
        listed = {hit.rule for hit in hits}
        _print_children_left_out(graph, starts, listed)
        if audience.is_narrowed or audience.is_one_situation:
            _print_inversions_left_out(audience.graph_for_anyone, starts, listed)


def _print_groups(groups: Sequence[Group], whole: bool) -> int:
    """If the first group leaves the screen empty, the others show their nearest rules. Gives how many are shown."""
    (first, *others), named = groups, 0
    told = {each.conditions[0] for each in others if len(each.conditions) == 1}
    is_first_short = len(first.rules) < _MOST_SHOWN_OF_A_GROUP
    for position, group in enumerate(others):
        is_told = len(group.conditions) > 1 and told.issuperset(group.conditions) and not whole
        reason = "only where one of the conditions above is met" if is_told else group.reason
        size = f"{len(group.rules):,} more" if first.rules or position else count(len(group.rules), "rule")
        say(f"{style(size, bold=True)}, {reason}")
        shown = group.rules if whole else group.rules[: _MOST_SHOWN_OF_A_GROUP * is_first_short]
        for rule in (*shown, *(["…"] if 0 < len(shown) < len(group.rules) else [])):
            say(f"   {rule}")
        named += len(shown)
    return named


def _print_summary(audience: Audience, groups: Sequence[Group], depth: int | None, *, is_cut: bool) -> None:
    size = count(sum(len(each.rules) for each in groups), "rule")
    near = "" if depth is None else f" within {count(depth, 'step')}"
    where = " in this situation" if audience.is_one_situation else " with these answers" if audience.given else ""
    say(dim(f"{size}{near} can move{where}{' (--all lists them)' if is_cut else ''}."))
    if audience.is_narrowed:
        say(dim(f"This assumes that users answer nothing else but {'each --input' if audience.free else 'inputs'}."))
    if any(each.kind != "solved" for group in groups for each in group.conditions):
        say(dim("A condition that is undefined counts as met."))


def _print_children_left_out(graph: Graph, starts: Sequence[str], listed: set[str]) -> None:
    """A rule is no gate while it can neither be `non` nor be not applicable. An edit can make it one."""
    if size := len(set(graph.select([f"{start} . *" for start in starts])) - listed - set(starts)):
        say(dim(f"An edit that lets it be switched off would also reach {count(size, 'rule')} under it."))


def _print_inversions_left_out(for_anyone: Graph, starts: Sequence[str], listed: set[str]) -> None:
    """An edit of an inversion's goal leaves the inversion out of play. An answer to the goal does not."""
    for hit in for_anyone.impact(*starts, depth=1):
        if "inversion" in hit.kinds and hit.rule not in listed:
            say(dim(f"That is for an edit. An answer to '{hit.via}' can also move '{hit.rule}', by its inversion."))


def _print_moves(outcome: WhatIf, whole: bool) -> None:
    say(style(_move_line(outcome.tried), bold=True))
    with cut(outcome.moves, _MOST_RULES_SHOWN, whole, "smaller") as largest:
        for move in largest:
            say(f"  {_move_line(move)}")
    say(dim(f"{count(len(outcome.moves), 'rule')} moved."))
    if unknown := outcome.unknown:
        example = f"'{unknown[0]}'" if len(unknown) == 1 else f"such as '{unknown[0]}'"
        say(dim(f"Not compared, being undefined or failing on both sides: {count(len(unknown), 'rule')}, {example}."))


def _move_line(move: RuleMove) -> str:
    change = f"  {format_difference(move.difference, move.after.unit)}" if move.difference else ""
    return f"{move.rule}: {move.before} → {move.after}{change}"
