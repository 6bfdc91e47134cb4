"""The engine as users hold it."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Mapping
from datetime import date, datetime
from typing import TYPE_CHECKING, Any

from rulestore.evaluator.incremental.program import Program
from rulestore.evaluator.results import Result
from rulestore.evaluator.session import Session
from rulestore.importer.dialects import as_dialect
from rulestore.importer.errors import Problem, error
from rulestore.importer.loading.bases import Loaded, edit_rules, load_rules, load_sources
from rulestore.importer.sources.files import StrPath, collect

if TYPE_CHECKING:
    from rulestore.evaluator.columns.table import Table
    from rulestore.evaluator.explanation.tree import Explanation


class Engine:
    """Rules, a situation, and all that has been computed from them.

    Get one from `from_path`, `from_rules` or `Store.engine`. It serves one thread at a time: give each a `copy()`.
    A call that fails raises a `RulestoreError` and leaves it as it was.
    """

    def __init__(self, loaded: Loaded, today: date | None, filter_possibilities: bool, strict: bool) -> None:
        self._session = Session(Program(loaded.base, as_day(today), filter_possibilities), strict=strict)
        self._allow_cycles, self._warnings = loaded.allows_cycles, loaded.warnings

    @classmethod
    def from_path(
        cls,
        *paths: StrPath,
        today: date | None = None,
        dialect: str | None = None,
        filter_possibilities: bool = False,
        strict: bool = False,
        ignore: Iterable[str] = (),
        allow_cycles: bool = False,
    ) -> Engine:
        """Read folders, files and globs."""
        loaded = load_sources(collect(paths, ignore), as_dialect(dialect), allow_cycles=allow_cycles)
        return cls(loaded, today, filter_possibilities, strict)

    @classmethod
    def from_rules(
        cls,
        rules: Mapping[str, Any],
        *,
        today: date | None = None,
        dialect: str | None = None,
        filter_possibilities: bool = False,
        strict: bool = False,
        allow_cycles: bool = False,
    ) -> Engine:
        """Take rules as Python data, written as in YAML."""
        return cls(
            load_rules(rules, as_dialect(dialect), allow_cycles=allow_cycles), today, filter_possibilities, strict
        )

    def set_situation(self, situation: Mapping[str, Any]) -> None:
        """Replace all answers. An answer is an expression, a number, a bool, a date or a mechanism."""
        self._session.answer(situation, replace_all=True)

    def update_situation(self, answers: Mapping[str, Any]) -> None:
        """Change some answers. None takes one back."""
        self._session.answer(answers, replace_all=False)

    def update_rules(self, rules: Mapping[str, Any] | None = None, *, remove: Iterable[str] = ()) -> None:
        """Add or replace top-level definitions, and remove rules with those that they define in place."""
        edits = {} if rules is None else rules
        self._session.move_to(*edit_rules(self._session.base, edits, remove, allow_cycles=self._allow_cycles))

    def evaluate(self, rule: str | Mapping[str, Any]) -> Result:
        """Compute a rule, an expression or a mechanism."""
        return self._session.evaluate(rule)

    def explain(self, rule: str, *, depth: int | None = None) -> Explanation:
        """The calculation as a tree, going `depth` rules deep."""
        from rulestore.evaluator.explanation.tree import explain

        return explain(self._session, rule, depth)

    def evaluate_batch(self, columns: Any, rules: Iterable[str], *, units: Mapping[str, str] | None = None) -> Table:
        """Compute rules for every row. The columns, a mapping or a DataFrame, are laid over the situation."""
        from rulestore.evaluator.columns.table import evaluate_batch

        return evaluate_batch(self._session, columns, [rules] if isinstance(rules, str) else list(rules), units or {})

    def copy(self) -> Engine:
        """An independent engine that starts with all that this one has computed."""
        twin = copy.copy(self)
        twin._session = self._session.copy()
        return twin

    @property
    def recomputed(self) -> list[str]:
        """The rules whose formulas ran since the last change, dependencies first."""
        return self._session.recomputed()

    @property
    def warnings(self) -> list[Problem]:
        """What was noticed in reading the rules and the situation. A result has warnings of its own."""
        return [*self._warnings, *self._session.ignored.values()]


def as_day(today: date | None) -> date:
    if today is not None and not isinstance(today, date):
        raise error(f"'today' is a datetime.date, not {today!r}")
    return today.date() if isinstance(today, datetime) else today or date.today()
