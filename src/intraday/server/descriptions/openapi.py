"""OpenAPI 3.1, from the routes' declarations and their use cases' annotations."""

from collections.abc import Sequence
from datetime import date
from functools import cache

from intraday.engine.routes import API, Route
from intraday.engine.subject import Registry
from intraday.server.descriptions.examples import BODIES
from intraday.server.descriptions.schemas import REF, Catalogue, Schema, info
from intraday.server.signatures import Signature

_DESCRIPTION = (
    "Cross-border electricity capacity. MW are whole numbers, money is a decimal string, and instants are "
    "RFC 3339 in UTC. In a list for a whole day, period 1 is at index 0. "
    f"Answers may gain fields and values. The websocket is described at {API}/asyncapi.json."
)
_IDEMPOTENCY_KEY: Schema = {
    "name": "Idempotency-Key",
    "in": "header",
    "description": "A write that is repeated with the same key, within 24 hours, acts once.",
    "schema": {"type": "string", "minLength": 1, "maxLength": 200},
}
_ACCEPT: Schema = {
    "name": "Accept",
    "in": "header",
    "description": "Without `application/json`, a participant's XML is answered in XML.",
    "schema": {"type": "string", "default": "application/json"},
}
_FILE: Schema = {"type": "string", "format": "binary"}


def described_routes(routes: Sequence[Route]) -> list[Route]:
    """All but the websocket and the console."""
    return [route for route in routes if route.prefix or route.media or Signature(route).answer]


@cache
def openapi(registry: Registry) -> Schema:
    """The description of these subjects' routes."""
    signatures = [Signature(route) for route in described_routes(registry.routes)]
    inputs = [shape for each in signatures for _, shape in each.inputs.values()]
    catalogue = Catalogue([*inputs, *(each.answer for each in signatures if each.answer)])
    paths: dict[str, Schema] = {}
    for subject in registry.subjects:
        for route in described_routes(subject.routes):
            paths.setdefault(route.address, {})[route.method.lower()] = _operation(route, subject.name, catalogue)
    queries = {catalogue.definition(each.inputs["query"][1])["title"] for each in signatures if "query" in each.inputs}
    return {
        "openapi": "3.1.0",
        "info": info(_DESCRIPTION),
        "paths": paths,
        "components": {
            "schemas": {name: schema for name, schema in catalogue.components.items() if name not in queries},
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
        },
    }


def _operation(route: Route, tag: str, catalogue: Catalogue) -> Schema:
    signature, statuses = Signature(route), (route.status, *route.also)
    roles = "anyone" if None in route.access else ", ".join(sorted(map(str, route.access)))
    summary, _, more = signature.description.partition("\n\n")
    # Generators read an answer as the first type that they know, so the default comes first.
    content = {"application/json": {"schema": catalogue.reference(signature.answer)}} if signature.answer else {}
    content |= _files(route)
    refusal: Schema = {
        "description": "A refusal.",
        "content": {"application/json": {"schema": {"$ref": REF + "Failure"}}},
    }
    operation: Schema = {
        "operationId": route.name,
        "tags": [tag],
        "summary": route.summary or summary,
        "description": f"{more}\n\nFor: {roles}.".strip(),
        "security": [{}, {"token": []}] if None in route.access else [{"token": []}],
        "parameters": _parameters(route, signature, catalogue),
        "responses": {str(status): {"description": "Done.", "content": content} for status in statuses}
        | {"4XX": refusal, "5XX": refusal},
    }
    if "body" in signature.inputs:
        body = signature.inputs["body"][1]
        schema = {"application/json": {"schema": catalogue.reference(body)}}
        if route.name in BODIES:
            schema["application/json"]["example"] = BODIES[route.name]
        operation["requestBody"] = {"required": bool(catalogue.definition(body)["required"]), "content": schema}
    if signature.takes_file:
        operation["requestBody"] = {"required": True, "content": {"application/octet-stream": {"schema": _FILE}}}
        refusal["content"] |= _files(route)
        operation["parameters"] += [_ACCEPT] if route.media else []
    return operation


def _files(route: Route) -> Schema:
    """Every file that is sent is text. Some generators know XML only by its other registered name."""
    kinds = [*route.media, *(["text/xml"] if "application/xml" in route.media else [])]
    return {media: {"schema": {"type": "object" if media == "application/json" else "string"}} for media in kinds}


def _parameters(route: Route, signature: Signature, catalogue: Catalogue) -> list[Schema]:
    parameters = [
        {
            "name": name,
            "in": "path",
            "required": True,
            "schema": {"type": "string"} | ({"format": "date"} if hint is date else {"minLength": 1}),
        }
        for name, (_, hint) in signature.path.items()
    ]
    if "query" in signature.inputs:
        definition = catalogue.definition(signature.inputs["query"][1])
        for name, schema in definition["properties"].items():
            required = name in definition["required"]
            parameters.append({"name": name, "in": "query", "required": required, "schema": _never_null(schema)})
            if route.method == "GET" and not required:  # an empty filter is no filter
                parameters[-1]["allowEmptyValue"] = True
    return parameters + ([] if route.method == "GET" else [_IDEMPOTENCY_KEY])


def _never_null(schema: Schema) -> Schema:
    """A query string has no null: a parameter is left out instead."""
    options = [option for option in schema.get("anyOf", []) if option != {"type": "null"}]
    rest = {key: value for key, value in schema.items() if key != "anyOf" and value is not None}
    return rest | (options[0] if len(options) == 1 else {"anyOf": options} if options else {})
