"""Where a command takes its rules from: a stored version, or sources not yet imported."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from rulestore.importer.dialects import as_dialect
from rulestore.importer.errors import RulestoreError
from rulestore.importer.loading.bases import Loaded, load_sources
from rulestore.importer.sources.files import collect, existing

from . import reading, versions
from .database import Database


def load_origin(
    db: Database,
    origin: str | Sequence[str] | None,
    *,
    dialect: str | None = None,
    ignore: Iterable[str] = (),
    allow_cycles: bool = False,
    from_sources: bool = False,
) -> Loaded:
    """Several texts are paths. One text is a version if the store has it, and else a path: `./v1` is always a path.

    With `from_sources`, a stored version is read again from its files, which gives the warnings of its import.
    """
    if origin is None or isinstance(origin, str):
        try:
            version = versions.get_version(db, origin)
        except RulestoreError as fault:
            is_path = origin and (existing(origin) or "/" in origin or "*" in origin)
            if not is_path or fault.problems[0].code not in ("no-store", "no-version"):
                raise
        else:
            if not from_sources:
                return reading.load_base(db, version.number)
            return load_sources(reading.load_source_files(db, version.number), version.dialect, allow_cycles=True)
    paths = [origin] if isinstance(origin, str) else origin or ()
    return load_sources(collect(paths, ignore), as_dialect(dialect), allow_cycles=allow_cycles)
