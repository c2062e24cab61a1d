"""The list of what has been released, and what breaks it. Run as a module, it adds today's interface to the list."""

import asyncio
import re
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

from tests.harness import Market
from tests.interface.listing import read_interface

LIST = Path(__file__).with_name("released.txt")
HEAD = """\
# The released interface, which may only grow. `make released` adds to it at a release; do not edit it.
#
# A block names one or more places, then the items that each of them has. A place with -> is sent by the server.
# name?  may be left out          a | b  alternatives        a[]  a list of a      a{}  a map to a
# (name) a fact about the place   $NAME  an option's environment variable

"""


def render(interface):
    """Places with the same items share a block. So do the settings that many commands take."""
    blocks = defaultdict(list)
    for place, items in sorted(interface.items(), key=lambda pair: re.sub(r"^([A-Z]+) (\S+)", r"\2 \1", pair[0])):
        lines = [f"    {name}: {' | '.join(sorted(kinds))}\n" for name, kinds in sorted(items.items())]
        blocks["".join(line for line in lines if "$" not in line)].append(place)
        if settings := "".join(line for line in lines if "$" in line):
            blocks[settings].append(place)
    return HEAD + "\n".join("\n".join(places) + "\n" + lines for lines, places in blocks.items())


def parse(text):
    interface = {}
    for block in text.split("\n\n"):
        lines = [line for line in block.splitlines() if not line.startswith("#")]
        items = [line.strip().split(": ", 1) for line in lines if line.startswith(" ")]
        for place in (line for line in lines if not line.startswith(" ")):
            interface.setdefault(place, {}).update({name: set(kinds.split(" | ")) for name, kinds in items})
    return interface


def breaks(released, today):
    """Each way in which a program written against `released` could fail against `today`."""
    return [
        f"{place}: {problem}"
        for place, items in released.items()
        for problem in (_breaks_in(place, items, today[place]) if place in today else ["is gone"])
    ]


def _breaks_in(place, old, new):
    is_sent = "->" in place or place == "metrics"
    is_read = is_sent or place.startswith("client type")  # the client's types are both built and read
    old_keys, new_keys = ({key.rstrip("?"): key for key in items} for items in (old, new))
    for name, key in old_keys.items():
        if name not in new_keys:
            yield f"{name} is gone"
            continue
        was, now = old[key], new[new_keys[name]]
        if place.startswith("intraday ") and "str" in now:
            was = was - {"int"}  # a number is typed as text
        if not _still_holds(was, now, may_widen=not is_read or name.startswith("(")):
            yield f"{name} was {' | '.join(sorted(was))}, and is {' | '.join(sorted(now))}"
        if key != new_keys[name] and key.endswith("?") != is_sent:
            yield f"{name} has become {'optional' if is_sent else 'required'}"
    for name, key in new_keys.items():
        if not is_sent and name not in old_keys and not key.endswith(("?", ")")):
            yield f"{name} is new and required"


def _still_holds(was, now, may_widen):
    if may_widen:
        return was <= now or now == {"anyone"}
    # What is read keeps its type. Its values may be named, and more may be added.
    old_types, new_types = ({re.sub(r'^".*"', "string", kind) for kind in kinds} for kinds in (was, now))
    return old_types == new_types and {kind for kind in was if kind.startswith('"')} <= now


async def add_todays_interface():
    with tempfile.TemporaryDirectory() as directory:
        async with Market.start(Path(directory)) as market:
            today = await read_interface(market)
    if found := breaks(parse(LIST.read_text("utf-8")), today):
        return "\n".join(["The list is unchanged, because today's interface breaks it:", *found])
    LIST.write_text(render(today), "utf-8")
    return None


if __name__ == "__main__":
    sys.exit(asyncio.run(add_todays_interface()))
