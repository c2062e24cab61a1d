"""Who may not use the rights that it holds, on a border whose rules bar suspended and excluded participants."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from msgspec import structs

from intraday.api.participants import ParticipantStatus
from intraday.market.borders import Border
from intraday.market.instants import Stamp
from intraday.market.refusals import Refusal
from intraday.market.rules import Rules
from intraday.market.values import Timeframe
from intraday.participants.register import Participant


class ExclusionEntered(NamedTuple):
    """The signal to each border that an operator has excluded a participant, from now or from later."""

    participant: Participant


def sanction_at(
    participant: Participant, now: Stamp, timeframe: Timeframe | None = None, *, debts: bool = True
) -> ParticipantStatus:
    """Its status without what concerns only new capacity: breaches, a wait for daily auctions, a deregistration."""
    history = [
        structs.replace(spell, daily_until=None)
        for spell in participant.history
        if (debts if spell.invoice else spell.timeframes is None and spell.status != "deregistered")
    ]
    return structs.replace(participant, history=history).spell_at(now, timeframe).status


def may_bid(participant: Participant, border: Border, rules: Rules, timeframe: Timeframe, now: Stamp) -> bool:
    """Whether it may trade this timeframe. A debt that bars it from daily auctions bars it from intraday ones too."""
    is_barred = timeframe == "intraday" and sanction_at(participant, now, "daily") != "active"
    return participant.may_trade(border, rules, timeframe, now) and not is_barred


@dataclass(frozen=True)
class Bars:
    """The register as it bears on one border's rights. It goes by history, so a late job judges alike."""

    border: Border
    register: Mapping[str, Participant]

    def bars(self, eic: str, day: date, timeframe: Timeframe, now: Stamp) -> bool:
        """Whether this participant can neither nominate nor transfer such rights of a day at this instant."""
        known = self.register.get(eic) if self.border.on(day).suspension_bars_use else None
        return known is not None and len(known.history) > 1 and sanction_at(known, now, timeframe) != "active"

    def check(self, eic: str, day: date, timeframe: Timeframe, now: Stamp, deed: str) -> None:
        """Refuse a barred participant."""
        if self.bars(eic, day, timeframe, now):
            status = sanction_at(self.register[eic], now, timeframe)
            raise Refusal("not_eligible", f"{eic} is {status}, and cannot {deed} on {self.border.name} meanwhile.")

    def takes_rights(self, eic: str, day: date, now: Stamp) -> bool:
        """Whether this participant is excluded at this instant, and so loses its long-term rights of a day."""
        known = self.register.get(eic) if self.border.on(day).exclusion_takes_rights else None
        return known is not None and sanction_at(known, now, debts=False) == "excluded"
