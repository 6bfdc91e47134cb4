"""Which reader and writer a file's name calls for. Each is loaded with its libraries when it is first needed."""

from __future__ import annotations

from importlib import import_module
from pathlib import Path
from typing import Any

from rulestore.importer.errors import error
from rulestore.importer.sources.trees import DISK

from .chunks import Reading, Sink, Source

# By suffix: the modules of its Source and Sink classes, and what their names start with.
_CSV = ("csv_files", "csv_files", "Csv")
_FORMATS = dict.fromkeys((".parquet", ".pq"), ("parquet_files", "parquet_files", "Parquet"))
_FORMATS |= {".xlsx": ("workbooks.source", "workbooks.sink", "Workbook")}
_ONLY_READ = {".xlsm": _FORMATS[".xlsx"]}
_NOT_WRITTEN = (*_ONLY_READ, ".xls", ".xlsb", ".ods")


def open_source(file: str, reading: Reading) -> Source:
    path = DISK.existing(file)
    if path is None or not path.is_file():
        raise error("no such file", file=file)
    chosen = (_FORMATS | _ONLY_READ).get(path.suffix.lower(), _CSV)
    if reading.sheet is not None and chosen != _FORMATS[".xlsx"]:
        raise error("only a workbook has sheets", file=file, hint="Leave out --sheet.")
    try:
        source: Source = _class(chosen, "Source")(path, file, reading)
    except OSError as fault:
        raise error(f"cannot read the file: {fault.strerror}", file=file) from None
    return source


def sink_for(output: str) -> type[Sink]:
    suffix = Path(output).suffix.lower()
    if output == "-" or suffix in _NOT_WRITTEN:
        raise error("the output is a CSV, Parquet or .xlsx file", file=output, hint="End its name in one of those.")
    found: type[Sink] = _class(_FORMATS.get(suffix, _CSV), "Sink")
    return found


def _class(chosen: tuple[str, str, str], role: str) -> Any:
    return getattr(import_module(f"{__package__}.{chosen[role == 'Sink']}"), chosen[2] + role)
