"""Publicodes 1.10. The other dialects say how they differ from it."""

from __future__ import annotations

from collections.abc import Iterator

from rulestore.importer.errors import Problem
from rulestore.importer.linking.conventions import Conventions
from rulestore.importer.linking.linker import Linker
from rulestore.importer.linking.rulebase import RuleBase
from rulestore.importer.syntax.rules import RuleScope


class Dialect(Conventions):
    scope: type[RuleScope] = RuleScope
    linker: type[Linker] = Linker

    def doubts(self, base: RuleBase) -> Iterator[Problem]:
        """The places where the dialect's own engines may answer otherwise than we do."""
        return iter(())
