"""Lays out the statistics of one rule over a population as HTML, with their charts."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from html import escape

from rulestore.importer.errors import shorten
from rulestore.pictures.bar_charts import Bar, bar_chart

from .statistics import Bin, Effect, Slice

_MOST_GROUPS_DRAWN = 25
_MOST_GROUPS_LISTED = 200


def section(effect: Effect, by: str | None, ranked_by: str | None) -> str:
    unit = f" <small>({escape(effect.unit)})</small>" if effect.unit else ""
    parts = [f"<section><h2>{escape(effect.rule)}{unit}</h2>", _totals(effect)]
    if effect.spread:
        parts.append(_spread(effect))
        parts.append(
            _slices(f"Mean difference by decile of {ranked_by or 'the value before'}", "Decile", effect.deciles)
        )
        parts += [_slices(f"Mean difference by {by}", by, effect.groups)] if by else []
    return "".join([*parts, "</section>"])


def amount(value: float, *, signed: bool = False) -> str:
    places = 0 if abs(value) >= 10_000 or not value else 2 if abs(value) >= 0.1 else 4
    return f"{value:{'+' if signed and value else ''},.{places}f}"


def _count(weight: float) -> str:
    return f"{weight:,.0f}" if weight >= 100 or weight == round(weight) else f"{weight:,.1f}"


def _totals(effect: Effect) -> str:
    everyone = effect.higher + effect.lower + effect.unchanged + effect.other or 1
    unit = f" {effect.unit}" if effect.unit else ""

    def share(weight: float, extreme: float = 0.0) -> tuple[str, str]:
        return _count(weight), f"{weight / everyone:.1%}" + (f", by up to {amount(abs(extreme))}" if extreme else "")

    cards = {
        "Total difference": (
            amount(effect.total, signed=True) + unit,
            f"from {amount(effect.total_before)} to {amount(effect.total_after)}",
        ),
        "Mean difference": (
            amount(effect.mean or 0.0, signed=True) + unit,
            f"median {amount(effect.quantiles.get('50%', 0.0), signed=True)}",
        ),
        "Higher": share(effect.higher, effect.largest_rise),
        "Lower": share(effect.lower, effect.largest_fall),
        "Unchanged": share(effect.unchanged - effect.undefined),
        **({"Changed otherwise": share(effect.other)} if effect.other else {}),
        **({"Not compared: undefined on both sides": share(effect.undefined)} if effect.undefined else {}),
    }
    shown = list(cards.items())[2 if effect.mean is None else 0 :]
    items = (
        f"<div><dt>{name}</dt><dd>{escape(big)}<small>{escape(small)}</small></dd></div>"
        for name, (big, small) in shown
    )
    return f"<dl>{''.join(items)}</dl>"


def _spread(effect: Effect) -> str:
    changed = effect.higher + effect.lower
    bars = [
        Bar(_range(each), each.weight, _count(each.weight), (each.high or 0) <= 0 and each.high is not None)
        for each in effect.spread
    ]
    rows = [(_range(each), _count(each.weight), f"{each.weight / changed:.1%}") for each in effect.spread]
    title = "Spread of the differences, among those that change"
    return _pair(title, bar_chart(title, bars), ("Difference", "Count", "Share"), rows)


def _range(each: Bin) -> str:
    low, high = ("" if end is None else f"{end:+,.10g}" if end else "0" for end in (each.low, each.high))
    return f"{low} to {high}" if low and high else f"under {high}" if high else f"over {low}"


def _slices(title: str, heading: str, slices: Sequence[Slice]) -> str:
    def largest(most: int) -> list[Slice]:
        kept = {each.label for each in sorted(slices, key=lambda each: -each.weight)[:most]}
        return [each for each in slices if each.label in kept]

    drawn, listed = largest(_MOST_GROUPS_DRAWN), largest(_MOST_GROUPS_LISTED)
    bars = [
        Bar(shorten(each.label, 26), each.difference, amount(each.difference, signed=True), each.difference < 0)
        for each in drawn
    ]
    rows = [
        (
            s.label,
            _count(s.weight),
            amount(s.before),
            amount(s.after),
            amount(s.difference, signed=True),
            f"{s.higher:.0%}",
            f"{s.lower:.0%}",
        )
        for s in listed
    ]
    note = f"Of {len(slices):,} groups, the {len(drawn)} largest are drawn, and {len(listed)} listed." * (
        len(drawn) < len(slices)
    )
    header = (heading, "Count", "Before", "After", "Difference", "Higher", "Lower")
    return _pair(title, bar_chart(title, bars), header, rows) + (f'<p class="note">{note}</p>' if note else "")


def _pair(title: str, chart: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    head = "".join(f'<th scope="col">{escape(each)}</th>' for each in header)
    body = "".join(
        f'<tr><th scope="row">{escape(label)}</th>{"".join(f"<td>{escape(cell)}</td>" for cell in cells)}</tr>'
        for label, *cells in rows
    )
    table = f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
    return f'<h3>{escape(title)}</h3><div class="pair"><div>{chart}</div><div tabindex="0">{table}</div></div>'
