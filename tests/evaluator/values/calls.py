"""How a test can call each function."""

from rulestore.importer.signatures import SIGNATURES

_OPTIONS = {
    "convert": "€/an",
    "duration": "mois",
    "text": ("a", "b", "c", "d"),
    "choice": (("u", None),),
    "only option": ("u", "v", "w"),
    "may be asked": "rule",
    "among": ("u",),
    "field": ("k",),
    "window": "start",
    "record": "{}",
}
_COUNTS = dict.fromkeys(("first unit", "plain sum", "plain product", "plain extremum", "text"), (1, 2, 3))
_COUNTS |= {"duration": (2,), "limit": (2,), "only option": (3,), "relief": (6,)}


def options_of(name):
    return [_OPTIONS[name]] if name in _OPTIONS else [True, False]


def counts_of(name):
    """How many arguments it can be given."""
    return _COUNTS.get(name, (len(SIGNATURES[name].takes),))
