"""All that the current format can hold, a line each. Run as a program, it writes the format's file."""

import sys
from pathlib import Path

from msgspec import inspect

from intraday.book.decisions import Decision
from intraday.engine.codec import EventBatch
from intraday.engine.setup import FORMAT_VERSION
from intraday.server.subjects import REGISTRY

LAST_RELEASED = 2
FILE = Path(__file__).with_name(f"schema-{FORMAT_VERSION}.txt")


def schema(registry=REGISTRY):
    lines = {f"job {kind}" for kind in registry.jobs}

    def name(node):
        """A type in words. Each struct that it holds gets lines of its own."""
        match node:
            case inspect.Metadata():
                return name(node.type)
            case inspect.StructType():
                label = node.tag or node.cls.__name__
                if node.cls not in seen:
                    seen.add(node.cls)
                    lines.add(f"struct {label}")
                    lines.update([f"struct {label}.{each.encode_name}: {name(each.type)}" for each in node.fields])
                return label
            case inspect.UnionType():
                return " | ".join(sorted(map(name, node.types)))
            case inspect.CollectionType():
                return f"[{name(node.item_type)}]"
            case inspect.TupleType():
                return f"({', '.join(map(name, node.item_types))})"
            case inspect.DictType():
                return f"{{{name(node.key_type)}: {name(node.value_type)}}}"
            case inspect.LiteralType():
                return " | ".join(map(repr, node.values))
        return type(node).__name__.removesuffix("Type").lower()

    seen = set()
    for shape in (Decision, EventBatch, *registry.events.values()):
        name(inspect.type_info(shape))
    lines.update([f"table {key}: {name(inspect.type_info(t.document_type))}" for key, t in registry.tables.items()])
    return lines


if __name__ == "__main__":
    if FORMAT_VERSION <= LAST_RELEASED:
        sys.exit(f"Format {FORMAT_VERSION} is released. Raise FORMAT_VERSION in engine/setup.py first.")
    FILE.write_text("".join(f"{line}\n" for line in sorted(schema())))
