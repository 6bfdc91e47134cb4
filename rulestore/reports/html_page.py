"""Lays a review out as one HTML page, which loads nothing and runs nothing."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from html import escape

from rulestore.importer.errors import Problem, shorten
from rulestore.pictures.bar_charts import Bar, bar_chart
from rulestore.review.moves import Move
from rulestore.review.witnesses import Witness

from .digest import Digest, MovedRule, answers_text, own_share, share_rows, shown, whole_move
from .html_frame import page

_MOST_BARS, _MOST_OPEN, _SHARES = 20, 10, 4
_STYLE = """
.list th,.list td{text-align:left;vertical-align:top}.list .text{white-space:normal;overflow-wrap:anywhere}
.list ul{margin:0;padding:0;list-style:none}.list b{display:inline-block;min-width:8em;font-weight:600}
.wide{overflow-x:auto}summary{cursor:pointer;margin:.3rem 0;overflow-wrap:anywhere}
pre{background:#f8fafc;padding:.4rem 0;margin:.2rem 0 .8rem;font-size:.82rem;white-space:pre-wrap}
pre>*{display:block;padding:0 .8rem;text-decoration:none}del{background:#fff1f2;color:#9f1239}
ins{background:#e9f8ee;color:#166534}
"""


def review_page(digest: Digest, before: str, after: str, warnings: Sequence[Problem]) -> str:
    return page(f"Rules: {before} → {after}", [digest.headline, *digest.notes], warnings, _sections(digest), _STYLE)


def _sections(digest: Digest) -> Iterator[str]:
    yield _table("Breaking changes", ("Rule", "Change"), [_texts(*each) for each in digest.breaking])
    yield from (_group(group) for group in digest.groups if group.moves)
    if len(digest.causes) > 1:
        rows = [_texts(each.rule) + _figures(str(each.moves), each.largest) for each in digest.causes]
        yield _table("Edits that move results most", ("Edit", "Results", "Largest share"), rows)
    gaps = [_texts(each.situation, each.rule, each.why_not_compared or "") for each in digest.not_compared]
    yield _table("Not compared", ("Situation", "Rule", "Why"), gaps)
    header = ("Edit", "With", "Rule", "Before", "After", "Difference", "Its share")
    yield _table("Who is affected", header, list(map(_witness, digest.witnesses or ())))
    verdicts = digest.witnesses.verdicts if digest.witnesses is not None else []
    unshown = [_texts(e.edit, digest.state_of(e), digest.why_unshown(e)) for e in verdicts if not e.witness]
    yield _table("Edits that were not shown", ("Edit", "Outcome", "Why"), unshown)
    yield "<h2>Edits</h2>" if digest.items else ""
    for at, item in enumerate(digest.items):
        title, lines = escape(item.title), "".join(map(_line, digest.lines(item)))
        opening = "<details open>" if at < _MOST_OPEN else "<details>"
        yield (
            f'{opening}<summary>{title}</summary><pre lang="fr">{lines}</pre></details>' if lines else f"<p>{title}</p>"
        )
    yield _table("Seen to move", ("Rule", "Move"), [_texts(*each) for each in digest.seen])
    rows = [_texts(name, reason) for reason, rules in digest.unseen for name in rules]
    yield _table(digest.unseen_title, ("Rule", "Can move"), rows)
    yield f"<p>{escape(digest.release)}</p>" if digest.release else ""


def _group(group: MovedRule) -> str:
    sized = [(move, move.difference) for move in group.moves if move.difference is not None][:_MOST_BARS]
    bars = [Bar(shorten(move.situation, 24), size, whole_move(move), size < 0) for move, size in sized]
    rows = [_texts(move.situation) + _sides(move) + f'<td class="text">{_shares(move)}</td>' for move in group.moves]
    header = ("Situation", "Before", "After", "Difference", "Caused by")
    return _table(group.title, header, rows, bar_chart(f"The largest moves of {group.rule}", bars) if bars else "")


def _witness(witness: Witness) -> str:
    answers = [*answers_text(witness), *([f"Affected: {witness.range}"] if witness.range else [])] or [
        "no other answer"
    ]
    given = f'<td class="text">{_items(map(escape, answers))}</td>'
    return _texts(witness.edit) + given + _texts(witness.rule) + _sides(witness) + _texts(own_share(witness))


def _sides(move: Move | Witness) -> str:
    return _figures(shown(move.before), shown(move.after), whole_move(move))


def _shares(move: Move) -> str:
    few, every = ([f"<b>{escape(a)}</b> {escape(b)}" for a, b in share_rows(move, most)] for most in (_SHARES, None))
    return _items(few) + (f"<details><summary>All</summary>{_items(every)}</details>" if few != every else "")


def _table(title: str, header: Sequence[str], rows: Sequence[str], chart: str = "") -> str:
    def table(part: Sequence[str]) -> str:
        head = "".join(f'<th scope="col">{escape(each)}</th>' for each in header)
        body = "".join(f"<tr>{row}</tr>" for row in part)
        return f'<div class="wide" tabindex="0"><table class="list"><thead><tr>{head}</tr></thead>{body}</table></div>'

    rest = rows[_MOST_OPEN:]
    more = f"<details><summary>{len(rest):,} more</summary>{table(rest)}</details>" if rest else ""
    return f"<section><h2>{escape(title)}</h2>{chart}{table(rows[:_MOST_OPEN])}{more}</section>" if rows else ""


def _texts(*cells: str) -> str:
    return "".join(f'<td class="text">{escape(cell)}</td>' for cell in cells)


def _figures(*cells: str) -> str:
    return "".join(f"<td>{escape(cell)}</td>" for cell in cells)


def _items(markup: Iterable[str]) -> str:
    return f"<ul>{''.join(f'<li>{each}</li>' for each in markup)}</ul>"


def _line(text: str) -> str:
    tag = {"-": "del", "+": "ins"}.get(text[0], "span")
    return f"<{tag}>{escape(text)}</{tag}>"
