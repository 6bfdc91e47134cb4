"""Random renames in a copy of a real base, then the reference engine's answers before and after.

`python .ci/renames.py SHARED_FOLDER [COUNT] [SUITE] [SEED]`
"""

from __future__ import annotations

import json
import random
import shutil
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import rulestore
from rulestore import Engine, Migration, RulestoreError

WORDS = ("autre", "zone d'essai", "Éléments à part", "bis-2")
MOST_TRIES_EACH = 6
SITUATIONS = 25  # the reference takes a second for each, on each side


def proposals(folder: Path, chance: random.Random) -> Iterator[tuple[str, str, str]]:
    """Rules and namespaces in turn. They take a fresh name, or one that others have, or go to another namespace."""
    while True:
        rules = Engine.from_path(folder).rules
        for is_namespace in (False, True):
            old = chance.choice([name for name in rules if bool(rules[name].children) == is_namespace])
            namespace, _, leaf = old.rpartition(" . ")
            kind = chance.choice(["fresh", "fresh", "borrowed", "moved"])
            if kind == "moved":
                above = namespace.rpartition(" . ")[0]
                namespace = chance.choice([above, *rules.under(above)])
            elif kind == "fresh":
                leaf = chance.choice([f"{leaf} {chance.choice(WORDS)}", f"{chance.choice(WORDS)} {leaf}"])
            else:
                leaf = chance.choice(list(rules)).rpartition(" . ")[2]
            new = f"{namespace} . {leaf}" if namespace else leaf
            if old in rules and new not in rules and not new.startswith(f"{old} . "):
                yield kind, old, new


def rename_at_random(folder: Path, count: int, seed: int) -> dict[str, str] | None:
    """Each renamed rule's first name, and its last."""
    names: dict[str, str] = {}
    made, refused, start = Counter[str](), Counter[tuple[str, str]](), time.monotonic()
    for kind, old, new in proposals(folder, random.Random(seed)):
        try:
            renamed = rulestore.rename(old, new, folder, migration=folder / "migration.json").renamed
        except RulestoreError as fault:
            refused[kind, str(fault.problems[0].code)] += 1
        else:
            made[kind] += 1
            fresh = {old: new for old, new in renamed.items() if old not in names.values()}
            names = {first: renamed.get(last, last) for first, last in names.items()} | fresh
        if made.total() == count or refused.total() > MOST_TRIES_EACH * count:
            break
    seconds = (time.monotonic() - start) / (made.total() + refused.total())
    print(f"{made.total()} renames of {len(names)} rules, {refused.total()} refused, {seconds:.1f} s each")
    for kind in sorted({*made, *(kind for kind, _ in refused)}):
        reasons = ", ".join(f"{times} {code}" for (each, code), times in refused.most_common() if each == kind)
        print(f"  {kind}: {made[kind]} made; refused: {reasons or 'none'}")
    return names if made.total() == count else None


def reference_answers(shared: Path, folder: Path, cases: list[dict[str, Any]]) -> list[dict[str, Any]]:
    (folder / "situations.json").write_text(json.dumps(cases), "utf-8")
    output = subprocess.check_output([shared / "tools/reference", "cases", folder, "1", "0", "0"], encoding="utf-8")
    return [json.loads(line)["expected"] for line in output.split("\n")[:-1]]


def migrated(saved: dict[str, Any], rewritten: dict[str, Any], migration: Migration) -> dict[str, Any]:
    """A migration cannot rewrite an answer that is a formula, so those come from the project's file."""
    answers = migration.apply(saved)
    assert list(answers) == list(rewritten), set(answers) ^ set(rewritten)
    return {
        name: rewritten[name] if isinstance(each, dict) or " . " in str(each) else each
        for name, each in answers.items()
    }


def expected(rule: str, answer: dict[str, Any], names: dict[str, str], migration: Migration) -> dict[str, Any]:
    answer = answer | {"missing": sorted(names.get(name, name) for name in answer.get("missing", ()))}
    choices = migration.to_json()["valuesToMigrate"].get(names.get(rule, rule), {})
    return answer | ({"value": choices[answer["value"]]} if answer.get("value") in choices else {})


def main(shared: Path, count: int = 50, suite: str = "modele-social", seed: int = 1) -> bool:
    with tempfile.TemporaryDirectory() as scratch:
        original, folder = (shutil.copytree(shared / "corpus" / suite, Path(scratch, side)) for side in "ab")
        subprocess.run(["chmod", "-R", "u+w", scratch], check=True)
        cases = [json.loads(line) for line in (folder / "cases.jsonl").read_text("utf-8").split("\n")[:-1]]
        cases = random.Random(seed).sample(cases, min(SITUATIONS, len(cases)))
        personas = {str(at): {"situation": case["situation"]} for at, case in enumerate(cases)}
        (folder / "personas.json").write_text(json.dumps(personas, ensure_ascii=False, indent=1), "utf-8")
        sources = json.dumps(json.loads((folder / "suite.json").read_text("utf-8"))["sources"])
        (folder / "rulestore.toml").write_text(f'sources = {sources}\nsituations = "personas.json"\n', "utf-8")

        if (names := rename_at_random(folder, count, seed)) is None:
            print("FAILED: too many renames were refused")
            return False
        migration = Migration(folder / "migration.json")
        rewritten = json.loads((folder / "personas.json").read_text("utf-8"))
        old_cases, new_cases, renamed = [], [], sorted(names)
        for at, case in enumerate(cases):
            asked = list(dict.fromkeys([*case["expected"], *renamed[at :: len(cases)]]))
            situation = migrated(case["situation"], rewritten[str(at)]["situation"], migration)
            old_cases.append({"situation": case["situation"], "targets": asked})
            new_cases.append({"situation": situation, "targets": [names.get(rule, rule) for rule in asked]})
        before, after = reference_answers(shared, original, old_cases), reference_answers(shared, folder, new_cases)

    wrong = [] if len(before) == len(after) == len(cases) else ["the reference refused a situation"]
    for case, old, new in zip(cases, before, after, strict=False):
        for rule, answer in old.items():
            got = new.get(names.get(rule, rule))
            if got is None or {"missing": []} | got != expected(rule, answer, names, migration):
                wrong.append(f"{case['name']} | {rule}\n  was {answer}\n  is  {got}"[:600])
    total = sum(map(len, before))
    print("FAILED" if wrong else "ok    ", f"renames in {suite}: {len(wrong)} of {total} reference answers differ")
    print(*wrong[:10], sep="\n", end="\n" if wrong else "")
    return not wrong


if __name__ == "__main__":
    settings = [int(each) if each.isdigit() else each for each in sys.argv[2:]]
    sys.exit(not main(Path(sys.argv[1]).resolve(), *settings))
