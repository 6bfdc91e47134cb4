"""Two engines side by side, as users hold them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from html import escape
from typing import TYPE_CHECKING, Any

from rulestore.engine import Engine, session_of
from rulestore.importer.errors import Problem, error
from rulestore.importer.sources.situations import Situation

from . import report
from .changes import Break, Changes, changes_between
from .moves import Move, find_moves
from .report import Entry
from .rule_text import Style

if TYPE_CHECKING:
    from .populations import Effects

Situations = Mapping[str, Mapping[str, Any]]

_MOST_ROWS_SHOWN = 20  # in a notebook


def compare(before: Engine, after: Engine) -> Comparison:
    """What differs between the rules of two engines, which are left as they are."""
    return Comparison(changes_between(session_of(before).base, session_of(after).base), (before.copy(), after.copy()))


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
        return report.summary(self._changes)

    @cached_property
    def entries(self) -> tuple[Entry, ...]:
        """Each rule that differs, with the lines of its difference."""
        return tuple(report.entries(self._changes))

    def moves(
        self, situations: Situations, rules: Iterable[str], *, over: Mapping[str, Any] | None = None
    ) -> list[Move]:
        """The results that move, in situations given by name. `over` holds answers that they all start from."""
        return self.review(situations, rules, over=over).moves

    def review(
        self, situations: Situations | None = None, rules: Iterable[str] = (), *, over: Mapping[str, Any] | None = None
    ) -> Review:
        """All that `diff` shows."""
        if situations is None:
            return Review(self, None)
        if not isinstance(situations, Mapping):
            raise error(f"situations are a mapping from names to answers, not a {type(situations).__name__}")
        whole = {name: Situation.of(answers).over(over or {}) for name, answers in situations.items()}
        asked = [rules] if isinstance(rules, str) else list(rules)
        before, after = (session_of(each).program for each in self._engines)
        return Review(self, tuple(find_moves(self._changes, (before, after), whole, asked)))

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
    ) -> Effects:
        """Who is affected, among the rows of a DataFrame or a mapping, laid over each engine's situation.

        `weight`, `by` and `rank` name the columns of weights, of groups, and of what the deciles are of.
        """
        from rulestore.evaluator.answers.cells import Notation

        from .populations import effects_of

        asked = [rules] if isinstance(rules, str) else list(rules)
        engines = [each.copy() for each in self._engines]
        return effects_of(
            engines, columns, asked, (weight, by, rank), mapping or {}, lambda: self.renamed, Notation(decimal)
        )

    def to_json(self) -> dict[str, Any]:
        return self._changes.to_json()

    def __repr__(self) -> str:
        return f"<Comparison: {self.summary}>"

    def _repr_html_(self) -> str:
        rows = [f"<tr><td>{each.kind}</td><td>{escape(each.label)}</td></tr>" for each in self.entries]
        more = f"<p>and {len(rows) - _MOST_ROWS_SHOWN:,} more</p>" if len(rows) > _MOST_ROWS_SHOWN else ""
        return f"<p><strong>{escape(self.summary)}</strong></p><table>{''.join(rows[:_MOST_ROWS_SHOWN])}</table>{more}"


@dataclass(frozen=True, repr=False, eq=False)
class Review:
    """A comparison, with what it does to some results."""

    comparison: Comparison
    results: tuple[Move, ...] | None  # moved or not; None if no situation was given

    @property
    def moves(self) -> list[Move]:
        return [each for each in self.results or () if each.has_moved]

    @property
    def has_failures(self) -> bool:
        return any(each.after.status == "error" for each in self.results or ())

    @property
    def warnings(self) -> list[Problem]:
        return list(dict.fromkeys(problem for each in self.results or () for problem in each.problems))

    def text(self, style: Style = lambda text, **_: text) -> str:
        """For a terminal. `style` is as `click.style`."""
        return report.text(self.comparison._changes, self.results, style)

    def markdown(self, before: str = "before", after: str = "after") -> str:
        """For a pull request, under the names of the two sides."""
        return report.markdown(self.comparison._changes, self.results, before, after)

    def to_json(self) -> dict[str, Any]:
        return self.comparison.to_json() | (
            {} if self.results is None else {"results": [each.to_json() for each in self.moves]}
        )

    def __repr__(self) -> str:
        return f"<Review: {self.comparison.summary}; {len(self.moves)} moves>"
