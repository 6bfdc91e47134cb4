"""Selects and orders what a review says. The terminal, Markdown and HTML layouts all start from this."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from rulestore.changes.breaking import Break, is_promised, observed_break
from rulestore.changes.diff import Changes
from rulestore.changes.text_diff import text_diff
from rulestore.changes.version_bump import Bump, bump_of
from rulestore.evaluator.outcomes import Outcome, amount, unit_of_move
from rulestore.evaluator.results import format_difference
from rulestore.evaluator.rules.inputs_and_readers import is_input
from rulestore.importer import names
from rulestore.importer.errors import Phrase, Problem, counted, some_of
from rulestore.review.causes import Share
from rulestore.review.caveats import Caveat
from rulestore.review.moves import STALE, Move

if TYPE_CHECKING:
    from rulestore.review.seen_moves import SeenMove
    from rulestore.review.witnesses import Verdict, Witness, Witnesses


_WEIGHT_OF_NO_AMOUNT = 0.2  # beside shares of the result
_MOST_NAMED = 5


class DiffEntry(NamedTuple):
    kind: str  # "changed", "probably renamed", "added", "removed" or "reworded"
    label: str  # the rule's name, or its two names
    lines: list[str]
    is_public: bool


class EditedRule(NamedTuple):
    """A rule that differs, under its name on each side."""

    kind: str
    before: str | None
    after: str | None
    followers: int = 0  # the rules under it that went the same way

    @property
    def label(self) -> str:
        return " → ".join(dict.fromkeys(filter(None, (self.before, self.after))))

    @property
    def title(self) -> str:
        return self.with_followers(f"{self.kind}: {self.label}")

    def with_followers(self, what: str) -> str:
        if self.followers > 1:
            return Phrase("{what}, with {count} rules under it", what=what, count=self.followers)
        return Phrase("{what}, with 1 rule under it", what=what) if self.followers else what


class MovedRule(NamedTuple):
    rule: str
    moves: list[Move]  # failures first, then the largest
    situations: int
    not_compared: int

    @property
    def title(self) -> str:
        gaps = f" ({self.not_compared:,} not compared)" if self.not_compared else ""
        return f"{self.rule} moves in {len(self.moves):,} of {counted(self.situations, 'situation')}{gaps}"


class Gap(NamedTuple):
    """Results that were not compared, for one reason."""

    reason: str
    moves: list[Move]

    def results(self, most: int | None) -> str:
        rules, situations = ([*dict.fromkeys(getattr(e, key) for e in self.moves)] for key in ("rule", "situation"))
        if len(rules) * len(situations) == len(self.moves):
            return f"{some_of(rules, most)} in {some_of(situations, most)}"
        return some_of([f"{each.rule} in {each.situation}" for each in self.moves], most)


class Cause(NamedTuple):
    rule: str
    moves: int
    largest: str  # its largest share, if that is an amount


@dataclass(frozen=True)
class Digest:
    changes: Changes
    results: Sequence[Move] | None = None
    witnesses: Witnesses | None = None
    caveats: Sequence[Caveat] = ()
    about_answers: Sequence[Problem] = ()  # what happened to them between the two versions
    look: Callable[[], Sequence[SeenMove]] = tuple  # for the impacted rules that move, which takes time

    @property
    def counts(self) -> dict[str, int]:
        changes, renamed = self.changes, len(self.changes.renamed)
        sizes = {"added": len(changes.added) - renamed, "removed": len(changes.removed) - renamed}
        sizes |= {"probably renamed": renamed, "changed": len(changes.changed), "reworded": len(changes.reworded)}
        return {kind: size for kind, size in (sizes | {"impacted": len(changes.impacted)}).items() if size}

    @property
    def summary(self) -> str:
        parts, old, new = [f"{size} {kind}" for kind, size in self.counts.items()], self.changes.old, self.changes.new
        parts += [f"from dialect {old.dialect} to dialect {new.dialect}"] if old.dialect != new.dialect else []
        parts += [f"another '{setting}'" for setting in self.changes.settings]
        return ", ".join([*parts, *(each.summary for each in self.caveats if each.summary)]) or "No differences"

    @property
    def headline(self) -> str:
        parts = [self.summary]
        if self.results is not None:
            moved, gaps = sum(len(group.moves) for group in self.groups), len(self.not_compared)
            sizes = f"{moved:,} of {counted(len(self.results), 'result')} moved"
            parts.append(f"{sizes}, {self.unmoved:,} unmoved, {gaps:,} not compared" if self.results else _NOTHING)
        if self.witnesses is not None and self.witnesses.verdicts:
            states = Counter(str(each.state) for each in self.witnesses.verdicts)
            states.update({"out of time": (late := len(self.witnesses.out_of_time)), "none found": -late})
            others = [f"{states[s]} {words}" for s, words in _STATES.items() if states[s]]
            edits = counted(len(self.witnesses.verdicts), "edit")
            parts.append(", ".join([f"{states['shown']} of {edits} shown", *others]))
        return "; ".join(parts) + "."

    @property
    def notes(self) -> list[str]:
        return self.some_notes(None)

    def some_notes(self, most: int | None) -> list[str]:
        """With so many at most of those on answers, and of the renames in doubt."""
        settings = self.changes.settings.items()
        differing = [f"The setting '{key}' was {_word(was)} and is {_word(now)}." for key, (was, now) in settings]
        has_computed = bool(self.results) or self.witnesses is not None
        guessed = [name for name in self.changes.renamed if has_computed and is_input(self.changes.old, name)]
        guesses = [f"The answers to {counted(len(guessed), 'input')} follow a rename that is only guessed."]
        found = [*(each.text for each in self.caveats), *differing, *guesses * bool(guessed)]
        carried = [f"'{each.rule}': {each.message}." for each in self.about_answers]
        doubts = [f"{each}: its answers are not carried over." for each in self.changes.doubts]
        for notes, what in ((carried, "on answers"), (doubts, "on renames in doubt")):
            rest = len(notes) - len(notes[:most])
            found += [*notes[:most], *[f"… and {rest} more {what} (--all shows them)."] * bool(rest)]
        return found

    @cached_property
    def not_compared(self) -> list[Move]:
        return [each for each in self.results or () if each.why_not_compared]

    @property
    def unmoved(self) -> int:
        return len(self.results or ()) - len(self.not_compared) - sum(len(group.moves) for group in self.groups)

    @cached_property
    def gaps(self) -> list[Gap]:
        """The commonest reason first."""
        by_reason: dict[str, list[Move]] = {}
        for move in self.not_compared:
            by_reason.setdefault(move.why_not_compared or "", []).append(move)
        return sorted((Gap(*each) for each in by_reason.items()), key=lambda each: -len(each.moves))

    @property
    def is_complete(self) -> bool:
        has_looked = bool(self.results) or self.witnesses is not None
        is_late = self.witnesses is not None and bool(self.witnesses.out_of_time)
        has_gaps = any(each.is_gap for each in self.caveats) or any(e.code == STALE for e in self.about_answers)
        return has_looked and not (self.not_compared or is_late or has_gaps)

    @cached_property
    def bump(self) -> Bump:
        return bump_of(self.changes, self.every_break)

    @property
    def release(self) -> str:
        """Empty if no rule differs."""
        return f"Release: {self.bump.part} ({', '.join(self.bump.reasons)})." if self.bump.part else ""

    @property
    def no_effect(self) -> str:
        rules = self.witnesses.rules if self.witnesses is not None else []
        return f"No effect on {some_of(rules, _MOST_NAMED)}" if rules else "No effect"

    def state_of(self, verdict: Verdict) -> str:
        return f"n{self.no_effect[1:]}" if verdict.state == "no effect" else verdict.state

    def why_unshown(self, verdict: Verdict) -> str:
        other = self.witnesses.elsewhere.get(verdict.edit) if self.witnesses is not None else None
        if other is None or verdict.state != "no effect":
            return verdict.reason or ""
        given = f", with {some_of(answers, _MOST_NAMED)}" if (answers := answers_text(other)) else ""
        return f"{verdict.reason}. But it moves '{other.rule}': {shown(other.before)} → {shown(other.after)}{given}"

    @property
    def seen(self) -> list[tuple[str, str]]:
        """Each impacted rule that was seen to move, and how."""
        return [(each.rule, f"{shown(each.before)} → {shown(each.after)} ({each.situation})") for each in self.look()]

    @cached_property
    def unseen(self) -> list[tuple[str, list[str]]]:
        """The other impacted rules, in the groups of `impact`, nearest first."""
        from rulestore.evaluator.graph.whole_base import graph_of

        changes = self.changes
        rest = set(changes.impacted).difference(each.rule for each in self.look())
        if not rest:
            return []
        reasons: dict[str, set[str | None]] = {}
        for base, own, newer in ((changes.new, {}, {}), (changes.old, changes.former, changes.renamed)):
            starts = [name for each in sorted(changes.edited) if (name := own.get(each, each)) in base.rules]
            for group in graph_of(base).impact_groups(*starts) if starts else ():
                for rule in group.rules:
                    reasons.setdefault(newer.get(rule, rule), set()).add(group.reason)
        groups: dict[str, list[str]] = {"": []}
        for rule in (*(each for each in reasons if each in rest), *sorted(rest - reasons.keys())):
            reason, *others = reasons.get(rule, {None})  # a condition counts only if both versions have it
            groups.setdefault("" if others else reason or "", []).append(rule)
        return [each for each in groups.items() if each[1]]

    @property
    def unseen_title(self) -> str:
        return "Other impacted rules" if self.look() else "Impacted"

    @cached_property
    def every_break(self) -> list[Break]:
        changes, found = self.changes, {each.rule for each in self.changes.breaking}
        moves: list[Move | Witness] = [
            *(move for group in self.groups for move in group.moves),
            *(self.witnesses or ()),
        ]
        seen: dict[str, Break] = {}
        for move in moves:
            rule = changes.former.get(move.rule, move.rule)
            if (
                is_promised(changes.old, rule)
                and rule not in found
                and (reason := observed_break(move.before, move.after))
            ):
                seen.setdefault(rule, Break(rule, reason))
        return [*changes.breaking, *seen.values()]

    @cached_property
    def breaking(self) -> list[Break]:
        """A namespace speaks for the rules that went with it. Inputs come first: saved situations answer them."""
        gone = {item.before: item for item in self._gathered if item.kind in ("removed", "probably renamed")}
        removed, found = set(self.changes.removed), []
        for rule, reason in self.every_break:
            if rule in gone or rule not in removed:
                found.append(Break(rule, gone[rule].with_followers(reason) if rule in gone else reason))
        old = self.changes.old
        return sorted(found, key=lambda each: ("question" not in old.rules[each.rule].written, each.rule.count(" . ")))

    @cached_property
    def groups(self) -> list[MovedRule]:
        by_rule: dict[str, list[Move]] = {}
        for move in self.results or ():
            by_rule.setdefault(move.rule, []).append(move)
        return [
            MovedRule(
                rule,
                sorted((each for each in moves if each.has_moved), key=_rank),
                len(moves),
                sum(bool(each.why_not_compared) for each in moves),
            )
            for rule, moves in by_rule.items()
        ]

    @cached_property
    def causes(self) -> list[Cause]:
        """The edits that move results, those that move them most first."""
        counts, weights, largest = Counter[str](), dict[str, float](), dict[str, tuple[float, str]]()
        for move in (move for group in self.groups for move in group.moves):
            counts.update(move.causes)
            scale = max(abs(amount(side, unit_of(move)) or 0.0) for side in (move.before, move.after)) or 1.0
            for rule, size in ((each.rule, each.amount) for each in move.shares if each.rule):
                weight = _WEIGHT_OF_NO_AMOUNT if size is None else abs(size) / scale
                weights[rule] = weights.get(rule, 0.0) + weight
                shown = (0.0, "") if size is None else (abs(size), format_difference(size, unit_of(move)))
                largest[rule] = max(largest.get(rule, shown), shown)
        ordered = sorted(weights, key=lambda rule: -weights[rule])
        return [Cause(rule, counts[rule], largest[rule][1]) for rule in ordered]

    @cached_property
    def items(self) -> list[EditedRule]:
        """The edits that move results first."""
        movers = [*(each.rule for each in self.causes), *(each.edit for each in self.witnesses or ())]
        ranks = {rule: rank for rank, rule in reversed(list(enumerate(movers)))}
        return sorted(self._gathered, key=lambda item: ranks.get(item.after or item.before or "", len(movers)))

    def lines(self, item: EditedRule, *, with_prose: bool = True) -> list[str]:
        changes = self.changes
        before, after = (
            b.rules[n].written if n else None for b, n in ((changes.old, item.before), (changes.new, item.after))
        )
        if item.kind == "probably renamed" and item.after not in self._edited:
            return []
        notes = changes.relinked(item.after) if item.after and item.after in changes.changed else []
        notes += [_DISPLACED] * (item.after in changes.displaced)
        notes += [Phrase("a setting makes it compute otherwise")] * bool(
            changes.settings and before == after and not notes
        )
        if not with_prose and item.kind != "reworded" and item.after not in changes.reworded:
            before, after = ({k: v for k, v in (side or {}).items() if k not in _PROSE} for side in (before, after))
        return text_diff(before, after) + [Phrase("# {note}", note=each) for each in notes]

    def is_public(self, item: EditedRule) -> bool:
        sides = ((self.changes.old, item.before), (self.changes.new, item.after))
        return all(name is None or names.is_public(base.rules, name) for base, name in sides)

    def entries(self) -> Iterator[DiffEntry]:
        return (DiffEntry(each.kind, each.label, self.lines(each), self.is_public(each)) for each in self._every)

    @cached_property
    def _edited(self) -> set[str]:
        return {*self.changes.changed, *self.changes.reworded}

    @cached_property
    def _every(self) -> list[EditedRule]:
        changes = self.changes
        return [
            *(EditedRule("changed", name, name) for name in changes.changed if name not in changes.former),
            *(EditedRule("probably renamed", *pair) for pair in changes.renamed.items()),
            *(EditedRule("added", None, name) for name in changes.added if name not in changes.former),
            *(EditedRule("removed", name, None) for name in changes.removed if name not in changes.renamed),
            *(EditedRule("reworded", name, name) for name in changes.reworded if name not in changes.former),
        ]

    @cached_property
    def _gathered(self) -> list[EditedRule]:
        """Without the rules that were merely renamed, or removed, with their parent."""
        renamed, removed, followers = self.changes.renamed, set(self.changes.removed), Counter[str]()

        def follows(name: str) -> bool:
            parent = names.parent(name)
            if name in renamed:
                return parent in renamed and renamed[name] == names.join(renamed[parent], names.leaf(name))
            return name in removed and parent in removed and parent not in renamed

        for name in filter(follows, removed):
            followers[next(each for each in names.ancestors(name) if not follows(each))] += 1
        kept = (each for each in self._every if not follows(each.before or "") or each.after in self._edited)
        return [each._replace(followers=followers[each.before or ""]) for each in kept]


_PROSE = ("description", "résumé", "note", "références", "icônes")
_STATES = {
    "no effect": "proved to have no effect",
    "none found": "with no situation found",
    "out of time": "left when the time ran out",
}
_NOTHING = "no result was compared"
_DISPLACED = Phrase("a move or a rename has put it under other conditions or replacements, or at another rank")


def unit_of(move: Move | Witness) -> str | None:
    return unit_of_move(move.before, move.after)


def shown(outcome: Outcome) -> str:
    return " ".join(str(outcome).split())


def whole_move(move: Move | Witness) -> str:
    return "" if move.difference is None else format_difference(move.difference, move.after.unit)


def share_rows(move: Move | Witness, most: int | None) -> list[tuple[str, str]]:
    """Each amount, and what it is due to. However few are shown, they add up to the move."""
    own = [each for each in move.shares if each.rule]
    kept = own if most is None or len(own) <= most + 1 else own[:most]
    rows = [(each.amount, _share_text(each)) for each in kept]
    if rest := own[len(kept) :]:
        rows.append(
            (None if rest[0].amount is None else sum(e.amount or 0.0 for e in rest), f"{len(rest)} other edits")
        )
    named = {name for each in own for name in (each.rule, *each.through)}
    others = some_of([name for name in move.causes if name not in named], most)
    unowned = [each for each in move.shares if not each.rule]
    rows += [(each.amount, f"together: {others}" if others else "the answers, read otherwise") for each in unowned]
    if together := sum(each.together for each in own):
        note = f"{format_difference(together, unit_of(move))} of this needs several edits together"
        rows.append((None, f"({note}{f', such as {others}' if others else ''})"))
    elif others and not unowned:
        rows.append((None, f"(together with {others})"))
    return [("" if size is None else format_difference(size, unit_of(move)), text) for size, text in rows]


def own_share(witness: Witness) -> str:
    """Nothing, if its edit is the only cause."""
    share = witness.share
    if all(each is share for each in witness.shares):
        return ""
    if share is None or share.amount is None:
        return "together with other edits"
    author = "this edit" if share.rule == witness.edit else share.rule
    return f"of which {format_difference(share.amount, unit_of(witness))} by {author}"


def answers_text(witness: Witness) -> list[str]:
    return [f"{rule} = {'(no answer)' if answer is None else answer}" for rule, answer in witness.answers.items()]


def _word(value: object) -> str:
    return "not set" if value is None else str(value).lower()


def _share_text(share: Share) -> str:
    return f"{share.rule}" + (f" (through {some_of([*map(names.leaf, share.through)], 2)})" if share.through else "")


def _rank(move: Move) -> tuple[int, float]:
    sizes = [amount(side, unit_of(move)) for side in (move.before, move.after)]
    if sizes[0] is None or sizes[1] is None:
        return (0 if move.after.status == "error" else 1 if move.before.status == "value" else 3), 0.0
    return 2, -abs(sizes[1] - sizes[0])
