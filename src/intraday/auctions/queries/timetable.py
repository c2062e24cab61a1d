"""A delivery day's timetable, for anyone: its periods with their gates, and the steps that come before it."""

from datetime import date
from typing import get_args

from intraday.api.platform import AuctionStep, Timetable, TimetablePeriod, TimetableStep
from intraday.auctions.auction import timetabled_ids
from intraday.auctions.queries.auctions import read_auction
from intraday.book.rights import RIGHTS
from intraday.engine.platform import Platform
from intraday.gates.intraday import intraday_gate
from intraday.gates.timetable import nomination_times
from intraday.market.instants import stamp
from intraday.market.values import BY_PERIOD


async def read_timetable(platform: Platform, name: str, day: date) -> Timetable:
    """A delivery day's periods with their gates, and the steps that come before it."""
    border = platform.mirror(name).border
    gate, long_term = intraday_gate(border, day), nomination_times(border, "monthly", day)
    rules, steps = border.on(day), list[TimetableStep]()
    rights = {} if rules.nominations.match_long_term else await platform.mirror(name).read(RIGHTS.of(day))
    if rules.nominations.match_long_term or any(each.timeframe not in BY_PERIOD for each in rights.values()):
        steps += [TimetableStep("long_term_gate", long_term.gate), TimetableStep("long_term_cutoff", long_term.cutoff)]
    opens = dict.fromkeys(gate.delivery.periods if rules.intraday_requests else (), stamp(gate.opens))
    for key in (key for direction in border.directions for key in timetabled_ids(border, direction, day)):
        auction = await read_auction(platform, key)
        if auction.stage != "cancelled":
            steps += [TimetableStep(step, getattr(auction.times, step), key) for step in get_args(AuctionStep)]
            opens |= {p: max(opens[p], auction.times.results) for p in auction.periods or () if p in opens}
    if rules.daily_auction.enabled:
        daily = nomination_times(border, "daily", day)
        steps += [TimetableStep("daily_gate", daily.gate), TimetableStep("daily_cutoff", daily.cutoff)]
    if opens:
        steps.append(TimetableStep("intraday_opens", min(opens.values())))

    def describe(period: int) -> TimetablePeriod:
        delivery, times = gate.delivery, nomination_times(border, "intraday", day, period)
        start, end = stamp(delivery.start_of(period)), stamp(delivery.start_of(period + 1))
        due, cutoff = (times.gate, times.cutoff) if rules.nominations.match_intraday else (None, None)
        label, closes = delivery.label(period), stamp(gate.closes(period))
        return TimetablePeriod(period, label, start, end, closes, due, cutoff, opens.get(period))

    steps.sort(key=lambda step: step.at)
    return Timetable(border.name, day, steps, [describe(period) for period in gate.delivery.periods])
