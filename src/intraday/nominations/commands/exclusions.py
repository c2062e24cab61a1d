"""Confirming or dismissing a proposed exclusion."""

from intraday.api.nominations import Exclusion, Verdict
from intraday.engine.callers import Caller, Sender
from intraday.engine.platform import Platform
from intraday.engine.transaction import Transaction
from intraday.gates.timetable import local
from intraday.market.days import ONE_DAY
from intraday.market.instants import day_of, parse_instant
from intraday.market.months import months_later
from intraday.market.refusals import Refusal, invalid, not_found, quoted
from intraday.nominations.breaches import BREACHES, EXCLUSIONS, ExclusionDecided
from intraday.participants.register import PARTICIPANTS, StatusChanged, unknown_participant


async def decide_exclusion(platform: Platform, sender: Sender, key: str, verdict: Verdict) -> Exclusion:
    """Confirm or dismiss a proposed exclusion."""
    unknown = not_found(f"There is no proposed exclusion {quoted(key)}; GET /exclusions lists them.")
    mirror = platform.mirror_of_id(key, unknown)

    async def act(transaction: Transaction) -> Exclusion:
        exclusion = await transaction.get(EXCLUSIONS, key)
        if exclusion is None:
            raise unknown
        if exclusion.status != "proposed":
            raise Refusal("already_decided", f"This exclusion has been {exclusion.status}.")
        starts = until = None
        if verdict.status == "confirmed":
            tomorrow = day_of(transaction.now) + ONE_DAY
            first = verdict.first_day or tomorrow
            platform.check_horizon(mirror.border, first, transaction.now)
            if first < tomorrow:
                raise invalid(f"`first_day`: an exclusion starts on {tomorrow} at the earliest.")
            rules = transaction.border.on(day_of(parse_instant(exclusion.proposed_at)) - ONE_DAY)  # of the last breach
            starts, until = local(first), local(months_later(first, rules.nominations.exclusion_months))
            reason = f"{exclusion.breaches} hours of unused intraday rights in {exclusion.year} ({key})."
            await _exclude(
                platform,
                sender.caller,
                StatusChanged(exclusion.participant, "excluded", reason, starts, until, ["intraday"]),
            )
        await transaction.load(BREACHES.of(str(exclusion.year)), exclusion.participant)
        transaction.record(ExclusionDecided(exclusion.participant, key, verdict.status, verdict.reason, starts, until))
        return exclusion

    return await platform.transact(mirror, sender, act, Exclusion)


async def _exclude(platform: Platform, caller: Caller, change: StatusChanged) -> None:
    """The register is another journal. This commits first and only once, so a failure between is safe to repeat."""

    async def act(transaction: Transaction) -> None:
        known = await transaction.get(PARTICIPANTS, change.participant)
        if known is None:  # lost in a failover
            raise unknown_participant(change.participant)
        if all(spell.reason != change.reason for spell in known.history):
            transaction.record(change)

    await platform.transact(platform.market, Sender(caller), act)
