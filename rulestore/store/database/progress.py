"""Long work on situations goes in batches, so that its memory stays bounded."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import Any

from .bulk import batches

Progress = Callable[[Sequence[Any]], Iterable[Any]]  # such as tqdm


def in_batches(names: Sequence[str], progress: Progress) -> Iterator[tuple[Sequence[str], Callable[[int], None]]]:
    """A name counts as done once its batch is, unless the batch advances sooner."""
    shown, left = iter(progress(names)), 0

    def advance(count: int) -> None:
        nonlocal left
        for _ in islice(shown, min(count, left)):
            left -= 1

    next(shown, None)
    for some in batches(names):
        left = len(some)
        yield some, advance
        advance(left)
