"""Reads answers as `read_answer` does, but quicker for those that are like one that it has read before."""

from __future__ import annotations

import math
import re
from typing import Any

from rulestore.evaluator.incremental.cells import Code
from rulestore.evaluator.incremental.program import Program
from rulestore.importer.nodes import Node, Op

from .formulas import Answer, read_answer, takes_any_amount

_AMOUNT = re.compile(r"(-?[0-9]{1,15}(?:\.[0-9]{1,30})?)([ €%].{0,50})?")
_MOST_KEPT = 4096
_LONGEST_KEPT = 2000  # characters

_new = tuple.__new__  # a NamedTuple's own constructor is a Python function


class AnswerReader:
    """For one program. Engines share it, across threads too."""

    def __init__(self, program: Program, strict: bool) -> None:
        self._program, self._strict = program, strict
        self._answers: dict[tuple[str, Any], Answer] = {}
        self._amounts: dict[
            tuple[str, str | None, bool], tuple[Answer, str]
        ] = {}  # by unit: a model, and its unit as shown
        self._codes: dict[tuple[str, int], tuple[Node, Code]] = {}

    def read(self, name: str, written: Any) -> Answer:
        kind, digits, unit = type(written), "", None
        if kind is str and (amount := _AMOUNT.fullmatch(written)):
            digits, unit = amount.groups("")
        elif (kind is float or kind is int) and -1e15 < written < 1e15:
            digits = str(written)
        number = float(digits) + 0.0 if digits else math.nan
        is_amount = bool(digits) and (bool(unit) or number not in (0, 1))  # these two may stand for 'non' and 'oui'
        if is_amount and (known := self._amounts.get(like := (name, unit, digits[0] == "-"))):
            (_, formula, _, rests_on), shown = known
            node = _new(Node, (Op.CONSTANT, (), (number, formula.unit), formula.line, digits + shown))
            return _new(Answer, (written, node, (), rests_on))
        key = name, written if kind is str else repr(written)
        if (answer := self._answers.get(key)) and answer.is_written(written):
            return answer
        answer = read_answer(self._program, name, written, strict=self._strict)
        formula = answer.formula
        is_model = is_amount and formula.op is Op.CONSTANT and formula.value == number and not answer.warnings
        if is_model and formula.origin.startswith(digits) and takes_any_amount(self._program.rules.find(name), formula):
            _keep(self._amounts, like, (answer, formula.origin.removeprefix(digits)))
        elif len(key[1]) <= _LONGEST_KEPT:
            _keep(self._answers, key, answer)
        return answer

    def code(self, name: str, formula: Node) -> Code:
        """Of an answer that is no constant. When it is given again, its traces and paths still serve."""
        key = name, id(formula)
        if not (known := self._codes.get(key)):
            _keep(self._codes, key, known := (formula, self._program.standalone(formula, name)))
        return known[1]


def _keep(kept: dict[Any, Any], key: Any, value: Any) -> None:
    if len(kept) >= _MOST_KEPT:
        kept.clear()
    kept[key] = value
