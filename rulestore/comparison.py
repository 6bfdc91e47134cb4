"""The public `compare`, `Comparison` and `Review`: all that `diff` does, for two engines."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property, partial
from html import escape
from typing import TYPE_CHECKING, Any, NamedTuple

from rulestore.changes.breaking import Break
from rulestore.changes.bridge import CONVERTED, Bridge, Carried
from rulestore.changes.diff import Changes, changes_between
from rulestore.changes.same_question import Doubt
from rulestore.changes.text_diff import Style
from rulestore.changes.version_bump import Bump, bump_of
from rulestore.engine import Engine, provenance_of, session_of, unseen_of
from rulestore.evaluator.days import on_each_day
from rulestore.evaluator.deadlines import Deadline
from rulestore.evaluator.incremental.program import Program
from rulestore.evaluator.rules.inputs_and_readers import is_input
from rulestore.importer import names
from rulestore.importer.errors import Problem, error
from rulestore.importer.sources.migration import Migration
from rulestore.importer.sources.situations import Situation, named_situations
from rulestore.importer.text import typed_name
from rulestore.reports.digest import DiffEntry, Digest
from rulestore.review.caveats import Caveat, caveats_of, javascript_caveats, unseen_changes
from rulestore.review.moves import Move, Sides, bridge_of, find_moves
from rulestore.review.seen_moves import SeenMove, seen_moves
from rulestore.review.witnesses import Witnesses, with_more, witnesses_of

if TYPE_CHECKING:
    from rulestore.populations.comparing import Effects
    from rulestore.search.arguments import Progress
    from rulestore.sweeps.curves import Sweep

Situations = Mapping[str, Mapping[str, Any]] | Sequence[Mapping[str, Any]]

_MOST_ROWS_SHOWN = 20  # in a notebook
_SITUATIONS_LOOKED_AT, _SECONDS_TO_LOOK = 6, 20  # for the impacted rules that move


def compare(before: Engine, after: Engine) -> Comparison:
    """What differs between the rules of two engines, which are left as they are."""
    old, new = session_of(before), session_of(after)
    changes = changes_between(old.base, new.base, (old.program.options, new.program.options))
    return Comparison(changes, (before.copy(), after.copy()))


@dataclass(frozen=True, repr=False, eq=False)
class Comparison:
    _changes: Changes
    _engines: tuple[Engine, Engine]

    @property
    def added(self) -> list[str]:
        return list(self._changes.added)

    @property
    def removed(self) -> list[str]:
        return list(self._changes.removed)

    @property
    def changed(self) -> list[str]:
        """In logic."""
        return list(self._changes.changed)

    @property
    def reworded(self) -> list[str]:
        return list(self._changes.reworded)

    @property
    def edited(self) -> list[str]:
        """Those that can move a result: the changed, and the added and removed that are not mere renames."""
        return sorted(self._changes.edited)

    @property
    def impacted(self) -> list[str]:
        """The rules that depend on an edited one, on either side."""
        return list(self._changes.impacted)

    @property
    def renamed(self) -> dict[str, str]:
        """Removed rules, each with the added one that it has probably become."""
        return dict(self._changes.renamed)

    @property
    def breaking(self) -> list[Break]:
        return list(self._changes.breaking)

    @property
    def summary(self) -> str:
        return Digest(self._changes, caveats=self._unseen).summary

    @property
    def bump(self) -> Bump:
        """The part of a semantic version that it calls for, and why."""
        return bump_of(self._changes, self._changes.breaking)

    @cached_property
    def _unseen(self) -> list[Caveat]:
        return list(unseen_changes(*map(unseen_of, self._engines)))

    @cached_property
    def entries(self) -> tuple[DiffEntry, ...]:
        """Each rule that differs, with the lines of its difference."""
        return tuple(Digest(self._changes).entries())

    @property
    def doubtful(self) -> list[Doubt]:
        """Inputs that seem renamed, but may ask something else. They count as removed and added."""
        return list(self._changes.doubts)

    def migration(self) -> Migration:
        """What brings a situation from the old rules to the new: renames, and the loss of inputs."""
        old, kept = self._changes.old, {*self._changes.renamed, *(each.before for each in self._changes.doubts)}
        removed = (name for name in self._changes.removed if name not in kept and names.is_public(old.rules, name))
        return self._bridge.migration(name for name in removed if is_input(old, name))

    def migration_warnings(self) -> list[Problem]:
        """What `migration()` leaves to the user."""
        hint = "If it is the same question, add it to the migration. If not, give it '' to drop its answer."
        doubts = (Problem(f"{each}: it is left out", hint=hint, code="doubtful-rename") for each in self.doubtful)
        return [*doubts, *self._bridge.beyond_a_migration()]

    def carry(
        self, situation: Mapping[str, Any], *, backwards: bool = False, migration: Migration | None = None
    ) -> Carried:
        """A situation of the earlier version, for the later one; or `backwards`."""
        bridge = bridge_of(self._changes, self._programs, migration) if migration else self._bridge
        return (bridge.backwards if backwards else bridge.forwards).carry(situation)

    @cached_property
    def _programs(self) -> tuple[Program, Program]:
        return session_of(self._engines[0]).program, session_of(self._engines[1]).program

    @cached_property
    def _bridge(self) -> Bridge:
        return bridge_of(self._changes, self._programs)

    def moves(
        self,
        situations: Situations,
        rules: Iterable[str],
        *,
        over: Mapping[str, Any] | None = None,
        migration: Migration | None = None,
    ) -> list[Move]:
        """The results that move, in situations given by name or as a list. `over` holds answers that they all start
        from. Each side reads them under its own names; the later one through `migration` first."""
        return self.review(situations, rules, over=over, migration=migration).moves

    def review(
        self,
        situations: Situations | None = None,
        rules: Iterable[str] = (),
        *,
        over: Mapping[str, Any] | None = None,
        migration: Migration | None = None,
        witnesses: Witnesses | None = None,
        seconds: float | None = None,
        earlier: Situations | None = None,
    ) -> Review:
        """All that `diff` shows. `witnesses` are from `find`. What is left after `seconds` is not compared.

        The earlier side takes its own situation from `earlier`, where that has one of the same name.
        """
        if situations is None:
            return Review(self, None, witnesses)
        whole, limit = self._laid_over(situations, over or {}), self._limit()
        own, known = self._laid_over(earlier or {}, over or {}), set[Problem]()
        deadline, named, warnings = Deadline(seconds, limit), list(whole.items()), dict[Problem, None]()
        asked = [rules] if isinstance(rules, str) else list(rules)

        def compute(day: date | None, positions: Sequence[int]) -> tuple[list[list[Move]], bool]:
            sides = Sides(self._changes, self._programs_on(day), migration, deadline=deadline)
            moves = find_moves(sides, [named[at] for at in positions], asked, own, over or {})
            warnings.update(sides.warnings)
            known.update(sides.earlier_warnings)
            return moves, any(each.program.cells.has_read_today for each in (sides.old, sides.new))

        with limit.enforced():
            days = [each.today for _, each in named]
            by_situation = on_each_day(days, compute) if named else compute(None, ())[0]
        results = tuple(move for moves in by_situation for move in moves)
        common = {name: each for name, each in whole.items() if own.get(name, each) == each}
        if witnesses is not None:  # a situation that was given can show what the search did not
            shared = (move for move in results if move.situation in common)
            shown = (each for move in shared for each in witnesses_of(move, whole[move.situation], over or {}))
            witnesses = with_more(witnesses, shown)
        given = _Given(common, migration, earlier is not None, frozenset(known))
        return Review(self, results, witnesses, tuple(warnings), given)

    def _programs_on(self, day: date | None) -> tuple[Program, Program]:
        old, new = (Program(each.base, each.options._replace(today=day)) if day else each for each in self._programs)
        return old, new

    def _laid_over(self, situations: Situations, over: Mapping[str, Any]) -> dict[str, Situation]:
        if isinstance(situations, (list, tuple)):
            situations = named_situations(situations, self._engines[1].rules)
        if not isinstance(situations, Mapping):
            raise error(f"situations are a mapping from names to answers, not a {type(situations).__name__}")
        return {name: Situation.of(answers).over(over) for name, answers in situations.items()}

    def sweep(
        self,
        input: str,
        start: Any,
        end: Any,
        rules: Iterable[str],
        *,
        unit: str | None = None,
        seconds: float = 60,
        over: Mapping[str, Any] | None = None,
    ) -> Sweep:
        """As an engine's, in both versions, each in its own situation with `over` laid over it."""
        (old, new), _, notes = side_by_side(self, over)
        full = Sides(self._changes, self._programs).follow([input, *([rules] if isinstance(rules, str) else rules)])
        after = new.sweep(full[0], start, end, full[1:], unit=unit, seconds=seconds / 2)
        former, *others = map(self._bridge.backwards.question, full)
        ends = after.points[0], after.points[-1]
        found = old.sweep(former, *ends, others, unit=after.unit, seconds=seconds / 2).beside(after)
        if not unit and self._bridge.forwards.unit_change(former):
            message = f"its unit is not the same in both versions: the range is taken in {after.unit or 'no unit'}"
            notes.append(Problem(message, full[0], hint="Give a unit to choose.", code=CONVERTED))
        return replace(found, warnings=[*notes, *found.warnings])

    def find(
        self,
        rules: Iterable[str],
        inputs: Iterable[str] | None = None,
        seconds: float | None = None,
        seed: int = 0,
        *,
        tries: int | None = None,
        over: Mapping[str, Any] | None = None,
        situations: Situations | None = None,
        progress: Progress | None = None,
    ) -> Witnesses:
        """For each edit, a situation in which one of these rules moves.

        `seconds` is for all the edits, and `tries` for each. With neither, it has 10 seconds. The search starts from
        `over`, or else from the engines' situation, and changes only `inputs`. It tries the `situations` first.
        """
        from rulestore.review.witness_search import find_witnesses
        from rulestore.search.arguments import budget_of

        budget = budget_of(seconds, tries, 10, self._limit())
        start = over if over is not None else self._engines[1].situation or self._engines[0].situation
        given = self._laid_over(situations or {}, start).values()
        before, after = self._programs
        own = Program(before.base, before.options), Program(after.base, after.options)
        sides = partial(Sides, self._changes, own, drops_removed=True, deadline=budget.deadline())
        with budget.limit.enforced():
            return find_witnesses(sides, rules, start, given, inputs, budget, seed, progress)

    def _limit(self) -> Deadline:
        return Deadline(None, *(session_of(each).deadline for each in self._engines))

    def effects(
        self,
        columns: Any,
        rules: Iterable[str],
        *,
        weight: str | None = None,
        by: str | None = None,
        rank: str | None = None,
        mapping: Mapping[str, str] | None = None,
        decimal: str | None = None,
        over: Mapping[str, Any] | None = None,
    ) -> Effects:
        """Who is affected, among the rows of a DataFrame or a mapping, laid over `over` and each engine's situation.

        `weight`, `by` and `rank` name the columns of weights, of groups, and of what the deciles are of.
        """
        from rulestore.evaluator.answers.typed_text import Notation
        from rulestore.populations.comparing import effects_of

        asked = [rules] if isinstance(rules, str) else list(rules)
        engines, bridge, notes = side_by_side(self, over)
        return effects_of(engines, bridge, columns, asked, (weight, by, rank), mapping or {}, Notation(decimal), notes)

    def to_json(self) -> dict[str, Any]:
        return self._changes.to_json() | {"bump": self.bump.part, "bump_reasons": self.bump.reasons}

    def __repr__(self) -> str:
        return f"<Comparison: {self.summary}>"

    def _repr_html_(self) -> str:
        rows = [f"<tr><td>{each.kind}</td><td>{escape(each.label)}</td></tr>" for each in self.entries]
        more = f"<p>and {len(rows) - _MOST_ROWS_SHOWN:,} more</p>" if len(rows) > _MOST_ROWS_SHOWN else ""
        return f"<p><strong>{escape(self.summary)}</strong></p><table>{''.join(rows[:_MOST_ROWS_SHOWN])}</table>{more}"


def side_by_side(change: Comparison, over: Mapping[str, Any] | None) -> tuple[list[Engine], Bridge, list[Problem]]:
    """Copies of the two engines, which both have `over` and the answers that they share with one meaning."""
    engines, changes = [each.copy() for each in change._engines], change._changes
    first, second = (each.situation for each in engines)
    shared = {name: each for name, each in first.items() if name in second and repr(second[name]) == repr(each)}
    whole, notes = Situation.of(over or {}).over(shared), list[Problem]()
    carried = change._bridge.both(whole)
    for engine, own, lacking in zip(engines, carried, (changes.added, changes.removed), strict=True):
        engine.update_situation(own.ignoring(set(lacking)))
        notes += own.warnings
    doubts = {name: each for each in changes.doubts for name in (each.before, each.after)}
    for when, own in zip(("after", "before"), carried, strict=True):
        for name in (typed_name(key) for key, answer in own.left_behind.items() if answer is not None):
            if name in doubts or (when == "before" and name in changes.removed):
                hint = f"{doubts[name]}. Answer both." if name in doubts else None
                notes.append(Problem(f"its answer counts only {when} the change", name, hint=hint, code="answer-lost"))
    return engines, change._bridge, notes


class _Given(NamedTuple):
    situations: Mapping[str, Situation] = {}  # those that both sides share
    migration: Migration | None = None
    has_earlier: bool = False
    earlier_warnings: frozenset[Problem] = frozenset()


@dataclass(frozen=True, repr=False, eq=False)
class Review:
    """A comparison, with what it does to some results."""

    comparison: Comparison
    results: tuple[Move, ...] | None  # moved or not; None if no situation was given
    witnesses: Witnesses | None = None  # None if none was looked for
    _about_answers: tuple[Problem, ...] = ()
    _given: _Given = field(default_factory=_Given)

    @cached_property
    def digest(self) -> Digest:
        """What the reports say, in their order."""
        before, after = map(provenance_of, self.comparison._engines)
        changes = self.comparison._changes
        followed = {name for each in self.results or () for name in (each.rule, changes.former.get(each.rule, ""))}
        caveats = [*self.comparison._unseen, *caveats_of(before, after, followed, self._given.has_earlier)]
        caveats += javascript_caveats(changes)
        return Digest(changes, self.results, self.witnesses, caveats, self._about_answers, lambda: self.seen_to_move)

    @cached_property
    def seen_to_move(self) -> list[SeenMove]:
        """The impacted public rules that move in a few of its situations, witnesses first. Others may move too."""
        change, given = self.comparison, self._given.situations
        named = {f"witness {at}": Situation.of(each.situation) for at, each in enumerate(self.witnesses or (), 1)}
        others = self.witnesses.elsewhere if self.witnesses is not None else {}
        named |= {f"as found for {edit}": Situation.of(each.situation) for edit, each in others.items()}
        ordered = (*(each.situation for each in self.moves), *given)
        named |= {name: given[name] for name in ordered if name in given}
        chosen, deadline = list(named.items())[:_SITUATIONS_LOOKED_AT], Deadline(_SECONDS_TO_LOOK, change._limit())
        if not (chosen and change.impacted):
            return []
        day = chosen[0][1].today
        sides = Sides(
            change._changes, change._programs_on(day), self._given.migration, drops_removed=True, deadline=deadline
        )
        return seen_moves(sides, [each for each in chosen if each[1].today == day])

    @property
    def bump(self) -> Bump:
        """As the comparison's, with the breaks that only results show."""
        return self.digest.bump

    @property
    def moves(self) -> list[Move]:
        return [each for each in self.results or () if each.has_moved]

    @property
    def not_compared(self) -> list[Move]:
        """The results that are undefined or an error on both sides, or that ran out of time."""
        return self.digest.not_compared

    @property
    def is_complete(self) -> bool:
        """False if something was not compared, if nothing was, or if the search ran out of time."""
        return self.digest.is_complete

    @property
    def breaking(self) -> list[Break]:
        """The comparison's, and the results that were seen to take another type or unit."""
        return self.digest.every_break

    @property
    def has_failures(self) -> bool:
        return any(each.after.status == "error" for each in self.results or ())

    @property
    def warnings(self) -> list[Problem]:
        return list(dict.fromkeys(problem for each in self.results or () for problem in each.problems))

    @property
    def old_warnings(self) -> list[Problem]:
        """Those of `warnings` that the earlier side has too, in rules that are not edited."""
        earlier: dict[object, list[str]] = {}
        for each in self._given.earlier_warnings:
            if each.rule not in self.comparison._changes.edited:
                earlier.setdefault((each.code, each.rule), []).append(each.message)
        return [each for each in self.warnings if each.message.endswith(tuple(earlier.get((each.code, each.rule), ())))]

    def text(self, style: Style = lambda text, **_: text, *, whole: bool = False) -> str:
        """For a terminal. `style` is as `click.style`. Unless `whole`, long lists are cut."""
        from rulestore.reports.terminal import text

        return text(self.digest, style, whole=whole)

    def markdown(self, before: str = "before", after: str = "after", *, whole: bool = False) -> str:
        """For a pull request, under the names of the two sides. Even `whole`, it is cut to fit a GitHub comment."""
        from rulestore.reports.markdown import markdown

        return markdown(self.digest, before, after, whole=whole)

    def html(self, before: str = "before", after: str = "after") -> str:
        """All of it, as a page that needs no other file."""
        from rulestore.reports.html_page import review_page

        return review_page(self.digest, before, after, self.warnings)

    def to_json(self) -> dict[str, Any]:
        data = self.comparison.to_json() | {"breaking": [each._asdict() for each in self.breaking]}
        data |= {"notes": self.digest.notes, "complete": self.is_complete}
        data |= {"bump": self.bump.part, "bump_reasons": self.bump.reasons}
        data["seen_to_move"] = [each.to_json() for each in self.seen_to_move]
        if self.results is not None:
            data["results"] = [each.to_json() for each in self.moves]
            data["unmoved"] = self.digest.unmoved
            data["not_compared"] = [each.to_json() | {"reason": each.why_not_compared} for each in self.not_compared]
        if self.witnesses is not None:
            data["witnesses"] = [each.to_json() for each in self.witnesses]
            data["edits"] = [each.to_json() for each in self.witnesses.verdicts]
            data["elsewhere"] = [each.to_json() for each in self.witnesses.elsewhere.values()]
            data["out_of_time"] = self.witnesses.out_of_time
        return data

    def __repr__(self) -> str:
        gaps = f", {len(self.not_compared)} not compared" if self.not_compared else ""
        return f"<Review: {self.comparison.summary}; {len(self.moves)} moves{gaps}>"
