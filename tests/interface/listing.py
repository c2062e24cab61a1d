"""Today's public interface, as {place: {name: alternatives}}. The head of released.txt explains the notation."""

import inspect
import json
import re
from collections import defaultdict
from types import NoneType, UnionType
from typing import Literal, Union, get_args, get_origin, get_type_hints

import msgspec
import typer

import intraday.client
from intraday.cli.main import app
from intraday.market.borders import BorderSettings
from intraday.market.configuring import Dates
from intraday.server.config import Config
from tests.harness import ROOT, make_config


async def read_interface(market):
    openapi, asyncapi, metrics = [await market.ok("GET", p) for p in ("/openapi.json", "/asyncapi.json", "/metrics")]
    source = "".join(path.read_text("utf-8") for path in (ROOT / "src").rglob("*.py"))
    return {
        **routes(openapi),
        **websocket(asyncapi),
        **commands(typer.main.get_command(app)),
        "environment": {f"{name}?": {"text"} for name in re.findall(r'"(INTRADAY_[A-Z_]+)"', source)},
        **configuration(),
        "metrics": {name: {kind} for name, kind in re.findall(r"^# TYPE (intraday_\w+) (\w+)", metrics, re.MULTILINE)},
        **client({name: getattr(intraday.client, name) for name in intraday.client.__all__}),
    }


def marked(name, required):
    return name if required else f"{name}?"


class Schemas:
    """Flattens JSON Schemas, so that each object becomes a place named by the path that leads to it."""

    def __init__(self, components):
        self.components = components
        self.places = defaultdict(dict)

    def resolve(self, schema):
        return self.components[schema["$ref"].rpartition("/")[2]] if "$ref" in schema else schema

    def types(self, schema, place):
        """The alternatives that `schema` allows. The fields of its objects are noted under `place`."""
        schema = self.resolve(schema)
        for part in schema.get("allOf", []):
            self.types(part, place)
        for name, field in schema.get("properties", {}).items():
            key = marked(name, name in schema.get("required", []))
            self.places[place][key] = self.types(field, f"{place}.{name}")
        if options := schema.get("anyOf") or schema.get("oneOf"):
            return {kind for option in options for kind in self.types(option, place + self.tag(option))}
        if "enum" in schema or "const" in schema:
            return set(map(json.dumps, schema.get("enum") or [schema["const"]]))
        if "prefixItems" in schema:
            parts = (self.types(part, f"{place}[{index}]") for index, part in enumerate(schema["prefixItems"]))
            return {f"[{', '.join(' or '.join(sorted(part)) for part in parts)}]"}
        for keyword, suffix in (("items", "[]"), ("additionalProperties", "{}")):
            if isinstance(schema.get(keyword), dict):
                return {kind + suffix for kind in self.types(schema[keyword], place + suffix)}
        kind = schema.get("format") or schema.get("type", "object" if "properties" in schema else "any")
        return set(kind) if isinstance(kind, list) else {kind}

    def tag(self, schema):
        """What tells an event from the others of a union."""
        kinds = self.resolve(schema).get("properties", {}).get("event", {}).get("enum", [])
        return f"({kinds[0]})" if len(kinds) == 1 else ""


def routes(openapi):
    schemas = Schemas(openapi["components"]["schemas"])
    for path, operations in openapi["paths"].items():
        for method, operation in operations.items():
            route = f"{method.upper()} {path}"
            items = schemas.places[route]
            items["(roles)"] = set(re.search(r"For: (.*)\.$", operation["description"])[1].split(", "))
            for each in operation["parameters"]:
                name = f"{each['in']} {each['name']}"
                items[marked(name, each.get("required"))] = schemas.types(each["schema"], f"{route} {name}")
            if body := operation.get("requestBody"):
                items[marked("body", body["required"])] = contents(schemas, body, f"{route} body")
            for status, response in operation["responses"].items():
                if status.isdigit():
                    items[f"({status})"] = contents(schemas, response, f"{route} -> {status}")
                else:
                    items.setdefault("(refusal)", set()).update(contents(schemas, response, "any route -> refusal"))
    return schemas.places


def contents(schemas, message, place):
    return {
        kind
        for media, content in message["content"].items()
        for kind in (schemas.types(content["schema"], place) if media == "application/json" else [media])
    }


def websocket(asyncapi):
    schemas = Schemas(asyncapi["components"]["schemas"])
    [channel] = asyncapi["channels"].values()
    ops = {name: each for name, each in asyncapi["operations"].items() if each["action"] == "receive"}
    for name, message in channel["messages"].items():
        schemas.types(message["payload"], f"websocket op {name}" if name in ops else f"websocket -> {name}")
    for name, op in ops.items():
        replies = {each["$ref"].rpartition("/")[2] for each in op["reply"]["messages"]}
        schemas.places[f"websocket op {name}"]["(replies)"] = replies
    closings = set(re.findall(r"\b\d{4} \w+", asyncapi["info"]["description"]))
    return {"websocket": {"(address)": {channel["address"]}, "(closes with)": closings}, **schemas.places}


def commands(command, place="intraday"):
    items, position = {}, 0
    for each in command.params:
        kinds = set(each.display_type(typer.Context(command)).strip("<>").removesuffix(" range").split("|"))
        kinds |= {"repeated"} if each.multiple or each.nargs == -1 else set()
        kinds |= {f"${each.envvar}"} if each.envvar else set()
        if each.param_type_name == "argument":
            position += 1
            items[marked(f"argument {position}", each.required)] = {each.metavar or each.name.upper(), *kinds}
        else:
            items |= {marked(name, each.required): kinds for name in each.opts + each.secondary_opts}
    places = {place: items}
    for name, subcommand in getattr(command, "commands", {}).items():
        places |= commands(subcommand, f"{place} {name}")
    return places


def configuration():
    """The file's tables. A border's has a day's settings beside those that name days."""
    border = msgspec.defstruct(
        "Border", [(f.name, f.type, None) for f in msgspec.structs.fields(Dates)], bases=(BorderSettings,), kw_only=True
    )
    tables = {name: (kind, None) for name, kind in get_type_hints(Config).items()} | {"borders": (list[border], None)}
    schema = msgspec.json.schema(msgspec.defstruct("Config", [(name, *field) for name, field in tables.items()]))
    schemas = Schemas(schema["$defs"])
    schemas.types(schema, "config")
    for place, items in schemas.places.items():
        if place.startswith("config.borders"):  # a preset fills in whatever is left out
            schemas.places[place] = {name.rstrip("?") + "?": kinds for name, kinds in items.items()}
    make_config({"borders": [{"name": "MK-RS", "rules": "MK-BG"}]})  # `rules` is taken, though no type has the field
    schemas.places["config.borders[]"]["rules?"] = {"string"}
    return schemas.places


def client(names):
    places = {}
    for name, value in names.items():
        if not inspect.isclass(value):
            places[f"client call {name}"] = signature(value) if callable(value) else {}
            continue
        bases = {base.__name__ for base in value.__mro__[1:] if base in (*names.values(), Exception)}
        items = places[f"client type {name}"] = {"(is)": bases or {"object"}}
        if issubclass(value, msgspec.Struct):
            items |= signature(value, defaults=False)
            items["(is)"] |= {"frozen"} if value.__struct_config__.frozen else set()
        for member, function in inspect.getmembers(value):
            is_public = not member.startswith("_") or re.fullmatch("__(init|a?(enter|exit|iter|next))__", member)
            if is_public and isinstance(function, property):
                items[f"(property {member})"] = signature(function.fget)["(returns)"]
            elif is_public and inspect.isfunction(function) and not (name.endswith("Feed") and member == "__init__"):
                places[f"client call {name}.{member}"] = signature(function)
    return places


def signature(function, defaults=True):
    hints, items = get_type_hints(function), {}
    parameters = inspect.signature(function).parameters.values()
    named = [p for p in parameters if p.name != "self" and p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    for position, each in enumerate(named, 1):
        required = each.default is each.empty
        default = {f"default {each.default!r}"} if defaults and not required else set()
        items[marked(each.name, required)] = annotation(hints[each.name]) | default
        if each.kind is not each.KEYWORD_ONLY:
            items.setdefault("(positions)", set()).add(f"{position} {each.name}")
    if "return" in hints:
        items["(returns)"] = {"awaitable " * inspect.iscoroutinefunction(function) + spelled(hints["return"])}
    return items


def annotation(hint):
    """A type's alternatives, without the modules that they come from. A Literal counts as its values' type."""
    origin, arguments = get_origin(hint), get_args(hint)
    if origin in (Union, UnionType):
        return {kind for each in arguments for kind in annotation(each)}
    if origin is Literal:
        return {type(each).__name__ for each in arguments}
    if isinstance(hint, list):
        return {f"[{', '.join(map(spelled, hint))}]"}
    if arguments:
        return {f"{origin.__name__}[{', '.join(map(spelled, arguments))}]"}
    return {"None" if hint is NoneType else getattr(hint, "__name__", str(hint))}


def spelled(hint):
    return " or ".join(sorted(annotation(hint)))
