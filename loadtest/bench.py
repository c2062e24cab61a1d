"""Every scenario, by the name that `python -m loadtest bench` knows it by."""

from collections.abc import Awaitable, Callable
from typing import NamedTuple

from loadtest.report import Report
from loadtest.scenarios import busy_day, clearing, closed_loops, footprint, incident, latency, throughput
from loadtest.scenarios.setting import Size


class Scenario(NamedTuple):
    title: str
    run: Callable[[Size], Awaitable[Report]]
    plotted: bool = False


SCENARIOS = {
    "peer": Scenario("Closed loops, against the peer", closed_loops.against_peer),
    "lone-loop": Scenario("A lone request in a closed loop", closed_loops.against_plain),
    "real": Scenario("The real clock, TLS and the Python client", closed_loops.as_deployed),
    "frozen": Scenario("200 bots send to a frozen server", closed_loops.frozen),
    "burst": Scenario("Burst", throughput.burst),
    "sold-out": Scenario("Burst, sold out", throughput.sold_out),
    "lone": Scenario("A lone request", latency.lone, plotted=True),
    "steady": Scenario("Steady, at half of plain's top rate", latency.steady, plotted=True),
    "rush": Scenario("18:00 rush of 1,000 bots", latency.rush),
    "subscribers": Scenario("Burst with 1,000 subscribers", throughput.subscribers),
    "flood": Scenario("One flooding, one not reading", latency.flood, plotted=True),
    "idle": Scenario("10,000 idle connections", footprint.idle),
    "history": Scenario("A million decisions, against 100,000", footprint.history),
    "clearing": Scenario("Clearing 200 x 10 x 24 bids, both ways", clearing.clearing),
    "busy-day": Scenario("A busy day of 50,000 grants", busy_day.busy_day),
    "incident": Scenario("A line trips, beside a flood", incident.incident),
}
