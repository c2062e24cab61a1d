"""OpenAPI 3.1, from the routes' declarations and their handlers' annotations."""

import inspect
import re
from datetime import date
from functools import cache
from typing import Any, get_args

from aiohttp import web

from intraday.server.descriptions.schemas import REF, Catalogue, Schema, info
from intraday.server.routing import API, ROUTES, Route

_DESCRIPTION = (
    "Cross-border electricity capacity. MW are whole numbers, money is a decimal string, and instants are "
    f"RFC 3339 in UTC. Answers may gain fields. The websocket is described at {API}/asyncapi.json."
)
_IDEMPOTENCY_KEY: Schema = {
    "name": "Idempotency-Key",
    "in": "header",
    "description": "A write that is repeated with the same key, within 24 hours, acts once.",
    "schema": {"type": "string", "minLength": 1, "maxLength": 200},
}
_FILE: Schema = {"type": "string", "format": "binary"}


def answer_type(route: Route) -> Any:
    """The type that a route sends as JSON; None if it only builds responses itself."""
    returned = route.types["return"]
    options = get_args(returned) or (returned,)
    return next((each for each in options if not issubclass(each, web.StreamResponse)), None)


def described_routes() -> list[Route]:
    """All but the websocket and the console."""
    return [route for route in ROUTES if route.path.startswith(API) or answer_type(route) or route.media]


@cache
def openapi() -> Schema:
    routes = described_routes()
    shapes = [shape for r in routes for shape in (r.types.get("query"), r.types.get("body"), answer_type(r)) if shape]
    catalogue = Catalogue(shapes)
    paths: dict[str, Schema] = {}
    for route in routes:
        paths.setdefault(route.path, {})[route.method.lower()] = _operation(route, catalogue)
    queries = {catalogue.definition(r.types["query"])["title"] for r in routes if "query" in r.types}
    return {
        "openapi": "3.1.0",
        "info": info(_DESCRIPTION),
        "paths": paths,
        "components": {
            "schemas": {name: schema for name, schema in catalogue.components.items() if name not in queries},
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
        },
    }


def _operation(route: Route, catalogue: Catalogue) -> Schema:
    roles = "anyone" if None in route.access else ", ".join(sorted(map(str, route.access)))
    summary, _, more = inspect.cleandoc(route.handler.__doc__ or "").partition("\n\n")
    content = {media: {"schema": {"type": "object"} if media == "application/json" else _FILE} for media in route.media}
    if answer := answer_type(route):
        content["application/json"] = {"schema": catalogue.reference(answer)}
    refusal: Schema = {
        "description": "A refusal.",
        "content": {"application/json": {"schema": {"$ref": REF + "Failure"}}},
    }
    operation: Schema = {
        "operationId": route.handler.__name__,
        "tags": [route.handler.__module__.rpartition(".")[2]],
        "summary": summary,
        "description": f"{more}\n\nFor: {roles}.".strip(),
        "security": [{}, {"token": []}] if None in route.access else [{"token": []}],
        "parameters": _parameters(route, catalogue),
        "responses": {str(status): {"description": "Done.", "content": content} for status in route.statuses}
        | {"4XX": refusal, "5XX": refusal},
    }
    if body := route.types.get("body"):
        schema = {"application/json": {"schema": catalogue.reference(body)}}
        operation["requestBody"] = {"required": bool(catalogue.definition(body)["required"]), "content": schema}
    if route.takes_file:
        operation["requestBody"] = {"required": True, "content": {"application/octet-stream": {"schema": _FILE}}}
        refusal["content"] |= {media: {"schema": _FILE} for media in route.media}
    return operation


def _parameters(route: Route, catalogue: Catalogue) -> list[Schema]:
    parameters = [
        {
            "name": name,
            "in": "path",
            "required": True,
            "schema": {"type": "string"} | ({"format": "date"} if route.types[name] is date else {"minLength": 1}),
        }
        for name in re.findall(r"{(\w+)}", route.path)
    ]
    if query := route.types.get("query"):
        definition = catalogue.definition(query)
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
