"""How to write a reference after a rename, so that it means the rule that it meant."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import lru_cache

from rulestore.importer import names
from rulestore.importer.errors import ignoring_faults
from rulestore.importer.linking.rulebase import RuleBase
from rulestore.importer.nodes import Op
from rulestore.importer.syntax.expressions import parse_expression
from rulestore.importer.text import SEPARATOR

YAML_WORDS = ("true", "false", "null")

_UP = "^" + SEPARATOR


class Speller:
    def __init__(self, base: RuleBase, rename: Callable[[str], str], after: RuleBase | None = None) -> None:
        """`after` is by default the same base, renamed."""
        self.base, self.rename, self._dialect = base, rename, (after or base).dialect
        self._rules = after.rules if after else {rename(name): rule for name, rule in base.rules.items()}

    def spellings(self, written: str, reader: str, target: str) -> Iterator[str]:
        """Those that work, the nearest to the author's first. The arguments are from before the rename."""
        new_reader, new_target = self.rename(reader), self.rename(target)
        for each in self._candidates(written, new_reader, target):
            if names.resolve(self._rules, each, new_reader) == new_target and (each == written or is_readable(each)):
                yield each

    def _candidates(self, written: str, new_reader: str, target: str) -> Iterator[str]:
        yield written
        short, new_parts = names.without_ups(written), parts(self.rename(target))
        ups, length = written.removesuffix(short), len(parts(short))
        if short == target and length > 1:
            length = len(new_parts)  # a full name stays one
        endings = [SEPARATOR.join(new_parts[-size:]) for size in range(1, len(new_parts) + 1)]
        longer, shorter = endings[length - 1 :], endings[: length - 1][::-1]
        yield from (ups + each for each in longer)
        yield from (*longer, *shorter)
        # Even a full name can be captured. The older engines have no way round that.
        if self._dialect == "1":
            for count in range(1, len(parts(new_reader)) + 1):
                yield from (_UP * count + each for each in (*longer, *shorter))


@lru_cache(maxsize=4096)
def is_readable(written: str) -> bool:
    """Whether a formula takes it for that name."""
    with ignoring_faults():
        node = parse_expression(written)
        return node.op is Op.NAME and node.name == written and written.lower() not in YAML_WORDS
    return False


def parts(name: str) -> list[str]:
    return name.split(SEPARATOR)


def answering(base: RuleBase, rule: str) -> str:
    """The rule from which the names in an answer are looked up."""
    return "" if base.dialect == "2020" else rule


def shortest_spelling(base: RuleBase, target: str, reader: str) -> str | None:
    """None if no spelling reaches that rule from there."""
    return (
        next(Speller(base, str, base).spellings(names.leaf(target), reader, target), None)
        if target in base.rules
        else None
    )
