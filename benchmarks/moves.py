"""`history --moves` beside loading each version: `python benchmarks/moves.py STORE RULE SITUATION_FILE`."""

from __future__ import annotations

import sys
import time
from itertools import pairwise

from rulestore import Store, read_situation


def main(location: str, rule: str, situation: str) -> None:
    with Store(location) as store:
        numbers = [each.number for each in store.versions()][::-1]
        store.evaluate([rule], situation)
        began = time.process_time()
        found = [each.version.number for each in store.moves(rule, situation).moves]
        between = time.process_time()
        values = []
        for engine in map(store.engine, numbers):
            engine.set_situation(read_situation(situation, engine.rules))
            values.append(f"{engine.evaluate(rule).value:.12g}")
        loading = time.process_time() - between
    if found != [number for number, pair in zip(numbers[1:], pairwise(values), strict=True) if pair[0] != pair[1]]:
        sys.exit("the moves differ")
    print(f"{len(found)} moves in {len(numbers)} versions: {between - began:.1f} s; loading each: {loading:.1f} s")


if __name__ == "__main__":
    main(*sys.argv[1:])
