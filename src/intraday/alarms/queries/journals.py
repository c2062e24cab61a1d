"""What one journal gives cause for. `refresh` does the reading, so that listing alarms needs no store."""

from collections.abc import Iterator
from datetime import date
from functools import partial
from typing import Any, TypeVar

from intraday.alarms.capacity import auction_alarms, book_alarms, restriction_alarms, with_progress
from intraday.alarms.news import NEWS, STAFF, NewsNoted
from intraday.alarms.onsets import ONSETS
from intraday.alarms.operation import delivery_alarms, job_alarms, letter_alarms
from intraday.alarms.positions import DAYS_AHEAD
from intraday.alarms.queries.copies import Copy
from intraday.alarms.queries.positions import DayWatch
from intraday.alarms.trading import invoice_alarm, transfer_alarm
from intraday.api.alarms import Alarm
from intraday.api.curtailment import Curtailment
from intraday.api.documents import Delivery
from intraday.api.letters import Letter
from intraday.api.restrictions import Restriction
from intraday.api.transfers import Transfer
from intraday.auctions.auction import Auction, AuctionEvent, table_of
from intraday.auctions.jobs import AUCTION
from intraday.book.capacity import FlowsChanged
from intraday.book.day import BOOKS
from intraday.book.queries.capacity import resident_book
from intraday.book.restrictions import HELD_DAYS, RESTRICTIONS, STANDING, RestrictionEvent
from intraday.curtailment.cuts import CURTAILMENTS, UNFINISHED, CurtailmentOrdered, RightCurtailed
from intraday.engine.agenda import AGENDA
from intraday.engine.mirror import JournalMirror
from intraday.engine.pacing import pace
from intraday.engine.state import Entry, Table
from intraday.files.deliveries import UNDELIVERED, DeliveryEvent
from intraday.files.letters import LETTERS, LetterEnded, LetterFailed
from intraday.market.days import ONE_DAY
from intraday.market.instants import MINUTE, Instant, day_of, stamp
from intraday.market.months import days_from
from intraday.nominations.defaults import DefaultEvent, DefaultsApplied
from intraday.nominations.nomination import NominationLimited, PairEvent
from intraday.nominations.queries.rights import read_defaults
from intraday.nominations.reopening import NominationReopened
from intraday.participants.register import Participant
from intraday.settlement.invoices import BALANCES, INVOICES, UNPAID, Balance, InvoiceEvent
from intraday.transfers.jobs import LAPSE
from intraday.transfers.transfer import TRANSFERS, TransferConfirmed, TransferEvent, TransferProposed

T = TypeVar("T")

_OF_ONE_RIGHT = PairEvent, NominationLimited, NominationReopened, DefaultsApplied, RightCurtailed
_OF_POSITIONS = *_OF_ONE_RIGHT, DefaultEvent, TransferConfirmed, FlowsChanged


class JournalWatch:
    """What the market's journal has in common with a border's: its news and its letters."""

    def __init__(self, mirror: JournalMirror) -> None:
        self.mirror = mirror
        self._news: dict[str, Copy[dict[str, Alarm]]] = {}
        self._letters = Copy(partial(mirror.read, LETTERS), LetterFailed | LetterEnded, dict[str, Letter]())
        self._for_staff: list[Copy[Any]] = [self._letters]
        self._for_participants: list[Copy[Any]] = []

    def notice(self, entries: list[Entry]) -> None:
        """Mark what a commit has outdated."""
        kinds = {type(entry.event) for entry in entries}
        for copy in (*self._for_staff, *self._for_participants):
            copy.notice(kinds)
        for entry in entries if NewsNoted in kinds else ():
            if isinstance(entry.event, NewsNoted) and entry.event.reader in self._news:
                self._news[entry.event.reader].is_outdated = True

    async def refresh(self, reader: str, now: Instant) -> None:
        """Read whatever is outdated and matters to this reader: an EIC, or STAFF."""
        if reader not in self._news:
            self._news[reader] = Copy(partial(self.mirror.read, NEWS.of(reader)), NewsNoted, {})
        for copy in (self._news[reader], *(self._for_staff if reader == STAFF else self._for_participants)):
            await copy.refresh()

    def news(self, reader: str) -> list[Alarm]:
        """A reader's news, acknowledged or not."""
        stored = self._news[reader].value.values() if reader in self._news else ()
        return list({each.id: each for each in sorted(stored, key=lambda each: (each.since, each.message))}.values())

    def letter_alarms(self) -> Iterator[Alarm]:
        """The staff's alarm about letters that are being tried again."""
        return letter_alarms(None if self.mirror.is_market else self.mirror.border.name, self._letters.value.values())

    def staff_alarms(self, now: Instant) -> Iterator[Alarm]:
        """The staff's alarms whose cause lasts."""
        yield from ()

    def participant_alarms(self, participant: Participant, now: Instant) -> Iterator[Alarm]:
        """A participant's alarms whose cause lasts."""
        yield from ()


class BorderWatch(JournalWatch):
    """One border's causes for alarm."""

    def __init__(self, mirror: JournalMirror) -> None:
        super().__init__(mirror)
        self._restrictions = Copy(self._read_restrictions, RestrictionEvent, list[Restriction]())
        self._curtailments = Copy(self._read_curtailments, CurtailmentOrdered | RestrictionEvent, list[Curtailment]())
        self._auctions = Copy(self._read_auctions, AuctionEvent, list[Auction]())
        self._deliveries = Copy(partial(mirror.read, UNDELIVERED), DeliveryEvent, dict[str, Delivery]())
        self._transfers = Copy(self._read_transfers, TransferProposed | TransferEvent, dict[str, Transfer]())
        self._unpaid = Copy(self._read_unpaid, InvoiceEvent, dict[str, tuple[Balance, date]]())
        self._for_staff += [self._restrictions, self._curtailments, self._auctions, self._deliveries]
        self._for_participants += [self._restrictions, self._transfers, self._unpaid]
        self._days: dict[date, DayWatch] = {}
        self._dropped: list[DayWatch] = []
        self.defaults_changed = False
        self._of_books: dict[date, list[Alarm]] = {}
        self._changed_books: set[date] = set()
        self._near_state: object = None

    def notice(self, entries: list[Entry]) -> None:
        super().notice(entries)
        kinds = {kind for kind in {type(e.event) for e in entries} if kind.resident or issubclass(kind, _OF_POSITIONS)}
        for event in (entry.event for entry in entries if type(entry.event) in kinds):
            if event.resident:
                self._changed_books.update(event.days())
            if isinstance(event, DefaultEvent):
                self.defaults_changed = True
            elif isinstance(event, _OF_ONE_RIGHT):
                if watch := self._days.get(event.day):
                    watch.notice(event.cai)
            elif isinstance(event, TransferConfirmed) or (
                isinstance(event, FlowsChanged) and any(flow.kind != "intraday" for flow in event.flows)
            ):
                for day in self._days.keys() & event.days():
                    self._days[day].rights_changed = True

    async def refresh(self, reader: str, now: Instant) -> None:
        await super().refresh(reader, now)
        if reader == STAFF:
            return
        near = days_from(day_of(now), day_of(now) + DAYS_AHEAD * ONE_DAY)
        self._dropped += [self._days.pop(day) for day in list(self._days) if self.defaults_changed or day not in near]
        self.defaults_changed = False
        while self._dropped:
            await self._dropped[-1].free()
            self._dropped.pop()
        for day in near:
            try:
                if day not in self._days:
                    self._days[day] = DayWatch(self.mirror, day, await read_defaults(self.mirror, day))
                await self._days[day].refresh()
            except BaseException:
                if day in self._days:
                    self._dropped.append(self._days.pop(day))
                raise

    async def review_books(self, now: Instant) -> None:
        """Go through the books that have changed. Only today's and tomorrow's change with time, or by grants."""
        mirror, today = self.mirror, day_of(now)
        if self._near_state is None:
            self._changed_books.update(await self._books())
        near = [resident_book(mirror, day) for day in (today, today + ONE_DAY)]
        state = now // MINUTE, (now - 1) // MINUTE, [book.seq(way) for book in near for way in book.border.directions]
        if (state, mirror.border.version) != self._near_state:
            self._near_state = state, mirror.border.version
            self._changed_books |= {today, today + ONE_DAY}
            self._of_books = {day: found for day, found in self._of_books.items() if found and day >= today}
        while self._changed_books:
            if (day := self._changed_books.pop()) >= today:
                onsets = mirror.state.find(ONSETS.of(day))
                self._of_books[day] = list(book_alarms(resident_book(mirror, day), onsets, now))
                await pace()

    def staff_alarms(self, now: Instant) -> Iterator[Alarm]:
        border = self.mirror.border
        for found in self._of_books.values():
            yield from (with_progress(each, self.mirror.state[UNFINISHED].values()) for each in found)
        for each in self._restrictions.value:
            yield from restriction_alarms(border, each, self._curtailments.value, now)
        yield from auction_alarms(border, self._auctions.value)
        yield from job_alarms(border.name, self.mirror.state[AGENDA].values())
        yield from delivery_alarms(self._deliveries.value.values())

    def participant_alarms(self, participant: Participant, now: Instant) -> Iterator[Alarm]:
        border, eic, at = self.mirror.border, participant.eic, stamp(now)
        if participant.borders is None or border.name in participant.borders:
            for each in self._restrictions.value:
                yield from restriction_alarms(border, each, None, now)
        for watch in self._days.values():
            yield from watch.positions.alarms(eic, at)
        for transfer in self._transfers.value.values():
            if (transfer.receiver, transfer.status) == (eic, "pending") and at <= transfer.confirm_by:
                yield transfer_alarm(border.name, transfer)
        for balance, issued in self._unpaid.value.values():
            if balance.participant == eic and balance.is_open:
                yield invoice_alarm(border.name, balance, issued, day_of(now))

    async def _books(self) -> dict[date, dict[str, Any]]:
        await (state := self.mirror.state).complete()
        parts = ((name.partition(":"), documents) for name, documents in state.tables.items())
        return {date.fromisoformat(part): documents for (name, _, part), documents in parts if name == BOOKS.name}

    def _on_agenda(self, kind: str) -> list[str]:
        return [job.subject for job in self.mirror.state[AGENDA].values() if job.kind == kind]

    async def _read(self, table: Table[T], keys: list[str]) -> dict[str, T]:
        return await self.mirror.read(table, *keys) if keys else {}

    async def _read_restrictions(self) -> list[Restriction]:
        books = (await self._books()).values()
        keys = {key.split(":")[1] for book in books for key in book if key.startswith("restriction:")}
        keys |= {*self.mirror.state[STANDING], *await self.mirror.read(HELD_DAYS)}
        return list((await self._read(RESTRICTIONS, [*keys])).values())

    async def _read_curtailments(self) -> list[Curtailment]:
        found = await self.mirror.read(CURTAILMENTS) if self._restrictions.value else {}
        return [each for each in found.values() if each.day >= self.mirror.first_day]

    async def _read_auctions(self) -> list[Auction]:
        keys = self._on_agenda(AUCTION)
        return [each for table in {*map(table_of, keys)} for each in (await self._read(table, keys)).values()]

    async def _read_transfers(self) -> dict[str, Transfer]:
        return await self._read(TRANSFERS, self._on_agenda(LAPSE))

    async def _read_unpaid(self) -> dict[str, tuple[Balance, date]]:
        known, unpaid = self._unpaid.value, {}
        for number, balance in (await self._read(BALANCES, [*await self.mirror.read(UNPAID)])).items():
            issued = known[number][1] if number in known else (await self._read(INVOICES, [number]))[number].issued
            unpaid[number] = balance, issued
        return unpaid
