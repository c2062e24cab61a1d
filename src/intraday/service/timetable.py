"""A delivery day's timetable, for anyone: its periods with their gates, and the steps that come before it."""

from datetime import date
from typing import Literal, get_args

from msgspec import Struct

from intraday.auctions.auction import daily_id
from intraday.gates.intraday import intraday_gate
from intraday.gates.timetable import nomination_times
from intraday.market.instants import Stamp, stamp
from intraday.service.auctions.calendar import read_auction
from intraday.service.platform import Platform

_AuctionStep = Literal["offer", "bids_open", "bids_close", "results", "public_results", "cai_shown"]


class TimetableStep(Struct):
    step: Literal["long_term_gate", "long_term_cutoff", _AuctionStep, "daily_gate", "daily_cutoff", "intraday_opens"]
    at: Stamp
    auction: str | None = None


class TimetablePeriod(Struct):
    period: int
    label: str
    start: Stamp
    end: Stamp
    request_gate: Stamp
    nomination_gate: Stamp | None
    """None where intraday nominations are matched in another system, like `nomination_cutoff`."""
    nomination_cutoff: Stamp | None


class Timetable(Struct):
    border: str
    day: date
    steps: list[TimetableStep]
    periods: list[TimetablePeriod]


async def read_timetable(platform: Platform, name: str, day: date) -> Timetable:
    border = platform.desk(name).border
    gate, long_term = intraday_gate(border, day), nomination_times(border, "monthly", day)
    steps = [TimetableStep("long_term_gate", long_term.gate), TimetableStep("long_term_cutoff", long_term.cutoff)]
    if border.daily_auction.enabled:
        for direction in border.directions:
            auction = await read_auction(platform, daily_id(direction, day))
            if auction.stage != "cancelled":
                times = auction.times
                steps += [TimetableStep(step, getattr(times, step), auction.id) for step in get_args(_AuctionStep)]
        daily = nomination_times(border, "daily", day)
        steps += [TimetableStep("daily_gate", daily.gate), TimetableStep("daily_cutoff", daily.cutoff)]
    steps.append(TimetableStep("intraday_opens", stamp(gate.opens)))

    def describe(period: int) -> TimetablePeriod:
        delivery, times = gate.delivery, nomination_times(border, "intraday", day, period)
        start, end = stamp(delivery.start_of(period)), stamp(delivery.start_of(period + 1))
        nominations = (times.gate, times.cutoff) if border.nominations.match_intraday else (None, None)
        return TimetablePeriod(period, delivery.label(period), start, end, stamp(gate.closes(period)), *nominations)

    steps.sort(key=lambda step: step.at)
    return Timetable(border.name, day, steps, [describe(period) for period in gate.delivery.periods])
