"""The journal and explanations; files to send, and files to keep."""

from intraday.client.arguments import When
from intraday.client.errors import Refused
from intraday.client.http import path_of
from intraday.client.reads import Subject
from intraday.client.values import Json
from intraday.market.refusals import quoted

_CSV = {"format": "csv"}
_EXPORTS: dict[str, tuple[str, dict[str, str]]] = {
    "books": ("/exports/books", {}),
    "atc": ("/exports/atc", {}),
    "rights": ("/exports/rights", {}),
    "results": ("/exports/results", {}),
    "journal": ("/journal", _CSV),
    "invoices": ("/invoices", _CSV),
    "credit_notes": ("/credit-notes", _CSV),
    "offer_document": ("/documents/offer", {}),
    "results_document": ("/documents/results", {}),
}


class Files(Subject):
    """The Client's calls for evidence, imports and exports."""

    async def journal(
        self,
        border: str | None = None,
        day: When | None = None,
        *,
        cai: str | None = None,
        auction: str | None = None,
        author: str | None = None,
        since: When | None = None,
        until: When | None = None,
    ) -> list[Json]:
        """Your decisions and events, and the public ones. `since` is inclusive, and `until` is not."""
        query = {"border": border, "day": day, "cai": cai, "auction": auction, "author": author}
        return await self._list("journal", field="entries", **query, since=since, until=until)

    async def explain(
        self, cai: str | None = None, *, direction: str | None = None, day: When | None = None, id: str | None = None
    ) -> Json:
        """All that a decision rested on. Name a grant's CAI, or a request's direction, day and id."""
        return await self._get("explain", cai=cai, direction=direction, day=day, id=id)

    async def import_file(
        self, /, content: bytes, kind: str | None = None, *, dry_run: bool = False, **missing: object
    ) -> Json:
        """Send `bids` or `nominations` in a file. `missing` gives what its table leaves out, such as the `day`."""
        if not isinstance(content, bytes):
            raise Refused("invalid_request", "`content` must be the file's bytes, as from `Path.read_bytes`.")
        query = {"as": kind, "dry_run": "true" if dry_run else None, **missing}
        report: Json = await self._api().call("POST", "/imports", content, **query)
        return report

    async def export(self, /, name: str, **filters: object) -> bytes:
        """A table as CSV, or a publication as XML. `filters` are those of its route, such as `day`."""
        if name not in _EXPORTS:
            raise Refused("invalid_request", f"There is no export {quoted(name)}; use one of {', '.join(_EXPORTS)}.")
        path, fixed = _EXPORTS[name]
        return await self._download(path, **(fixed | filters))

    async def invoice_file(self, number: str, format: str = "html") -> bytes:
        """An invoice or credit note as a page to print, or as `csv`."""
        return await self._download(path_of("invoices", number), format=format)

    async def _download(self, path: str, /, **query: object) -> bytes:
        return b"".join([piece async for piece in self._api().download(path, **query)])
