"""The timetable: from a border's rules, the instant of each step before and after a delivery day."""

from datetime import date, time

from msgspec import Struct, structs

from intraday.market.borders import Border
from intraday.market.days import ONE_DAY
from intraday.market.instants import MINUTE, Instant, Stamp, at_local, parse_instant, stamp, to_local
from intraday.market.procedures import MINUTES_TO_NOMINATE, IntradayAuctionRules, minute_of_day
from intraday.market.values import Timeframe


def local(day: date, clock_time: str = "00:00") -> Stamp:
    """The stamp of a Central European clock time on this day."""
    return stamp(at_local(day, time.fromisoformat(clock_time)))


def later(moment: Stamp, microseconds: int) -> Stamp:
    """The stamp so many microseconds after another."""
    return stamp(parse_instant(moment) + microseconds)


class AuctionTimes(Struct):
    """The instant of each of an auction's steps, and the two deadlines that no postponement may pass."""

    offer: Stamp
    bids_open: Stamp
    bids_close: Stamp
    """Inside the gate, like `bids_open`."""
    results: Stamp
    public_results: Stamp
    cai_shown: Stamp
    offer_deadline: Stamp
    results_deadline: Stamp

    @property
    def meets_deadlines(self) -> bool:
        """Whether both the offer and the results come in time."""
        return self.offer <= self.offer_deadline and self.results <= self.results_deadline

    def postponed(self, microseconds: int, after: Stamp = "") -> "AuctionTimes":
        """With the steps later than `after` moved on. The deadlines stay."""
        steps = ("offer", "bids_open", "bids_close", "results", "public_results")
        moved = {name: later(at, microseconds) for name in steps if (at := getattr(self, name)) > after}
        times = structs.replace(self, **moved)
        times.cai_shown = max(times.cai_shown, times.results)
        return times

    def with_offer_at(self, now: Instant) -> "AuctionTimes":
        """For an offer that comes late. Unless half the bidding window is left, a whole one starts now."""
        opens, closes = parse_instant(self.bids_open), parse_instant(self.bids_close)
        times = self.postponed(now - opens) if now > (opens + closes) // 2 else self
        return structs.replace(times, offer=stamp(now))


def daily_auction_times(border: Border, day: date) -> AuctionTimes:
    """The usual times of a delivery day's auction, all on the day before."""
    rules = border.on(day).daily_auction
    times = AuctionTimes(*(local(day - ONE_DAY, getattr(rules, name)) for name in AuctionTimes.__struct_fields__))
    times.cai_shown = max(times.cai_shown, times.results)
    return times


def intraday_auction_times(border: Border, day: date, rules: IntradayAuctionRules) -> tuple[AuctionTimes, list[int]]:
    """An intraday auction's usual times, and the periods that it sells. Results must leave time to nominate them all.

    March's missing hour may bring a period too near for that, or take it away. It is then left out.
    """
    delivery, held_on = border.day(day), day - ONE_DAY if rules.day == "before" else day
    clock_times = rules.bids_open, rules.bids_close, rules.results
    opens, closes, results = (local(held_on, each) for each in clock_times)
    if not opens < closes <= results:  # one falls into that hour
        before = (minute_of_day(each) - minute_of_day(rules.results) for each in clock_times)
        opens, closes, results = (later(results, minutes * MINUTE) for minutes in before)
    notice = (border.on(day).nominations.intraday_gate_minutes + MINUTES_TO_NOMINATE) * MINUTE
    deadlines = {
        period: deadline
        for period in delivery.periods
        if rules.first_hour <= to_local(delivery.start_of(period)).hour <= rules.last_hour
        and results <= (deadline := stamp(delivery.start_of(period) - notice))
    }
    last_results = min(deadlines.values(), default=results)
    last_offer = later(opens, parse_instant(last_results) - parse_instant(results))
    return AuctionTimes(opens, opens, closes, results, results, results, last_offer, last_results), list(deadlines)


def long_term_auction_times(border: Border, offer: Stamp, bidding_day: date, first_day: date) -> AuctionTimes:
    """The times on a bidding day. Results must be out by the first day's nomination gate."""
    rules = border.on(first_day).long_term_auction
    opens, closes, results = (local(bidding_day, at) for at in (rules.bids_open, rules.bids_close, rules.results))
    # With later results, the winners would pay for a day that they can no longer nominate.
    deadline = nomination_times(border, "monthly", first_day).gate
    return AuctionTimes(offer, opens, closes, results, results, results, closes, deadline)


class NominationTimes(Struct):
    """When nominations close, when corrections end, and when schedules are confirmed."""

    gate: Stamp
    """The last instant for a new nomination."""
    cutoff: Stamp
    """The first instant at which nothing can be corrected."""
    confirmation: Stamp


def nomination_times(border: Border, timeframe: Timeframe, day: date, period: int = 1) -> NominationTimes:
    """A delivery day's times for one timeframe. Only intraday has its own for each period."""
    rules = border.on(day).nominations
    if timeframe == "intraday":
        start = border.day(day).start_of(period)
        minutes = rules.intraday_gate_minutes, rules.intraday_cutoff_minutes, rules.intraday_confirmation_minutes
        return NominationTimes(*(stamp(start - before * MINUTE) for before in minutes))
    daily = timeframe == "daily"
    cutoff = local(day - ONE_DAY, rules.daily_cutoff if daily else rules.long_term_cutoff)
    return NominationTimes(local(day - ONE_DAY, rules.daily_gate if daily else rules.long_term_gate), cutoff, cutoff)
