"""Who is barred at a day's cut-offs, on a border whose rules bar suspended and excluded participants.

The defaults that count for a period are fixed at its gate, and the bars are stored at its cut-off. So what the defaults
confirm never changes afterwards, although nothing is stored for each grant.
"""

from collections.abc import Iterable, Mapping
from datetime import date
from typing import ClassVar

from intraday.engine.state import Entry, Event, State, Table
from intraday.gates.timetable import nomination_times
from intraday.market.values import Timeframe
from intraday.participants.bars import Bars

BARRED: Table[list[str]] = Table("barred", list[str])
"""By day, then period: the participants that were barred at the intraday cut-off."""


class CutoffPassed(Event, tag="cutoff_passed"):
    """An intraday cut-off has passed. Nothing is confirmed in its period for these participants."""

    internal: ClassVar[bool] = True

    day: date
    period: int
    barred: list[str]

    def evolve(self, state: State, entry: Entry) -> None:
        state[BARRED.of(self.day)][str(self.period)] = self.barred


class CutoffBars:
    """The bars of one day: as they were stored, and for other cut-offs as the register has them at present."""

    def __init__(self, bars: Bars, day: date, stored: Mapping[str, list[str]]) -> None:
        self._bars, self._day, self._stored = bars, day, stored
        self._applies = bars.border.on(day).suspension_bars_use

    def among(self, eics: Iterable[str], timeframe: Timeframe, period: int) -> list[str]:
        """Those of these participants that are barred at a period's cut-off."""
        if not self._applies:
            return []
        if timeframe == "intraday" and str(period) in self._stored:
            return [eic for eic in eics if eic in self._stored[str(period)]]
        cutoff = nomination_times(self._bars.border, timeframe, self._day, period).cutoff
        return [eic for eic in eics if self._bars.bars(eic, self._day, timeframe, cutoff)]
