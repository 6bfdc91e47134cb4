"""The libraries of the `excel` extra."""

from rulestore.importer.errors import error

try:
    import xlsxwriter
    from openpyxl.styles.numbers import BUILTIN_FORMATS
    from openpyxl.utils.cell import column_index_from_string, range_boundaries
    from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel, from_ISO8601
    from openpyxl.utils.escape import unescape
except ImportError:
    raise error("workbooks need more libraries", hint="Install rulestore with its 'excel' extra.") from None

__all__ = [
    "BUILTIN_FORMATS",
    "MAC_EPOCH",
    "WINDOWS_EPOCH",
    "column_index_from_string",
    "from_ISO8601",
    "from_excel",
    "range_boundaries",
    "unescape",
    "xlsxwriter",
]
