"""Long work on situations goes in batches, so that its memory stays bounded and its progress can be shown."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import Any

from rulestore.store.database.bulk import batches

Progress = Callable[[Sequence[Any]], Iterable[Any]]  # such as tqdm


def in_batches(names: Sequence[str], progress: Progress) -> Iterator[Sequence[str]]:
    """A name counts as done once its batch is."""
    shown = iter(progress(names))
    next(shown, None)
    for some in batches(names):
        yield some
        for _ in islice(shown, len(some)):
            pass
