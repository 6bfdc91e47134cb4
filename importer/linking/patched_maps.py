"""Edits a mapping and leaves the original as it was, at a cost that does not grow with a large base."""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Collection, Mapping
from typing import Any, TypeVar

_Key = TypeVar("_Key")
_Value = TypeVar("_Value")

_MOST_COPIED = 5000  # entries. Copying so few takes microseconds, and a plain dict is the quickest to read.
_MOST_LAID_OVER = 500


def patched(
    entries: Mapping[_Key, _Value], changes: Mapping[_Key, _Value], removed: Collection[_Key] = ()
) -> Mapping[_Key, _Value]:
    if not (changes or removed):
        return entries
    layers: Any = entries.maps if isinstance(entries, ChainMap) else ({}, entries)
    recent, rest = {**layers[0], **changes}, layers[1]
    if len(rest) > _MOST_COPIED and len(recent) < _MOST_LAID_OVER and not any(key in rest for key in removed):
        whole: ChainMap[_Key, _Value] | dict[_Key, _Value] = ChainMap(recent, rest)
    else:
        whole = rest | recent
    for key in removed:
        whole.pop(key, None)
    return whole
