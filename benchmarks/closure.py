"""All that depends on a rule, by `impact` and by Datalog: `python benchmarks/closure.py STORE RULE`."""

from __future__ import annotations

import json
import subprocess
import sys
import timeit
from functools import partial


def main(store: str, rule: str) -> None:
    start = json.dumps(rule, ensure_ascii=False)
    program = f"r(X, A) :- edge(X, A, {start}, _, _). r(X, A) :- r(Y, B), edge(X, A, Y, B, _). ?- r(X, _)."
    for name, argument in (("impact", rule), ("query", program)):
        run = partial(subprocess.check_output, [sys.executable, "-m", "rulestore", name, argument, "--db", store])
        print(f"{name}: {min(timeit.repeat(run, number=1, repeat=5)):.2f} s, {len(run().splitlines())} lines")


if __name__ == "__main__":
    main(*sys.argv[1:])
