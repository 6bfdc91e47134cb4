"""The routes and shapes of @publicodes/rest-api, and ours for versions, impact and differences."""

from __future__ import annotations

import json
import time
from collections.abc import Iterator, Mapping
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import JSONResponse

from rulestore.evaluator.results import Result, to_json_value
from rulestore.evaluator.session import Session
from rulestore.evaluator.values.units import parse_unit
from rulestore.importer import names
from rulestore.importer.errors import Problem, RulestoreError
from rulestore.importer.linking.rulebase import RuleBase
from rulestore.importer.loading.lowering import lower_value
from rulestore.importer.nodes import Op

from .shelf import Edition, Shelf

MOST_BODY_BYTES = 256 * 1024
MOST_EXPRESSIONS = 1000

Json = dict[str, Any]
AtVersion = Annotated[str | None, Query(description="A version's number or tag; by default the latest.")]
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


def api_routes(shelf: Shelf) -> APIRouter:
    routes = APIRouter(default_response_class=Reply)

    @routes.post(
        "/evaluate",
        openapi_extra={"requestBody": {"required": True, "content": {"application/json": {"schema": _EVALUATE_BODY}}}},
        responses={
            200: {"content": {"application/json": {"schema": _EVALUATE_REPLY}}},
            400: {"description": "The body breaks the schema."},
            413: {"description": f"The body is over {MOST_BODY_BYTES} bytes."},
        },
    )
    async def evaluate(request: Request, version: AtVersion = None) -> Reply:
        """Compute expressions in a situation."""
        content = bytearray()
        async for part in request.stream():
            content += part
            if len(content) > MOST_BODY_BYTES:
                return Reply({"error": {"message": f"the body is over the limit of {MOST_BODY_BYTES:,} bytes"}}, 413)
        try:
            body = json.loads(content)
        except (ValueError, RecursionError):
            return Reply([_violation("type", "", "should be valid JSON", type="object")], 400)
        if violations := list(_violations(body)):
            return Reply(violations[:20], 400)
        return Reply(await run_in_threadpool(lambda: _evaluate(shelf.edition(version), body)))

    @routes.get("/rules")
    def rules(version: AtVersion = None) -> Reply:
        """All public rules, by name."""
        edition = shelf.edition(version)
        return Reply({name: _rule(edition.base, name) for name in edition.base.names if name in edition.public})

    @routes.get("/rules/{rule:path}")
    def one_rule(rule: str, version: AtVersion = None) -> Reply:
        """One public rule. Any other name gives an error, with the status 200."""
        edition = shelf.edition(version)
        try:
            return Reply(_rule(edition.base, edition.find(rule)))
        except RulestoreError as fault:
            return Reply(failure(fault))

    @routes.get("/versions")
    def versions() -> Reply:
        """The versions, newest first."""
        return Reply({"versions": [each.to_json() for each in shelf.versions()]})

    @routes.get("/impact/{rule:path}")
    def impact(rule: str, depth: Depth = None, version: AtVersion = None) -> Reply:
        """The rules that depend on this one."""
        edition = shelf.edition(version)
        return Reply({"rules": [hit.to_json() for hit in edition.graph.impact(edition.find(rule), depth=depth)]})

    @routes.get("/deps/{rule:path}")
    def deps(rule: str, depth: Depth = None, version: AtVersion = None) -> Reply:
        """The rules that this one depends on."""
        edition = shelf.edition(version)
        return Reply({"rules": [hit.to_json() for hit in edition.graph.deps(edition.find(rule), depth=depth)]})

    @routes.get("/diff")
    def diff(before: str, after: AtVersion = None) -> Reply:
        """What differs between two versions."""
        return Reply(shelf.changes(before, after).to_json())

    return routes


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


def _evaluate(edition: Edition, body: Json) -> Json:
    expressions = body["expressions"] if isinstance(body["expressions"], list) else [body["expressions"]]
    warnings: dict[Problem, None] = {}
    try:
        with edition.session(body.get("situation", {})) as session:
            warnings |= dict.fromkeys([*session.ignored.values(), *session.unlisted_answers()])
            results = [_evaluation(session, expression, warnings) for expression in expressions]
    except RulestoreError as fault:
        return {"situationError": failure(fault)["error"]}
    return {"evaluate": results, "warnings": [{"message": public_text(each)} for each in warnings]}


def _evaluation(session: Session, expression: Any, warnings: dict[Problem, None]) -> Json:
    try:
        if time.monotonic() > (session.world.deadline or 0):
            raise RulestoreError("the evaluation is over its time limit")
        result = session.evaluate(expression)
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
    unit = parse_unit(result.unit)
    node: Json = {} if result.status == "undefined" else {"nodeValue": to_json_value(value)}
    return node | ({"unit": {"numerators": unit.above, "denominators": unit.below}} if result.unit else {})


def _rule(base: RuleBase, name: str) -> Json:
    rule, links = base.rules[name], base.links[name]

    def reference(full: str) -> Json:
        return {"nodeKind": "reference", "name": full, "dottedName": full}

    replacements = [
        {
            "nodeKind": "replacementRule",
            "definitionRule": reference(name),
            "replacedReference": reference(links[each.target.data]),
            "replaceByNonApplicable": each.disables,
            "priority": each.priority,
            "whiteListedNames": [reference(links[key.data]) for key in each.within],
            "blackListedNames": [reference(links[key.data]) for key in each.outside],
        }
        for each in rule.replacements
    ]
    listed = rule.written.get("suggestions")
    suggestions = (
        {label: _suggestion(base, value) for label, value in listed.items()} if isinstance(listed, Mapping) else {}
    )
    return {
        "title": rule.title,
        "nodeKind": "rule",
        "rawNode": _raw(base, name),
        "replacements": replacements,
        "suggestions": suggestions,
    }


def _raw(base: RuleBase, name: str) -> Json:
    raw = dict(base.rules[name].written)
    if raw.keys() == {"valeur"} and type(raw["valeur"]) in (int, float):
        raw["valeur"] = str(raw["valeur"])
    inner = [
        child
        for child in sorted(base.children(name))
        if child in base.rules and base.rules[child].top == base.rules[name].top
    ]
    children = {names.leaf(child): _raw(base, child) for child in inner if not base.rules[child].private}
    return raw | {"avec": children} if children else raw


def _suggestion(base: RuleBase, written: Any) -> Json:
    try:
        node = lower_value(written, base.dialect)
    except RulestoreError:
        return {"rawNode": written}
    if node.op is not Op.CONSTANT:
        return {"nodeKind": "reference" if node.op is Op.NAME else "operation", "rawNode": written}
    value = (node.data[0], parse_unit(node.data[1]), 0)
    return {"nodeKind": "constant", "rawNode": written} | _node_value(Result(value, lambda _: ([], [])))
