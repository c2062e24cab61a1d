"""Carrying nominations and defaults over to a day's new periods. Nothing of that day is confirmed yet."""

from collections.abc import Iterable
from datetime import date

from msgspec import structs

from intraday.engine.state import Entry, Event, State
from intraday.market.recutting import Recut, lowest
from intraday.nominations.defaults import DEFAULTS, Change, Standing
from intraday.nominations.nomination import NOMINATIONS


class NominationsCarriedOver(Event, tag="nominations_carried_over"):
    """A day's nominations have other periods now. Each side keeps the least that it sent within a period."""

    day: date
    recut: Recut

    def evolve(self, state: State, entry: Entry) -> None:
        values = self.recut.values
        for nomination in state[NOMINATIONS.of(self.day)].values():
            nomination.limit_mw = values(nomination.limit_mw, lowest)
            for pair in nomination.pairs.values():
                pair.confirmed_mw, pair.curtailed_mw = values(pair.confirmed_mw, lowest), values(pair.curtailed_mw, max)
                pair.sides = {side: structs.replace(sent, mw=values(sent.mw, min)) for side, sent in pair.sides.items()}


class DefaultsCarriedOver(Event, tag="defaults_carried_over"):
    """The defaults that begin or end within a day do so at the first of its new periods that starts no earlier."""

    day: date
    recut: Recut

    def evolve(self, state: State, entry: Entry) -> None:
        for change in changes_within(state[DEFAULTS].values(), self.day):
            change.period = self.recut.first_from(change.period)


def changes_within(defaults: Iterable[Standing], day: date) -> list[Change]:
    """The changes of defaults that take effect after a day's first period."""
    histories = (history for each in defaults for history in (each.nominated, *each.accepted.values()))
    return [change for history in histories for change in history if change.day == day and change.period > 1]
