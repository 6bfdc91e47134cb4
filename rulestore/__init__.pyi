from .batch.running import BatchReport as BatchReport, RuleSummary as RuleSummary, run_batch as run_batch
from .batch.saved_results import write_results as write_results
from .changes.breaking import Break as Break
from .changes.bridge import Carried as Carried
from .changes.same_question import Doubt as Doubt
from .changes.version_bump import Bump as Bump
from .checks.examples import ExampleReport as ExampleReport, run_examples as run_examples
from .checks.findings import Findings as Findings, check as check
from .comparison import Comparison as Comparison, Review as Review, compare as compare
from .coverage.report import Coverage as Coverage, Reach as Reach
from .coverage.situation_generator import Cover as Cover
from .datalog.proofs import ProofStep as ProofStep
from .engine import Engine as Engine
from .evaluator.answers.headers import Match as Match, Matching as Matching
from .evaluator.columns.table import RuleResults as RuleResults, Table as Table
from .evaluator.columns.warnings import RowWarning as RowWarning
from .evaluator.explanation.explanation import Explanation as Explanation
from .evaluator.graph.cycles import Cycle as Cycle
from .evaluator.graph.dependencies import Graph as Graph, Hit as Hit, Step as Step
from .evaluator.graph.groups import Group as Group
from .evaluator.graph.path_conditions import Condition as Condition
from .evaluator.questions import Question as Question
from .evaluator.replay.takeover import FastStatus as FastStatus
from .evaluator.results import (
    Failure as Failure,
    Period as Period,
    Result as Result,
    format_difference as format_difference,
    format_value as format_value,
)
from .evaluator.rules.descriptions import (
    Choice as Choice,
    Replacement as Replacement,
    Rule as Rule,
    Rules as Rules,
    Suggestion as Suggestion,
)
from .evaluator.what_if import RuleMove as RuleMove, WhatIf as WhatIf
from .importer.errors import Problem as Problem, RulestoreError as RulestoreError
from .importer.loading.edges import EDGE_KINDS as EDGE_KINDS
from .importer.sources.files import Source as Source
from .importer.sources.migration import Migration as Migration
from .importer.sources.project import Project as Project, ProjectCheck as ProjectCheck
from .importer.sources.situations import (
    Situation as Situation,
    read_situation as read_situation,
    read_situations as read_situations,
)
from .importer.syntax.expressions import parse_date as parse_date
from .mechanism_reference import Mechanism as Mechanism, mechanisms as mechanisms
from .origins.calendar import InForce as InForce
from .origins.resolver import (
    Origin as Origin,
    resolve as resolve,
    resolve_pair as resolve_pair,
    situations_at as situations_at,
)
from .pictures.graph_formats import Drawing as Drawing, draw as draw
from .pictures.picture import Arrow as Arrow
from .populations.comparing import Effects as Effects
from .populations.statistics import Bin as Bin, Effect as Effect, Slice as Slice
from .renaming.renaming import Renaming as Renaming, rename as rename
from .reports.digest import (
    Cause as Cause,
    DiffEntry as DiffEntry,
    Digest as Digest,
    EditedRule as EditedRule,
    Gap as Gap,
    MovedRule as MovedRule,
)
from .review.causes import Share as Share
from .review.caveats import Caveat as Caveat
from .review.moves import Move as Move
from .review.seen_moves import SeenMove as SeenMove
from .review.witnesses import Witness as Witness, Witnesses as Witnesses
from .search.goals import Point as Point
from .search.shrinking import Stretch as Stretch
from .starter.new_project import NewProject as NewProject, init_project as init_project
from .store.facade import Store as Store, View as View
from .store.periods.erasing import Erasure as Erasure
from .store.query.running import QueryResult as QueryResult
from .store.result_history import ResultHistory as ResultHistory, VersionMove as VersionMove
from .store.situations.back_pay import BackPay as BackPay, Subtotal as Subtotal
from .store.situations.carrying import Saved as Saved
from .store.situations.evaluating import Evaluation as Evaluation, Work as Work
from .store.situations.listing import Reason as Reason, StoredResult as StoredResult
from .store.situations.recomputing import Recomputation as Recomputation, RecomputedPeriod as RecomputedPeriod
from .store.situations.revisions import SavedRevision as SavedRevision
from .store.situations.saving import Saving as Saving
from .store.situations.totals import Total as Total
from .store.versions.catalogue import TagMove as TagMove, Version as Version
from .store.versions.enactments import Enactment as Enactment
from .store.versions.exporting import ExportedFiles as ExportedFiles, ExportedModel as ExportedModel
from .store.versions.git_import import ImportedHistory as ImportedHistory, Skipped as Skipped
from .store.versions.rule_history import Change as Change, RuleHistory as RuleHistory
from .store.versions.verification import Verification as Verification
from .sweeps.curves import (
    Blank as Blank,
    Curve as Curve,
    Jump as Jump,
    Rounding as Rounding,
    Sweep as Sweep,
    SweepRow as SweepRow,
)
from .workspace.bases.calculator import NameValue as NameValue
from .workspace.files.documents import Position as Position, Span as Span, TextEdit as TextEdit
from .workspace.requests.completion import Completion as Completion
from .workspace.requests.diagnostics import Diagnostic as Diagnostic
from .workspace.requests.lenses import Lens as Lens
from .workspace.requests.symbols import Symbol as Symbol
from .workspace.snapshot import Snapshot as Snapshot, WrittenName as WrittenName
from .workspace.watching import Update as Update, watch as watch
from .workspace.workspace import Workspace as Workspace
from .yaml_output import as_yaml as as_yaml, write_file as write_file, write_situations as write_situations
