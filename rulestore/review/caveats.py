"""What a reader must know about where the two sides come from, since no rule shows it."""

from __future__ import annotations

from collections.abc import Collection
from typing import NamedTuple

from rulestore.importer.errors import counted
from rulestore.importer.sources.git import PARTED
from rulestore.importer.sources.provenance import Provenance


class Caveat(NamedTuple):
    text: str
    is_gap: bool  # something differs that the review does not compare


def caveats_of(before: Provenance | None, after: Provenance | None, followed: Collection[str]) -> list[Caveat]:
    found = []
    if before and after and before.commits_ahead and not after.commits_ahead:
        commits = counted(before.commits_ahead, "commit")
        text = (
            f"'{before.revision}' has {commits} that this branch lacks, and whatever they did shows here as undone. "
            f"Compare with '{before.revision}{PARTED}' to see only what this branch did."
        )
        found.append(Caveat(text, False))
    if not (before and after and before.project and after.project):
        return found
    if before.situation != after.situation:
        text = "The project's base situation differs. Both sides are computed in the same one, so that is not compared."
        found.append(Caveat(text, True))
    if before.situations != after.situations:
        found.append(Caveat("The project's named situations differ. Both sides are computed in the same ones.", False))
    if dropped := [each for each in before.project.rules if each not in (*after.project.rules, *followed)]:
        listed = ", ".join(f"'{each}'" for each in dropped)
        found.append(Caveat(f"The project no longer follows {listed}, so that is not compared.", True))
    return found
