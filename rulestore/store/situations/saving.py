"""Saving situations with their results, and keeping what `eval` computes for one."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import lru_cache
from typing import Any

from rulestore.evaluator.answers.foreign_scalars import plain_scalar
from rulestore.evaluator.answers.formulas import answered_rule
from rulestore.evaluator.answers.headers import Match
from rulestore.evaluator.columns.row_by_row import Advance
from rulestore.evaluator.columns.situations import Case, Row, evaluate_situations
from rulestore.evaluator.incremental.program import Options, Program
from rulestore.evaluator.results import Failure, Result
from rulestore.evaluator.rules.descriptions import Rules
from rulestore.evaluator.session import Session
from rulestore.importer.errors import Problem, RulestoreError, error, ignoring_faults
from rulestore.importer.garbage_collection import collector_paused
from rulestore.importer.loading import serial
from rulestore.importer.sources.situations import Situation
from rulestore.store.database.progress import Progress, in_batches
from rulestore.store.database.runs import Run
from rulestore.store.database.transactions import NOW

from .carrying import Carrier, Saved
from .listing import History
from .problems import Concerned, about
from .records import Records, check_name
from .result_rows import ResultRow, Results
from .revisions import Revision, Written, add_followed, add_revisions, decoded, fill, follow, in_use, read_revisions

_TEXTS_KEPT = 10_000
_FOR_LATER_VERSIONS_TOO = [
    Problem(
        "these answers also take the place of those that were saved for a later version",
        hint="To keep those for it, save them again.",
        code="saved-again",
    )
]
_NO_ANSWER = [Problem("it had answers, and now has none", hint="Saving again takes all of them.", code="saved-again")]


@dataclass(frozen=True)
class Saving:
    situations: list[Saved]
    warnings: list[Problem]
    run: int = 0
    version: int = 0
    unchanged: int = 0  # how many needed no new revision
    period: str | None = None  # its people may be millions, so `situations` is then empty
    saved: int = 0
    moved: int = 0  # how many of a period's results differ from those that were recorded
    problems: list[Problem] = field(default_factory=list)  # of the rows that were left out
    matches: tuple[Match, ...] = ()  # the rule that each column of a table answers
    passed_over: tuple[str, ...] = ()  # the headers of the others
    joiners: list[str] = field(default_factory=list)  # those whom no period had, if there was any

    def to_json(self) -> dict[str, Any]:
        counts = {
            key: getattr(self, key) for key in ("run", "version", "period", "saved", "unchanged", "moved", "joiners")
        }
        lists = {
            "situations": self.situations,
            "warnings": self.warnings,
            "problems": self.problems,
            "columns": self.matches,
        }
        return {key: [each.to_json() for each in items] for key, items in lists.items()} | counts  # type: ignore[attr-defined]


@dataclass(frozen=True)
class Request:
    """What holds for all the situations that are saved together."""

    version: int
    options: Options  # its day is for those that are new
    today: date | None  # for all
    rules: tuple[str, ...]  # in place of those that they followed
    usual_rules: tuple[str, ...]  # the project's: beside those that they followed
    below: Mapping[str, Any]  # the project's answers


@collector_paused()
def save(
    records: Records, run: Run, given: Mapping[str, Mapping[str, Any]], request: Request, progress: Progress
) -> Saving:
    named: dict[str, Mapping[str, Any]] = {}
    for label, answers in given.items():
        name = check_name(label)
        if named.setdefault(name, answers) != answers:
            raise error(f"two situations are named '{name}'", hint="Spaces around a name do not count.")
    saver = _Saver(records, run, request)
    for some, advance in in_batches(list(named), progress):
        saver.save({name: named[name] for name in some}, advance)
    base = records.rules(request.version)._base
    warnings = [*saver.transcriber.doubts, *map(base.locate, saver.warnings.problems())]
    return Saving(saver.saved, warnings, run.number, request.version, saver.unchanged, saved=len(saver.saved))


class Transcriber:
    """Turns answers as they were given into those that a revision holds."""

    def __init__(self, records: Records, rules: Rules, options: Options, below: Mapping[str, Any]) -> None:
        self._key, self._base, self._below = records.rule_names.key, rules._base, below
        self._session = Session(Program(self._base, options))
        self._full_names: dict[str, str] = {}
        self._as_text = lru_cache(_TEXTS_KEPT)(lambda answer: ((text := serial.to_text(answer)), decoded(text)))
        self.doubts: list[Problem] = []

    def written(self, name: str, answers: Mapping[str, Any]) -> tuple[list[Written], dict[str, Any]]:
        """As they are stored, and as they are then read back."""
        rows, stored = [], {}
        for rule, answer in self._by_full_name(name, answers).items():
            text, stored[rule] = self._as_stored(answer)
            rows.append((self._key(rule), text))
        return rows, stored

    def _as_stored(self, answer: Any) -> tuple[str, Any]:
        """Its JSON, and what that gives back. Results are computed from that, as they will be later."""
        if type(answer) is not str:
            return (text := serial.to_text(answer)), decoded(text)
        return self._as_text(answer)

    def _by_full_name(self, name: str, answers: Mapping[str, Any]) -> Mapping[str, Any]:
        below = self._below
        with ignoring_faults():
            whole = Situation.of(answers).over(below) if below or not isinstance(answers, Mapping) else answers
            plain = {self._full_name(key): plain_scalar(answer) for key, answer in whole.items()}
            if len(plain) == len(whole) and all(type(each) in (str, float, int, bool, date) for each in plain.values()):
                return plain
        self.refuse(name, answers)  # which says what is wrong, and where
        self.doubts += about(name, self._session.ignored.values())
        return self._session.written()

    def _full_name(self, key: str) -> str:
        if key not in self._full_names:
            self._full_names[key] = answered_rule(self._base, key, suggest=False)
        return self._full_names[key]

    def refuse(self, name: str, answers: Mapping[str, Any]) -> None:
        """If they cannot be taken."""
        try:
            self._session.answer(Situation.of(answers).over(self._below), replace_all=True)
        except RulestoreError as fault:
            raise RulestoreError(*about(name, fault.problems)) from None


class _Saver:
    def __init__(self, records: Records, run: Run, request: Request) -> None:
        self._records, self._run, self._request = records, run, request
        self._carrier, self._results = Carrier(records, request.version), Results(records)
        self._base = self._carrier.rules._base
        self.transcriber = Transcriber(records, self._carrier.rules, request.options, request.below)
        self._given, self._usual = (
            tuple(dict.fromkeys(map(self._carrier.rules.full_name, each)))
            for each in (request.rules, request.usual_rules)
        )
        self.saved: list[Saved] = []
        self.warnings, self.unchanged = Concerned(), 0

    def save(self, named: Mapping[str, Mapping[str, Any]], advance: Advance) -> None:
        records, version, among = self._records, self._request.version, self._records.named(*named)
        known = read_revisions(records, among)
        earlier = {name: in_use(records, each, version) for name, each in known.items()}
        fill(records, earlier.values())
        series, wanted = (
            {name: self._carrier.series(each) for name, each in earlier.items()},
            {*(self._given or self._usual)},
        )
        former = self._carrier.former_series(known[name] for name, own in series.items() if not wanted <= own.keys())
        revisions, cases = [], []
        for name, answers in named.items():
            revision, case = self._revision(
                name, answers, earlier.get(name), series.get(name, {}), former.get(name, {})
            )
            is_same = name in known and earlier[name] is known[name][-1] and _says_the_same(earlier[name], revision)
            revisions.append(earlier[name] if is_same else revision)
            if name in known and known[name][-1].version > version:
                self.warnings.add(name, _FOR_LATER_VERSIONS_TOO)
            if name in known and earlier[name].answers and not revision.answers:
                self.warnings.add(name, _NO_ANSWER)
            cases.append(case)
        rows = evaluate_situations(self._base, self._request.options, cases, advance)
        for (name, answers), row in zip(named.items(), rows, strict=True):
            self._check(name, answers, row)
        new = [each for each in revisions if not each.id]
        held = self._results.read(among, version).rows if len(new) < len(revisions) else {}
        add_revisions(records, self._run, new)
        self.unchanged += len(revisions) - len(new)
        fresh: list[ResultRow] = []
        for revision, case, row in zip(revisions, cases, rows, strict=True):
            outcomes = zip(revision.followed, row.results or (), strict=True)
            found = {each.series: self._results.stored(each.rule, *outcome) for each, outcome in outcomes}
            last = {each.series: each.stored for each in held.get(revision.id, ())}
            for key, stored in found.items():
                if key not in last or not self._results.are_same(last[key], stored):
                    fresh.append(ResultRow(revision.id, key, version, self._run.number, stored))
                self.warnings.add(revision.name, self._results.remarks[stored.remarks].warnings)
            self.saved.append(Saved(revision.name, dict(case.answers), case.rules, case.today, version))
        self._results.write(self._run, fresh)

    def _revision(
        self,
        name: str,
        answers: Mapping[str, Any],
        earlier: Revision | None,
        series: dict[str, int],
        former: dict[str, int],
    ) -> tuple[Revision, Case]:
        """One that is saved again keeps its date and its rules, unless others are given."""
        records, request = self._records, self._request
        today = request.today or (earlier.today if earlier else request.options.today)
        revision = Revision(name, earlier.situation_id if earlier else 0, 0, 0, request.version, today)
        kept = (rule for rule in series if not self._usual or rule in self._base.rules)
        rules = self._given or tuple(dict.fromkeys((*kept, *self._usual)))
        for rule in rules:
            follow(records, revision, rule, request.version, self._run.number, former | series)
        revision.answers, stored = self.transcriber.written(name, answers)
        return revision, Case(stored, rules, today)

    def _check(self, name: str, answers: Mapping[str, Any], row: Row) -> None:
        if row.results is None:
            self.transcriber.refuse(name, answers)
            raise RulestoreError(*about(name, row.remarks))
        for like, _ in row.results:
            if type(like) is Failure:
                raise RulestoreError(*about(name, like.problems))
        self.transcriber.doubts += about(name, row.remarks) if row.remarks else ()


def _says_the_same(earlier: Revision, new: Revision) -> bool:
    def content(each: Revision) -> object:
        return each.version, each.today, sorted(each.answers), [followed[:3] for followed in each.followed]

    return content(earlier) == content(new)


def keep_results(
    records: Records, run: Run | None, seen: Revision, version: int, computed: Mapping[str, Result]
) -> bool:
    """Keep what a revision gives in the latest version, and follow these rules. Gives whether anything is new."""
    among = records.named(seen.name)
    revisions = read_revisions(records, among).get(seen.name)
    if (
        not revisions
        or records.number(None) != version
        or (revision := in_use(records, revisions, version)).hash != seen.hash
    ):
        return False
    fill(records, [revision])
    results, carrier = Results(records), Carrier(records, version)
    listed = dict(History(records, revisions, results.read(among, version)).listed(NOW, version)).get(version, ())
    own = {row.stored.rule_id: row.stored for row in listed if row.revision_id == revision.id}
    found = {rule: results.stored(rule, result, None) for rule, result in computed.items()}
    fresh = {
        r: each for r, each in found.items() if each.rule_id not in own or not results.are_same(own[each.rule_id], each)
    }
    if run and fresh:
        series, former = carrier.series(revision), carrier.former_series([revisions])[seen.name]
        added = [
            follow(records, revision, rule, version, run.number, former | series)
            for rule in fresh
            if rule not in series
        ]
        add_followed(records, [(revision, added)])
        series |= {each.rule: each.series for each in added}
        results.write(run, [ResultRow(revision.id, series[r], version, run.number, each) for r, each in fresh.items()])
    return bool(fresh)
