"""The routes and shapes of @publicodes/rest-api, and ours for versions, impact and differences."""

from __future__ import annotations

import json
import time
from collections.abc import Iterator
from datetime import date
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import JSONResponse

from rulestore import Engine, Rule, Situation
from rulestore.evaluator.results import Result, to_json_value
from rulestore.evaluator.rules.descriptions import Rules, Suggestion
from rulestore.importer import names
from rulestore.importer.errors import Problem, RulestoreError
from rulestore.web.served_versions import Served, ServedVersion

from . import request_bodies

VERSION_HEADER = "Rulestore-Version"
MOST_EXPRESSIONS = 1000

_SMALL_BODY, _SHORT_WHILE = 8192, 0.03  # bytes, seconds

Json = dict[str, Any]
AtVersion = Annotated[str | None, Query(description="A version's number or tag; by default the latest.")]
OnDay = Annotated[
    date | None, Query(description="A day, as 2026-03-15: take the version in force then, and that date.")
]
Depth = Annotated[int | None, Query(ge=0, description="Go no more than this many rules deep.")]

_EXPRESSION = {"oneOf": [{"type": "string"}, {"type": "number"}, {"type": "object", "minProperties": 1}]}
_EVALUATE_BODY = {
    "type": "object",
    "required": ["expressions"],
    "properties": {
        "expressions": {
            "oneOf": [_EXPRESSION, {"type": "array", "items": _EXPRESSION, "minItems": 1, "maxItems": MOST_EXPRESSIONS}]
        },
        "situation": {"type": "object", "additionalProperties": _EXPRESSION},
    },
}
_MESSAGE = {"type": "object", "properties": {"message": {"type": "string"}}}
_WORDS = {"type": "array", "items": {"type": "string"}}
_EVALUATION = {
    "type": "object",
    "properties": {
        "nodeValue": {
            "type": ["number", "string", "boolean", "null"],
            "description": "Null if not applicable; absent if undefined.",
        },
        "unit": {"type": "object", "properties": {"numerators": _WORDS, "denominators": _WORDS}},
        "missingVariables": {"type": "object", "additionalProperties": {"type": "number"}},
        "error": _MESSAGE,
    },
}
_EVALUATE_REPLY = {
    "type": "object",
    "properties": {
        "evaluate": {"type": "array", "items": _EVALUATION},
        "warnings": {"type": "array", "items": _MESSAGE},
        "situationError": _MESSAGE,
    },
}


class Reply(JSONResponse):
    def render(self, content: Any) -> bytes:
        return json.dumps(content, ensure_ascii=False, separators=(",", ":")).encode(errors="backslashreplace")


def api_routes(served: Served) -> APIRouter:
    routes = APIRouter(default_response_class=Reply)

    @routes.post(
        "/evaluate",
        openapi_extra={"requestBody": {"required": True, "content": {"application/json": {"schema": _EVALUATE_BODY}}}},
        responses={
            200: {"content": {"application/json": {"schema": _EVALUATE_REPLY}}},
            400: {"description": "The body breaks the schema."},
            413: {"description": f"The body is over {request_bodies.MOST_BYTES} bytes."},
        },
    )
    async def evaluate(request: Request, version: AtVersion = None, on: OnDay = None) -> Reply:
        """Compute expressions in a situation."""
        held = (not on and served.at_hand(version)) or await run_in_threadpool(served.on, on, version)
        try:
            body = await request_bodies.read_body(request)
        except ValueError:
            return _from(held, [_violation("type", "", "should be valid JSON", type="object")], 400)
        if violations := list(_violations(body)):
            return _from(held, violations[:20], 400)
        # Handing over to a thread takes longer than most evaluations, so a short one is tried right here.
        if int(request.headers.get("content-length", _SMALL_BODY)) < _SMALL_BODY and held.is_warm:
            deadline = time.monotonic() + _SHORT_WHILE
            reply = _evaluate(held, body, _SHORT_WHILE)
            if time.monotonic() < deadline:
                return _from(held, reply)
        return _from(held, await run_in_threadpool(_evaluate, held, body))

    @routes.get("/rules")
    def rules(version: AtVersion = None, on: OnDay = None) -> Reply:
        """All public rules, by name."""
        held = served.on(on, version)
        return _from(held, {name: _rule(held.rules, rule) for name, rule in held.rules.items()})

    @routes.get("/rules/{rule:path}")
    def one_rule(rule: str, version: AtVersion = None, on: OnDay = None) -> Reply:
        """One public rule. Any other name gives an error, with the status 200."""
        held = served.on(on, version)
        try:
            return _from(held, _rule(held.rules, held.rules[rule]))
        except RulestoreError as fault:
            return _from(held, failure(fault))

    @routes.get("/health")
    def health() -> Reply:
        """The status is 200 if the store can be read, and 503 if not."""
        held = served.version()
        with held.engine({}) as engine:
            return _from(held, {"status": "ok", "version": held.number, "fast": engine.fast.to_json()})

    @routes.get("/versions")
    def versions() -> Reply:
        """The versions, newest first."""
        return _from(served.version(), {"versions": [each.to_json() for each in served.versions()]})

    @routes.get("/impact/{rule:path}")
    def impact(rule: str, depth: Depth = None, version: AtVersion = None, on: OnDay = None) -> Reply:
        """The rules that depend on this one."""
        held = served.on(on, version)
        name = held.rules[rule].name
        hits, groups = held.graph.impact(name, depth=depth), held.graph.impact_groups(name, depth=depth)
        return _from(held, {"rules": [hit.to_json() for hit in hits], "groups": [each.to_json() for each in groups]})

    @routes.get("/deps/{rule:path}")
    def deps(rule: str, depth: Depth = None, version: AtVersion = None, on: OnDay = None) -> Reply:
        """The rules that this one depends on."""
        held = served.on(on, version)
        return _from(held, {"rules": [hit.to_json() for hit in held.graph.deps(held.rules[rule].name, depth=depth)]})

    @routes.get("/diff")
    def diff(before: str, after: AtVersion = None) -> Reply:
        """What differs between two versions."""
        return _from(served.version(after), served.comparison(before, after).to_json())

    return routes


def _from(held: ServedVersion, content: Any, status: int = 200) -> Reply:
    return Reply(content, status, {VERSION_HEADER: held.label})


def public_text(problem: Problem) -> str:
    """Without the file, which may be the store's own address."""
    return " ".join(filter(None, (problem.rule and f"in '{problem.rule}':", f"{problem.message}.", problem.hint)))


def failure(fault: RulestoreError) -> Json:
    return {"error": {"message": "\n".join(map(public_text, fault.problems))}}


def _violation(keyword: str, path: str, message: str, **params: Any) -> Json:
    return {"keyword": keyword, "dataPath": path, "schemaPath": f"#/{keyword}", "params": params, "message": message}


def _violations(body: Any) -> Iterator[Json]:
    if not isinstance(body, dict):
        yield _violation("type", "", "should be object", type="object")
        return
    if "expressions" not in body:
        yield _violation("required", "", "should have required property 'expressions'", missingProperty="expressions")
        return
    listed, situation = body["expressions"], body.get("situation", {})
    values = (
        {f".expressions[{at}]": each for at, each in enumerate(listed)}
        if isinstance(listed, list)
        else {".expressions": listed}
    )
    if not 1 <= len(values) <= MOST_EXPRESSIONS:
        keyword, limit = ("maxItems", MOST_EXPRESSIONS) if values else ("minItems", 1)
        yield _violation(keyword, ".expressions", f"should have from 1 to {MOST_EXPRESSIONS} items", limit=limit)
    if isinstance(situation, dict):
        values |= {f".situation[{name!r}]": answer for name, answer in situation.items()}
    else:
        yield _violation("type", ".situation", "should be object", type="object")
    for path, value in values.items():
        if type(value) not in (str, int, float, dict) or value == {}:
            yield _violation("oneOf", path, "should be a string, a number or an object that is not empty")


def _evaluate(held: ServedVersion, body: Json, seconds: float | None = None) -> Json:
    expressions = body["expressions"] if isinstance(body["expressions"], list) else [body["expressions"]]
    warnings: dict[Problem, None] = {}
    try:
        given = body.get("situation", {})
        with held.engine(Situation(given).over(held.date_answer) if held.date_answer else given, seconds) as engine:
            warnings |= dict.fromkeys(engine.warnings)
            results = [_evaluation(engine, expression, warnings) for expression in expressions]
    except RulestoreError as fault:
        return {"situationError": failure(fault)["error"]}
    return {"evaluate": results, "warnings": [{"message": public_text(each)} for each in warnings]}


def _evaluation(engine: Engine, expression: Any, warnings: dict[Problem, None]) -> Json:
    try:
        result = engine.evaluate(expression)
    except RulestoreError as fault:
        return failure(fault) | {"warnings": []}
    warnings |= dict.fromkeys(result.warnings)
    missing = result.missing
    return _node_value(result) | {"missingVariables": {name: len(missing) - rank for rank, name in enumerate(missing)}}


def _node_value(result: Result) -> Json:
    value = (
        int(result.value)
        if type(result.value) is float and result.value.is_integer() and abs(result.value) < 1e15
        else result.value
    )
    above, below = result.unit_words
    node: Json = {} if result.status == "undefined" else {"nodeValue": to_json_value(value)}
    return node | (
        {"unit": {"numerators": above, "denominators": below}}
        if result.unit or (result.value is None and above + below)
        else {}
    )


def _rule(rules: Rules, rule: Rule) -> Json:
    def reference(full: str) -> Json:
        return {"nodeKind": "reference", "name": full, "dottedName": full}

    replacements = [
        {
            "nodeKind": "replacementRule",
            "definitionRule": reference(rule.name),
            "replacedReference": reference(each.target),
            "replaceByNonApplicable": each.disables,
            "priority": each.priority,
            "whiteListedNames": list(map(reference, each.within)),
            "blackListedNames": list(map(reference, each.outside)),
        }
        for each in rule.replacements
    ]
    return {
        "title": rule.title,
        "nodeKind": "rule",
        "rawNode": _raw(rules, rule),
        "replacements": replacements,
        "suggestions": {each.title: _suggestion(each) for each in rule.suggestions},
    }


def _raw(rules: Rules, rule: Rule, *, is_inner: bool = False) -> Any:
    """At the top, the JavaScript engine turns a bare value into `valeur`. Under `avec` it stays as written."""
    raw = dict(rule.definition)
    children = {names.leaf(name): _raw(rules, rules[name], is_inner=True) for name in rule.inner if name in rules}
    if not children and raw.keys() <= {"valeur"} and not isinstance(raw.get("valeur"), (dict, list)):
        if is_inner:
            return raw.get("valeur")
        raw = {key: str(value) if type(value) in (int, float) else value for key, value in raw.items()}
    return raw | {"avec": children} if children else raw


def _suggestion(suggestion: Suggestion) -> Json:
    if suggestion.result is None:
        return {"nodeKind": "reference" if suggestion.is_reference else "operation", "rawNode": suggestion.value}
    return {"nodeKind": "constant", "rawNode": suggestion.value} | _node_value(suggestion.result)
