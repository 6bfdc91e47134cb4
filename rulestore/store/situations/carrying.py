"""Gives saved answers to another version than the one that they were written for.

What is stored stays as it was saved until a migration is applied. No rename is guessed here.
"""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache

from rulestore.changes.bridge import Bridge
from rulestore.evaluator.rules.descriptions import Rules
from rulestore.importer.errors import Problem
from rulestore.importer.sources.migration import Migration
from rulestore.store.database.transactions import Database
from rulestore.store.versions.reading import load_base

from . import saved_situations
from .saved_situations import Saved

_VERSIONS_KEPT = 4
_BRIDGES_KEPT = 8


class Carrier:
    """Versions never change, so it may be kept as long as the store is."""

    def __init__(self, db: Database) -> None:
        self._db = db
        self.rules = lru_cache(_VERSIONS_KEPT)(lambda number: Rules(load_base(db, number).base))
        self._bridge = lru_cache(_BRIDGES_KEPT)(self._bridge_between)

    def situations(self, version: int) -> list[Saved]:
        steps = saved_situations.list_steps(self._db)
        every = [each.at(version, steps.get(each.name, ())) for each in saved_situations.list_situations(self._db)]
        carried = (self.carry(*each, version)[0] for each in sorted(every, key=lambda each: each[1]))
        return sorted(carried, key=lambda each: each.name)

    def carry(
        self, saved: Saved, source: int, target: int, migration: Migration | None = None
    ) -> tuple[Saved, tuple[Problem, ...]]:
        """`source` is 0 if it is not known."""
        if not migration and source in (0, target):
            return saved, ()
        direction = self._bridge(source or target, target, migration).forwards
        carried = direction.carry(saved.answers)
        rules = tuple(dict.fromkeys(filter(None, map(direction.question, saved.rules)))) if migration else saved.rules
        return replace(saved, answers=dict(carried.ignoring()), rules=rules), carried.warnings

    def _bridge_between(self, source: int, target: int, migration: Migration | None) -> Bridge:
        return Bridge(self.rules(source), self.rules(target), migration=migration)
