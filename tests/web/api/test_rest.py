import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import httpx
import pytest
from fastapi.testclient import TestClient

from rulestore import Store
from rulestore.web import served_versions
from rulestore.web.server import create_app
from tests.conftest import import_text, write

PAY = "contrat . salaire de base"


def evaluate(server, expressions, situation=None, **params):
    return server.post(
        "/evaluate", json={"expressions": expressions, "situation": situation or {}}, params=params
    ).json()


def test_it_listens_on_loopback(server):
    assert server.base_url.host == "127.0.0.1"


def test_the_shapes_of_evaluate(server):
    reply = evaluate(
        server,
        ["2 €/mois * 3", "salaire . primes . précarité", "employeur . intéressement", "nulle part", {"somme": [1, 2]}],
    )
    number, void, unknown, failed, mechanism = reply["evaluate"]
    assert number == {"nodeValue": 6, "unit": {"numerators": ["€"], "denominators": ["mois"]}, "missingVariables": {}}
    assert void == {"nodeValue": None, "missingVariables": {"contrat": 1}}
    assert "nodeValue" not in unknown and "nulle part" in failed["error"]["message"]
    assert (mechanism["nodeValue"], reply["warnings"]) == (3, [])
    assert list(evaluate(server, "1", {"nulle part": 1})) == ["situationError"]


@pytest.mark.parametrize(
    "content",
    [
        "{",
        "[]",
        "{}",
        '{"expressions": []}',
        '{"expressions": [{}]}',
        '{"expressions": 1, "situation": 2}',
        "[" * 100_000,
    ],
)
def test_a_body_that_breaks_the_schema(server, content):
    reply = server.post("/evaluate", content=content)
    assert (reply.status_code, set(reply.json()[0])) == (
        400,
        {"keyword", "dataPath", "schemaPath", "params", "message"},
    )


def test_a_body_that_is_too_large(server):
    assert server.post("/evaluate", json={"expressions": "1" + " + 1" * 100_000}).status_code == 413


def test_rules(server):
    rules = server.get("/rules").json()
    assert "cotisations . salarié . CSG . base" not in rules
    assert rules["paramètres . durée légale"] == {
        "title": "Durée légale",
        "nodeKind": "rule",
        "rawNode": {"valeur": "35 heure/semaine"},
        "replacements": [],
        "suggestions": {},
    }
    assert server.get("/rules/salaire . net").json() == rules["salaire . net"]
    for name in ("nulle part", "cotisations . salarié . CSG . base"):
        reply = server.get(f"/rules/{name}")
        assert (reply.status_code, list(reply.json())) == (200, ["error"])


def test_versions_impact_diff_and_their_description(server):
    rate = "cotisations . employeur . chômage . taux"
    assert [evaluate(server, rate, **at)["evaluate"][0]["nodeValue"] for at in ({}, {"version": "v1"})] == [5, 4]
    assert [each["version"] for each in server.get("/versions").json()["versions"]] == [2, 1]
    assert (
        server.get(f"/impact/{rate}", params={"depth": 1}).json()["rules"][0]["rule"]
        == "cotisations . employeur . chômage"
    )
    assert [each["through"] for each in server.get(f"/impact/{rate}").json()["groups"]] == [
        None,
        "contrat . salaire de base",
    ]
    assert server.get("/diff", params={"before": "v1"}).json()["changed"] == [rate]
    assert server.get("/rules", params={"version": "v9"}).status_code == 404
    assert {"/evaluate", "/rules", "/rules/{rule}", "/versions", "/diff"} <= server.get("/openapi.json").json()[
        "paths"
    ].keys()


def test_concurrent_requests_keep_their_own_situations(server, site):
    def ask(pay):
        situation = {PAY: pay} | ({"contrat": "'CDD'"} if pay % 20 else {})
        return evaluate(server, "salaire . brut", situation)["evaluate"][0]["nodeValue"]

    before, pays = (site / "s.db").read_bytes(), range(1000, 5000, 10)
    with ThreadPoolExecutor(16) as pool:
        assert list(pool.map(ask, pays)) == [pytest.approx(pay * (1.1 if pay % 20 else 1)) for pay in pays]
    assert (site / "s.db").read_bytes() == before


def test_a_new_version_is_served_at_once(location, store):
    store.import_rules(write("r.yaml", "a: 1"))
    client = TestClient(create_app(Store(location)))
    assert evaluate(client, "a")["evaluate"][0]["nodeValue"] == 1
    store.import_rules(write("r.yaml", "a: 2"))
    assert evaluate(client, "a")["evaluate"][0]["nodeValue"] == 2


def test_evaluation_has_a_time_limit(monkeypatch):
    monkeypatch.setattr(served_versions, "MOST_SECONDS", 0.05)
    Store().import_rules(
        write(
            "r.yaml",
            "x: 0\nc30: x\n"
            + "".join(
                f"c{n}:\n  somme:\n"
                + "".join(f"    - {{valeur: c{n + 1}, contexte: {{x: x + {k}}}}}\n" for k in (1, 2))
                for n in range(30)
            ),
        )
    )
    reply = evaluate(TestClient(create_app(Store("rulestore.db"))), "c0")
    assert "time limit" in reply["evaluate"][0]["error"]["message"]


def test_what_clients_of_the_koa_server_do():
    import_text("q: {unité: €/mois}\nns: {avec: {x: 1, y: {titre: Y}}}")
    client = TestClient(create_app(Store(), cors=["https://example.org/"]))
    assert evaluate(client, "q")["evaluate"][0]["unit"] == {"numerators": ["€"], "denominators": ["mois"]}
    assert client.get("/rules/", follow_redirects=False).json()["ns"]["rawNode"] == {
        "avec": {"x": 1, "y": {"titre": "Y"}}
    }
    assert client.head("/rules/q/").status_code == 200
    form = {"expressions[]": ["q", "ns . x"], "situation[q]": "5"}
    assert [each["nodeValue"] for each in client.post("/evaluate/", data=form).json()["evaluate"]] == [5, 1]
    health = client.get("/health").json()
    assert (health["status"], health["version"]) == ("ok", 1)
    assert health["fast"]["in_use"] is False and "enough work" in health["fast"]["why_not"]
    for origin, allowed in (("https://example.org", "https://example.org"), ("https://other.example", None)):
        reply = client.options("/evaluate", headers={"Origin": origin, "Access-Control-Request-Method": "POST"})
        assert reply.headers.get("access-control-allow-origin") == allowed
    Path("rulestore.db").unlink()
    assert client.get("/health").status_code == 503


def test_several_workers_serve_and_stop_with_their_parent():
    import_text("a: 1")
    command = [sys.executable, "-m", "rulestore", "serve", "--port", "0", "--workers", "2", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as server:
        try:
            with httpx.Client(
                base_url=json.loads(server.stdout.readline())["url"], trust_env=False, timeout=60
            ) as client:
                assert evaluate(client, "a")["evaluate"][0]["nodeValue"] == 1
                assert client.post("/evaluate", content=b"[" * 200_000).status_code == 400
        finally:
            server.terminate()
        assert b"Traceback" not in server.communicate(timeout=60)[1]
