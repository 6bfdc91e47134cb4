"""The sentence that says which model an imported rule comes from. It is in French, as a rule's other texts are."""

from __future__ import annotations

_OPENING = "> Règle reprise du modèle "
_EARLIER_OPENING = "> Imported from the model "


def attributed(description: object, package: str, url: object) -> str:
    link = f"[`{package}`]({url})" if url else f"`{package}`"
    return in_french(f"{_OPENING}{link}.\n\n{description or ''}".strip())


def in_french(text: str) -> str:
    """Earlier releases wrote the sentence in English, in their stores and in the models that they exported."""
    for link in ("`", "[`") if _EARLIER_OPENING in text else ():
        text = text.replace(_EARLIER_OPENING + link, _OPENING + link)
    return text
