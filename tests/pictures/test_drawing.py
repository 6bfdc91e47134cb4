from xml.etree import ElementTree

import networkx as nx
import pytest

from rulestore import Engine, draw
from rulestore.importer.loading.edges import EDGE_KINDS
from tests.conftest import import_text, run, run_json

ODD = 'x"]; <b>&\\'


@pytest.fixture(autouse=True)
def _base(_own_folder):
    import_text(f"a: b . c\nb:\nb . c: b . d\nb . d: e\ne: 1\n'{ODD}': {{remplace: b . c, valeur: 1}}")


def test_depth_and_folding():
    def nodes(*options):
        return {each["name"]: each["rules"] for each in run_json("graph", *options)["nodes"]}

    assert nodes("b.d") == {"b . d": 1, "b . c": 1, "e": 1}
    assert "a" in nodes("b.d", "--depth", "2")
    assert nodes("--fold", "1") == {"a": 1, "b": 3, "e": 1, ODD: 1}


def test_names_stay_text_in_every_format():
    assert '"a" -> "x\\"]; <b>&\\\\" [label="replacement"' in run("graph").stdout
    assert '["x#34;#93;#59; #60;b#62;#38;#92;"]' in run("graph", "--format", "mermaid").stdout
    run("graph", "-o", "g.graphml")
    assert nx.read_graphml("g.graphml").edges["a", ODD]["kinds"] == "replacement"
    for focus in ([], ["a"]):
        run("graph", *focus, "-o", "g.svg")
        assert ODD in [each.text for each in ElementTree.parse("g.svg").iter("{http://www.w3.org/2000/svg}text")]


@pytest.mark.parametrize("form", ["dot", "mermaid", "graphml", "svg"])
def test_every_kind_of_edge_can_be_drawn(form):
    rules = {
        "p": {"question": "More than {{ x }}?", "suggestions": {"usual": "y"}, "par défaut": "oui"},
        "p . c": {"valeur": "x", "contexte": {"y": 1}},
        "x": {"inversion numérique": ["y"]},
        "y": 1,
        "by": {"remplace": "x", "rend non applicable": "y", "valeur": 2},
    }
    drawing = draw(Engine.from_rules(rules | {"p": {"question": "?"}, "q": rules["p"]}).graph())
    assert {kind for arrow in drawing.arrows for kind in arrow.kinds} == set(EDGE_KINDS)
    assert "suggestion" in drawing.render(form)
