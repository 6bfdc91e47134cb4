"""What each function of a CALL node does to types, units and applicability. Every layer reads it here.

A signature has no defaults, so a new function must answer each question. A test holds the answers against the
implementations, which are in `evaluator/values/functions.py`.
"""

from __future__ import annotations

from typing import Literal, NamedTuple

# "same": what the result is taken for. "printed": anything, made a text. "precision": `oui`, or a number of decimals.
Use = Literal["number", "boolean", "date", "anything", "same", "printed", "precision"]


class Signature(NamedTuple):
    # What it takes each argument for. The last stands for all that follow.
    takes: tuple[Use, ...]
    # The type of its result. "first" is that of its first argument, and None may be any.
    gives: Literal["number", "boolean", "string", "date", "first", "number or text"] | None
    # The unit of its result. "option" merely names one, where "converted" also converts the argument to it.
    # "any" is the first that an argument has, and "last" that of the last argument, if it has one.
    # The arguments of a "sum", an "extremum" or a "limit" must agree.
    unit: Literal[
        "none", "option", "converted", "first", "simplified", "any", "last", "sum", "extremum", "limit", "product"
    ]
    # When it is not applicable. Linking does not foresee "otherwise": a test of applicability takes it for "never".
    inapplicable: Literal["never", "with first", "otherwise"]
    # What becomes of the amount of its first argument. One that is "kept" may still be converted or capped.
    amount: Literal["kept", "rounded", "new"]
    # How far it looks into its arguments, beyond marks, types and units. "numbers" is all the way.
    looks_at: Literal["nothing", "zero", "texts", "numbers"]
    # Whether it can fail because its first argument is zero or less. No other number may make it fail.
    needs_positive: bool
    # What its option is, where that needs preparing or renaming. "choices" have units, and "choice names" have none.
    option: Literal["plain", "unit", "rule", "choices", "choice names"]
    # The keyword under which `check` reports an argument of another type than it takes. With None, it lets any pass.
    keyword: str | None

    def use_of(self, position: int) -> Use:
        return self.takes[min(position, len(self.takes) - 1)]


_Uses = tuple[Use, ...]
_ANY: _Uses = ("anything",)
_NUMBER: _Uses = ("number",)
_ROUNDED: _Uses = ("number", "precision")
_MODELLED: _Uses = ("same", "anything")

SIGNATURES: dict[str, Signature] = {
    "convert": Signature(_NUMBER, "number or text", "converted", "with first", "kept", "numbers", False, "unit", None),
    "simplify": Signature(_NUMBER, "number", "simplified", "with first", "kept", "numbers", False, "plain", None),
    "round": Signature(_ROUNDED, "number", "simplified", "with first", "rounded", "numbers", False, "plain", None),
    "log": Signature(_NUMBER, "number", "none", "with first", "new", "numbers", True, "plain", None),
    "multiplier": Signature(_NUMBER, "number", "first", "with first", "kept", "zero", True, "plain", None),
    "duration": Signature(("date",), "number", "option", "otherwise", "new", "numbers", False, "plain", "durée"),
    "today": Signature((), "date", "none", "never", "new", "nothing", False, "plain", None),
    "text": Signature(("printed",), "string", "none", "never", "new", "numbers", False, "plain", None),
    "not": Signature(_ANY, "boolean", "none", "with first", "new", "nothing", False, "plain", None),
    **dict.fromkeys(
        ("undefined", "refused", "known", "stands", "inapplicable", "holds", "gate"),
        Signature(_ANY, "boolean", "none", "never", "new", "nothing", False, "plain", None),
    ),
    # Only linking and compiling write these.
    "same": Signature(("same",), "first", "first", "with first", "kept", "nothing", False, "plain", None),
    "sign": Signature(("same",), "first", "first", "with first", "new", "numbers", False, "plain", None),
    "dated": Signature(("same", "date"), "first", "first", "otherwise", "new", "nothing", False, "plain", None),
    "choice": Signature(("same",), "first", "first", "with first", "kept", "numbers", False, "choices", None),
    "only option": Signature(_ANY, "string", "none", "otherwise", "new", "nothing", False, "choice names", None),
    "may be asked": Signature(_MODELLED, "first", "first", "with first", "kept", "nothing", False, "rule", None),
    "first unit": Signature(_ANY, "number", "any", "never", "new", "nothing", False, "plain", None),
    # Older mechanisms, and older dialects.
    "divisor": Signature(_NUMBER, "number", "first", "with first", "kept", "zero", False, "plain", None),
    "or zero": Signature(_NUMBER, "number", "first", "never", "kept", "nothing", False, "plain", None),
    "among": Signature(_ANY, "boolean", "none", "never", "new", "texts", False, "plain", None),
    "exactly": Signature(("boolean",), "boolean", "none", "never", "new", "nothing", False, "plain", None),
    "truth": Signature(("boolean",), "boolean", "none", "never", "new", "zero", False, "plain", None),
    "adopt": Signature(_MODELLED, "first", "any", "with first", "kept", "nothing", False, "plain", None),
    "like": Signature(_MODELLED, "first", "last", "otherwise", "kept", "numbers", False, "plain", None),
    "record": Signature((), None, "none", "never", "new", "nothing", False, "plain", None),
    "field": Signature(_ANY, None, "none", "never", "new", "texts", False, "plain", None),
    "window": Signature(("same", "date"), "first", "first", "with first", "kept", "numbers", False, "plain", None),
    "plain sum": Signature(_NUMBER, "number", "sum", "otherwise", "new", "numbers", False, "plain", None),
    "plain product": Signature(_NUMBER, "number", "product", "otherwise", "new", "numbers", False, "plain", None),
    "plain extremum": Signature(_NUMBER, "number", "extremum", "otherwise", "new", "numbers", False, "plain", None),
    "limit": Signature(_NUMBER, "number", "limit", "otherwise", "kept", "numbers", False, "plain", None),
    "round away": Signature(_ROUNDED, "number", "simplified", "with first", "rounded", "numbers", False, "plain", None),
    "relief": Signature(_NUMBER, "number", "first", "never", "new", "numbers", False, "plain", None),
}
