"""A versioned store, a dependency graph and an incremental engine for Publicodes rule bases.

The names below, with what their functions and methods return, are the public interface. The sub-packages are internal.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rulestore.batch.running import run_batch
    from rulestore.batch.saved_results import write_results
    from rulestore.checks.examples import run_examples
    from rulestore.checks.findings import Findings, check
    from rulestore.comparison import Comparison, compare
    from rulestore.coverage.report import Coverage
    from rulestore.engine import Engine
    from rulestore.evaluator.columns.table import Table
    from rulestore.evaluator.explanation.explanation import Explanation
    from rulestore.evaluator.graph.dependencies import Graph
    from rulestore.evaluator.graph.groups import Group
    from rulestore.evaluator.questions import Question
    from rulestore.evaluator.replay.takeover import FastStatus
    from rulestore.evaluator.results import Result
    from rulestore.evaluator.rules.descriptions import Choice, Rule
    from rulestore.evaluator.what_if import WhatIf
    from rulestore.importer.errors import Problem, RulestoreError
    from rulestore.importer.sources.migration import Migration
    from rulestore.importer.sources.project import Project
    from rulestore.importer.sources.situations import read_situation, read_situations
    from rulestore.mechanism_reference import mechanisms
    from rulestore.pictures.graph_formats import draw
    from rulestore.renaming.renaming import rename
    from rulestore.review.moves import Move
    from rulestore.review.witnesses import Witness
    from rulestore.starter.new_project import init_project
    from rulestore.store.facade import Store
    from rulestore.store.situations.carrying import Saved
    from rulestore.store.situations.listing import StoredResult
    from rulestore.store.situations.recomputing import Recomputation
    from rulestore.store.situations.saving import Saving
    from rulestore.store.situations.totals import Total
    from rulestore.store.versions.catalogue import Version
    from rulestore.sweeps.curves import Jump, Sweep
    from rulestore.watching import watch
    from rulestore.workspace.documents import Span
    from rulestore.workspace.snapshot import Snapshot
    from rulestore.workspace.workspace import Workspace
    from rulestore.yaml_output import write_situations

__all__ = [
    "Choice",
    "Comparison",
    "Coverage",
    "Engine",
    "Explanation",
    "FastStatus",
    "Findings",
    "Graph",
    "Group",
    "Jump",
    "Migration",
    "Move",
    "Problem",
    "Project",
    "Question",
    "Recomputation",
    "Result",
    "Rule",
    "RulestoreError",
    "Saved",
    "Saving",
    "Snapshot",
    "Span",
    "Store",
    "StoredResult",
    "Sweep",
    "Table",
    "Total",
    "Version",
    "WhatIf",
    "Witness",
    "Workspace",
    "check",
    "compare",
    "draw",
    "init_project",
    "mechanisms",
    "read_situation",
    "read_situations",
    "rename",
    "run_batch",
    "run_examples",
    "watch",
    "write_results",
    "write_situations",
]

# Loaded on first use: a command that needs no database should not wait for SQLAlchemy.
_MODULES = {
    "batch.running": ("run_batch",),
    "batch.saved_results": ("write_results",),
    "checks.examples": ("run_examples",),
    "checks.findings": ("Findings", "check"),
    "engine": ("Engine",),
    "evaluator.columns.table": ("Table",),
    "evaluator.explanation.explanation": ("Explanation",),
    "evaluator.graph.dependencies": ("Graph",),
    "evaluator.graph.groups": ("Group",),
    "evaluator.questions": ("Question",),
    "evaluator.replay.takeover": ("FastStatus",),
    "evaluator.results": ("Result",),
    "evaluator.rules.descriptions": ("Choice", "Rule"),
    "evaluator.what_if": ("WhatIf",),
    "importer.errors": ("Problem", "RulestoreError"),
    "importer.sources.project": ("Project",),
    "importer.sources.migration": ("Migration",),
    "importer.sources.situations": ("read_situation", "read_situations"),
    "pictures.graph_formats": ("draw",),
    "renaming.renaming": ("rename",),
    "comparison": ("Comparison", "compare"),
    "review.moves": ("Move",),
    "yaml_output": ("write_situations",),
    "review.witnesses": ("Witness",),
    "coverage.report": ("Coverage",),
    "sweeps.curves": ("Jump", "Sweep"),
    "starter.new_project": ("init_project",),
    "mechanism_reference": ("mechanisms",),
    "store.facade": ("Store",),
    "store.situations.carrying": ("Saved",),
    "store.situations.listing": ("StoredResult",),
    "store.situations.recomputing": ("Recomputation",),
    "store.situations.saving": ("Saving",),
    "store.situations.totals": ("Total",),
    "store.versions.catalogue": ("Version",),
    "watching": ("watch",),
    "workspace.documents": ("Span",),
    "workspace.snapshot": ("Snapshot",),
    "workspace.workspace": ("Workspace",),
}


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module 'rulestore' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
