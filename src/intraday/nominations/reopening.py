"""Undoing a matching that a wrong clock has run before its cut-off, so that holders keep their time to nominate."""

from datetime import date

from intraday.engine.state import Entry, Event, State
from intraday.nominations.nomination import NOMINATIONS, Nomination


class NominationReopened(Event, tag="nomination_reopened"):
    """Nothing is confirmed under a right from this period on. It is matched again at the true cut-off."""

    cai: str
    day: date
    first_period: int
    sides: list[str]

    def parties(self) -> list[str]:
        return self.sides

    def evolve(self, state: State, entry: Entry) -> None:
        nominations, index = state[NOMINATIONS.of(self.day)], self.first_period - 1
        nomination = nominations[self.cai]
        for pair in nomination.pairs.values():
            pair.confirmed_mw = [mw if place < index else None for place, mw in enumerate(pair.confirmed_mw)]
        if nomination.timeframe != "intraday":  # the defaults that count are those at the true gate
            for pair in nomination.pairs.values():
                pair.accepted, pair.sides = [], {side: each for side, each in pair.sides.items() if not each.by_default}
            nomination.settled, nomination.pairs = 0, {name: p for name, p in nomination.pairs.items() if p.sides}
        if not nomination.pairs:
            del nominations[self.cai]


def reopening(nomination: Nomination, first_period: int) -> NominationReopened | None:
    """The event, if anything is confirmed from this period on. A schedule that has been curtailed stays as it is."""
    pairs, ahead = nomination.pairs.values(), slice(first_period - 1, None)
    is_confirmed = any(mw is not None for pair in pairs for mw in pair.confirmed_mw[ahead])
    if not is_confirmed or any(any(pair.curtailed_mw[ahead]) for pair in pairs):
        return None
    sides = sorted({nomination.holder, *nomination.pairs})
    return NominationReopened(nomination.cai, nomination.day, first_period, sides)
