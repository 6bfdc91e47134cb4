"""The public `Engine`: rules, one situation, and the questions that can be asked of them."""

from __future__ import annotations

import copy
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date, datetime
from functools import wraps
from typing import TYPE_CHECKING, Any, Concatenate, NamedTuple, ParamSpec, TypeVar

from rulestore.evaluator.answers.headers import Matching
from rulestore.evaluator.answers.typed_text import CellReader, Notation
from rulestore.evaluator.deadlines import Deadline
from rulestore.evaluator.incremental.program import Options, Program
from rulestore.evaluator.replay.takeover import FastStatus
from rulestore.evaluator.results import Result
from rulestore.evaluator.rules.descriptions import Rules
from rulestore.evaluator.session import Session
from rulestore.evaluator.values import measures
from rulestore.importer.definitions import DialectName
from rulestore.importer.dialects import as_dialect, empty_base
from rulestore.importer.errors import Problem, error
from rulestore.importer.garbage_collection import collector_paused
from rulestore.importer.loading.bases import Loaded, load_rules, load_sources
from rulestore.importer.loading.edits import edit_rules, rebased
from rulestore.importer.nodes import Op, read
from rulestore.importer.sources.project import Project
from rulestore.importer.sources.selection import select
from rulestore.importer.sources.trees import StrPath

if TYPE_CHECKING:
    from rulestore.coverage.situation_generator import Cover
    from rulestore.evaluator.columns.table import Table
    from rulestore.evaluator.explanation.explanation import Explanation
    from rulestore.evaluator.graph.cycles import Cycle
    from rulestore.evaluator.graph.dependencies import Graph, Hit, Step
    from rulestore.evaluator.questions import Question
    from rulestore.evaluator.what_if import WhatIf
    from rulestore.importer.sources.provenance import Provenance, Unseen
    from rulestore.search.arguments import Progress
    from rulestore.sweeps.curves import Sweep

_P = ParamSpec("_P")
_T = TypeVar("_T")


class _About(NamedTuple):
    """How an engine's rules were read."""

    warnings: tuple[Problem, ...]
    allows_cycles: bool
    provenance: Provenance | None
    unseen: Unseen


def _time_limited(method: Callable[Concatenate[Engine, _P], _T]) -> Callable[Concatenate[Engine, _P], _T]:
    @wraps(method)
    def limited(self: Engine, /, *arguments: _P.args, **options: _P.kwargs) -> _T:
        with self._current().deadline.enforced():
            return method(self, *arguments, **options)

    return limited


class Engine:
    """Rules, a situation, and all that has been computed from them.

    Get one from `from_path`, `from_rules` or `Store.engine`. It serves one thread at a time: give each a `copy()`.
    A call that fails raises a `RulestoreError` and leaves it as it was.
    """

    def __init__(
        self,
        loaded: Loaded,
        today: date | None = None,
        filter_possibilities: bool = False,
        strict: bool = False,
        plural_units: bool = False,
        project: Project | None = None,
    ) -> None:
        if strict:
            loaded.refuse_lints(with_mild=False)
        options = Options(
            as_day(today),
            filter_possibilities or bool(project and project.filter_possibilities),
            plural_units or bool(project and project.plural_units),
        )
        self._session = Session(Program(loaded.base, options), strict=strict, replays=True)
        self._session.about_rules = _About(loaded.warnings, loaded.allows_cycles, loaded.provenance, loaded.unseen)
        if project:
            self.set_situation(project.situation(self.rules))

    @classmethod
    def from_path(
        cls,
        *paths: StrPath | Project,
        today: date | None = None,
        dialect: str | None = None,
        filter_possibilities: bool = False,
        strict: bool = False,
        ignore: Iterable[str] = (),
        allow_cycles: bool = False,
        plural_units: bool = False,
        base: str | None = None,
    ) -> Engine:
        """Read folders, files and globs. Or read a project, by default the nearest, and start from its situation."""
        selection = select(paths, ignore, as_dialect(dialect), allow_cycles, base)
        return cls(load_sources(selection.read()), today, filter_possibilities, strict, plural_units, selection.project)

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
        plural_units: bool = False,
    ) -> Engine:
        """Take rules as Python data, written as in YAML."""
        loaded = load_rules(rules, as_dialect(dialect), allow_cycles=allow_cycles)
        return cls(loaded, today, filter_possibilities, strict, plural_units)

    @property
    def rules(self) -> Rules:
        """The public rules, by name. Read it again after `update_rules`."""
        return self._session.program.rules

    @property
    def situation(self) -> dict[str, Any]:
        """A copy of the answers as they were given, by full name."""
        return copy.deepcopy(self._session.written())

    @property
    def dialect(self) -> DialectName:
        return self._session.base.dialect

    @property
    def today(self) -> date:
        return self._session.program.today

    @property
    def recomputed(self) -> list[str]:
        """The rules whose formulas ran since the last change, dependencies first."""
        return self._session.recomputed()

    @property
    def fast(self) -> FastStatus:
        """Whether the extra `fast` is in use, and if not, why."""
        return self._session.fast()

    @property
    def warnings(self) -> list[Problem]:
        """What was noticed in reading the rules and the situation. A result has warnings of its own."""
        return [*self._about.warnings, *self._session.ignored.values(), *self._session.answer_warnings()]

    def set_situation(self, situation: Mapping[str, Any]) -> None:
        """Replace all answers. An answer is an expression, a number, a bool, a date or a mechanism."""
        self._current().answer(situation, replace_all=True)

    def update_situation(self, answers: Mapping[str, Any]) -> None:
        """Change some answers. None takes one back."""
        self._current().answer(answers, replace_all=False)

    def update_rules(self, rules: Mapping[str, Any] | None = None, *, remove: Iterable[str] = ()) -> None:
        """Add or replace top-level definitions, and remove rules with those that they define in place."""
        session, about, edits = self._current(), self._about, {} if rules is None else rules
        base, affected, lints = edit_rules(
            session.base, edits, remove, allow_cycles=about.allows_cycles, strict=session.strict
        )
        warnings = (*(each for each in about.warnings if each.rule not in affected), *lints)
        session.move_to(base, affected, about._replace(warnings=warnings))

    def take_rules(self, other: Engine) -> None:
        """Go on with another engine's rules, keeping the situation and all that the difference cannot reach."""
        base = other._session.base
        if self._session.strict:
            Loaded(base, (), other._about.allows_cycles).refuse_lints(with_mild=False)
        edit = rebased(self._session.base, [base.rules[name] for name in base.names], base.dialect, base.folder)
        self._current().move_to(*edit, other._about)

    def evaluate(self, rule: str | Mapping[str, Any], *, replaced: bool = True) -> Result:
        """Compute a rule, an expression or a mechanism. Without `replaced`, a rule's own value."""
        return self._current().evaluate(rule if replaced else read(self.rules[str(rule)].name))

    def applies(self, rule: str) -> bool | None:
        """Whether a rule is applicable, or None while that depends on what is not answered."""
        return self._session.applies(self.rules[rule].name)

    @_time_limited
    def explain(self, rule: str, *, depth: int | None = None, replaced: bool = True) -> Explanation:
        """The calculation as a tree, going `depth` rules deep."""
        from rulestore.evaluator.explanation.tree import explain

        return explain(self._session, rule if replaced else self.rules[rule].name, depth, unreplaced=not replaced)

    def outline(self, rule: str) -> Explanation:
        """A rule's formula as a tree, with no values."""
        from rulestore.evaluator.explanation.tree import outline

        return outline(self._session, self.rules[rule].name)

    @_time_limited
    def questions(self, *rules: str) -> list[Question]:
        """What to ask next for these rules. A question comes after those that could make it pointless."""
        from rulestore.evaluator.questions import next_questions

        given = [each for rule in rules for each in (rule if isinstance(rule, (list, tuple)) else [rule])]
        return next_questions(self._session, given)

    @_time_limited
    def question(self, rule: str) -> Question:
        """How to ask for one rule, whether or not it is needed."""
        from rulestore.evaluator.questions import question_for

        return question_for(self._session, self.rules[rule].name)

    def read_cell(self, rule: str, cell: Any, *, unit: str | None = None, decimal: str | None = None) -> Any:
        """What was typed for a rule in a form or a sheet, as an answer; None for a blank. `unit` stands beside it."""
        return CellReader(self.rules.find(rule), unit, Notation(decimal)).answer(cell)

    def match_columns(
        self, headers: Sequence[str], mapping: Mapping[str, str] | None = None, *, rules: Iterable[str] | None = None
    ) -> Matching:
        """Which rule each header stands for. `mapping` decides for some, with '' for none.

        With `rules`, a header is matched loosely only with an input that they can read.
        """
        from rulestore.evaluator.columns.inputs import match_headers

        asked = None if rules is None else [rules] if isinstance(rules, str) else list(rules)
        return match_headers(self._session, headers, mapping, asked)

    @_time_limited
    def evaluate_batch(
        self,
        columns: Any,
        rules: Iterable[str],
        *,
        units: Mapping[str, str] | None = None,
        mapping: Mapping[str, str] | None = None,
        decimal: str | None = None,
        likely_decimal: str | None = ".",
        defaults: bool = False,
    ) -> Table:
        """Compute rules for every row. The columns, a mapping or a DataFrame, are laid over the situation.

        `decimal` is the sign that texts are known to use. With only `likely_decimal`, `1,500` is refused as unclear.
        With `defaults`, the table also counts the inputs that were read and not answered.
        """
        from rulestore.evaluator.columns.inputs import read_inputs
        from rulestore.evaluator.columns.table import evaluate_batch

        asked = [rules] if isinstance(rules, str) else list(rules)
        inputs = read_inputs(self._session, columns, units or {}, mapping, Notation(decimal, likely_decimal), asked)
        return evaluate_batch(self._session, inputs, asked, notes_defaults=defaults)

    @_time_limited
    def cover(
        self,
        rules: Iterable[str],
        inputs: Iterable[str] | None = None,
        seconds: float | None = None,
        seed: int = 0,
        *,
        tries: int | None = None,
        progress: Progress | None = None,
    ) -> Cover:
        """A few situations that reach all they can under these rules. They differ from this one only in `inputs`.

        It stops after `seconds` or `tries`, and with neither, after 60 seconds.
        """
        from rulestore.coverage.situation_generator import cover
        from rulestore.search.arguments import budget_of

        return cover(
            self._session, rules, inputs, budget_of(seconds, tries, 60, self._session.deadline), seed, progress
        )

    @_time_limited
    def sweep(
        self, input: str, start: Any, end: Any, rules: Iterable[str], *, unit: str | None = None, seconds: float = 60
    ) -> Sweep:
        """Vary one input in this situation, and find where these rules jump. The ends are numbers, or amounts."""
        from rulestore.sweeps.sweeper import sweep

        return sweep(self._session, input, (start, end), rules, unit, seconds)

    @_time_limited
    def reads(self, rule: str) -> set[str]:
        """The rules that computing this one really reads, in this situation."""
        return self._session.reads(rule)

    def graph(self, given: Mapping[str, Any] | None = None, inputs: Iterable[str] | None = None) -> Graph:
        """What depends on what, in any situation. The engine's own plays no part.

        With `given` or `inputs`, only for those who give these answers, and answer no other rules than `inputs`. By
        default they are the rules that are `is_input`. A rule that is given None is not answered.
        """
        from rulestore.evaluator.graph.given_answers import narrowed_graph
        from rulestore.evaluator.graph.whole_base import graph_of

        if given is None and inputs is None:
            return graph_of(self._session.base)
        return narrowed_graph(
            self._session.program.linker, *self._session.population({} if given is None else given, inputs)
        )

    @_time_limited
    def impact(self, *rules: str, depth: int | None = None, skip: Collection[str] = ()) -> list[Hit]:
        """As the graph's, through only the dependencies that this situation exercises."""
        graph = self.graph()
        # An answer that is a formula makes reads of its own.
        formulas = [rule for rule, answer in self._session.answers.items() if answer.formula.op is not Op.CONSTANT]
        askers = [*formulas, *(hit.rule for hit in graph.impact(*rules, *formulas, depth=depth, skip=skip))]
        return graph.restricted(self._session.real_edges(askers, with_units=True)).impact(
            *rules, depth=depth, skip=skip
        )

    @_time_limited
    def what_if(self, rule: str, value: Any) -> WhatIf:
        """What moves in this situation if the rule is answered so. The engine is left as it is."""
        from rulestore.evaluator.what_if import what_if

        return what_if(self._session, rule, value)

    @_time_limited
    def deps(self, *rules: str, depth: int | None = None, skip: Collection[str] = (), inner: bool = False) -> list[Hit]:
        """As the graph's, through only the dependencies that this situation exercises."""
        graph = self.graph()
        exercised = graph.restricted(self._session.real_edges(graph.select(rules)))
        return exercised.deps(*rules, depth=depth, skip=skip, inner=inner)

    @_time_limited
    def why(self, rule: str, on: str, *, every: bool = False, skip: Collection[str] = ()) -> list[Step]:
        """As the graph's `why`, or with `every` its `chains`, through only the reads that this situation makes."""
        graph = self.graph()
        exercised = graph.restricted(self._session.real_edges(graph.select([rule])))
        return (exercised.chains if every else exercised.why)(rule, on, skip=skip)

    def cycles(self) -> list[Cycle]:
        """The cycles of the rules, each with what makes it legal."""
        from rulestore.evaluator.graph.cycles import find_cycles

        return find_cycles(self._session.base, self.graph())

    @contextmanager
    def time_limit(self, seconds: float) -> Iterator[None]:
        """Within it, a computation that is still going after that long fails. So does one in a copy made within it."""
        outer = self._session.deadline
        self._session.deadline = deadline = Deadline(seconds, outer)
        try:
            yield
        finally:
            deadline.lift()
            self._session.deadline = outer

    def copy(self) -> Engine:
        """An independent engine that starts with all that this one has computed."""
        twin, session = object.__new__(type(self)), self._current().copy()
        vars(twin).update(vars(self), _session=session)
        return twin

    @property
    def _about(self) -> _About:
        about: _About = self._session.about_rules
        return about

    def _current(self) -> Session:
        if self._session.program.cells.is_spent():
            self._session = self._session.renewed()
        return self._session

    __copy__ = copy

    def __deepcopy__(self, memo: dict[int, Any]) -> Engine:
        return self.copy()  # what the two share never changes

    def __getstate__(self) -> dict[str, Any]:
        """Rules and answers travel as data. Code and results are worked out again."""
        session, base = self._session, self._session.base
        rules = (
            base.dialect,
            base.folder,
            [base.rules[name] for name in base.names],
            measures.as_text(measures.measures()),
        )
        return vars(self) | {
            "_session": (rules, session.program.options, session.strict, session.written(), self._about)
        }

    @collector_paused()
    def __setstate__(self, state: dict[str, Any]) -> None:
        (dialect, folder, definitions, units), options, strict, answers, about = state["_session"]
        measures.remember(units)
        program = Program(empty_base(dialect, folder).edited(definitions)[0], options)
        vars(self).update(state, _session=Session(program, strict=strict, replays=True))
        self._session.about_rules = about
        self.set_situation(answers)

    def __repr__(self) -> str:
        return f"<Engine: {len(self._session.base.rules):,} rules, {len(self._session.answers):,} answers>"


def session_of(engine: Engine) -> Session:
    """For the library's own functions. The front ends may not import this module."""
    if not isinstance(engine, Engine):
        raise error(
            f"expected an Engine, not a {type(engine).__name__}", hint="Engine.from_path and Store.engine give one."
        )
    return engine._session


def as_day(today: date | None) -> date:
    if today is not None and not isinstance(today, date):
        raise error(f"'today' is a datetime.date, not {today!r}")
    return today.date() if isinstance(today, datetime) else today or date.today()


def provenance_of(engine: Engine) -> Provenance | None:
    return engine._about.provenance


def unseen_of(engine: Engine) -> Unseen:
    return engine._about.unseen


def engine_on(rules: Rules, options: Options) -> Engine:
    loaded = Loaded(rules._base, (), allows_cycles=True)
    return Engine(loaded, options.today, options.filter_possibilities, plural_units=options.plural_units)
