"""Publicodes 1.10. The other dialects say how they differ from it."""

from __future__ import annotations

from rulestore.importer.linking.conventions import Conventions
from rulestore.importer.linking.linker import Linker
from rulestore.importer.syntax.rules import RuleScope


class Dialect(Conventions):
    scope: type[RuleScope] = RuleScope
    linker: type[Linker] = Linker
