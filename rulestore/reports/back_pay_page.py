"""Back pay as one HTML page."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from html import escape
from typing import TYPE_CHECKING

from rulestore.evaluator.results import format_difference, format_value
from rulestore.importer.errors import counted

from .html_frame import page

if TYPE_CHECKING:
    from rulestore import BackPay, StoredResult, Subtotal

_STYLE = """
table{margin:.4rem 0 1rem}th.text,td.text{text-align:left;white-space:normal}
details{border-bottom:1px solid #e2e8f0;padding:.3rem 0}summary{cursor:pointer}.wide{overflow-x:auto}
"""
_MOST_UNFOLDED = 20


def back_pay_page(owed: BackPay, people: Sequence[Subtotal], moves: Iterable[StoredResult]) -> str:
    who = "1 person" if owed.people == 1 else f"{owed.people:,} people"
    facts = [f"{counted(owed.moved, 'result')} moved, for {who}.", "Each difference is against what was last recorded."]
    title = f"Back pay of run {owed.run}" if owed.run else "Back pay: a dry run, which recorded nothing"
    return page(title, facts, (), _sections(owed, people, moves) if owed.moved else (), _STYLE)


def _sections(owed: BackPay, people: Sequence[Subtotal], moves: Iterable[StoredResult]) -> Iterator[str]:
    cards = (
        f"<div><dt>{escape(e.rule)}</dt><dd>{escape(_amount(e.difference, e.unit))}</dd></div>" for e in owed.totals
    )
    yield f"<h2>In all</h2><dl>{''.join(cards)}</dl>"
    yield from (f'<p class="note">{escape(note)}</p>' for note in owed.notes)
    for label, subtotals in (("Period", owed.by_period), ("Reason", owed.by_reason)):
        rows = ((e.label, e.rule, f"{e.moved:,}", _amount(e.difference, e.unit)) for e in subtotals)
        yield f"<h2>By {label.lower()}</h2>{_table((label, 'Rule', 'Results', 'Difference'), rows, texts=(0, 1))}"
    sums, details = defaultdict[str, list[str]](list), defaultdict[str, list[Sequence[str]]](list)
    for each in people:
        sums[each.label].append(f"{each.rule} {_amount(each.difference, each.unit)}")
    for move in moves:
        sides = (
            format_value(side["status"], side["value"], side["unit"]) for side in (move.before or {}, move.outcome)
        )
        details[move.situation].append(
            (str(move.period), move.rule, *sides, _amount(move.difference, move.unit), move.why)
        )
    yield "<h2>By person</h2>"
    if len(details) < owed.people:
        yield f'<p class="note">These are the {len(details):,} whose results moved most. A table file has everyone.</p>'
    for name, own in details.items():
        table = _table(("Period", "Rule", "Before", "After", "Difference", "Why"), own, texts=(0, 1, 5))
        summary = f"<summary><b>{escape(name)}</b> {escape('; '.join(sums[name]))}</summary>"
        yield f"<details{' open' * (len(details) <= _MOST_UNFOLDED)}>{summary}{table}</details>"


def _table(header: Sequence[str], rows: Iterable[Sequence[str]], texts: Sequence[int]) -> str:
    def line(tag: str, cells: Sequence[str]) -> str:
        openings = (f'<{tag} class="text">' if at in texts else f"<{tag}>" for at in range(len(cells)))
        return f"<tr>{''.join(f'{own}{escape(cell)}</{tag}>' for own, cell in zip(openings, cells, strict=True))}</tr>"

    return f'<div class="wide"><table>{line("th", header)}{"".join(line("td", row) for row in rows)}</table></div>'


def _amount(difference: float | None, unit: str | None) -> str:
    return "changed" if difference is None else format_difference(difference, unit)
