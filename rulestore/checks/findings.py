"""The public `check`, and the findings that need no situation. docs/checking.md lists the codes."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator
from functools import cache
from itertools import count, islice, pairwise
from typing import TYPE_CHECKING

from rulestore.engine import Engine, session_of
from rulestore.evaluator.graph.cycles import find_cycles
from rulestore.evaluator.graph.dependencies import Graph, Step
from rulestore.evaluator.graph.whole_base import graph_of
from rulestore.evaluator.incremental.program import Program
from rulestore.evaluator.rules.inputs_and_readers import choices_of, read_by
from rulestore.evaluator.rules.static_types import StaticTypes
from rulestore.evaluator.values.units import parse_unit
from rulestore.importer import names
from rulestore.importer.definitions import Definition
from rulestore.importer.errors import Phrase, Problem, RulestoreError, did_you_mean, error, joined
from rulestore.importer.limits import DATALOG_SECONDS
from rulestore.importer.linking.linker import Linker
from rulestore.importer.linking.plain_cycles import plain_references
from rulestore.importer.linking.rulebase import RuleBase
from rulestore.importer.loading.lints import CYCLE_CODES, LINT_CODES, find_lints, is_silenced
from rulestore.importer.loading.prompts import prompt_users, prompts_of
from rulestore.importer.nodes import Node, Op, walk
from rulestore.importer.sources.project import Project
from rulestore.importer.sources.trees import DISK

from .bare_numbers import bare_numbers, constant_of
from .baselines import newly_found
from .examples import examples_not_run
from .repeats import once_for_each_cause
from .replacements import accidental_prefixes, exclude_each_other, idle_scopes, name_order_ties

if TYPE_CHECKING:
    from rulestore.search.arguments import Progress

_MOST_STEPS_SHOWN = 12
_MOST_HINTS = 50  # each is a search through all the choices

CODES = (
    "unit-mismatch",
    "type",
    "unknown-choice",
    "name-order",
    "accidental-prefix",
    "idle-scope",
    "broken-prompt",
    "bracket-order",
    "lost-term",
    *LINT_CODES,
    "unused-private",
    "suspicious-cycle",
    "division-by-zero",
    "dead-branch",
)


class Findings(list[Problem]):
    known: int = 0  # left out, because the version held against has them too
    dropped: int = 0  # left out, because the search found no situation for them
    is_complete: bool = True  # False if the search ran out of time


def check(
    engine: Engine,
    *,
    silence: Collection[str] = (),
    against: Engine | None = None,
    search: float | None = None,
    seed: int = 0,
    progress: Progress | None = None,
    project: Project | None = None,
    whole: bool = False,
) -> Findings:
    """The likely mistakes of an engine's rules, but for those of the silenced codes and those that `against` has too.

    `search` is the seconds in which to look for the situations that make findings true. A `project` adds its checks.
    Unless `whole`, those that have one cause are given once.
    """
    silenced, session = [silence] if isinstance(silence, str) else silence, session_of(engine)
    own = project.checks if project else ()
    for code in set(silenced).difference(codes := (*CODES, *(each.code for each in own))):
        raise error(Phrase("there is no check '{code}'", code=code), hint=did_you_mean(code, codes, cutoff=0))
    base, found, findings = session.base, _without_a_situation(engine), Findings()
    for listed in (each for each in own if each.code not in silenced):
        from .project_checks import project_findings

        found += project_findings(
            engine.rules, listed, {file: DISK.read(file) for file in listed.files}, DATALOG_SECONDS
        )
    if search is not None:
        from rulestore.search.arguments import check_seconds

        from . import search_checks

        outcome = search_checks.search(session, check_seconds(search), seed, progress)
        found = [*(each for each in found if each.code != "name-order"), *map(base.locate, outcome.found)]
        findings.dropped, findings.is_complete = len(outcome.dropped), outcome.is_complete
    kept = [each for each in dict.fromkeys(found) if each.code not in silenced and not is_silenced(base, each)]
    if against is not None:
        earlier = check(against, search=search, seed=seed, progress=progress, project=project, whole=True)
        # What is wrong with a check itself concerns no rule, and is never old.
        new = newly_found(
            kept, base, [each for each in earlier if each.rule or each.code in CODES], session_of(against).base
        )
        findings.known, kept = len(kept) - len(new), new
    session.deadline.check()
    findings += sorted(kept if whole else once_for_each_cause(sorted(kept, key=_place), base), key=_place)
    return findings


def _place(finding: Problem) -> tuple[str, int, str]:
    return finding.file or "", finding.line or 0, finding.code or ""


def _without_a_situation(engine: Engine) -> list[Problem]:
    program = session_of(engine).program
    base, lints = program.base, find_lints(program.base, program.base.rules)
    found = [*findings_in_formulas(program, base.names), *findings_across_rules(base, graph_of(base), lints)]
    return [*found, *lints, *(each for each in engine.warnings if each.code in CODES)]


def findings_in_formulas(program: Program, rules: Iterable[str]) -> list[Problem]:
    base, types = program.base, StaticTypes(program.base, plural_units=program.options.plural_units)
    texts_of = cache(lambda name: {text: None for text, _ in choices_of(base.rules[name]) if isinstance(text, str)})
    found, unknown_so_far = list[Problem](), count()
    for name in rules:
        rule = base.rules[name]
        found += [
            *_clashes(types, rule),
            *bare_numbers(types, rule),
            *_unknown_choices(base, rule, texts_of, unknown_so_far),
            *_brackets_out_of_order(base, rule),
            *_lost_terms(base, rule),
            *_unused_private(base, rule),
            *_broken_prompts(program.linker, rule),
            *examples_not_run(rule),
        ]
    return list(map(base.locate, found))


def findings_across_rules(base: RuleBase, graph: Graph, lints: Iterable[Problem]) -> list[Problem]:
    """A cycle that is among the `lints` is not given again."""
    already_linted = {each.rule for each in lints if each.code in CYCLE_CODES}
    cycles = (each for each in _suspicious_cycles(base, graph) if each.rule not in already_linted)
    return list(
        map(base.locate, (*name_order_ties(base), *accidental_prefixes(base), *idle_scopes(base, graph), *cycles))
    )


def _clashes(types: StaticTypes, rule: Definition) -> list[Problem]:
    found: list[Problem] = []

    def report(code: str, message: str, line: int, hint: str | None = None) -> None:
        found.append(rule.problem(message, line, hint=hint, code=code))

    types.check(rule.name, report)
    return found


def _unknown_choices(
    base: RuleBase, rule: Definition, texts_of: Callable[[str], Collection[str]], so_far: Iterator[int]
) -> Iterator[Problem]:
    def unlisted(owner: str, text: Node, line: int) -> Iterator[Problem]:
        options = texts_of(owner)
        word = text.value if text.op is Op.CONSTANT else None
        # A choice among the choices of a choice is written 'a . b', and '' is how bases say "none".
        is_nested = isinstance(word, str) and " . " in word and names.join(owner, word) in base.rules
        if options and isinstance(word, str) and word and word not in options and not is_nested:
            close = next(so_far) < _MOST_HINTS and did_you_mean(word, options)
            hint = close or f"They are {', '.join(map(repr, islice(options, 12)))}."
            yield rule.problem(
                Phrase("'{word}' is not among the choices of '{owner}'", word=word, owner=owner),
                line,
                hint=hint,
                code="unknown-choice",
            )

    links = base.links[rule.name]
    for node, line in walk(rule.body):
        if node.op is Op.OPERATION and node.signs[0].removeprefix("plain ") in ("=", "!="):
            for name, other in (node.args[:2], node.args[1::-1]):
                yield from unlisted(links[name.name], other, line) if name.op is Op.NAME else ()
                if name.op is other.op is Op.NAME and (
                    choice := _choice_named(base, links[name.name], links[other.name])
                ):
                    message = Phrase(
                        "'{name}' is compared with the rule of its choice, and not with the choice itself",
                        name=name.name,
                    )
                    yield rule.problem(message, line, hint=f"Put it in quotes: '{choice}'.", code="unknown-choice")
        elif node.op is Op.ASKS and node.name == rule.name:
            yield from unlisted(rule.name, node.args[0], line)
        elif node.op is Op.CONTEXT:
            for key, value in zip(node.args[1::2], node.args[2::2], strict=True):
                yield from unlisted(links[key.name], value, value.line or line) if key.op is Op.KEY else ()


def _choice_named(base: RuleBase, owner: str, rule: str) -> str | None:
    """How the owner lists this rule among its choices, if it does."""
    listed = (each.name for each in base.rules[owner].choices if each.op is Op.KEY)
    return next((each for each in listed if base.links[owner][each] == rule), None)


def _brackets_out_of_order(base: RuleBase, rule: Definition) -> Iterator[Problem]:
    """Evaluation fails only for those who reach the bracket, which may be nobody that was tried."""
    for node, line in walk(rule.body):
        limits = node.args[3::2] if node.op is Op.SCALE else ()
        known = [(at, value) for at, each in enumerate(limits) if (value := constant_of(base, rule.name, each))]
        for (before, low), (at, high) in pairwise(known):
            factor = parse_unit(high.unit).factor_to[parse_unit(low.unit)]
            if factor and low.number and high.number * factor[0] * factor[1] <= low.number:
                message = f"bracket {at + 1} ends at {high.origin}, but bracket {before + 1} goes up to {low.origin}"
                yield rule.problem(
                    message, limits[at].line or line, hint="Put them in rising order.", code="bracket-order"
                )


def _lost_terms(base: RuleBase, rule: Definition) -> Iterator[Problem]:
    """In `a - b + c`, an `a` that does not apply takes `b` with it, and the result is `c`."""
    for node, line in walk(rule.body) if base.dialect != "2020" else ():
        if node.op is Op.OPERATION and node.signs[0] == "-" and "+" in node.signs and node.args[0].op is Op.NAME:
            first = base.rules[base.links[rule.name][written := node.args[0].name]]
            is_conditional = "applicable si" in first.written or "non applicable si" in first.written
            if is_conditional and not names.is_within(rule.name, first.name):
                message = Phrase(
                    "when '{written}' is not applicable, what is taken from it is left out too", written=written
                )
                hint = "If it should still be taken, start with a term that always applies."
                yield rule.problem(message, line, hint=hint, code="lost-term")


def _unused_private(base: RuleBase, rule: Definition) -> Iterator[Problem]:
    if rule.private:
        family = {rule.name, *base.descendants(rule.name)}
        users = {user for name in family for user in (*base.users(name), *prompt_users(base, name))}
        if users <= family and not any(base.rules[name].replacements for name in family):
            yield rule.problem(
                "no rule uses this private rule", hint="Remove it, or make it public.", code="unused-private"
            )


def _broken_prompts(linker: Linker, rule: Definition) -> Iterator[Problem]:
    """We load such a base. For a broken suggestion, the JavaScript engine does not."""
    for prompt in prompts_of(rule):
        try:
            prompt.linked(linker, rule.name)
        except RulestoreError as fault:
            what = (
                Phrase("the suggestion '{title}'", title=prompt.title)
                if prompt.kind == "suggestion"
                else "the question"
            )
            for each in fault.problems:
                yield rule.problem(
                    Phrase("in {what}, {message}", what=what, message=each.message),
                    hint=each.hint,
                    code="broken-prompt",
                )


def _suspicious_cycles(base: RuleBase, graph: Graph) -> Iterator[Problem]:
    """Those that nothing was written to solve, and that one condition, or a few replacements, suffice to close."""
    for cycle in find_cycles(base, graph):
        conditional = [step for step in cycle.steps if step.on not in plain_references(base, step.rule)]
        is_near = len(conditional) <= 1 or all(step.kind == "replacement" for step in conditional)
        is_solved = any(node.op is Op.INVERSION for step in cycle.steps for node, _ in walk(base.rules[step.rule].body))
        is_near = is_near and not all(_is_through_its_parent(base, step) for step in cycle.steps)
        is_near = is_near and not exclude_each_other(base, [step.rule for step in cycle.steps[:_MOST_STEPS_SHOWN]])
        if cycle.kind in ("replacement", "conditional", "plain") and is_near and not is_solved:
            first, shown = cycle.steps[0], cycle.steps[:_MOST_STEPS_SHOWN]
            path = joined(" -> ", [*(step.rule for step in shown), shown[-1].on])
            hint = "If it ever closes, these rules are undefined." + (
                " 'sauf dans' may break it." if cycle.kind == "replacement" else ""
            )
            yield Problem(
                Phrase("cycle: {path}", path=path), first.rule, first.file, first.line, hint, code="suspicious-cycle"
            )


def _is_through_its_parent(base: RuleBase, step: Step) -> bool:
    """Rules that replace their own parent meet in asking whether it applies, which leaves nothing undefined."""
    targets = {base.links[step.on][each.target.name] for each in base.rules[step.on].replacements}
    is_under = any(names.is_within(step.rule, each) for each in targets)
    return step.kind == "replacement" and is_under and targets.isdisjoint(read_by(base, step.rule))
