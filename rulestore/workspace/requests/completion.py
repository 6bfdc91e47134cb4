"""What may be typed at a position. The text is seldom valid YAML just then, so this goes by its indentation."""

from __future__ import annotations

import heapq
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Literal, NamedTuple

from rulestore.changes.spelling import shortest_spelling
from rulestore.evaluator.rules.inputs_and_readers import choices_of
from rulestore.importer import names
from rulestore.importer.linking.rulebase import RuleBase
from rulestore.importer.loading.import_macro import MACRO
from rulestore.importer.syntax.mechanisms import OPERATORS
from rulestore.importer.syntax.rules import MECHANISM_KEYS, rule_name
from rulestore.importer.syntax.stray_keys import suggested
from rulestore.importer.text import fold, tidy
from rulestore.mechanism_reference import mechanisms
from rulestore.workspace.bases.states import BaseState, SourceDocument
from rulestore.workspace.files.documents import Position, Span, TextEdit, common_start

MOST_NAMES = 50
_KEY = re.compile(
    r"""((?: *- +)* *)(?:(?:"([^"]*)"|'([^']*)'|([^\s#"'\[{](?:[^:#]|:(?=\S))*?|\[privé\][^:]*)) *:(?: +|$))?"""
)
_OPERAND_START = re.compile(r"""^.*(?: (?:[-+*/<>=]|\*\*|//|[<>!]=) |\( *-?|\{\{|[\[{]|, |: )\s*|^["']?-?\s*""")
_COMPARED = re.compile(r"""(?:^|.*(?:[(\["]|, |: |\{\{))\s*([^(\["]+?) +!?= +('[^']*|[^']*)$""")
_REST_OF_WORD = re.compile(r"^\w+")
_OPENS_BLOCK = re.compile(r"[>|][-+]?")
_TAKE_NO_FORMULA = ("unité", "texte", "question", "nom", "type", "chemin", "priorité", "arrondi", "privé")
_HOLD_FORMULAS = (*MECHANISM_KEYS, "une possibilité", "remplace", "rend non applicable", "exemples", "suggestions")
_TAKE_RULES_AS_KEYS = ("contexte", "situation")
_BRACKET_KEYS = ("taux", "montant", "plafond")
_folded = lru_cache(maxsize=1 << 17)(fold)  # most names outlive an edit


@dataclass(frozen=True)
class Completion:
    label: str
    kind: Literal["rule", "mechanism", "key", "choice"]
    edit: TextEdit
    detail: str = ""  # a rule's full name, or a keyword's meaning

    def to_json(self) -> dict[str, Any]:
        return vars(self) | {"edit": self.edit.to_json()}


class _Offer(NamedTuple):
    label: str
    kind: Literal["rule", "mechanism", "key", "choice"]
    text: str
    detail: str = ""


def complete(state: BaseState, file: SourceDocument, position: Position, line: str) -> list[Completion]:
    before, after = line[: position.column], line[position.column :]
    margin, key, end = _split(before.lstrip("\ufeff"))
    path, typed = _keys_above(file.current.lines, position.line, margin), before.lstrip("\ufeff")[end:]
    if (not path and not key) or " #" in f" {before}":
        return []
    rule, inside = _rule_and_keys(file.under, [*path, *filter(None, [key])])
    is_bare = key is None and "-" not in before[:margin]
    above = _start_of_value(file.current.lines, position.line, margin) if is_bare else None
    word, offers = _offers(state, rule, inside, (above or "") + typed, is_value=key is not None or above is not None)
    if len(word) > len(typed):  # an editor's completion cannot reach back to the line on which the name starts
        word, offers = typed, _endings(state.base, rule, word.removesuffix(typed), offers)
    start = Position(position.line, len(before) - len(word))

    def edit(text: str) -> TextEdit:
        text = text.replace("'", "''") if (whole := (above or "") + typed)[:1] == "'" and word != whole else text
        end = Position(position.line, len(before) + _already_there(word, after, text))
        return TextEdit(Span(file.current.path, start, end), text)

    return [Completion(each.label, each.kind, edit(each.text), each.detail) for each in offers]


def _already_there(word: str, after: str, text: str) -> int:
    """How much it replaces after the cursor: the rest of the word, with a key's colon or a text's closing quotes."""
    if len(text) > len(word) and (word + after).startswith(text):
        return len(text) - len(word)
    size = len(after) - len(_REST_OF_WORD.sub("", after, count=1)) if word else 0
    closing = text[len(text.rstrip("'\": ")) :] if text.endswith(": ") or word.startswith(("'", '"')) else ""
    return size + common_start(after[size:], closing)


def _start_of_value(lines: Sequence[str], number: int, margin: int) -> str | None:
    """The part of a value that lies above the line. None if the line goes on with no value."""
    parts: list[str] = []
    for line in filter(str.strip, reversed(lines[:number])):
        start, key, end = _split(line := line.lstrip("\ufeff").partition(" #")[0])
        if line.startswith("#"):
            continue
        opener = start if key is not None else line.rfind("-", 0, start)
        if opener >= margin:
            return None
        words = line[end:].strip()
        if opener >= 0 and _OPENS_BLOCK.fullmatch(words):
            return "".join(parts)
        parts[:0] = [f"{words} "] if words else []
        if opener >= 0:
            break
    return "".join(parts) or None


def _endings(base: RuleBase, reader: str, start: str, offers: Iterable[_Offer]) -> Iterator[_Offer]:
    """What is left to write of each name, after its start."""
    for each in offers:
        _, found, rest = each.detail.rpartition(names.without_ups(start))
        if each.kind == "rule" and found and base.target_of(start + rest, reader) == each.detail:
            yield each._replace(label=start + rest, text=rest)


def _split(line: str) -> tuple[int, str | None, int]:
    """Where its content starts, past any dashes; its key; and where what follows that starts."""
    found = _KEY.match(line)
    assert found
    key = next((each for each in found.groups()[1:] if each is not None), None)
    return found.end(1), None if key is None else tidy(key), found.end()


def _keys_above(lines: Sequence[str], number: int, margin: int) -> list[str]:
    keys: list[str] = []
    for line in reversed(lines[:number]):
        start, key, _ = _split(line.lstrip("\ufeff"))
        if key is not None and start < margin:
            keys.append(key)
            margin = start
        if not margin:
            break
    return keys[::-1]


def _rule_and_keys(under: str, path: Sequence[str]) -> tuple[str, list[str]]:
    """The rule that is being written, and the keys that lead from it to here."""
    rule, inside = names.join(under, rule_name(path[0])), list[str]()
    for key in path[1:]:
        if inside[-1:] == ["une possibilité"] or (
            inside[-1:] == ["avec"] and inside[-2:-1] not in (["recalcul"], ["inversion numérique"])
        ):
            rule, inside = names.join(rule, rule_name(key)), []
        else:
            inside.append(key)
    return rule, inside


def _offers(
    state: BaseState, rule: str, inside: list[str], typed: str, *, is_value: bool
) -> tuple[str, Iterable[_Offer]]:
    """With the end of `typed` that they replace."""
    base, known, last = state.base, mechanisms(), inside[-1] if inside else ""
    if "{{" in typed.rpartition("}}")[2]:
        return _in_expression(base, rule, typed)
    is_computed_question = inside[:1] == ["question"] and any(each in MECHANISM_KEYS for each in inside[1:2])
    is_prose = inside and inside[0] not in _HOLD_FORMULAS and not is_computed_question
    if rule.endswith(MACRO):
        return typed, () if is_value or inside else _keywords(known[MACRO].keys, typed, MACRO)
    if is_prose or last in _TAKE_NO_FORMULA or inside == ["avec"]:
        return typed, ()
    if last in ("une possibilité", "possibilités"):
        word, offers = _in_expression(base, rule, typed)
        return word, [each for each in offers if each.kind == "rule" and names.parent(each.detail) == rule]
    if is_value:
        answered = base.target_of(last, rule) if inside[-2:-1] and inside[-2] in _TAKE_RULES_AS_KEYS else None
        owner = answered or (rule if last in ("par défaut", "valeur attendue") else "")
        if choices := list(_choices(base, owner, typed, is_whole_value=True)):
            return typed, choices
        return _in_expression(base, rule, typed) if "exemples" not in inside else (typed, ())
    if last in _TAKE_RULES_AS_KEYS:
        reader = rule if last == "contexte" else ""
        return typed, [each._replace(text=f"{each.text}: ") for each in _names(base, reader, typed)]
    if not inside:
        return typed, _keywords([each for each in suggested(known) if each not in (*OPERATORS, MACRO)], typed)
    if last == "tranches" and len(inside) > 1 and inside[-2] in known:
        return typed, _keywords([each for each in known[inside[-2]].keys if each in _BRACKET_KEYS], typed, inside[-2])
    own = known[last].keys if last in known else {}
    keys = [each for each in own if "tranches" not in own or each not in _BRACKET_KEYS]
    word, operands = _in_expression(base, rule, typed)
    if keys:
        takes_names = last in ("remplace", "rend non applicable", "inversion numérique")
        return typed, [*_keywords(keys, typed, last), *(operands if takes_names and word == typed else ())]
    nested = [each for each in suggested(MECHANISM_KEYS) if each not in OPERATORS]
    return word, [*operands, *(_keywords(nested, typed) if word == typed and last not in ("dans", "sauf dans") else ())]


def _in_expression(base: RuleBase, rule: str, typed: str) -> tuple[str, list[_Offer]]:
    if compared := _COMPARED.fullmatch(typed):
        owner = base.target_of(tidy(compared[1]), rule) or ""
        if choices := list(_choices(base, owner, compared[2], is_whole_value=False)):
            return compared[2], choices
    word = _OPERAND_START.sub("", typed, count=1)
    if word[:1].isdigit() or word.startswith(("'", '"')):
        return word, []
    verdicts = [_Offer(each, "choice", each) for each in ("oui", "non") if word and each.startswith(word)]
    return word, [*_names(base, rule, word), *verdicts]


def _keywords(words: Iterable[str], typed: str, under: str = "") -> list[_Offer]:
    known, wanted = mechanisms(), fold(typed)
    return [
        _Offer(
            word,
            "key" if under else "mechanism",
            f"{word}: ",
            known[under].keys[word] if under else known[word].summary,
        )
        for word in words
        if wanted in fold(word)
    ]


def _choices(base: RuleBase, owner: str, typed: str, *, is_whole_value: bool) -> Iterator[_Offer]:
    wanted = fold(typed.strip("'\""))
    for value, unit in choices_of(base.rules[owner]) if owner in base.rules else ():
        label = value if isinstance(value, str) else f"{value:g} {unit or ''}".strip()
        text = label if not isinstance(value, str) else f"\"'{value}'\"" if is_whole_value else f"'{value}'"
        if wanted in fold(label):
            yield _Offer(label, "choice", text, owner)


def _names(base: RuleBase, reader: str, typed: str) -> list[_Offer]:
    """Those whose last part starts so come first, then the nearest."""
    if _Offer not in base.derived:
        base.derived[_Offer] = [(name, _folded(name)) for name in base.rules]
    wanted, around = fold(names.without_ups(typed)), [f"{each} . " for each in (reader, *names.ancestors(reader))]

    def rank(pair: tuple[str, str]) -> tuple[bool, int, int, str]:
        name, folded = pair
        distance = next((at for at, prefix in enumerate(around) if name.startswith(prefix)), len(around))
        return not names.leaf(folded).startswith(wanted), distance, name.count(" . "), name

    matching = (pair for pair in base.derived[_Offer] if wanted in pair[1] and pair[0] != reader)
    spelt = (
        (name, shortest_spelling(base, name, reader)) for name, _ in heapq.nsmallest(MOST_NAMES, matching, key=rank)
    )
    return [_Offer(written, "rule", written, name) for name, written in spelt if written]
