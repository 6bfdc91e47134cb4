"""The lines that differ between two definitions of a rule, written as YAML."""

from __future__ import annotations

import difflib
from collections.abc import Callable, Mapping
from typing import Any

from rulestore.yaml_output import as_yaml

Style = Callable[..., str]


def text_diff(before: Mapping[str, Any] | None, after: Mapping[str, Any] | None) -> list[str]:
    """Lines that start with '-', '+' or ' ', and '…' for those left out."""
    old, new = (as_yaml(side).split("\n") if side else [] for side in (before, after))
    lines = list(difflib.unified_diff(old, new, lineterm="", n=2))[3:]
    return ["…" if line.startswith("@@") else f"{line[0]} {line[1:]}" for line in lines]


def coloured(line: str, style: Style) -> str:
    return style(line, fg="red") if line[0] == "-" else style(line, fg="green") if line[0] == "+" else line
