"""The shapes of rules in which the JavaScript engine can give another value. docs/dialects.md has the differences."""

from __future__ import annotations

from collections.abc import Collection, Iterator

from rulestore.evaluator.rules.inputs_and_readers import read_by
from rulestore.evaluator.rules.static_types import StaticType, StaticTypes
from rulestore.evaluator.values.units import BARE, EMPTY, PERCENT
from rulestore.importer import names
from rulestore.importer.definitions import Definition
from rulestore.importer.errors import Problem
from rulestore.importer.linking.rulebase import RuleBase
from rulestore.importer.loading.lints import is_silenced
from rulestore.importer.loading.modern_form import left_behind
from rulestore.importer.nodes import Node, Op, walk

CODE = "javascript"


def javascript_gaps(base: RuleBase, among: Collection[str] | None = None) -> list[Problem]:
    """With `among`, only those in which one of these rules has a part."""
    if base.dialect != "1":
        return []
    types, found = StaticTypes(base), list[Problem]()
    for rule in map(base.rules.__getitem__, base.names):
        shapes = (_ignored_replacements, _ungated_replacements, _contexts_under_their_reader)
        for problem, parts in (each for shape in shapes for each in shape(base, rule)):
            found += [problem] if among is None or any(each in among for each in parts) else []
        if among is None or rule.name in among:
            _in_formula(types, rule, rule.body, 0, found)
            hint, opening = "Write it in today's syntax.", "today's JavaScript engine refuses or misreads"
            found += (rule.problem(f"{opening} {what}", hint=hint, code="older-syntax") for what in left_behind(rule))
    return [base.locate(each) for each in dict.fromkeys(found) if not is_silenced(base, each)]


def _problem(rule: Definition, what: str, line: int, hint: str) -> Problem:
    return rule.problem(f"the JavaScript engine {what}", line, hint=hint, code=CODE)


def _ignored_replacements(base: RuleBase, rule: Definition) -> Iterator[tuple[Problem, list[str]]]:
    links = base.links[rule.name]
    for node, line in walk(rule.body) if not base.replacers.keys().isdisjoint(links.values()) else ():
        if node.origin in ("le maximum de", "le minimum de"):
            for name in (links[each.name] for each, _ in walk(node) if each.op is Op.NAME):
                if actors := [each.rule for each in base.replacers_for(name, rule.name)]:
                    what = f"ignores what replaces or disables '{name}' inside '{node.origin}'"
                    yield _problem(rule, what, line, "Read it through a rule of its own."), [rule.name, *actors]


def _ungated_replacements(base: RuleBase, rule: Definition) -> Iterator[tuple[Problem, list[str]]]:
    """To tell if a parent applies, that engine computes what replaces its ancestors, and meanwhile takes it to."""
    above = [each for each in names.ancestors(rule.name) if each in base.rules] if rule.replacements else []
    gates = [each for each in above if base.facts[each].nullable or base.facts[each].type == "boolean"]
    if not gates or base.facts[gates[0]].type == "boolean":
        return
    targets = {base.links[rule.name][each.target.name] for each in rule.replacements}
    for ancestor in above[above.index(gates[0]) + 1 :]:
        for actor in (each.rule for each in base.replacers_for(ancestor, gates[0])):
            if actor not in (rule.name, *above) and not targets.isdisjoint(_all_read_by(base, actor)):
                what = f"can apply this replacement while '{gates[0]}' is off, since '{actor}' replaces '{ancestor}'"
                hint = f"Move '{gates[0]}' out from under '{ancestor}'."
                yield _problem(rule, what, 0, hint), [rule.name, gates[0], actor]


def _contexts_under_their_reader(base: RuleBase, rule: Definition) -> Iterator[tuple[Problem, list[str]]]:
    """A parent tests a rule that lies under a key of its child's context. Here it can then come out not applicable."""
    facts, links = base.facts, base.links[rule.name]
    for node, line in walk(rule.body) if facts[rule.name].nullable and facts[rule.name].type != "boolean" else ():
        if node.op is not Op.CASES:
            continue
        tested = [links[each.name] for test in node.args[::2] for each, _ in walk(test) if each.op is Op.NAME]
        for child in (links[each.name] for each in node.args[1::2] if each.op is Op.NAME):
            keys = [base.links[child][each.name] for each, _ in walk(base.rules[child].body) if each.op is Op.KEY]
            above = (key for key in keys if facts[key].nullable and names.is_within(key, rule.name))
            if names.is_within(child, rule.name) and any(e.startswith(f"{key} . ") for key in above for e in tested):
                what = f"can give a value where this is not applicable here, for the 'contexte' of '{child}'"
                yield _problem(rule, what, line, "Move that rule out from under it."), [rule.name, child]


def _all_read_by(base: RuleBase, name: str) -> set[str]:
    found, pending = set[str](), [name]
    for each in pending:
        pending += (new := set(read_by(base, each)) - found)
        found |= new
    return found


def _in_formula(types: StaticTypes, rule: Definition, node: Node, line: int, found: list[Problem]) -> StaticType:
    if node.op is Op.NAME:
        return types.of(types.base.links[rule.name][node.name])
    line = node.line or line
    args = [_in_formula(types, rule, each, line, found) for each in node.args]
    found += (_problem(rule, what, line, hint) for what, hint in _misread(node, args))
    return types.of_node(rule.name, node, args)


def _misread(node: Node, args: list[StaticType]) -> Iterator[tuple[str, str]]:
    signs = node.signs if node.op is Op.OPERATION else ()
    if "minus" in signs and args[-1].unit is PERCENT and node.args[-1].op is not Op.CONSTANT:
        yield "takes a negative percentage for 0", "Multiply it by -1 instead."
    elif {"+", "-"}.intersection(signs) and any(each.type == "date" for each in args):
        yield "cannot add to a date, and subtracts dates in milliseconds", "Use 'durée'."
    elif {"+", "-", "<", "<=", ">", ">=", "=", "!="}.intersection(signs) and any(each.unit is BARE for each in args):
        for unit in (each.unit for each in args if each.unit and each.unit not in (BARE, EMPTY, PERCENT)):
            if (factor := unit.factor_to[EMPTY]) and factor[0] * factor[1] != 1:
                yield f"takes the plain number beside a ratio in '{unit.text}' to be in that unit", "Give it a unit."
