"""Typed reading of users' input, with refusals that name the field and say what it takes."""

import re
from typing import Any, TypeVar

import msgspec
from msgspec import inspect

from intraday.market.refusals import Refusal, invalid, quoted

T = TypeVar("T")

# msgspec raises the last two for nesting beyond the interpreter's limit and for bytes that are not UTF-8.
UNREADABLE = (msgspec.DecodeError, RecursionError, UnicodeError)

# The name of an unknown field is the user's text, so it may look like the place that msgspec appends.
_LOCATED = re.compile(r"(Object contains unknown field `.*`|(?!Object contains).*) - at `\$([\w.\[\]]*)`", re.DOTALL)


def parse_json(data: bytes, shape: type[T]) -> T:
    """Decode JSON into this type, or refuse it in words that name the faulty field."""
    try:
        return msgspec.json.decode(data, type=shape)
    except UNREADABLE as error:
        raise explain(error, shape) from None


def parse_values(values: Any, shape: type[T], *, from_text: bool = False) -> T:
    """Check decoded values. With `from_text`, as in a query string, "5" is a number."""
    try:
        parsed = msgspec.convert(values, shape, strict=not from_text)
        # msgspec reads the word "null" as no value, which would drop a filter without saying so.
        if from_text and isinstance(parsed, msgspec.Struct):
            for name, sent_as in zip(parsed.__struct_fields__, parsed.__struct_encode_fields__, strict=True):
                if values.get(sent_as) is not None and getattr(parsed, name) is None:
                    raise msgspec.ValidationError(f"null is not accepted - at `$.{sent_as}`")
    except UNREADABLE as error:
        raise explain(error, shape) from None
    return parsed


def explain(error: Exception, shape: Any) -> Refusal:
    """Turn a decoding error into a refusal that says what the field takes."""
    if isinstance(error, RecursionError):
        return invalid("The JSON is nested too deeply; send one object with the documented fields.")
    if not isinstance(error, msgspec.ValidationError):
        return invalid(f"This is not valid JSON ({error}); send one JSON object in UTF-8.")

    located = _LOCATED.fullmatch(str(error))
    problem, path = (located[1], located[2].lstrip(".")) if located else (str(error), "")
    if missing := re.match(r"Object missing required field `(\w+)`", problem):
        path = f"{path}.{missing[1]}".lstrip(".")
        problem = "missing"

    found, wanted = _look_up(inspect.type_info(shape), re.findall(r"[A-Za-z_]\w*", path))
    if problem.startswith("Object contains unknown field") and isinstance(found, inspect.StructType):
        known = ", ".join(field.encode_name for field in found.fields)
        problem = f"Unknown field {quoted(problem.partition('`')[2][:-1])}; the fields are {known}"
    elif wanted:
        problem = f"{'not accepted' if 'regex' in problem else problem[:120]}; it must be {wanted}"
    elif not path and problem.startswith("Expected `object`"):
        problem += "; send one JSON object"
    else:
        problem = problem[:120]
    return invalid(f"`{path}`: {problem}." if path else f"{problem}.")


def _look_up(node: inspect.Type, names: list[str]) -> tuple[inspect.Type, str | None]:
    """The type at the end of a path of field names, and the description of what it takes."""
    if isinstance(node, inspect.Metadata):
        found, wanted = _look_up(node.type, names)
        return found, wanted if names else (node.extra_json_schema or {}).get("description", wanted)
    if isinstance(node, inspect.UnionType):
        return _look_up(node.types[0], names)
    if isinstance(node, inspect.CollectionType):
        return _look_up(node.item_type, names)
    if isinstance(node, inspect.DictType):
        return _look_up(node.value_type, names)
    if isinstance(node, inspect.LiteralType):
        return node, "one of " + ", ".join(map(str, node.values))
    if isinstance(node, inspect.BoolType):
        return node, "true or false"
    if isinstance(node, inspect.StructType) and names:
        for field in node.fields:
            if field.encode_name == names[0]:
                return _look_up(field.type, names[1:])
    return node, None
