"""The lark parser for grammar.lark, which builds core nodes as it reads."""

from __future__ import annotations

import re
from functools import cache
from importlib import resources
from typing import Any

from lark import Lark, Token, Transformer, UnexpectedInput

from rulestore.importer import nodes
from rulestore.importer.errors import Phrase, error, shorten, write_instead
from rulestore.importer.nodes import Node, Op, call, constant
from rulestore.importer.text import tidy

from .terms import COMPONENT_FILTER, SPACED_OPERATORS, number, parse_date, reference
from .units import split_unit

__all__ = ["UnexpectedInput", "parser"]

# A hyphen between two words belongs to the unit, as in `titres-restaurant`.
_OPERATOR_IN_UNIT = re.compile(r"\+|-(?=[\d ]|$)|(?<=[€%$£¥²\d])-")


@cache
def parser() -> Lark:
    grammar = resources.files(__package__).joinpath("grammar.lark").read_text("utf-8")
    return Lark(grammar, parser="lalr", transformer=_ToNodes())


class _ToNodes(Transformer[Token, Node]):
    def chain(self, parts: list[Any]) -> Node:
        if len(parts) == 1:
            only: Node = parts[0]
            return only
        return Node(Op.OPERATION, tuple(parts[::2]), tuple(sign.strip() for sign in parts[1::2]), 0, "expression")

    def power(self, parts: list[Node]) -> Node:
        return Node(Op.OPERATION, tuple(parts), ("**",), 0, "expression")

    def negative(self, parts: list[Node]) -> Node:
        (operand,) = parts
        if operand.is_number and operand.origin[0] != "-":
            return constant(0.0 - operand.number, operand.unit, f"-{operand.origin}")
        return Node(Op.OPERATION, (nodes.ZERO, operand), ("minus",), 0, "expression")

    def number(self, parts: list[Token]) -> Node:
        if parts[1:] and _OPERATOR_IN_UNIT.search(parts[1]):
            written = f"{parts[0]}{parts[1]}"
            spaced = _OPERATOR_IN_UNIT.sub(lambda sign: f" {sign[0].strip()} ", written)
            hint = write_instead(shorten(" ".join(spaced.split())), SPACED_OPERATORS)
            raise error(Phrase("'{written}' has an operator inside its unit", written=shorten(written)), hint=hint)
        return number(str(parts[0]), str(parts[1]) if parts[1:] else None)

    def date(self, parts: list[Token]) -> Node:
        return constant(parse_date(parts[0]), origin=str(parts[0]))

    def text(self, parts: list[Token]) -> Node:
        return constant(parts[0][1:-1], origin=str(parts[0]))

    def reference(self, parts: list[Token]) -> Node:
        return reference(parts[0])

    def filtered(self, parts: list[Any]) -> Node:
        word = tidy(parts[1])[1:]
        setting = (Node(Op.VARIABLE, (), COMPONENT_FILTER), constant(word, origin=word))
        return Node(Op.CONTEXT, (parts[0], *setting), None, 0, "filtre")

    def converted(self, parts: list[Any]) -> Node:
        unit = tidy(parts[1])[1:-1].strip()
        split_unit(unit)
        return call("convert", parts[0], option=unit).at(0, "[unité]")

    def window(self, parts: list[Any]) -> tuple[str, Node]:
        word, bound = parts
        return tidy(word).lstrip("| "), bound if isinstance(bound, Node) else self.date([bound])

    def windows(self, parts: list[Any]) -> Node:
        value: Node = parts[0]
        for word, bound in parts[1:]:
            side = word if word in ("le", "en") else "end" if word.startswith(("au", "jusqu", "avant")) else "start"
            value = call("window", value, bound, option={"le": "day", "en": "year"}.get(side, side)).at(0, f"| {word}")
        return value
