"""Complaints about an auction's results. They suspend nothing."""

from intraday.api.auctions import Complaint
from intraday.auctions.auction import AuctionEvent
from intraday.engine.state import Entry, State, Table
from intraday.gates.timetable import later, local
from intraday.gates.working_days import OfficeCalendar
from intraday.market.days import ONE_DAY
from intraday.market.instants import MINUTE, Stamp, day_of, parse_instant
from intraday.market.procedures import AuctionRules

COMPLAINTS: Table[Complaint] = Table("complaints", Complaint)


def complaint_deadline(results: Stamp, rules: AuctionRules, office: OfficeCalendar) -> Stamp | None:
    """The last instant for contesting results that came at this time; None if there is no limit."""
    if rules.complaint_minutes:
        return later(results, rules.complaint_minutes * MINUTE)
    if rules.complaint_working_days:
        last_day = office.working_days_after(day_of(parse_instant(results)), rules.complaint_working_days)
        return later(local(last_day + ONE_DAY), -1)
    return None


class ComplaintFiled(AuctionEvent, tag="complaint_filed"):
    """A participant contested the auction's results."""

    id: str
    participant: str
    text: str

    def parties(self) -> list[str]:
        return [self.participant]

    def evolve(self, state: State, entry: Entry) -> None:
        state[COMPLAINTS][self.id] = Complaint(self.id, self.auction, self.participant, entry.at, self.text)
