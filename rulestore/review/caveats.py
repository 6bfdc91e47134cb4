"""What a reader must know about where the two sides come from, since no rule shows it."""

from __future__ import annotations

from typing import NamedTuple

from rulestore.importer.sources.git import PARTED
from rulestore.importer.sources.provenance import Provenance


class Caveat(NamedTuple):
    text: str
    is_gap: bool  # something differs that the review does not compare


def caveats_of(before: Provenance | None, after: Provenance | None) -> list[Caveat]:
    found = []
    if before and after and before.commits_ahead and not after.commits_ahead:
        commits = f"{before.commits_ahead} commit{'s' * (before.commits_ahead > 1)}"
        text = (
            f"'{before.revision}' has {commits} that this branch lacks, and whatever they did shows here as undone. "
            f"Compare with '{before.revision}{PARTED}' to see only what this branch did."
        )
        found.append(Caveat(text, False))
    if before and after and before.project and after.project and before.situation != after.situation:
        text = "The project's base situation differs. Both sides are computed in the same one, so that is not compared."
        found.append(Caveat(text, True))
    return found
