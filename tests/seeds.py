"""How far property tests go. Each commit runs the same few seeds; `make test-long` runs many more, drawn afresh."""

import os
from collections import Counter

TIMES = int(os.environ.get("RULESTORE_TEST_TIMES") or 1)
FIRST = int(os.environ.get("RULESTORE_TEST_FIRST_SEED") or 0)


def seeds(count):
    return range(FIRST, FIRST + count * TIMES)


def holds_claims(count, *claims, also=()):
    """For a property that tests only the claims that a seed happens to give. It fails if one of these never came up.

    The test takes a seed, and a counter to which it adds. `pytest -s` shows the counts. `also` has seeds that once failed.
    """

    def decorate(test):
        def on_each_seed():
            held = Counter()
            for seed in (*seeds(count), *also):
                try:
                    test(seed, held)
                except Exception as fault:
                    fault.add_note(f"The seed is {seed}.")
                    raise
            print(test.__name__, dict(held))
            assert [claim for claim in claims if not held[claim]] == [], "no seed gave these claims"

        return on_each_seed

    return decorate
