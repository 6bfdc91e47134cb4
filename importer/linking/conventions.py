"""The switches by which a dialect changes linking and evaluation. The defaults are those of Publicodes 1."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from rulestore.importer import names
from rulestore.importer.definitions import DialectName, Replacer
from rulestore.importer.nodes import Aspect


class Conventions:
    name: DialectName = "1"
    needs_parents = True
    filters_choices = True  # a choice takes the only option that is left
    order_counts = False  # between two replacements, the order of definition decides
    inlines_neighbours = False  # a rule's switch and its own replacers are written into its readers
    ignores_unknown_answers = False
    answers_vary_over_time = False
    non_is_not_applicable = False
    aspects: tuple[Aspect, ...] = (Aspect.VALUE, Aspect.APPLICABILITY, Aspect.GATE)  # those that are computed

    def as_written(self, name: str) -> str:
        """A name in a lowered formula, as its author wrote it."""
        return name

    def strongest_first(self, replacers: Iterable[Replacer], ranks: Mapping[str, int]) -> list[Replacer]:
        return sorted(replacers, key=lambda r: (r.priority, names.dictionary_key(r.rule), r.position), reverse=True)
