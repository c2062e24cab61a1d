"""How a subject offers a use case over HTTP. The server does the HTTP, so subjects never import it."""

from collections.abc import AsyncGenerator, Callable, Mapping, Sequence
from contextlib import AbstractAsyncContextManager
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Protocol

from intraday.engine.callers import Access, Sender
from intraday.market.instants import Stamp
from intraday.market.refusals import Refusal

API = "/api/v1"


@dataclass(frozen=True)
class Route:
    """A use case at an address. Every route states who may call it; there is no default.

    The use case's parameters say what it is given, and its docstring describes it in OpenAPI:

        Platform, Sender, Caller     the platform, and who calls; `Caller | None` where anyone may
        for_staff: bool              whether the caller is staff
        is_head: bool                whether only the headers are wanted, so that a GET must change nothing
        str, date                    the parts of the path, in their order
        an Input                     the query for a GET, or if it is named `query`; otherwise the body
        FileBody                     a file that is sent as the body

    It returns what is sent as JSON, or a File.
    """

    method: str
    path: str
    access: Access
    use_case: Callable[..., Any]
    name: str
    """Its `operationId`, from which generated clients name their calls."""
    _: KW_ONLY
    status: int = 200
    also: Mapping[int, Callable[[Any], bool]] = field(default_factory=dict)
    """Other statuses, each with the test of whether an answer gets it."""
    media: Sequence[str] = ()
    """The types of the files that it may answer with."""
    prefix: str = API
    summary: str | None = None
    """In place of the docstring's first paragraph, where several routes share a use case."""

    @property
    def address(self) -> str:
        """The whole path."""
        return self.prefix + self.path


@dataclass(frozen=True)
class File:
    """An answer that is not JSON. One given in pieces is made as it is sent, and one with a name is a download."""

    content: bytes | AsyncGenerator[bytes, None]
    media: str
    name: str | None = None
    headers: Mapping[str, str] = field(default_factory=dict)


class RefusalInFile(Refusal):
    """A refusal whose answer is a document, with the status and headers that its code always has."""

    def __init__(self, refusal: Refusal, file: File) -> None:
        super().__init__(refusal.code, refusal.message, **refusal.details)
        self.file = file


@dataclass
class Upload:
    """A file that has arrived whole."""

    chunks: list[bytes] = field(default_factory=list)
    size: int = 0
    digest: str = ""
    arrival: Stamp = ""
    """When its last byte came, so that a gate cannot be held open by sending slowly."""


class FileBody(Protocol):
    """A request's body that has not been read yet, so that a use case can refuse first."""

    @property
    def wants_json(self) -> bool:
        """Whether the caller asked for JSON, whatever it sends."""

    def receive(self) -> AbstractAsyncContextManager[Upload]:
        """Read the file, once the sender's earlier ones are done."""

    def sender_of(self, upload: Upload) -> Sender:
        """The sender of this very file."""

    def check_credential(self) -> None:
        """Refuse a caller whose credential has been revoked while the file was read."""
