"""What a journal is made of."""

from datetime import date
from typing import Any, NamedTuple, Self

from msgspec import Raw, Struct, msgpack

from intraday.store.keys import TABLE

DECISIONS, EVENTS = "decisions", "events"


class Position(Struct, frozen=True, order=True, gc=False):
    """A place in a journal. The tag tells it from the same seq after a rewind."""

    seq: int
    tag: str


START = Position(0, "")


class Commit(Struct, frozen=True, gc=False):
    """One atomic write: `size` decisions or events, numbered up to `seq`.

    Its random `tag` and that of the commit before it chain the journal, so a rewind cannot go unnoticed.
    """

    seq: int
    size: int
    tag: str
    previous: str
    kind: str
    body: bytes

    @property
    def follows(self) -> Position:
        """Where the journal stood before this commit."""
        return Position(self.seq - self.size, self.previous)

    @property
    def position(self) -> Position:
        """Where the journal stands after this commit."""
        return Position(self.seq, self.tag)


def seq_of(entry: list[Any]) -> int:
    """A stream entry's id is `<seq>-0`."""
    return int(entry[0][:-2])


def commit_of(entry: list[Any]) -> Commit:
    """A commit from a stream entry as Redis returns it."""
    kind, count, tag, previous, body = entry[1][1::2]
    return Commit(seq_of(entry), int(count), tag.decode(), previous.decode(), kind.decode(), body)


def position_of(head: list[bytes | None]) -> Position:
    """A position from the head's `seq` and `tag`; START for an empty journal."""
    seq, tag = head
    return Position(int(seq or 0), (tag or b"").decode())


class TableChange(NamedTuple):
    """The documents that one commit writes to a table, and the keys that it deletes, as commit.lua takes them."""

    table: str
    packed: Raw

    @classmethod
    def of(cls, table: str, written: dict[str, bytes], deleted: list[str]) -> Self:
        """Pack one table's part of a commit."""
        documents = [text for key, document in written.items() for text in (key, document.decode())]
        return cls(table, Raw(msgpack.encode((TABLE + table, documents, deleted))))


class Tally(NamedTuple):
    """Where the store counts how much of one daily allowance a participant has used."""

    day: str
    allowance: str
    participant: str

    @property
    def field(self) -> str:
        """Its name in the day's hash."""
        return f"{self.allowance}:{self.participant}"


class NewRules(NamedTuple):
    """What a commit that changes a border's rules tells the scripts."""

    version: int
    """Requests that were admitted under an earlier one are turned back from now on."""
    unrequested_days: list[date]
    """The commit fails if one of these has a decision."""
