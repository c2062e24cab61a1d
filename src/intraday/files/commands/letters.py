"""Queueing a letter in the commit of its cause, and giving one up."""

from collections.abc import Collection

from msgspec import structs

from intraday.api.letters import Letter, LetterKind
from intraday.engine.callers import Sender
from intraday.engine.platform import Platform, Service
from intraday.engine.transaction import Transaction
from intraday.files.letters import LETTERS, LetterEnded, LetterQueued
from intraday.market.ids import random_tag
from intraday.market.refusals import not_found, quoted
from intraday.participants.register import PARTICIPANTS, Participant


class AddressBook(Service):
    """How a border's commit finds the register. Only a server with `[mail]` has it."""

    def __init__(self, platform: Platform) -> None:
        self.market = platform.market


async def reachable(transaction: Transaction, eics: Collection[str]) -> list[Participant]:
    """Those of these participants who have an e-mail address; none if this server sends no mail."""
    addresses: AddressBook | None = transaction.mirror.services.get(AddressBook)
    if addresses is None or not eics:
        return []
    read = transaction.load if transaction.mirror.is_market else addresses.market.read
    register = await read(PARTICIPANTS, *eics)
    return [register[eic] for eic in eics if eic in register and register[eic].email]


def queue_letter(
    transaction: Transaction, kind: LetterKind, to: tuple[str, str], subject: str, text: str, invoice: str | None = None
) -> None:
    """`to` is the reader and its address. Ids count up within a commit, so that its letters leave in order."""
    key = f"L{len(transaction.events):04d}-{random_tag()}"
    transaction.record(LetterQueued(key, Letter(key, kind, *to, subject, text, transaction.stamp, invoice)))


async def cancel_letter(platform: Platform, sender: Sender, key: str) -> Letter:
    """Give up a letter that is waiting or failing."""

    async def act(transaction: Transaction) -> Letter:
        letter = await transaction.get(LETTERS, key)
        if letter is None:
            raise not_found(f"No letter {quoted(key)} is waiting or failing; GET /letters lists them.")
        transaction.record(LetterEnded(key, "cancelled"))
        return structs.replace(letter, status="cancelled")

    holders = [mirror for mirror in platform.borders.values() if await mirror.read(LETTERS, key)]
    return await platform.transact(holders[0] if holders else platform.market, sender, act, Letter)
