"""JSON Schemas of the types that go over the wire."""

from collections.abc import Iterable, Mapping
from importlib.metadata import version
from typing import Any

import msgspec

from intraday.api.codes import CODES, REJECTIONS
from intraday.server.descriptions.examples import NOTES

Schema = dict[str, Any]

REF = "#/components/schemas/"

LATER_VALUE: Schema = {"type": "string", "description": "A value of a later release."}


def _codes(meanings: Mapping[str, str]) -> Schema:
    """Today's codes, and room for later ones, so that a generated client does not fail on them."""
    listed = "".join(f"\n- `{code}`: {meaning}" for code, meaning in meanings.items())
    return {"description": f"Stable, for programs.\n{listed}", "anyOf": [{"enum": list(meanings)}, LATER_VALUE]}


FAILURE: Schema = {
    "type": "object",
    "required": ["code", "message"],
    "properties": {
        "code": _codes({code: each.meaning for code, each in CODES.items()}),
        "message": {"type": "string", "description": "What was wrong, and what would be accepted."},
        "retry_after_ms": {"type": "integer", "description": "With `rate_limited`."},
        "reasons": {"type": "array", "items": {"type": "object"}, "description": "Where there can be several."},
    },
}


class Catalogue:
    """The schemas of some types, which refer to shared components."""

    def __init__(self, types: Iterable[Any]) -> None:
        listed = list(dict.fromkeys(types))
        schemas, components = msgspec.json.schema_components(listed, ref_template=REF + "{name}")
        self.components: dict[str, Schema] = components | {"Failure": FAILURE}
        self._schemas: dict[Any, Schema] = dict(zip(listed, schemas, strict=True))
        for name, component in components.items():
            fields = component.get("properties", {})
            if component.get("additionalProperties") is not False:  # an answer, whereas input is checked strictly
                for field in fields.values():
                    _leave_room(field)
            for key, note in NOTES.get(name, {}).items():
                fields[key]["description"] = " — ".join(filter(None, [fields[key].get("description"), note]))
        if result := components.get("Result"):
            result["properties"]["status"] = {"enum": ["accepted", "rejected"]}
            result["properties"]["code"] = code = _codes(REJECTIONS)
            code["anyOf"].append({"type": "null"})

    def reference(self, shape: Any) -> Schema:
        """The schema that points to a type's component."""
        return self._schemas[shape]

    def definition(self, shape: Any) -> Schema:
        """A type's component itself. Changing it changes the description."""
        return self.components[self._schemas[shape]["$ref"].removeprefix(REF)]


def _leave_room(schema: Schema) -> None:
    """Let each choice of texts take others too. A single value is a tag, and stays as it is."""
    if _is_choice(schema):
        schema["anyOf"] = [{"enum": schema.pop("enum")}]
    if any(map(_is_choice, options := schema.get("anyOf", []))):
        options.append(LATER_VALUE)
    others = [each for each in options if not _is_choice(each)]
    for part in (*others, schema.get("items"), schema.get("additionalProperties")):
        if isinstance(part, dict):
            _leave_room(part)


def _is_choice(schema: Schema) -> bool:
    return len(schema.get("enum", [])) > 1 and isinstance(schema["enum"][0], str)


def info(description: str) -> Schema:
    """The `info` object of OpenAPI and AsyncAPI, with this release's version."""
    return {"title": "intraday", "version": version("intraday"), "description": description}
