"""The work that rulestore and the JavaScript engine both do on modele-social, and rulestore's side of it."""

from __future__ import annotations

import math
import random
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from rulestore import Engine

Step = dict[str, Any]
Timing = tuple[float, list[list[Any]]]  # the seconds for a step, and the answers to the first steps

GROSS, NET = "salarié . contrat . salaire brut", "salarié . rémunération . net . à payer avant impôt"
QUESTIONS = ["salarié . coût total employeur", NET, "salarié . rémunération . net . payé après impôt"]
SHARED_STEPS = 20  # the JavaScript engine takes only these

_EMPLOYEE = {
    "dirigeant": "non",
    "entreprise . catégorie juridique": "'SAS'",
    "impôt . méthode de calcul": "'taux neutre'",
}
_AMOUNTS = {
    GROSS: (3200, "€/mois"),
    "entreprise . salariés . effectif": (25, "employé"),
    "salarié . rémunération . primes . activité . base": (200, "€/mois"),
    "salarié . temps de travail . heures supplémentaires": (8, "heure/mois"),
}
_CHOICES = {"salarié . contrat": ["'CDI'", "'CDD'"], "salarié . contrat . statut cadre": ["oui", "non"]}
START = _EMPLOYEE | {name: f"{amount} {unit}" for name, (amount, unit) in _AMOUNTS.items()}


class Measure(NamedTuple):
    change: str  # a method of Engine
    steps: list[Step]
    warm_up: int = 0  # so many of the last steps come first, and are not timed
    is_batch: bool = False


def measures(engine: Engine, seed: int) -> dict[str, Measure]:
    chance = random.Random(seed)
    switches = [name for name in engine.rules if name.startswith("salarié . ") and engine.rules[name].is_input]
    switches = [name for name in switches if engine.rules[name].definition.get("par défaut") == "non"]

    def amounts() -> Step:
        return {name: f"{usual * chance.lognormvariate(0, 0.5):.2f} {unit}" for name, (usual, unit) in _AMOUNTS.items()}

    def situation() -> Step:
        return _EMPLOYEE | amounts() | {name: chance.choice(options) for name, options in _CHOICES.items()}

    def from_net() -> Step:
        return {name: each for name, each in situation().items() if name != GROSS} | {
            NET: f"{chance.uniform(1700, 5000):.2f} €/mois"
        }

    def unusual() -> Step:
        return situation() | dict.fromkeys(chance.sample(switches, 2), "oui")

    def many(draw: Callable[[], Step], count: int) -> list[Step]:
        return [draw() for _ in range(count)]

    def edit() -> Step:
        return {"période . semaines par mois": {"valeur": f"{chance.uniform(4.2, 4.4):.4f} semaine/mois"}}

    return {
        "A new situation, on an engine that has had eight": Measure("set_situation", many(situation, 28), 8),
        "A new situation": Measure("set_situation", many(situation, 2000), 1000),
        "One answer changed": Measure(
            "update_situation", many(lambda: dict([chance.choice([*amounts().items()])]), 1000)
        ),
        "From net to gross, through a solver": Measure("set_situation", many(from_net, 600), 300),
        "One of 100,000 like rows": Measure("set_situation", many(situation, 100_000), is_batch=True),
        "One of 20,000 unlike rows": Measure("set_situation", many(unusual, 20_000), is_batch=True),
        "One rule edited": Measure("update_rules", many(edit, SHARED_STEPS)),
    }


def timings(rules: Path, work: dict[str, Measure]) -> dict[str, Timing]:
    engine = Engine.from_path(rules)
    return {name: (_as_batch if each.is_batch else _step_by_step)(engine, each) for name, each in work.items()}


def _step_by_step(engine: Engine, measure: Measure) -> Timing:
    def take(step: Step) -> list[Any]:
        getattr(engine, measure.change)(step)
        return [engine.evaluate(rule).value for rule in QUESTIONS]

    timed = len(measure.steps) - measure.warm_up
    for step in measure.steps[timed:]:
        take(step)
    engine.set_situation(START)
    for rule in QUESTIONS:
        engine.evaluate(rule)
    began = time.perf_counter()
    answers = [take(step) for step in measure.steps[:timed]]
    return (time.perf_counter() - began) / timed, answers[:SHARED_STEPS]


def _as_batch(engine: Engine, measure: Measure) -> Timing:
    """Amounts are given as numbers, as a spreadsheet or a DataFrame has them."""
    rows = measure.steps
    columns: dict[str, list[Any]] = {
        name: [row.get(name) for row in rows] for name in {name for row in rows for name in row}
    }
    columns |= {name: [float(cell.split()[0]) for cell in columns[name]] for name in _AMOUNTS}
    engine.set_situation({})
    began = time.perf_counter()
    table = engine.evaluate_batch(columns, QUESTIONS, units={name: unit for name, (_, unit) in _AMOUNTS.items()})
    seconds = (time.perf_counter() - began) / len(rows)
    firsts = zip(*(table[rule].values[:SHARED_STEPS].tolist() for rule in QUESTIONS), strict=True)
    return seconds, [[None if math.isnan(value) else value for value in row] for row in firsts]
