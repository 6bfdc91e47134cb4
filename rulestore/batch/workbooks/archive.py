"""The parts of a workbook's file, parsed as streams and within the limits of docs/limits.md.

openpyxl's reader is not used: it cannot be stopped at a limit, and gives a formula or its value but not both.
"""

from __future__ import annotations

import posixpath
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote
from xml.parsers import expat

from rulestore.importer import limits
from rulestore.importer.errors import RulestoreError, error

from .libraries import BUILTIN_FORMATS, MAC_EPOCH, WINDOWS_EPOCH, unescape
from .number_formats import NumberFormat, parse_format

Attributes = Mapping[str, str]

_BLOCK = 1 << 15
_LONGEST_TAG = 1 << 20
_SMALL = 20 << 20  # a file that unpacks to less may be packed as tightly as it likes
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, expat.ExpatError, NotImplementedError, RuntimeError),
    *(LookupError, ValueError, OverflowError, OSError, EOFError),
)
# These are in the reader's own currency or language, whatever the table of built-in formats says.
_LOCAL_FORMATS = {
    **dict.fromkeys((5, 6, 7, 8, 42, 44), "General"),
    **dict.fromkeys((*range(27, 32), 36, *range(50, 59)), "yyyy-mm-dd"),
    **dict.fromkeys(range(32, 36), "h:mm"),
}


class SheetPart(NamedTuple):
    title: str
    part: str
    is_visible: bool


class Archive:
    def __init__(self, path: Path, file: str) -> None:
        self._path, self.file = path, file
        self.epoch, self.is_uncomputed = WINDOWS_EPOCH, False
        self.sheets: list[SheetPart] = []
        with self.opened() as archive:
            self._parts = {each.filename.replace("\\", "/").lower(): each for each in archive.infolist()}
            self._check_size(sum(each.file_size for each in archive.infolist()))
            book = next((part for kind, part in self._related("").values() if kind == "officeDocument"), None)
            related = self._related(book := book or "xl/workbook.xml")
            self._read_book(book, related)
            self._check_size(sum(self.size_of(each.part) for each in self.sheets))
            named = dict(related.values())
            self.formats = self._read_formats(named["styles"]) if "styles" in named else []
            self.texts = self._read_texts(named["sharedStrings"]) if "sharedStrings" in named else []

    @contextmanager
    def opened(self) -> Iterator[zipfile.ZipFile]:
        try:
            with zipfile.ZipFile(self._path) as archive:
                yield archive
        except _DAMAGE as fault:
            hint = "If it has a password, or is an .xls or .ods file, save it as a plain .xlsx."
            raise error(f"this is not a workbook we can read: {fault}", file=self.file, hint=hint) from None

    def size_of(self, part: str) -> int:
        return self._parts[part.lower()].file_size

    def over(self, what: str, limit: int, unit: str = "") -> RulestoreError:
        size = f"{limit >> 20:,} MiB" if not unit else f"{limit:,} {unit}"
        hint = "Split it, or save it as CSV."
        return error(f"{what} is over the limit of {size}", file=self.file, hint=hint, code="limit")

    def parse(
        self,
        part: str,
        start: Callable[[str, Attributes], None],
        end: Callable[[str], None],
        text: Callable[[str], None] | None = None,
    ) -> Iterator[int]:
        """Feeds the handlers, and gives the number of bytes read after each block. Names come with their prefixes."""
        parser, done = expat.ParserCreate(), 0
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, text
        parser.StartDoctypeDeclHandler = _refuse_doctype
        with self.opened() as archive, archive.open(self._parts[part.lower()]) as stream:
            while block := stream.read(_BLOCK):
                parser.Parse(block)
                done += len(block)
                if done - parser.CurrentByteIndex > _LONGEST_TAG:
                    raise self.over("a tag of its XML", _LONGEST_TAG)
                yield done
            parser.Parse(b"", True)

    def cell_text(self, parts: list[str]) -> str:
        text = _unescaped("".join(parts))
        if len(text) > limits.CELL_CHARACTERS:
            raise self.over("a cell", limits.CELL_CHARACTERS, "characters")
        return text

    def check_growth(self, parts: list[str]) -> None:
        """For a text that is still being read."""
        if sum(map(len, parts)) > 10 * limits.CELL_CHARACTERS:
            raise self.over("a cell", limits.CELL_CHARACTERS, "characters")

    def _check_size(self, unpacked: int) -> None:
        if unpacked > limits.WORKBOOK_BYTES:
            raise self.over("the workbook, once unpacked,", limits.WORKBOOK_BYTES)
        if unpacked > max(_SMALL, limits.WORKBOOK_RATIO * self._path.stat().st_size):
            raise self.over("the workbook, once unpacked,", limits.WORKBOOK_RATIO, "times the size of its file")

    def _elements(self, part: str) -> Iterator[tuple[str, str, Attributes]]:
        """Each with its parent's name and its own, without prefixes."""
        if self.size_of(part) > limits.WORKBOOK_PART_BYTES:
            raise self.over(f"its part '{part}'", limits.WORKBOOK_PART_BYTES)
        path, found = [""], list[tuple[str, str, Attributes]]()

        def start(name: str, attributes: Attributes) -> None:
            path.append(local(name))
            found.append((path[-2], path[-1], attributes))

        for _ in self.parse(part, start, lambda _: path.__delitem__(-1)):
            if len(path) > limits.XML_DEPTH:
                raise ValueError("its XML is nested too deeply")
            yield from found
            found.clear()

    def _related(self, part: str) -> dict[str, tuple[str, str]]:
        """By their ids: the kind of each part that this one refers to, and its name."""
        folder, name = posixpath.split(part)
        listing, found = posixpath.join(folder, "_rels", f"{name}.rels"), dict[str, tuple[str, str]]()
        for _, tag, each in self._elements(listing) if listing.lower() in self._parts else ():
            if tag == "Relationship":
                target = posixpath.normpath(posixpath.join("/", folder, unquote(each["Target"]))).lstrip("/")
                found |= (
                    {each["Id"]: (each["Type"].rpartition("/")[2], target)} if target.lower() in self._parts else {}
                )
        return found

    def _read_book(self, part: str, related: Mapping[str, tuple[str, str]]) -> None:
        for _, tag, each in self._elements(part):
            if tag == "workbookPr" and is_set(each, "date1904"):
                self.epoch = MAC_EPOCH
            if tag == "calcPr":
                self.is_uncomputed = _is_uncomputed(each, has_chain="calcChain" in dict(related.values()))
            if tag == "sheet":
                link = next((value for key, value in each.items() if key.endswith(":id")), "")
                is_visible = each.get("state", "visible") == "visible"
                if link not in related and link and is_visible:
                    raise ValueError(f"its sheet '{each['name']}' is missing from the file")
                kind, target = related.get(link, ("module", ""))  # macros are listed as sheets, and have no part
                self.sheets += [SheetPart(_unescaped(each["name"]), target, is_visible)] * (kind == "worksheet")
                if len(self.sheets) > limits.WORKBOOK_SHEETS:
                    raise self.over("the workbook", limits.WORKBOOK_SHEETS, "sheets")
        if not self.sheets:
            raise ValueError("it has no sheet")

    def _read_formats(self, part: str) -> list[NumberFormat | None]:
        """For each style of cell. None for one that shows the plain number."""
        codes, styles = {**BUILTIN_FORMATS, **_LOCAL_FORMATS}, []
        for parent, tag, each in self._elements(part):
            if (parent, tag) == ("numFmts", "numFmt"):
                codes[int(each["numFmtId"])] = _unescaped(each.get("formatCode", "")[: limits.NUMBER_FORMAT_CHARACTERS])
            elif (parent, tag) == ("cellXfs", "xf"):
                styles.append(int(each.get("numFmtId", 0)))
        parsed = {key: parse_format(codes.get(key) or "General") for key in set(styles)}
        shown = {key: None if each.is_plain else each for key, each in parsed.items()}
        return [shown[key] for key in styles]

    def _read_texts(self, part: str) -> list[str]:
        if self.size_of(part) > limits.WORKBOOK_TEXT_BYTES:
            raise self.over("its table of texts", limits.WORKBOOK_TEXT_BYTES)
        texts, collector = list[str](), TextCollector()

        def end(name: str) -> None:
            collector.end(name := local(name))
            if name == "si":
                texts.append(self.cell_text(collector.parts))
                collector.parts.clear()

        for _ in self.parse(part, lambda name, _: collector.start(local(name)), end, collector.add):
            self.check_growth(collector.parts)
        return texts


class TextCollector:
    """Gathers the runs of a text, without its phonetic guide."""

    def __init__(self) -> None:
        self.parts: list[str] = []
        self.is_open = self._is_phonetic = False

    def start(self, name: str) -> None:
        self._is_phonetic |= name == "rPh"
        self.is_open = name == "t" and not self._is_phonetic

    def end(self, name: str) -> None:
        self.is_open = False
        self._is_phonetic &= name != "rPh"

    def add(self, text: str) -> None:
        if self.is_open:
            self.parts.append(text)


def local(name: str) -> str:
    """Any namespace will do: workbooks have two, and some writers give theirs a prefix."""
    return name.rpartition(":")[2]


def is_set(attributes: Attributes, key: str) -> bool:
    return attributes.get(key) in ("1", "true")


def _is_uncomputed(settings: Attributes, *, has_chain: bool) -> bool:
    """Excel lists the formulas that it has computed in a chain, and says when some are left to compute."""
    is_by_hand = settings.get("calcMode") == "manual" and settings.get("calcOnSave") in ("0", "false")
    is_unfinished = settings.get("calcCompleted") in ("0", "false")
    return is_set(settings, "fullCalcOnLoad") or (is_by_hand and (is_unfinished or not has_chain))


def _unescaped(text: str) -> str:
    """`_xD83D_` is a unit of UTF-16, and two may make one character."""
    return unescape(text).encode("utf-16", "surrogatepass").decode("utf-16", "replace") if "_x" in text else text


def _refuse_doctype(*_: object) -> None:
    raise ValueError("its XML declares entities")
