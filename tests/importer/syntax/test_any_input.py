"""Whatever the input, the outcome is a result or a RulestoreError."""

from contextlib import suppress

from hypothesis import given, settings, strategies as st

from rulestore import Engine, RulestoreError
from rulestore.datalog.queries import Query, Text
from rulestore.importer.loading import serial
from rulestore.importer.nodes import Node
from rulestore.importer.sources.documents import parse_documents
from rulestore.importer.syntax.expressions import parse_expression
from rulestore.importer.syntax.rules import MECHANISM_KEYS, RULE_KEYS
from tests.seeds import TIMES


def made_of(*pieces):
    return st.lists(st.sampled_from(pieces) | st.text(max_size=2), max_size=14).map("".join)


EXPRESSIONS = made_of(
    "a",
    "b",
    " . ",
    "^",
    "1",
    "0",
    "2.5",
    "e9",
    " €",
    "/",
    "%",
    " + ",
    " - ",
    " ** ",
    " / ",
    " = ",
    "(",
    ")",
    "'",
    '"',
    "01/02/2020",
    " | du ",
    "[",
    "]",
    " .x",
    "oui",
    "\n",
)
YAML = made_of(
    "a",
    ": ",
    "\n",
    "  ",
    "- ",
    "[",
    "]",
    "{",
    "}",
    "&x ",
    "*x",
    "<<",
    "---",
    "!",
    "? ",
    "|",
    "'",
    '"',
    "\\",
    "#",
    "%",
    ",",
    "\t",
)
DATALOG = made_of(
    "p",
    "rule",
    "depends",
    "count",
    "(",
    ")",
    "X",
    "Y",
    "_",
    ",",
    ".",
    " :- ",
    "?- ",
    "not ",
    '"a"',
    "1",
    " < ",
    " = ",
    " + ",
    "-",
    "$a",
    "sum",
    "p(X)",
    "rule(X)",
)
KEYS = sorted(
    {
        *MECHANISM_KEYS,
        *RULE_KEYS,
        "si",
        "alors",
        "sinon",
        "assiette",
        "tranches",
        "taux",
        "montant",
        "règle",
        "composantes",
        "nom",
        "API",
        "chemin",
        "question",
        "x [ref]",
        "nodeValue",
        "attributs",
        "possibilités",
        "type",
    }
)
DATA = st.recursive(
    st.sampled_from([None, True, 0, 1.5, "a", "b", "oui", "'t'", "1 €", "01/2020", "", "a +", float("nan")]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(KEYS), inner, max_size=3),
    max_leaves=10,
)


@settings(max_examples=500 * TIMES)
@given(EXPRESSIONS)
def test_expressions(text):
    with suppress(RulestoreError):
        assert isinstance(parse_expression(text), Node)
        assert Engine.from_rules({"a": 2, "b": None}).evaluate(text).status


@settings(max_examples=500 * TIMES)
@given(
    YAML.map(lambda text: text.encode(errors="replace")) | st.binary(max_size=30), st.sampled_from(["f.yaml", "f.json"])
)
def test_files(content, name):
    with suppress(RulestoreError):
        assert isinstance(parse_documents(content, name), list)


@settings(max_examples=250 * TIMES)
@given(DATALOG)
def test_datalog(text):
    with suppress(RulestoreError):
        assert Query(Text(text, "query")).clauses


@settings(max_examples=250 * TIMES)
@given(DATA, DATA, st.sampled_from(["1", "2020"]))
def test_rules_and_answers(rule, answer, dialect):
    with suppress(RulestoreError):
        engine = Engine.from_rules({"a": rule, "b": None}, dialect=dialect)
        stored = engine._session.base.rules["a"]
        assert serial.load("a", None, 0, "{}", serial.dump(stored)).body == stored.body
        engine.set_situation({"b": answer})
        assert engine.explain("a").to_json()
        assert engine.evaluate("b").to_json()
