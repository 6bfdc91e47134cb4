"""Characters that keyboards and pasted text put in place of plain ones, and TOML read in spite of them."""

from __future__ import annotations

import re
import unicodedata

_INVISIBLE = "\u00ad\u034f\u061c\u180e\u200b-\u200f\u202a-\u202e\u2060-\u206f\ufe00-\ufe0f\ufeff"
_INVISIBLES = re.compile(f"[{_INVISIBLE}]")
_LINE_BREAKS = re.compile("[\x0b\x0c\x85\u2028\u2029]")
_DASHES = str.maketrans(dict.fromkeys("‐‑‒–—−", "-"))
_ENDS_TEXT = rf"(?=[\s{_INVISIBLE}]*?(?:[,\]}}=.#，]|$))"
_TOML_PART = re.compile(
    r"""(?P<kept>"{3}(?:[^\\]|\\.)*?"{3,5}|'{3}.*?'{3,5}|"(?:[^"\\\n]|\\.)*"|'[^'\n]*'|#[^\n]*)"""
    rf"""|["“”„«‹＂](?P<double>[^"\n]*?)["“”»›＂]{_ENDS_TEXT}"""
    rf"""|['‘’‚ʼ](?P<single>[^"\n]*?)['‘’ʼ]{_ENDS_TEXT}"""
    rf"|(?P<bare>[\w‐‑‒–—−{_INVISIBLE}-]+|[^\x00-\x7f])",
    re.DOTALL | re.MULTILINE,
)


def without_invisibles(text: str) -> str:
    return text if text.isascii() else _INVISIBLES.sub("", text)


def plain_toml(text: str) -> str:
    """With plain spaces, quotes and dashes outside its texts. Its length is kept, so that `rename` can edit it."""
    return _TOML_PART.sub(_plain_part, _LINE_BREAKS.sub("\n", text))


def _plain_part(found: re.Match[str]) -> str:
    if found["kept"]:
        return found[0]
    if not found["bare"]:
        return f'"{found[0][1:-1]}"'
    return "".join(map(_plain_character, without_invisibles(found[0]).translate(_DASHES))).ljust(len(found[0]))


def _plain_character(character: str) -> str:
    plain = " " if character.isspace() else unicodedata.normalize("NFKC", character)
    return plain if len(plain) == 1 and plain.isascii() else character


def odd_character(line: str) -> str | None:
    """The name of the first that is easy to miss, or to take for another."""
    for character in line:
        if character not in "\t€°" and not (character.isprintable() and (character.isascii() or character.isalnum())):
            return f"U+{ord(character):04X} ({unicodedata.name(character, 'an invisible character').lower()})"
    return None
