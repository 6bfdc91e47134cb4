"""The one way in which answers go from a version to another: names, choices, formulas, and a bare number's unit.

A `Bridge` has a `Direction` each way. Each says what it could not carry, and leaves that as it was written.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Container, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

from rulestore.evaluator.answers.foreign_scalars import plain_scalar
from rulestore.evaluator.rules.descriptions import Rule, Rules
from rulestore.evaluator.rules.static_types import NOUNS
from rulestore.evaluator.values.units import BARE, Unit, parse_unit
from rulestore.importer import names
from rulestore.importer.errors import Problem, ignoring_faults
from rulestore.importer.nodes import Op
from rulestore.importer.sources.migration import KEYS, VALUES, Migration, migrated_value, relocated, spelling
from rulestore.importer.sources.situations import Situation
from rulestore.importer.syntax.expressions import parse_expression
from rulestore.importer.text import typed_name

from .carried_formulas import FormulaCarrier
from .same_question import texts_of
from .spelling import Speller, answering
from .unit_changes import UnitChange, declares_same_unit, in_unit, unit_change

CONVERTED = "unit-converted"  # the code of a warning that loses nothing
KEPT = "answer-kept"  # that of an answer which may now mean something else
_ANEW = "Check it, or answer anew."

Choices = Mapping[str, Mapping[str, Any]]  # by rule: each choice that has another name, and that name
Notes = dict[Problem, None]


@dataclass(frozen=True)
class Carried:
    """A situation, for another version."""

    answers: Situation  # those that the version has a rule for
    left_behind: Situation  # the others
    warnings: tuple[Problem, ...]

    def ignoring(self, rules: Container[str] = ()) -> Situation:
        """With what is left behind, for an engine to refuse, but for the answers to these rules."""
        whole = Situation(self.answers, self.answers.file)
        whole.update({key: each for key, each in self.left_behind.items() if typed_name(str(key)) not in rules})
        whole.lines.update({key: line for key, line in self.left_behind.lines.items() if key in whole})
        return whole


class Direction:
    def __init__(
        self,
        source: Rules,
        target: Rules,
        renamed: Mapping[str, str],
        choices: Choices,
        migration: Migration | None,
        declared_units_only: bool,
    ) -> None:
        self.source, self.target, self._choices, self._migration = source, target, choices, migration
        self._declared_units_only = declared_units_only
        self._renamed = {
            **renamed,
            **{old: typed_name(new) for old, new in (migration._keys if migration else {}).items()},
        }
        self._speller = Speller(source._base, self.name, target._base)
        self.choices_of, self.unit_change = cache(self._choices_of), cache(self._unit_change)

    def name(self, rule: str) -> str:
        """'' for one whose answer a migration drops."""
        return self._renamed.get(rule, rule)

    @property
    def renames_rules(self) -> bool:
        return bool(self._renamed)

    def question(self, asked: str) -> str:
        """A rule's name, or an expression."""
        if asked in self._renamed or asked in self.source._base.rules:
            return self.name(asked)
        return str(FormulaCarrier(self._speller, "", self.choices_of).carry(asked))

    def carry(self, situation: Mapping[str, Any]) -> Carried:
        notes = Notes()
        return self.gathered(*relocated(situation, lambda key, answer: self.move(key, answer, notes)), notes)

    def move(self, key: str, answer: Any, notes: Notes) -> tuple[str, Any]:
        """An answer that was written for the source, with its name."""
        rule = _full_name(self.source, key)
        carried = self.answer(rule, answer, notes) if self.name(rule) else None
        if carried is None and plain_scalar(answer) is not None:
            return "", None
        return key if self.name(rule) == rule else self.name(rule), carried

    def gathered(self, moved: Situation, lost: Iterable[Problem], notes: Notes) -> Carried:
        parts = Situation(file=moved.file), Situation(file=moved.file)
        for key, answer in moved.items():
            part = parts[_full_name(self.target, key) not in self.target._base.rules]
            part[key] = answer
            part.lines.update({key: moved.lines[key]} if key in moved.lines else {})
        return Carried(*parts, (*notes, *lost))

    def answer(self, rule: str, answer: Any, notes: Notes) -> Any:
        """None if a migration drops it."""
        given = plain_scalar(answer)
        if (chosen := migrated_value(given, self.choices_of(rule))) is not given:
            if self._choices.get(rule, {}).get(old := spelling(given)) == spelling(chosen):
                message = f"its choice '{old}' seems to be '{spelling(chosen)}' in the other version, and is taken so"
                notes[Problem(message, self.name(rule), code="choice-renamed")] = None
            return chosen
        if given is None or not (pair := self._pair(rule)):
            return answer
        was, now = pair
        notes |= dict.fromkeys(_other_meanings(was, now, given))
        if not _is_formula(was, given):
            return self._in_target_unit(rule, answer, notes)
        formula = self.formula(rule, given, notes)
        change = self.unit_change(rule)
        if change and change.factor and change.source.text and not (isinstance(given, Mapping) and "unité" in given):
            notes[_converted(now, change)] = None
            return {"valeur": {"valeur": formula, "unité": change.source.text}, "unité": change.written.text}
        if change and not (change.factor and change.source.text):
            notes[_unconverted(now, change)] = None
        return answer if formula == given else formula

    def formula(self, rule: str, written: Any, notes: Notes) -> Any:
        carrier = FormulaCarrier(self._speller, answering(self.source._base, rule), self.choices_of)
        carried, name = carrier.carry(written, rule), self.name(rule)
        for read in carrier.out_of_reach:
            notes[Problem(f"its answer reads '{read}', which is gone", name, hint=_ANEW, code=KEPT)] = None
        for read in filter(self.unit_change, carrier.reads if carrier.has_bare_number else ()):
            message = f"its answer has a number with no unit beside '{read}', whose unit is not the same"
            notes[Problem(message, name, hint="Give that number its unit.", code=KEPT)] = None
        return carried

    def respelt(self, rule: str, answer: Any) -> Any:
        """For an answer that is under the target's name, and yet may spell a choice or a rule as the source does."""
        given, pair = plain_scalar(answer), self._pair(rule)
        if given is None or not pair:
            return answer
        if (chosen := migrated_value(given, self.choices_of(rule))) is not given:
            return answer if chosen is None or _is_listed(pair[1], given) else chosen
        if not _is_formula(pair[0], given):
            return answer
        own = FormulaCarrier(Speller(self.target._base, str, self.target._base), self.name(rule), lambda _: {})
        own.carry(given)
        source = FormulaCarrier(self._speller, answering(self.source._base, rule), self.choices_of)
        carried = source.carry(given, rule)
        return carried if len(source.reads) >= len(own.reads) and set(own.reads) <= set(source.reads) else answer

    def _in_target_unit(self, rule: str, answer: Any, notes: Notes) -> Any:
        change, amount = self.unit_change(rule), None
        if change is None or (amount := _amount(plain_scalar(answer))) is None:
            return answer
        number, unit = amount
        now = self.target.find(self.name(rule))
        if unit is BARE and change.factor:
            notes[_converted(now, change)] = None
            return change.converted(number)
        if unit is BARE or not change.takes(unit):
            notes[_unconverted(now, change)] = None
        return answer

    def _pair(self, rule: str) -> tuple[Rule, Rule] | None:
        if rule in self.source._base.rules and self.name(rule) in self.target._base.rules:
            return self.source.find(rule), self.target.find(self.name(rule))
        return None

    def _choices_of(self, rule: str) -> Mapping[str, Any]:
        given = self._migration._changes(rule, self.name(rule), self._is_input) if self._migration else {}
        return {**self._choices.get(rule, {}), **given}

    def _is_input(self, name: str) -> bool:
        return any(name in each._base.rules and each.find(name).is_input for each in (self.source, self.target))

    def _unit_change(self, rule: str) -> UnitChange | None:
        pair = self._pair(rule)
        if pair is None or (self._declared_units_only and declares_same_unit(*pair)):
            return None
        return unit_change(*pair, self._renamed)


class Bridge:
    """`renamed` and `choices` are by the old names. A migration has the last word.

    A bound in another unit can make a rule take plain numbers otherwise, though its own unit stays. That is an effect
    which a review must show, so it asks for `declared_units_only`.
    """

    def __init__(
        self,
        old: Rules,
        new: Rules,
        renamed: Mapping[str, str] | None = None,
        choices: Choices | None = None,
        migration: Migration | None = None,
        *,
        declared_units_only: bool = False,
    ) -> None:
        self._renamed, self._choices = renamed or {}, choices or {}
        self.forwards = Direction(old, new, self._renamed, self._choices, migration, declared_units_only)
        ahead = self.forwards
        gone = {
            was: now for was, now in ahead._renamed.items() if was in old._base.rules and now not in old._base.rules
        }
        former = _inverse(gone)
        with_choices = (name for name in (*self._choices, *(migration._values if migration else ())))
        olds = (rule for name in with_choices if (rule := former.get(name, name)) in old._base.rules)
        back = {ahead.name(rule): _inverse(ahead.choices_of(rule)) for rule in olds}
        self.backwards = Direction(new, old, former, back, None, declared_units_only)

    def both(self, situation: Mapping[str, Any]) -> tuple[Carried, Carried]:
        """For each version. An answer is written for the earlier one, unless only the later has its rule."""
        ahead, back, notes = self.forwards, self.backwards, Notes()
        answered = {_full_name(ahead.source, key) for key in situation}

        def is_earlier(key: str) -> bool:
            return _full_name(ahead.source, key) in ahead.source._base.rules

        def as_before(key: str, answer: Any) -> tuple[str, Any]:
            if is_earlier(key):
                return key, back.respelt(ahead.name(_full_name(ahead.source, key)), answer)
            if _full_name(ahead.target, key) not in ahead.target._base.rules:  # it is from before both
                key, answer = ahead.move(key, answer, {})
            rule = _full_name(ahead.target, key)
            return ("", None) if back.name(rule) in answered - {rule} else back.move(key, answer, notes)

        def as_after(key: str, answer: Any) -> tuple[str, Any]:
            rule = _full_name(ahead.source, key)
            if back.name(rule) != rule:
                return key, ahead.respelt(back.name(rule), answer)
            if rule in self._renamed and ahead.name(rule) in answered:  # each side has an answer of its own
                return "", None
            return ahead.move(key, answer, notes)

        before, after = relocated(situation, as_before), relocated(situation, as_after)
        return back.gathered(*before, {}), ahead.gathered(*after, notes)

    def migration(self, dropped: Iterable[str] = ()) -> Migration:
        """As a file can hold it, which is without units."""
        old = self.forwards.source._base.rules
        keys = {name: now for name, now in self._renamed.items() if not old[name].private} | dict.fromkeys(dropped, "")
        values = {**{name: {} for name in self.look_alikes()}, **self._choices}
        by_length = sorted(values, key=lambda name: (-len(name), name))
        return Migration({KEYS: dict(sorted(keys.items())), VALUES: {name: values[name] for name in by_length}})

    def look_alikes(self) -> Iterator[str]:
        """The rules that a migration's choices would also be applied to, since a key may be a part of a name."""
        keys = {name for rule in self._choices for name in (rule, self.forwards.name(rule))}
        for rules in (self.forwards.source, self.forwards.target) if keys else ():
            alike = (rules.find(name) for name in rules._base.names if name not in keys and any(map(name.count, keys)))
            yield from (rule.name for rule in alike if rule.type == "string" or (rule.type is None and rule.used_by))

    def beyond_a_migration(self) -> Iterator[Problem]:
        """The changes of unit of inputs."""
        ahead = self.forwards
        for rule in (name for name, each in ahead.source.items() if each.is_input):
            if change := ahead.unit_change(rule):
                yield Problem(
                    f"{change}, which a migration cannot say",
                    ahead.name(rule),
                    hint="rulestore keeps a number's meaning where it can. Other tools take it as it is.",
                    code=KEPT,
                )


def _other_meanings(was: Rule, now: Rule, answer: Any) -> Iterator[Problem]:
    if was.type and now.type and was.type != now.type:
        yield _kept(now, f"it was {NOUNS[was.type]} and is {NOUNS[now.type]}")
    elif was.type == "string":
        were, are = texts_of(was), texts_of(now)
        if spelling(answer) in were - are and (now.choices or are - were):
            yield _kept(now, f"only one version knows '{spelling(answer)}'")
    if was.is_input and not now.is_input:
        message = "one version asks for it and the other computes it: its answer sets that formula aside"
        yield Problem(
            message, now.name, hint="If another rule now asks the question, give a migration.", code="computed"
        )


def _inverse(mapping: Mapping[str, Any]) -> dict[str, str]:
    """Where several lead to one, there is no way back."""
    counts = Counter(map(spelling, mapping.values()))
    return {spelling(new): old for old, new in mapping.items() if new not in ("", None) and counts[spelling(new)] == 1}


def _full_name(rules: Rules, key: Any) -> str:
    if not isinstance(key, str) or key in rules._base.rules:
        return str(key)
    return typed_name(key).removeprefix(names.PRIVATE_PREFIX)


def _amount(answer: Any) -> tuple[float, Unit] | None:
    if type(answer) in (int, float):
        answer = repr(answer)
    with ignoring_faults():
        node = parse_expression(answer) if isinstance(answer, str) else None
        if node and node.is_number:
            return node.number, parse_unit(node.unit)
    return None


def _is_listed(rule: Rule, answer: Any) -> bool:
    return any(spelling(each.value) == spelling(answer) for each in rule.choices)


def _is_formula(rule: Rule, answer: Any) -> bool:
    with ignoring_faults():
        if isinstance(answer, str):
            return parse_expression(answer).op is not Op.CONSTANT and not _is_listed(rule, answer)
    return isinstance(answer, Mapping)


def _converted(rule: Rule, change: UnitChange) -> Problem:
    return Problem(f"{change}: it is read {in_unit(change.source)} in both", rule.name, code=CONVERTED)


def _unconverted(rule: Rule, change: UnitChange) -> Problem:
    return _kept(rule, str(change))


def _kept(rule: Rule, reason: str) -> Problem:
    return Problem(f"{reason}: its answer cannot be converted, and is kept as it is", rule.name, hint=_ANEW, code=KEPT)
