"""E-mailing the staff's alarms to the accounts that have an address."""

import asyncio
import contextlib
import logging
from functools import partial

from intraday.alarms.alarm import MAILED, AlarmsMailed, outdated
from intraday.alarms.letters import alarm_letter
from intraday.alarms.queries.watch import AlarmWatch
from intraday.api.alarms import Alarm
from intraday.api.letters import Letter
from intraday.engine.callers import ITSELF, Caller
from intraday.engine.platform import Platform
from intraday.engine.transaction import Transaction
from intraday.files.commands.letters import queue_letter
from intraday.files.delivery.channels import cause_of, send_letter
from intraday.files.destinations import Mail
from intraday.market.ids import random_tag
from intraday.market.refusals import Refusal
from intraday.participants.access import ACCOUNTS

log = logging.getLogger(__name__)

_POLL_SECONDS = 1.0


class AlarmMailer:
    """Queues a letter for each new alarm. What has been mailed is journalled, so several servers queue it once."""

    def __init__(self, platform: Platform, mail: Mail) -> None:
        self._platform, self._mail = platform, mail
        self._watch = platform.service(AlarmWatch)
        self._told_of_outage: set[str] = set()

    async def keep_running(self) -> None:
        """Look for new alarms until cancelled."""
        while True:
            await asyncio.sleep(_POLL_SECONDS)
            for account in list(self._platform.market.state[ACCOUNTS].values()):
                if account.email:
                    with contextlib.suppress(Refusal):  # the store is away, or too busy
                        await self._tell(Caller(account.role, account.name, None, account.tso), account.email)

    async def _tell(self, reader: Caller, address: str) -> None:
        market = self._platform.market
        new = self._unmailed(self._watch.known(reader), market.state[MAILED].get(reader.name, []))
        if not market.online:
            await self._tell_of_outage(reader.name, address, new)
            return
        self._told_of_outage.discard(reader.name)
        if new:
            act = partial(self._queue, reader.name, address, await self._watch.current(reader))
            await self._platform.transact(market, ITSELF, act)

    def _unmailed(self, alarms: list[Alarm], mailed: list[str]) -> list[Alarm]:
        passed_over = {*mailed, *self._watch.about_letters}
        return [each for each in alarms if not each.acknowledged and each.id not in passed_over]

    async def _queue(self, account: str, address: str, alarms: list[Alarm], transaction: Transaction) -> None:
        mailed = await transaction.get(MAILED, account) or []
        if new := self._unmailed(alarms, mailed):
            forgotten = outdated(mailed, {each.id for each in alarms})
            transaction.record(AlarmsMailed(account, [each.id for each in new], forgotten))
        for kind, subject, text, _ in map(alarm_letter, new):
            queue_letter(transaction, kind, (account, address), subject, text)

    async def _tell_of_outage(self, account: str, address: str, alarms: list[Alarm]) -> None:
        """Nothing can be queued, so each server makes one attempt of its own."""
        outage = next((each for each in alarms if each.kind == "store"), None)
        if outage and account not in self._told_of_outage:
            self._told_of_outage.add(account)
            kind, subject, text, _ = alarm_letter(outage)
            try:
                await send_letter(self._mail, Letter(random_tag(), kind, account, address, subject, text, outage.since))
            except Exception as error:
                log.error("The alarm about the store was not mailed to %s: %s", account, cause_of(error))
