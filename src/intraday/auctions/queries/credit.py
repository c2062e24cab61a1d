"""What is left of participants' credit limits, over all borders."""

from collections import Counter
from collections.abc import Collection, Mapping
from typing import NamedTuple

from intraday.api.participants import Credit
from intraday.auctions.auction import table_of
from intraday.auctions.credit import Debt, Hold
from intraday.engine.callers import ITSELF, Caller
from intraday.engine.pacing import paced
from intraday.engine.platform import Platform
from intraday.engine.transaction import Transaction
from intraday.market.ids import direction_of
from intraday.market.money import from_cents, to_cents
from intraday.participants.queries import read_participant
from intraday.participants.register import PARTICIPANTS


class DebtsAsked(NamedTuple):
    """The signal to add to `debts` what these participants owe on a border. Money is a higher subject's."""

    platform: Platform
    participants: Collection[str]
    debts: list[Debt]


async def _read_debts(platform: Platform, eics: Collection[str]) -> list[Debt]:
    asked = DebtsAsked(platform, eics, [])
    for mirror in platform.borders.values():
        await Transaction(mirror, ITSELF.caller, platform.clock.now()).follow_up(asked)
    return asked.debts


def limits_of(platform: Platform, eics: Collection[str]) -> dict[str, int]:
    """The credit limits in cents of those that have one."""
    known = (each for eic in eics if (each := platform.market.state[PARTICIPANTS].get(eic)))
    return {each.eic: to_cents(each.credit_limit_eur) or 0 for each in known if each.credit_limit_eur is not None}


async def holds_in_force(platform: Platform, holds: Mapping[str, Hold]) -> dict[str, Hold]:
    """Those whose clearing has not been committed yet. Read this before the debts, so that no award is missed."""
    found = {}
    for key, hold in holds.items():
        if direction_of(key) in platform.directions:
            auction = (await platform.mirror(direction_of(key)).read(table_of(key), key)).get(key)
            if auction and not auction.is_decided and auction.round == hold.round:
                found[key] = hold
    return found


async def read_rooms(platform: Platform, limits: Mapping[str, int], holds: Mapping[str, Hold]) -> dict[str, int]:
    """The cents that are free of each limit. A held auction counts by its hold, even if it has cleared since."""
    owed = Counter[str]()
    for hold in holds.values():
        owed.update(hold.cents)
    async for debt in paced(await _read_debts(platform, limits)):
        if debt.auction not in holds:
            owed[debt.participant] += debt.cents
    return {eic: max(0, limit - owed[eic]) for eic, limit in limits.items()}


async def read_credit(platform: Platform, reader: Caller, eic: str) -> Credit:
    """A participant's credit limit, what counts against it and what is free, for staff and for itself."""
    limit, debts = read_participant(platform, reader, eic).credit_limit_eur, await _read_debts(platform, [eic])
    unpaid, won = (sum(each.cents for each in debts if bool(each.auction) is kind) for kind in (False, True))
    free = limit and from_cents(max(0, (to_cents(limit) or 0) - unpaid - won))
    return Credit(eic, limit, from_cents(unpaid), from_cents(won), free)
