"""Runs a newcomer's first commands on real bases: `python .ci/first_commands.py SHARED_FOLDER RULESTORE`."""

from __future__ import annotations

import json
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

SUITES = ("abc-bilan-carbone", "cdtn-licenciement")


def try_suite(folder: Path, program: str, scratch: str) -> None:
    def run(*arguments: object) -> Any:
        command = [program, *map(str, arguments), "--json", "--base", folder.name]
        return json.loads(subprocess.run(command, cwd=scratch, check=True, capture_output=True).stdout)

    suite = json.loads((folder / "suite.json").read_text("utf-8"))
    dialect = suite.get("options", {}).get("dialect")
    version = run("import", *(folder / each for each in suite["sources"]), *(["--dialect", dialect] if dialect else []))
    target = [*suite["targets"], run("order")["order"][-1]][0]
    source = run("deps", target)["rules"][-1]["rule"]
    assert target in [hit["rule"] for hit in run("impact", source)["rules"]]
    print(f"ok     {folder.name}: {version['rules']} rules, {run('eval', target)['results'][0]['status']}")


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        for name in SUITES:
            try_suite(Path(sys.argv[1]).resolve() / "corpus" / name, sys.argv[2], scratch)
