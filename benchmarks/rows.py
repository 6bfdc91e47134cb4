"""A batch of 100,000 and of a million rows of CSV: `python benchmarks/rows.py HEADER BATCH_OPTION...`."""

from __future__ import annotations

import csv
import random
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path


def main(header: str, *options: str) -> None:
    chance = random.Random(1)
    with tempfile.TemporaryDirectory() as scratch:
        source, output = Path(scratch, "in.csv"), Path(scratch, "out.csv")
        for size in (100_000, 1_000_000):
            with source.open("w", encoding="utf-8", newline="") as stream:
                writer = csv.writer(stream)
                writer.writerow(["n", header])
                writer.writerows((row, round(chance.uniform(1000, 12_000), 2)) for row in range(size))
            start = time.perf_counter()
            command = [sys.executable, "-m", "rulestore", "batch", str(source), "-o", str(output), *options]
            subprocess.run(command, check=True, capture_output=True)
            peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
            print(f"{size:,} rows: {time.perf_counter() - start:.1f} s, {peak:.0f} MB")


if __name__ == "__main__":
    main(*sys.argv[1:])
