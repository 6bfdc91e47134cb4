"""Decodes files, and normalises names, however an editor saved them."""

from __future__ import annotations

import codecs
import re
import unicodedata

from .errors import error

LINE_END = re.compile(r"\r\n|\r|\n")  # an editor's; Python's own `splitlines` knows more
SEPARATOR = " . "

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_APOSTROPHES = str.maketrans({"’": "'", "‘": "'", "ʼ": "'", "\u2011": "-", "\ufeff": None, "\u200b": None})
_RESPELT = re.compile(f"[{''.join(map(chr, _APOSTROPHES))}]")
_UTF8_SEQUENCE = re.compile(rb"\xc3[\x80-\xbf]|\xe2[\x80\x82][\x80-\xbf]")
_READ_AS_1252 = re.compile("Ã[©¨ª«§¢®¯´¹»\xa0]|â‚¬|â€™")
_DOT = re.compile(r" ?\. ?")


def marked_encoding(start: bytes) -> str | None:
    """The encoding that a byte-order mark, or the zero bytes of UTF-16, give away."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if start.startswith(mark):
            return encoding
    sample = start[:400]
    for encoding, high_bytes in (("utf-16-le", sample[1::2]), ("utf-16-be", sample[::2])):
        if high_bytes.count(0) * 2 > len(high_bytes):
            return encoding
    return None


def looks_like_utf8(content: bytes) -> bool:
    return _UTF8_SEQUENCE.search(content) is not None


def decode(content: bytes, file: str) -> str:
    """UTF-8, UTF-16 or Windows-1252, as composed characters with plain line ends."""
    encoding = marked_encoding(content)
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as fault:
        line = content.count(b"\n", 0, fault.start) + 1
        if encoding or looks_like_utf8(content):
            raise error(
                "the file mixes text encodings, or is cut short", file=file, line=line, hint="Save it as UTF-8."
            ) from None
        try:
            text = content.decode("cp1252")
        except UnicodeDecodeError:
            raise error("this is not a text file we can read", file=file, line=line, hint="Save it as UTF-8.") from None
    return unicodedata.normalize("NFC", text.replace("\r\n", "\n").replace("\r", "\n"))


def is_garbled(text: str) -> bool:
    """Whether UTF-8 was once read as Windows-1252 and saved so (`Ã©` for `é`)."""
    return _READ_AS_1252.search(text) is not None


def tidy(text: str) -> str:
    """One spelling of accents, apostrophes and spaces."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text)
        if _RESPELT.search(text):  # far quicker than to translate
            text = text.translate(_APOSTROPHES)
    return " ".join(text.split())


def typed_name(text: str) -> str:
    """A name as people type it on a command line, where `a.b` means `a . b`."""
    return _DOT.sub(SEPARATOR, tidy(text))


def fold(text: str) -> str:
    """Without accents or case, for searching and dictionary order."""
    if text.isascii():
        return " ".join(text.lower().split())
    decomposed = unicodedata.normalize("NFKD", tidy(text).casefold().replace("œ", "oe").replace("æ", "ae"))
    return "".join(character for character in decomposed if not unicodedata.combining(character))


def split_lines(text: str) -> list[str]:
    """At each `LINE_END`, but several times quicker than the pattern."""
    return text.replace("\r\n", "\n").replace("\r", "\n").split("\n")
