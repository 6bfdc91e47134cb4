"""`cover` on a base where it still gains after two minutes: `python -B .ci/slow_cover.py SHARED_FOLDER SUITE COUNT`.

The edits and the share to show are those of witness.py, but the time is longer, or the score would measure the machine.
"""

from __future__ import annotations

import json
import runpy
import subprocess
import sys
from datetime import date
from pathlib import Path

from rulestore import Engine

SECONDS = 180


def main(shared: Path, suite: str, count: int) -> bool:
    tool, folder = runpy.run_path(str(shared / "tools/witness.py")), shared / "corpus" / suite
    targets = json.loads((folder / "suite.json").read_bytes())["targets"]
    known = json.loads((folder / "edits.json").read_bytes())
    model = json.loads(subprocess.check_output([shared / "tools/reference", "model", folder]))
    before = Engine.from_rules(model, today=date(2026, 6, 15), allow_cycles=True)
    situations = before.cover(targets, inputs=known["inputs"], seconds=SECONDS).values()
    shown = 0
    for edit in known["edits"][:count]:
        after = tool["edited"](before, model, edit)
        if any(tool["shows"](before, after, each, targets) for each in situations):
            shown += 1
        else:
            print("no situation shows", *edit["path"], sep=" / ")
    print(f"{suite}: cover {shown}/{count}, by {len(situations)} situations found in {SECONDS} s")
    return bool(shown >= tool["TARGETS"]["cover"] * count)


if __name__ == "__main__":
    sys.exit(not main(Path(sys.argv[1]).resolve(), sys.argv[2], int(sys.argv[3])))
