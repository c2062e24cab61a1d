"""JSON Schemas of the types that go over the wire."""

from collections.abc import Iterable
from importlib.metadata import version
from typing import Any

import msgspec

Schema = dict[str, Any]

REF = "#/components/schemas/"

FAILURE: Schema = {
    "type": "object",
    "required": ["code", "message"],
    "properties": {
        "code": {"type": "string", "description": "Stable, for programs. New codes may be added."},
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

    def reference(self, shape: Any) -> Schema:
        """The schema that points to a type's component."""
        return self._schemas[shape]

    def definition(self, shape: Any) -> Schema:
        """A type's component itself. Changing it changes the description."""
        return self.components[self._schemas[shape]["$ref"].removeprefix(REF)]


def info(description: str) -> Schema:
    """The `info` object of OpenAPI and AsyncAPI, with this release's version."""
    return {"title": "intraday", "version": version("intraday"), "description": description}
