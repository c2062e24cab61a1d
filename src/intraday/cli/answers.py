"""Reading a server's answers into the types of `api`, although the server may be newer than this program."""

from functools import cache
from types import UnionType
from typing import Annotated, Any, Literal, TypeVar, Union, get_args, get_origin

import msgspec

T = TypeVar("T")


def decode(answer: object, shape: type[T]) -> T:
    """The answer as an instance of `shape`. A Literal field may hold a value that this release does not know."""
    hint: Any = shape
    decoded: T = msgspec.convert(answer, _tolerant(hint))
    return decoded


@cache
def _tolerant(hint: Any) -> Any:
    """The same type without Literals and bounds. A struct becomes a subclass that passes over unknown fields."""
    origin, arguments = get_origin(hint), get_args(hint)
    if origin is Literal:
        return type(arguments[0])
    if origin is Annotated:
        return _tolerant(arguments[0])
    if origin is not None:
        generic: Any = Union if origin is UnionType else origin
        return generic[tuple(map(_tolerant, arguments))]
    if not (isinstance(hint, type) and issubclass(hint, msgspec.Struct)):
        return hint
    field: Any = msgspec.field
    fields = [
        (f.name, _tolerant(f.type), field(default=f.default, default_factory=f.default_factory, name=f.encode_name))
        for f in msgspec.structs.fields(hint)
    ]
    return msgspec.defstruct(hint.__name__, fields, bases=(hint,), kw_only=True, forbid_unknown_fields=False)
