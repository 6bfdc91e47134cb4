"""On generated programs, the engine gives what clingo gives: as it is written, and after each rewriting."""

import random
from collections import Counter
from functools import partial

import clingo
import pytest

from rulestore.datalog import joins
from rulestore.datalog.queries import Query, Text
from rulestore.datalog.rewriting import pushed
from rulestore.datalog.tables import Symbols
from rulestore.store.query.facts import StoreFacts
from tests.conftest import write
from tests.seeds import seeds
from tests.store.query.generated_programs import as_facts, as_yaml, random_program, random_versions

PROGRAMS = 60
REWRITINGS = {"none": list, "constants": partial(pushed, turns_closures=False), "closures": pushed}


def model_of(text):
    control = clingo.Control(["--warn=none"])
    control.add(text)
    control.ground()
    with control.solve(yield_=True) as models:
        return set(next(iter(models)).symbols(atoms=True))


def holds(step, model):
    if step.fact.split()[0] == "not":
        return not any(
            each.name == "refuted" for each in model_of(f"{'.'.join(map(str, model))}. refuted :- {step.fact[4:]}.")
        )
    if step.fact[0].isalpha():
        return clingo.parse_term(step.fact) in model
    return bool(model_of(f"holds :- {step.fact}."))


@pytest.mark.parametrize("seed", seeds(3))
def test_generated_programs(store, seed, monkeypatch):
    versions, seen = list(random_versions(random.Random(seed))), Counter()
    for graph in versions:
        store.import_rules(write("r.yaml", as_yaml(graph)), allow_cycles=True)
    if seed % 3 == 1:  # as on large relations: joins in pieces, and keys that outgrow an integer
        monkeypatch.setattr(joins, "_ROWS_AT_ONCE", 5)
        monkeypatch.setattr(Symbols, "bits", property(lambda self: len(self.values).bit_length() + 20))
    for number in range(seed * PROGRAMS, (seed + 1) * PROGRAMS):
        ours, theirs = random_program(number)
        model = model_of(as_facts(versions) + theirs)
        cells = (each.arguments for each in model if each.name == "answer")
        expected = sorted([c.number if c.type == clingo.SymbolType.Number else c.string for c in row] for row in cells)
        found = store.query(ours, why=1)
        assert found.rows == expected, ours
        assert all(holds(step, model) for proof in found.proofs for step in proof), ours
        with store._db.read() as connection:
            facts, derived = StoreFacts(store._db, lambda: connection, None, None), {}
            for name, rewriting in REWRITINGS.items():
                answer = Query(Text(ours, "query")).answer(facts, rewritten=rewriting)
                assert [*map(list, answer.rows)] == expected, f"with {name}:\n{ours}"
                derived[name] = answer.derived
        seen["rows"] += bool(expected)
        seen["constants"] += derived["constants"] < derived["none"]
        seen["closures"] += derived["closures"] < derived["constants"]
    print(seen)
    assert seen["rows"] > PROGRAMS / 4 and seen["constants"]
