"""How cost grows with the size of a base. Each size is measured in a process of its own: `make bench`."""

from __future__ import annotations

import json
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path

from rulestore import Engine, Store

SIZES = (1_000, 10_000, 100_000)
MOST_GROWTH = 13  # for each tenfold
MOST_MEGABYTES = 900
LONG = 20_000
TEAM = """
équipe {n}:
  applicable si: ouvert
  somme: [prime, cotisation, plafonnée]
  avec:
    salaire:
      unité: €/mois
      par défaut: {salary} €/mois
    cadre:
      par défaut: non
    taux:
      variations:
        - si: cadre
          alors: 12%
        - sinon: 9%
    cotisation: salaire * taux
    tranches:
      barème:
        assiette: salaire
        tranches:
          - taux: 1%
            plafond: seuil
          - taux: 3%
    plafonnée:
      valeur: tranches + {n} €/an
      plafond: seuil / 10
    prime:
      description: La prime de l'équipe {n}.
      valeur: salaire * 2%
      arrondi: 2 décimales
    prime des cadres:
      applicable si: cadre
      remplace: prime
      valeur: 100 €/mois
    annuel:
      valeur: équipe {n}
      unité: €/an
"""
RULES_PER_TEAM = 10


def write_base(folder: Path, size: int) -> None:
    (folder / "base.publicodes").write_text("ouvert: oui\nseuil: 3000 €/mois\n", "utf-8")
    for start in range(0, size // RULES_PER_TEAM, 50):
        teams = (TEAM.format(n=n, salary=1500 + n) for n in range(start, start + 50))
        (folder / f"équipes {start}.publicodes").write_text("".join(teams), "utf-8")


def seconds(action: Callable[[], object]) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def measure(size: int) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as scratch, Store(Path(scratch, "s.db")) as store:
        # Libraries load during a first, tiny import, so that their fixed cost hides nothing.
        Path(scratch, "tiny.yaml").write_text("a: 1 + 1\nb: a", "utf-8")
        with Store(Path(scratch, "tiny.db")) as tiny:
            tiny.import_rules(Path(scratch, "tiny.yaml"))
        write_base(Path(scratch), size)
        before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        figures = {"import, s": seconds(lambda: store.import_rules(scratch))}
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        figures |= {"import, MB": (peak - before) / 1024, "peak, MB": peak / 1024}
        engine = store.engine()
    for team in range(size // RULES_PER_TEAM):
        engine.evaluate(f"équipe {team} . annuel")

    def typical(change: Callable[[int], None]) -> float:
        def once(step: int) -> float:
            return seconds(lambda: (change(step), engine.evaluate("équipe 7 . annuel")))  # type: ignore[func-returns-value]

        return 1000 * statistics.median(map(once, range(200)))

    figures["one answer, ms"] = typical(lambda step: engine.update_situation({"équipe 7 . salaire": 2000 + step}))
    figures["one edit, ms"] = typical(lambda step: engine.update_rules({"équipe 7 . cotisation": f"salaire * {step}%"}))
    return figures


def long_formulas() -> None:
    chain = {"r0": "1 €"} | {f"r{n}": f"r{n - 1} + 1 €" for n in range(1, LONG)}
    total = {f"r{n}": "1 €" for n in range(LONG)} | {"total": {"somme": [f"r{n}" for n in range(LONG)]}}
    for label, rules, rule in (("chain", chain, f"r{LONG - 1}"), ("sum", total, "total")):
        start = time.perf_counter()
        result = Engine.from_rules(rules).evaluate(rule)
        print(f"A {label} of {LONG:,} rules gives {result}, in {time.perf_counter() - start:.1f} s.")


def main() -> int:
    runs = [json.loads(subprocess.check_output([sys.executable, __file__, str(size)])) for size in SIZES]
    print(f"{'rules':16}", *(f"{size:>10,}" for size in SIZES), "  growth")
    growth = {name: [large[name] / small[name] for small, large in pairwise(runs)] for name in runs[0]}
    for name, ratios in growth.items():
        print(f"{name:16}", *(f"{run[name]:10.3f}" for run in runs), *(f"  {ratio:.1f}x" for ratio in ratios))
    long_formulas()
    is_linear = max(*growth["import, s"], *growth["import, MB"]) <= MOST_GROWTH
    return 0 if is_linear and runs[-1]["peak, MB"] < MOST_MEGABYTES else 1


if __name__ == "__main__":
    if sys.argv[1:]:
        print(json.dumps(measure(int(sys.argv[1]))))
    else:
        sys.exit(main())
