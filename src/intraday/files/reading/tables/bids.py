"""Bids in a table, one to a row."""

from typing import NamedTuple

from intraday.auctions.bids import HIGHEST_PRICE_CENTS
from intraday.auctions.clearing import Bid
from intraday.engine.limits import FILE_BYTES
from intraday.files.reading.tables.numbers import NO_VALUE, Numbers
from intraday.files.reading.tables.table import Row, Table, plain, read_tables
from intraday.market.money import from_cents
from intraday.market.refusals import invalid, quoted
from intraday.market.values import MAX_MW

_NAMES = {
    **dict.fromkeys(("participant", "bidder"), "participant"),
    **dict.fromkeys(("mw", "quantity", "quantity mw"), "mw"),
    **dict.fromkeys(("price", "price eur", "price eur mwh"), "price"),
    **dict.fromkeys(("period", "hour"), "period"),
    **dict.fromkeys(("all or nothing", "allornothing"), "all_or_nothing"),
}
_YES, _NO = {"true", "yes", "y", "1", "1.0", "x"}, {"false", "no", "n", "0", "0.0", *NO_VALUE}


class BidRow(NamedTuple):
    """A bid, with the row from which it came."""

    row: Row
    participant: str
    bid: Bid
    """Of period 0 where the row names none."""


class BidTable(NamedTuple):
    """The one table of bids in a file, and the names of the sheets that were passed over."""

    table: Table
    columns: dict[str, int]
    bids: list[BidRow]
    other_sheets: list[str]


def read_bid_table(data: bytes, *, with_participants: bool, most_bytes: int = FILE_BYTES) -> BidTable:
    """Read the bids in a CSV file or workbook. The first faulty row refuses the file."""
    needed = ["participant", "mw", "price"] if with_participants else ["mw", "price"]

    def is_heading(cells: list[str]) -> bool:
        return {_NAMES.get(plain(cell)) for cell in cells}.issuperset(needed)

    (table, *more), others = read_tables(data, is_heading, f"the columns {', '.join(needed)}", most_bytes)
    if more:
        raise invalid(
            f"The sheets {quoted(table.sheet or '')} and {quoted(more[0].sheet or '')} both hold bids; keep one."
        )
    columns = table.columns(_NAMES)
    numbers = Numbers(table, [columns["mw"], columns["price"]])

    def bid_in(row: Row) -> BidRow:
        cells = {name: row.cells[index] for name, index in columns.items()}
        if with_participants and not cells["participant"]:
            raise table.fault(row, "`participant` is empty; name the bidder in every row.")
        period = numbers.whole(row, columns["period"], 1, 100) if cells.get("period") else 0
        mw, price = numbers.whole(row, columns["mw"], 1, MAX_MW), numbers.read(row, columns["price"])
        if price is None or not 0 <= price * 100 <= HIGHEST_PRICE_CENTS or price != round(price, 2):
            accepted = f"from 0.00 to {from_cents(HIGHEST_PRICE_CENTS)} in whole cents"
            raise table.fault(row, f"the price {quoted(cells['price'])} is not accepted; prices run {accepted}.")
        indivisible = cells.get("all_or_nothing", "").casefold()
        if indivisible not in _YES | _NO:
            raise table.fault(row, f"`all_or_nothing` is {quoted(cells['all_or_nothing'])}; write yes or no.")
        return BidRow(row, cells.get("participant", ""), Bid(period, mw, int(price * 100), indivisible in _YES))

    return BidTable(table, columns, [bid_in(row) for row in table.rows], others)
