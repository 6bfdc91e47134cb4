"""Holds `find` and `cover` against the corpus's known edits: `python .ci/searches.py SHARED_FOLDER`.

The budgets are in tries, so the scores are the same on every machine.
"""

from __future__ import annotations

import copy
import json
import subprocess
import sys
from datetime import date
from importlib import import_module
from pathlib import Path
from statistics import mean
from typing import Any

from rulestore import Engine, compare

FIND_TRIES = 100
# How many edits of one number, and of shape, are tried. Each is known to move a result.
FOUND = {"modele-social": (1, 2), "nosgestesclimat": (1, 1), "aides-velo": (3, 5)}
# The tries, the seeds, and the fewest points that they must reach on average. On modele-social one seed says little:
# over 40, the mean is 579 and the standard deviation 90.
COVERED = {"modele-social": (40, 8, 520), "nosgestesclimat": (40, 1, 970), "aides-velo": (150, 1, 1590)}


def holds(folder: Path, witness: Any) -> bool:
    suite, known, rewrites = (
        json.loads((folder / f"{name}.json").read_text("utf-8")) for name in ("suite", "edits", "rewrites")
    )
    model = json.loads(subprocess.check_output([witness.REFERENCE, "model", folder]))
    options = {"today": date(2026, 6, 15), "allow_cycles": True, **suite.get("options", {})}
    engine, targets, inputs = Engine.from_rules(copy.deepcopy(model), **options), suite["targets"], known["inputs"]
    numbers, shapes = FOUND[folder.name]
    missed, is_denied = [], False
    for edit in (edits := [*known["edits"][:numbers], *rewrites[:shapes]]):
        after = witness.edited(engine, model, edit)
        found = compare(engine, after).find(targets, inputs, tries=FIND_TRIES)
        is_denied |= any(each.state == "no effect" for each in found.verdicts)
        if not (found and witness.shows(engine.copy(), after, found[0].situation, targets)):
            missed.append(f"{edit['path']}: {found.verdicts}")
    tries, seeds, fewest = COVERED[folder.name]
    reached = mean(engine.cover(targets, inputs, tries=tries, seed=seed).coverage.reached for seed in range(seeds))
    passed = not (missed or is_denied) and reached >= fewest
    scores = f"find {len(edits) - len(missed)}/{len(edits)}; cover in {tries} tries: {reached:.0f} points"
    print("ok    " if passed else "FAILED", f"{folder.name}: {scores}", *missed, flush=True)
    return passed


if __name__ == "__main__":
    shared = Path(sys.argv[1]).resolve()
    sys.path.insert(0, str(shared / "tools"))
    verdicts = [holds(shared / "corpus" / name, import_module("witness")) for name in FOUND]
    sys.exit(not all(verdicts))
