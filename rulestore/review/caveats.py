"""What a reader must know about the two sides, since no rule and no result shows it."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from typing import NamedTuple

from rulestore.changes.diff import Changes
from rulestore.evaluator.rules.javascript_gaps import javascript_gaps
from rulestore.importer.errors import counted, some_of
from rulestore.importer.sources.git import PARTED
from rulestore.importer.sources.provenance import Provenance, Unseen

_MOST_NAMED, _MOST_GAPS = 20, 3


class Caveat(NamedTuple):
    text: str
    is_gap: bool  # something differs that the review does not compare
    summary: str = ""  # for the headline, which must not say that nothing differs


def unseen_changes(before: Unseen, after: Unseen) -> Iterator[Caveat]:
    for package in sorted(before.packages.keys() & after.packages.keys()):
        old, new = before.packages[package], after.packages[package]
        at = 1 if old[1] and new[1] else 0  # the locked releases, or else the ranges
        if old[at] != new[at] and old[2] == new[2]:
            text = (
                f"The imported model '{package}' goes from {old[at] or 'no release'} to {new[at] or 'no release'}, "
                "but both sides read the one that is installed, so that is not compared. To compare them, run "
                "'rulestore import' with each installed, then compare the two versions."
            )
            yield Caveat(text, True, f"another release of '{package}'")
    hidden = []
    for rule in sorted(before.overridden.keys() & after.overridden.keys()):
        was, now = before.overridden[rule], after.overridden[rule]
        if keys := [key for key in was if now.get(key, was[key]) != was[key]]:
            hidden.append(f"'{rule}'" + f" ({', '.join(keys)})" * any(keys))
    if hidden:
        text = f"A patch or a redefinition hides an edit of {some_of(hidden, _MOST_NAMED)}. It may need that edit too."
        yield Caveat(text, False, f"{counted(len(hidden), 'edit')} hidden by a variant")


def javascript_caveats(changes: Changes) -> list[Caveat]:
    """Where an edit has a part. There, the review's figures may not be those of a team that ships that engine."""
    touched = {*changes.edited, *changes.renamed, *changes.former}
    old, new = (
        {(e.rule, e.message) for e in javascript_gaps(b, touched)} if touched else set()
        for b in (changes.old, changes.new)
    )
    texts = [f"In '{rule}', {message}: its results may differ from these." for rule, message in sorted(new)]
    texts += [
        f"Before this change, in '{rule}', {message}: its results may move." for rule, message in sorted(old - new)
    ]
    if texts[_MOST_GAPS + 1 :]:
        texts[_MOST_GAPS:] = [f"… and {len(texts) - _MOST_GAPS} more such shapes: 'export --format json' lists them."]
    return [Caveat(text, False) for text in texts]


def caveats_of(
    before: Provenance | None, after: Provenance | None, followed: Collection[str], has_own_situations: bool
) -> list[Caveat]:
    found = []
    if before and before.lacks_sources:
        found.append(Caveat(f"'{before.revision}' lacks sources of the project: their rules count as added.", False))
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
    if before.situations != after.situations and not has_own_situations:
        found.append(Caveat("The project's named situations differ. Both sides are computed in the same ones.", False))
    if dropped := [each for each in before.project.rules if each not in (*after.project.rules, *followed)]:
        listed = ", ".join(f"'{each}'" for each in dropped)
        found.append(Caveat(f"The project no longer follows {listed}, so that is not compared.", True))
    return found
