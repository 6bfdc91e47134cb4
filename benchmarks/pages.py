"""Rule pages, once warm: `python benchmarks/pages.py STORE RULE INPUT [--situation FILE]`.

It times the page of RULE, and those of a hundred other rules, each time with a new answer to INPUT.
"""

from __future__ import annotations

import json
import random
import statistics
import subprocess
import sys
import time
from urllib.parse import quote, urlencode
from urllib.request import ProxyHandler, build_opener

import click

from rulestore import Store

OTHER_RULES = 100


@click.command()
@click.argument("location")
@click.argument("rule")
@click.argument("answered")
@click.option("--situation", type=click.Path(exists=True))
def main(location: str, rule: str, answered: str, situation: str | None) -> None:
    with Store(location) as store:
        others = random.Random(0).sample(list(store.rules()), min(OTHER_RULES, len(store.rules())))
    command = [sys.executable, "-m", "rulestore", "serve", "--db", location, "--port", "0", "--json"]
    with subprocess.Popen(
        command + (["--situation", situation] if situation else []), stdout=subprocess.PIPE
    ) as server:
        assert server.stdout
        url, opener = json.loads(server.stdout.readline())["url"], build_opener(ProxyHandler({}))

        def milliseconds(name: str) -> float:
            query = urlencode({f"s.{answered}": random.randint(1000, 9000), "was": f"s.{answered}=2000", "lang": "fr"})
            began = time.perf_counter()
            with opener.open(f"{url}rule/{quote(name, safe='')}?{query}") as page:
                page.read()
            return 1000 * (time.perf_counter() - began)

        try:
            for label, names in ((rule, [rule] * 30), (f"{len(others)} other rules", others)):
                first, warm = ([milliseconds(name) for name in names] for _ in range(2))
                spread = f"median {statistics.median(warm):.0f} ms, slowest {max(warm):.0f} ms"
                print(f"{label}: {spread} (on a first visit, up to {max(first):.0f} ms)")
        finally:
            server.terminate()


if __name__ == "__main__":
    main()
