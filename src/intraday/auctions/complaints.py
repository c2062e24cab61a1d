"""Complaints about an auction's results. They suspend nothing."""

from intraday.api.auctions import Complaint
from intraday.auctions.auction import AuctionEvent
from intraday.engine.state import Entry, State, Table

COMPLAINTS: Table[Complaint] = Table("complaints", Complaint)


class ComplaintFiled(AuctionEvent, tag="complaint_filed"):
    """A participant contested the auction's results."""

    id: str
    participant: str
    text: str

    def parties(self) -> list[str]:
        return [self.participant]

    def evolve(self, state: State, entry: Entry) -> None:
        state[COMPLAINTS][self.id] = Complaint(self.id, self.auction, self.participant, entry.at, self.text)
