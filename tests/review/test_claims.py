"""Holds what a review says against the engine, in every situation of a grid."""

import copy
from collections import Counter

import numpy as np
import pytest

from rulestore import RulestoreError, check, compare, run_examples
from tests.review.generated_changes import ANSWERS, RESULTS, Change, engine_of, results_of
from tests.seeds import holds_claims

SABOTAGE = "1 / 0"  # whoever takes it fails


def table(definitions, grid, rules=RESULTS):
    engine = engine_of(definitions)
    return [results_of(engine, definitions, situation, rules) for situation in grid]


def comparison_of(change):
    return compare(engine_of(change.before), engine_of(change.after))


def is_typed(row, rules):
    def fits(rule, answer):
        if answer in ("oui", "non"):
            return rule.type == "boolean"
        return rule.type != "boolean" and ("€" not in str(answer) or rule.unit)

    return all(fits(side[name], answer) for side in rules for name, answer in row.items() if name in side)


@holds_claims(20, "proofs", "situations under a proof", "witnesses", also=[1798885452])
def test_a_proof_holds_in_every_situation_and_a_witness_in_its_own(seed, held):
    change = Change(seed)
    comparison = comparison_of(change)
    found = comparison.find(RESULTS, tries=12, seed=seed)
    for witness in found:
        before, after = (table(side, [witness.situation], [witness.rule]) for side in (change.before, change.after))
        assert before != after, (change, witness)
    proved = [each.edit for each in found.verdicts if each.state == "no effect"]
    pairs = [(change.before, change.after)] * (len(proved) == len(found.verdicts))  # or nothing was called an edit
    for edit in proved if not (pairs or change.moved) else ():
        if edit in change.before and edit in change.after:
            pairs += [(change.after, change.after | {edit: change.before[edit]})]
            pairs += [(change.before, change.before | {edit: change.after[edit]})]
    for one, other in pairs:
        grid = change.grid()
        if any("type and unit" in (each.reason or "") for each in found.verdicts):
            rules = [engine_of(side).rules for side in (change.before, change.after)]
            grid = [row for row in grid if is_typed(row, rules)]
        try:
            assert table(one, grid) == table(other, grid), (change, found.verdicts)
        except RulestoreError:  # the edit does not load alone
            continue
        held.update({"situations under a proof": len(grid)})
    held.update(proofs=len(proved), witnesses=len(found))


@holds_claims(15, "moved", "unmoved", "not compared")
def test_each_result_is_moved_unmoved_or_not_compared_as_the_engines_have_it(seed, held):
    change = Change(seed)
    grid = [each for each in change.grid(40) if each.keys() <= change.after.keys()]
    review = comparison_of(change).review(grid, RESULTS)
    # An input that is taken for another's new name hands it its answer. The review must say that this is a guess.
    former = {now: was for was, now in review.comparison.renamed.items() if now in ANSWERS}
    assert not (former and grid) or "only guessed" in review.text()

    def meant(row):
        """If an input has taken another unit, a number with none keeps the earlier one, and the review says so."""
        units = {n: [each[n].unit if n in each else None for each in rules] for n in row}
        moved = [n for n, x in row.items() if type(x) in (int, float) and {*units[n]} == {"€/mois", "€/an"}]
        assert not moved or "plain number" in review.text()
        return row | {n: f"{row[n]} {units[n][0]}" for n in moved}

    rules = [engine_of(side).rules for side in (change.before, change.after)]
    sides = (
        (change.before, [{former.get(n, n): each for n, each in row.items()} for row in grid]),
        (change.after, list(map(meant, grid))),
    )
    before, after = ([each for row in table(*side) for each in row] for side in sides)
    states = Counter()
    for move, was, now in zip(review.results, before, after, strict=True):
        is_blank = {was[0], now[0]} <= {"refused", "error"} or was[0] == now[0] == "undefined"
        state = "not compared" if is_blank else "unmoved" if was == now else "moved"
        said = "not compared" if move.why_not_compared else "moved" if move.has_moved else "unmoved"
        assert said == state or (said, was[:2]) == ("moved", now[:2]), (change, move)
        states[said] += 1
    tally = f"{states['moved']} of {len(before)} results moved, {states['unmoved']} unmoved, "
    for report in (review.text(), review.markdown(), review.html()) if grid else ():
        assert f"{tally}{states['not compared']} not compared" in report
    assert review.is_complete == (bool(grid) and not states["not compared"])
    held.update(states)


@holds_claims(10, "changes of type or unit", "breaking changes")
def test_what_moves_is_impacted_and_what_breaks_is_said_to(seed, held):
    change = Change(seed)
    comparison, grid = comparison_of(change), change.grid(60)
    public = engine_of(change.before).rules.keys() & engine_of(change.after).rules.keys()
    kept, broken = sorted(public), {each.rule for each in comparison.breaking}
    assert set(engine_of(change.before).rules) - public <= broken
    for before, after in zip(table(change.before, grid, kept), table(change.after, grid, kept), strict=True):
        if "refused" in (before[0][0], after[0][0]):
            assert broken or before[0][0] == "refused"
            continue
        for rule, was, now in zip(kept, before, after, strict=True):
            assert was == now or rule in (*comparison.changed, *comparison.impacted), (change, rule)
    for situation in grid if not change.moved else ():
        review = comparison.review([{n: each for n, each in situation.items() if n in public}], kept)
        for move in review.moves:
            sides = [each for each in (move.before, move.after) if each.status == "value" and each.value]
            if len({(type(each.value), each.unit) for each in sides}) == 2:
                assert move.rule in {each.rule for each in review.breaking}, (change, move)
                held.update({"changes of type or unit": 1, "of which foreseen": move.rule in broken})
    held.update({"breaking changes": len(broken)})


def outcomes_of(rule):
    """Where its branches, or its brackets, keep what they give."""
    if "variations" in rule:
        return [(each, "sinon" if "sinon" in each else "alors") for each in rule["variations"]]
    scale = rule.get("grille") or rule.get("barème") or {"tranches": []}
    return [(each, "montant" if "montant" in each else "taux") for each in scale["tranches"]]


def takers(rules, name, position, grid, asked):
    """The situations in which asking for these rules takes that branch or bracket."""
    sabotaged = copy.deepcopy(rules)
    holder, key = outcomes_of(sabotaged[name])[position]
    holder[key] = f"({holder[key]}) * 0 + {SABOTAGE}"
    return sum(any(each[0] == "error" for each in row) for row in table(sabotaged, grid, asked))


def defined(change, most):
    """Behind a test that is undefined, the engine computes branches that it does not take."""
    grid = [each for each in change.grid() if {"pay", "flag", "kind"} <= each.keys() <= change.before.keys()]
    rows = table(change.before, grid, sorted(change.before))
    sound = [each for each, row in zip(grid, rows, strict=True) if not {r[0] for r in row} & {"error", "refused"}]
    return change.random.sample(sound, min(most or len(sound), len(sound)))


@holds_claims(8, "coverage counts", "points out of reach")
def test_coverage_counts_the_situations_that_take_a_branch(seed, held):
    change = Change(seed)
    rules, grid = change.before, defined(change, 40)
    counted = run_examples(engine_of(rules), dict(enumerate(grid)), RESULTS, coverage=True).coverage.points
    searched = engine_of(rules).cover(RESULTS, tries=20).coverage.points
    for name in rules:
        own = [each for each in counted if each.point.rule == name and each.point.kind in ("branch", "bracket")]
        for position, each in enumerate(own):
            assert each.hits == takers(rules, name, position, grid, RESULTS), (change, each)
        held.update({"coverage counts": len(own)})
        own = [each for each in searched if each.point.rule == name and each.point.kind in ("branch", "bracket")]
        for position in (at for at, each in enumerate(own) if each.is_impossible):
            assert not takers(rules, name, position, defined(change, None), RESULTS), (change, own[position])
            held.update({"points out of reach": 1})


@holds_claims(25, "dead branches")
def test_nobody_takes_a_dead_branch(seed, held):
    change = Change(seed)
    for finding in check(engine_of(change.before), search=0.01):
        if finding.code == "dead-branch":
            position = int(finding.message.split()[1]) - 1
            assert not takers(change.before, finding.rule, position, defined(change, None), [finding.rule]), change
            held.update({"dead branches": 1})


@holds_claims(8, "jumps")
def test_a_sweep_finds_the_jumps_that_every_cent_shows(seed, held):
    change = Change(seed)
    engine, pays = engine_of(change.before), np.arange(0, 120_001) / 100
    engine.set_situation({"flag": change.pick("oui", "non"), "kind": "'v'", "count": 3})
    for rule in ("total", "aid", "zone . sum"):
        column = engine.evaluate_batch({"pay": pays}, [rule], units={"pay": "€/mois"})[rule]
        values = np.where(column.status == "not_applicable", 0.0, np.array(column.values.tolist(), dtype=float))
        found = engine.sweep("pay", 0, 1200, [rule], unit="€/mois")
        values *= {("€/an", "€/mois"): 1 / 12, ("€/mois", "€/an"): 12}.get((column.unit, found.curves[0].unit), 1)
        if np.isnan(values).any():
            assert found.blanks or np.isnan(values).sum() < len(pays) / 3600
            continue
        rises = np.diff(values)
        around = np.fmax(np.abs(np.append(np.nan, rises[:-1])), np.abs(np.append(rises[1:], np.nan)))
        # A result that is rounded to the euro rises by as much as that.
        cliffs = pays[1:][np.abs(rises) > np.maximum(3 * around, max(0.006 * np.ptp(values), 1e-6))]
        assert set(cliffs.tolist()) <= {each.at for each in found.jumps} or found.warnings, (change, rule)
        for jump in found.jumps:
            at = round(jump.at * 100)
            assert (jump.before, jump.after) == pytest.approx(
                (values[at - 1], values[at])
            ) and jump.before != jump.after
        held.update(jumps=len(found.jumps), sweeps=1)
