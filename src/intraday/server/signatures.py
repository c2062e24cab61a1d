"""What a route's use case takes and gives, read from its annotations. Calling it and describing it both use this."""

import inspect
import re
from collections.abc import Mapping
from datetime import date
from typing import Any, get_args, get_type_hints

from aiohttp import web

from intraday.engine.routes import File, FileBody, Route
from intraday.market.values import Input


class Signature:
    """See `engine.routes.Route` for what each kind of parameter means."""

    def __init__(self, route: Route) -> None:
        fixed: Mapping[str, Any] = getattr(route.use_case, "keywords", {})
        function = getattr(route.use_case, "func", route.use_case)
        hints = {name: hint for name, hint in get_type_hints(function).items() if name not in fixed}
        returned = hints.pop("return")
        self.description = inspect.cleandoc(function.__doc__ or "")
        self.answer: Any = next((each for each in get_args(returned) or (returned,) if _is_json(each)), None)
        """The type that it sends as JSON; None if it sends only files."""
        in_path = [name for name, hint in hints.items() if hint in (str, date)]
        self.path = {
            part: (name, hints.pop(name)) for part, name in zip(re.findall(r"{(\w+)", route.path), in_path, strict=True)
        }
        """For each part of the path, its parameter's name and type."""
        self.inputs: dict[str, tuple[str, Any]] = {}
        """The same for `query` and `body`, if it has them."""
        for name in [name for name, hint in hints.items() if isinstance(hint, type) and issubclass(hint, Input)]:
            self.inputs["query" if route.method == "GET" or name == "query" else "body"] = name, hints.pop(name)
        self.context = hints
        """The other parameters, which the call itself provides."""

    @property
    def takes_file(self) -> bool:
        """Whether the use case reads the body itself."""
        return FileBody in self.context.values()


def _is_json(kind: type) -> bool:
    return not issubclass(kind, File | web.StreamResponse)
