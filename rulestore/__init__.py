"""A versioned store, a dependency graph and an incremental engine for Publicodes rule bases.

The names below are the public interface. The sub-packages are internal.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rulestore.engine import Engine
    from rulestore.evaluator.results import Result
    from rulestore.importer.errors import Problem, RulestoreError
    from rulestore.store.facade import Store

__all__ = ["Engine", "Problem", "Result", "RulestoreError", "Store"]

# Loaded on first use: a command that needs no database should not wait for SQLAlchemy.
_HOMES = {
    "Engine": "rulestore.engine",
    "Problem": "rulestore.importer.errors",
    "Result": "rulestore.evaluator.results",
    "RulestoreError": "rulestore.importer.errors",
    "Store": "rulestore.store.facade",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'rulestore' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
