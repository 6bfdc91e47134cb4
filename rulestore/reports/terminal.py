"""Lays a review out as text, for a terminal."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

from rulestore.changes.text_diff import Style, coloured
from rulestore.importer.errors import counted, shorten
from rulestore.review.moves import Move
from rulestore.review.witnesses import Verdict, Witness

from .digest import Digest, EditedRule, Gap, MovedRule, answers_text, own_share, share_rows, shown, whole_move

_T = TypeVar("_T")
_BREAKS, _MOVES, _SHARES, _CAUSES, _WITNESSES, _UNSHOWN, _EDITS, _LINES, _IMPACTED = 4, 4, 3, 4, 5, 4, 4, 8, 3
_WIDEST_LINE = 160
_NOTES, _SEEN = 3, 5


def text(digest: Digest, style: Style, *, whole: bool) -> str:
    return "\n".join(_Writer(digest, style, whole).lines())


class _Writer:
    def __init__(self, digest: Digest, style: Style, whole: bool) -> None:
        self._digest, self._style, self._whole = digest, style, whole

    def lines(self) -> Iterator[str]:
        digest = self._digest
        yield self._style(digest.headline, bold=True)
        yield from (self._style(note, fg="yellow") for note in digest.some_notes(None if self._whole else _NOTES))
        yield from self._section("Breaking", digest.breaking, _BREAKS, lambda e: [f"{e.rule}: {e.reason}"], fg="red")
        moved = [group for group in digest.groups if group.moves]
        for group in moved:
            yield from self._group(group, max(_MOVES // len(moved), 1))
        if len(digest.causes) > 1 and sum(len(group.moves) for group in moved) > 1:
            yield from self._section(
                "Edits that move results most",
                digest.causes,
                _CAUSES,
                lambda e: [f"{e.rule}: {counted(e.moves, 'result')}{e.largest and ', up to '}{e.largest}"],
            )
        yield from self._section("Not compared", digest.gaps, _UNSHOWN, self._gap, fg="yellow")
        verdicts = digest.witnesses.verdicts if digest.witnesses is not None else []
        yield from self._section("Who is affected", digest.witnesses or [], _WITNESSES, self._witness)
        for state, title in (
            ("none found", "No situation found, and no proof that there is none"),
            ("no effect", digest.no_effect),
        ):
            unshown = [each for each in verdicts if each.state == state]
            unshown.sort(key=lambda each: digest.why_unshown(each) == each.reason)
            yield from self._section(title, unshown, _UNSHOWN, self._unshown)
        yield from self._section("Edits", digest.items, _EDITS, self._item)
        yield from self._section("Seen to move", digest.seen, _SEEN, lambda each: [self._short(": ".join(each))])
        yield from self._section(digest.unseen_title, digest.unseen, _IMPACTED, self._impacted)
        yield from ("", digest.release) if digest.release else ()

    def _unshown(self, verdict: Verdict) -> list[str]:
        return [": ".join(filter(None, (verdict.edit, self._digest.why_unshown(verdict))))]

    def _impacted(self, group: tuple[str, list[str]]) -> Iterator[str]:
        reason, rules = group
        if reason:
            yield self._short(f"{counted(len(rules), 'rule')} {reason}")
        if self._whole or not reason:
            yield from ("  " * bool(reason) + line for line in self._cut(rules, _IMPACTED, lambda name: [name]))

    def _section(
        self, title: str, items: Sequence[_T], most: int, write: Callable[[_T], Iterable[str]], **look: str
    ) -> Iterator[str]:
        if items:
            yield from ("", self._style(title, bold=True, **look))
            yield from (f"  {line}" for line in self._cut(items, most, write))

    def _cut(
        self, items: Sequence[_T], most: int, write: Callable[[_T], Iterable[str]], noun: str = ""
    ) -> Iterator[str]:
        kept = items if self._whole or len(items) <= most + 1 else items[:most]
        yield from (line for item in kept for line in write(item))
        if len(kept) < len(items):
            yield self._style(f"… and {len(items) - len(kept):,} more{noun} (--all shows them)", dim=True)

    def _group(self, group: MovedRule, most: int) -> Iterator[str]:
        return self._section(group.title, group.moves, most, lambda move: self._move(move.situation, move))

    def _gap(self, gap: Gap) -> list[str]:
        return [self._short(gap.results(None if self._whole else _SHARES)), self._short(f"  {gap.reason}")]

    def _move(self, label: str, move: Move | Witness) -> Iterator[str]:
        size = self._style(f"  {whole_move(move)}", bold=True) if whole_move(move) else ""
        yield f"{label}: {shown(move.before)} → {shown(move.after)}{size}"
        for problem in (*getattr(move.before, "problems", ())[:1], *getattr(move.after, "problems", ())[:1]):
            yield "  " + self._short(f"{problem.rule + ': ' if problem.rule else ''}{problem.message}")
        if isinstance(move, Witness):
            yield from [f"  {own_share(move)}"] if own_share(move) else ()
        else:
            rows = share_rows(move, None if self._whole else _SHARES)
            width = max((len(amount) for amount, _ in rows), default=0)
            yield from (self._short(f"  {amount:>{width}}{'  ' if width else ''}{cause}") for amount, cause in rows)

    def _witness(self, witness: Witness) -> Iterator[str]:
        yield self._style(witness.edit, fg="cyan")
        answers = answers_text(witness) or ["no answer" if not witness.situation else "the base situation"]
        yield from (f"  {'and ' if at else 'with'} {each}" for at, each in enumerate(answers))
        yield from (f"  {line}" for line in self._move(witness.rule, witness))
        if witness.range:
            yield f"  for {witness.range}"

    def _item(self, item: EditedRule) -> Iterator[str]:
        yield self._style(item.title, bold=True)
        lines = self._digest.lines(item, with_prose=self._whole)
        yield from (
            f"  {e}" for e in self._cut(lines, _LINES, lambda e: [coloured(self._short(e), self._style)], " lines")
        )

    def _short(self, line: str) -> str:
        return line if self._whole else shorten(line, _WIDEST_LINE)
