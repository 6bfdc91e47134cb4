"""How to write a reference after the rename, so that it means the rule that it meant."""

from __future__ import annotations

from collections.abc import Iterator

from rulestore.importer import names
from rulestore.importer.linking.rulebase import RuleBase
from rulestore.importer.text import SEPARATOR

from .new_names import Rename, is_readable, parts

_UP = "^" + SEPARATOR


class Speller:
    def __init__(self, base: RuleBase, rename: Rename) -> None:
        self.base, self.rename = base, rename
        self._rules = {rename(name): rule for name, rule in base.rules.items()}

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
        if self.base.dialect == "1":
            for count in range(1, len(parts(new_reader)) + 1):
                yield from (_UP * count + each for each in (*longer, *shorter))
