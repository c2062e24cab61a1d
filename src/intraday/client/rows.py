"""What lets a list of values be a table: `pandas.DataFrame(await client.rights())`."""

from dataclasses import make_dataclass
from functools import cache
from typing import Any


@cache
def _as_dataclass(names: tuple[str, ...]) -> type:
    return make_dataclass("Row", names, init=False, repr=False, eq=False)


class _OfDataclass:
    """The attribute of this name that a dataclass with the same fields has."""

    def __set_name__(self, _: type, name: str) -> None:
        self._name = name

    def __get__(self, _: object, owner: Any) -> Any:
        return getattr(_as_dataclass(getattr(owner, "__struct_fields__", ())), self._name)


class Row:
    """Makes a Struct pass for a dataclass, whose fields libraries for tables take as their columns."""

    __slots__ = ()
    __dataclass_fields__ = _OfDataclass()
    __dataclass_params__ = _OfDataclass()
