"""A path is recorded in one situation and replayed in others. Generated bases hold that to the last bit."""

import random

import pytest

from tests.generated import NAMES, Generator, TypedGenerator
from tests.seeds import seeds

from .engines import Pair, machine_of


def any_answer(make, name):
    if make.chance(0.55):
        number = make.random.choice([make.random.uniform(-3, 12), make.random.random(), make.random.randrange(4)])
        return number if isinstance(make, TypedGenerator) else f"{number:.6f}{make.pick('', '', ' €', '%', ' €/an')}"
    return make.answer() if make.chance(0.1) else make.value_for(name)


@pytest.mark.parametrize("seed", [*seeds(20), 1014, 1127, 1363])
def test_replayed_results_are_the_ordinary_ones(seed):
    make = (Generator, TypedGenerator)[seed % 2](random.Random(seed), "2020" if seed % 5 == 0 else "1")
    rules = make.rules()
    pair, answered = Pair(rules, dialect=make.dialect, strict=seed % 9 == 0), make.random.sample(sorted(rules), 4)
    for step in range(60):
        if step % 20 == 19:
            name = make.pick(*NAMES)
            pair.do("update_rules", {name: make.rule(name)})
        elif step % 25 == 24:
            pair.fast = pair.fast.copy()
        else:
            answers = {name: any_answer(make, name) for name in answered if make.chance(0.6)}
            pair.do(make.pick("set_situation", "update_situation"), answers)
        for name in make.random.sample(sorted(rules), len(rules) - make.pick(0, 0, 3)):
            pair.ask(name)
        if step % 6 == 0 and "error" not in (pair.ask(name),):
            # The ordinary engine also lists what a gate read before it was seen to lead back to itself.
            replayed, ordinary = pair.fast.reads(name), pair.ordinary.reads(name)
            has_loops = any(cell.loops for cell in pair.ordinary._session.program.cells.marked())
            assert replayed <= ordinary if has_loops else replayed == ordinary
    assert machine_of(pair.fast).memory.computed
