"""Complaints about an auction's results. They suspend nothing."""

from msgspec import Struct

from intraday.auctions.auction import AuctionEvent
from intraday.market.instants import Stamp
from intraday.market.state import Entry, State, Table


class Complaint(Struct):
    id: str
    auction: str
    participant: str
    filed_at: Stamp
    text: str


COMPLAINTS: Table[Complaint] = Table.define("complaints", Complaint)


class ComplaintFiled(AuctionEvent, tag="complaint_filed"):
    id: str
    participant: str
    text: str

    def parties(self) -> list[str]:
        return [self.participant]

    def evolve(self, state: State, entry: Entry) -> None:
        state[COMPLAINTS][self.id] = Complaint(self.id, self.auction, self.participant, entry.at, self.text)
