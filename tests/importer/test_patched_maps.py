import random

import pytest

from rulestore.importer.linking.patched_maps import patched


@pytest.mark.parametrize("size", [50, 6000])
def test_each_patch_gives_what_a_copy_would_and_leaves_the_earlier_ones(size):
    rng, first = random.Random(size), dict.fromkeys(range(size), 0)
    history = [(first, dict(first))]
    for step in range(150):
        entries, model = rng.choice(history[-3:])
        changes = dict.fromkeys(rng.sample(range(2 * size), rng.choice([0, 1, 40])), step)
        removed = rng.sample([*changes, rng.randrange(2 * size)], rng.random() < 0.2)
        expected = {key: value for key, value in (model | changes).items() if key not in removed}
        history.append((patched(entries, changes, removed), expected))
    assert all(list(entries.items()) == list(model.items()) for entries, model in history)


def test_a_small_patch_does_not_copy_a_large_mapping():
    large = dict.fromkeys(range(6000), 0)
    assert patched(patched(large, {1: 1}), {2: 2}).maps[1] is large
