"""An import of one base or of several, from their files to one run. It loads SQLAlchemy as late as it can."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import ExitStack, nullcontext
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from rulestore.evaluator.values.measures import measures, measures_ahead
from rulestore.importer.errors import RulestoreError
from rulestore.importer.garbage_collection import collector_paused
from rulestore.importer.loading.bases import Loader
from rulestore.importer.sources.migration import Migration
from rulestore.importer.sources.selection import Selection

if TYPE_CHECKING:
    from rulestore.store.database.transactions import Database

    from .catalogue import At, Version
    from .writing import Kept, Prepared


@dataclass(frozen=True)
class Import:
    database: Callable[[], Database]
    is_first: bool  # whether the store is a file that does not exist yet
    tag: str | None = None
    message: str | None = None
    rev: str | None = None
    strict: bool = False
    migration: Migration | None = None
    based_on: At = None

    @collector_paused()
    def run(self, bases: Mapping[str, Selection]) -> dict[str, Version]:
        prepared = []
        for base, selection in bases.items():
            try:
                prepared.append(self._prepare(base, selection))
            except RulestoreError as fault:
                prefix = f"base '{base}': " * (len(bases) > 1)
                raise RulestoreError(
                    *(replace(each, message=prefix + each.message) for each in fault.problems)
                ) from None
        from .writing import write_versions

        return dict(zip(bases, write_versions(*prepared), strict=True))

    def _prepare(self, base: str, selection: Selection) -> Prepared | Kept:
        """A second core reads the files and the units while SQLAlchemy loads, unless the store may have them."""
        with ExitStack() as stack:
            if self.rev is None:
                sources, commit = selection.read(), None
            else:
                from rulestore.importer.sources.git import Repository, Revision

                repository = stack.enter_context(Repository(selection.place))
                commit = repository.commit(self.rev)
                sources = selection.read(Revision(repository, commit, self.rev))
            stack.enter_context(measures_ahead() if self.is_first else nullcontext())
            loader = Loader()
            with loader.reading_ahead(sources) if self.is_first else nullcontext():
                from .writing import Stamp, Writer

                writer = Writer(self.database().of_base(base), selection, strict=self.strict, loader=loader)
            del loader  # for the writer to free
            stamp = Stamp(self.message or "", self.tag, commit and commit.hash, None, self.migration, self.based_on)
            prepared = writer.prepare_next(sources, stamp)
            measures()  # while the second core can still hand them over
            return prepared
