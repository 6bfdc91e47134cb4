"""What 100 versions that each edit one rule cost: `python benchmarks/versions.py FOLDER`."""

from __future__ import annotations

import random
import re
import shutil
import sys
import tempfile
import timeit
from functools import partial
from pathlib import Path

from rulestore import Store

VERSIONS = 100
RATE = re.compile(r"(?<=taux: )\d+(\.\d+)?(?=%)")


def edit_one_rate(files: list[Path], chance: random.Random) -> None:
    file = chance.choice(files)
    text = file.read_text("utf-8")
    rate = chance.choice(list(RATE.finditer(text)))
    file.write_text(f"{text[: rate.start()]}{float(rate[0]) + 0.01:.4f}{text[rate.end() :]}", "utf-8")


def main(source: str) -> None:
    with tempfile.TemporaryDirectory() as scratch, Store(path := Path(scratch, "s.db")) as store:
        folder = shutil.copytree(source, Path(scratch, "rules"))
        files = [file for file in sorted(folder.rglob("*.publicodes")) if RATE.search(file.read_text("utf-8"))]
        store.import_rules(folder)
        first, chance = path.stat().st_size, random.Random(1)
        for _ in range(VERSIONS - 1):
            edit_one_rate(files, chance)
            store.import_rules(folder)
        last = path.stat().st_size
        print(f"1 version: {first / 1e6:.2f} MB; {len(store.versions())}: {last / 1e6:.2f} MB, {last / first:.2f}x")
        for number in (1, VERSIONS):
            best = min(timeit.repeat(partial(store.engine, number), number=1, repeat=9))
            print(f"reading version {number}: {best * 1000:.0f} ms")


if __name__ == "__main__":
    main(*sys.argv[1:])
