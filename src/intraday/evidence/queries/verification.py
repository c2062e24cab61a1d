"""`intraday verify`: replay every journal, judge each decision again, and compare with what is stored."""

import contextlib
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import partial

from intraday.auctions.results import AuctionCleared
from intraday.book.day import Book
from intraday.book.decisions import ACCEPTED, EXPIRED, Decision, decode_decision, decode_decisions
from intraday.book.rights import RIGHTS
from intraday.book.sales import BookAuctioned
from intraday.engine.codec import decode_table, encode
from intraday.engine.day_lengths import check_stored_days
from intraday.engine.editions import BORDER
from intraday.engine.replay import DAMAGE, Replay
from intraday.engine.startup import journal_names
from intraday.engine.state import Entry, State
from intraday.engine.subject import Decided, Registry
from intraday.evidence.invariants import Billed, above_ntc
from intraday.evidence.sales import oversales
from intraday.gates.intraday import intraday_gate
from intraday.market.ids import locate_grant, product_of
from intraday.market.instants import MINUTE, local_text, parse_instant, stamp
from intraday.market.values import BY_PERIOD
from intraday.settlement.invoices import InvoiceIssued
from intraday.store.archive import ArchiveUnavailable
from intraday.store.commits import START, Commit, Position
from intraday.store.journal import Documents, Journal
from intraday.store.keys import GRANTS, IDS, INDEX, TABLE
from intraday.store.location import Store
from intraday.store.segments import Segment

_MOST_PROBLEMS = 50
_JUDGED_ON_ARRIVAL = ("not_eligible", "gate_not_open", "gate_closed")

_Stream = list[tuple[int, int]]
"""The seq of each entry, and a fingerprint of its content."""


@dataclass
class Finding:
    """How much of one journal was checked, and the problems found in it."""

    journal: str
    seq: int = 0
    decisions: int = 0
    grants: int = 0
    problems: list[str] = field(default_factory=list)
    earlier: list[str] = field(default_factory=list)
    """Where a release that knew no editions broke a rule. The store holds that faithfully, so these are no problems."""


async def verify(registry: Registry, store: Store) -> list[Finding]:
    """Audit each journal of a store. Servers may go on writing meanwhile."""
    journals = [store.journal(name) for name in await journal_names(store)]
    for journal in journals:
        with contextlib.suppress(*DAMAGE):  # the audit names that
            await check_stored_days(registry, journal)
    return [await _Audit(registry, journal).run() for journal in journals]


class _Audit:
    """Each stored thing is read together with the journal's position and compared with the replay at that
    position. All is read before the replay starts, so the audit holds, and ends, however fast servers write."""

    def __init__(self, registry: Registry, journal: Journal) -> None:
        self.registry = registry
        self.journal = journal
        self.finding = Finding(journal.name)
        self.replay = Replay(registry, self.problem, self._judge, self._judge_event)
        self.billed = Billed()
        self.decided: Counter[date] = Counter()
        self.streams: dict[str, _Stream] = defaultdict(list)
        self.marks: Counter[date] = Counter()
        """For each day, the seq up to which its keys had left Redis when they were read."""

    def problem(self, text: str) -> None:
        if len(self.finding.problems) < _MOST_PROBLEMS and text not in self.finding.problems:
            self.finding.problems.append(text)

    def broken_rule(self, seq: int, *texts: str) -> None:
        for text in texts:
            found = self.finding.problems if self.replay.state[BORDER] else self.finding.earlier
            if len(found) < _MOST_PROBLEMS:
                found.append(f"seq {seq}: {text}")

    async def run(self) -> Finding:
        try:
            for position, compare in await self._read_stored():
                await self._replay_to(position)
                compare()
            for problem in oversales(self.replay.state):
                self.problem(problem)
        except ArchiveUnavailable as error:
            self.problem(error.cause)
        except DAMAGE as error:
            self.problem(f"The data after seq {self.replay.position.seq} is damaged: {error!r}")
        self.finding.seq = self.replay.position.seq
        return self.finding

    async def _read_stored(self) -> list[tuple[Position, Callable[[], None]]]:
        """The comparisons to make, each with the position at which it must hold."""
        journal = self.journal
        last_seq, first = await journal.last_seq(), await journal.head()
        if first == START:
            self.problem("The journal is empty, or has lost its head.")
        elif last_seq > first.seq:
            self.problem(f"The journal ends at seq {last_seq}; its head says {first.seq}.")
        catalog = await journal.names("")

        def listed(prefix: str) -> list[str]:
            return [name.removeprefix(prefix) for name in catalog if name.startswith(prefix)]

        due: list[tuple[Position, Callable[[], None]]] = [(first, partial(self._compare_catalog, set(catalog)))]
        for name in listed(TABLE):
            position, [documents] = await journal.tables([name])
            due.append((position, partial(self._compare_table, name, documents)))
        streams: dict[str, _Stream] = {}
        for day in sorted({date.fromisoformat(day) for prefix in (IDS, GRANTS, INDEX) for day in listed(prefix)}):
            due.append(await self._read_day(day, streams))
        mark = await journal.archive.mark()
        filed = await self._read_archive(mark)
        last = await journal.head()
        return [
            *due,
            (last, partial(self._compare_streams, streams, first.seq)),
            (last, partial(self._compare_archive, filed, mark)),
        ]

    async def _read_day(self, day: date, streams: dict[str, _Stream]) -> tuple[Position, Callable[[], None]]:
        """What Redis itself holds of a day; again, if it is archived meanwhile."""
        journal = self.journal
        while True:
            self.marks[day] = mark = await journal.archive.mark(day)
            position, count = await journal.decision_count(day)
            streams[f"{INDEX}{day}"] = [(seq, 0) for seq in await journal.indexed(day)]
            grants = journal.grants(day, mark)
            streams[f"{GRANTS}{day}"] = [(seq, _fingerprint(decode_decisions(body))) async for seq, body in grants]
            if mark == await journal.archive.mark(day):
                return position, partial(self._compare_ids, day, count)

    async def _read_archive(self, mark: int) -> dict[str, list[int]]:
        """The commits that a reader of each day finds in the files. Every file that is unreadable is named."""
        archive = self.journal.archive
        lists: dict[date, set[Segment]] = {}
        filed: dict[str, list[int]] = defaultdict(list)
        async for segment in archive.segments(0, mark):
            try:
                content = await archive.read(segment)
            except ArchiveUnavailable as error:
                self.problem(error.cause)
                continue
            for commit, days in content:
                for day in days:
                    if day not in lists:
                        lists[day] = {each async for each in archive.segments(0, mark, day)}
                    if segment in lists[day]:
                        filed[f"{INDEX}{day}"].append(commit.seq)
        return filed

    def _compare_archive(self, filed: dict[str, list[int]], mark: int) -> None:
        for name in sorted(name for name in {*filed, *self.streams} if name.startswith(INDEX)):
            if filed[name] != [seq for seq, _ in self.streams[name] if seq <= mark]:
                self.problem(f"{name.removeprefix(INDEX)}: the archive's list of commits differs from the journal.")
        for day in (day for day, removed in self.marks.items() if removed > mark):
            self.problem(f"{day}: its keys are marked as archived beyond the archive's end, at seq {mark}.")

    def _compare_catalog(self, catalog: set[str]) -> None:
        tables = (TABLE + name for name, documents in self.replay.state.tables.items() if documents)
        for name in sorted({*tables, *(f"{IDS}{day}" for day in self.decided), *self.streams} - catalog):
            self.problem(f"{name} is missing from the catalog of keys.")

    def _compare_table(self, name: str, documents: Documents) -> None:
        stored: dict[str, object] = decode_table(self.registry.table(name), documents)
        replayed = self.replay.state.tables.get(name, {})
        for key in sorted(stored.keys() | replayed.keys()):
            if stored.get(key) != replayed.get(key):
                self.problem(f"{name} {key!r}: stored {stored.get(key)!r}, replayed {replayed.get(key)!r}.")

    def _compare_ids(self, day: date, count: int) -> None:
        if count != self.decided[day]:
            self.problem(f"{day}: {count} ids are stored for {self.decided[day]} decisions.")

    def _compare_streams(self, streams: dict[str, _Stream], read_after: int) -> None:
        """A stream may lack only what was written after the reading began."""
        for name, stored in streams.items():
            mark = self.marks[date.fromisoformat(name.partition(":")[2])]
            replayed, count = [entry for entry in self.streams[name] if entry[0] > mark], len(stored)
            if stored != replayed[:count] or (count < len(replayed) and replayed[count][0] <= read_after):
                what = "the stored rights differ" if name.startswith(GRANTS) else "the index of commits differs"
                self.problem(f"{name.partition(':')[2]}: {what} from the journal.")

    async def _replay_to(self, target: Position) -> None:
        replay = self.replay
        if replay.position.seq < target.seq:
            async for commit in self.journal.commits(replay.position.seq):
                if commit.seq > target.seq:
                    break
                await self._replay(commit)
        if replay.position != target:
            self.problem(f"The journal's commit at seq {replay.position.seq} is not its head, at seq {target.seq}.")
            replay.position = target

    async def _replay(self, commit: Commit) -> None:
        for day, (decisions, grants) in self.replay.apply(commit).items():
            self.streams[f"{INDEX}{day}"].append((commit.seq, 0))
            if grants:
                self.streams[f"{GRANTS}{day}"].append((commit.seq, _fingerprint(grants)))
                self.finding.grants += len(grants)
            if decisions and commit.seq > self.marks[day]:
                stored, mark = await self.journal.decisions_on(day, list(decisions))
                if mark >= commit.seq:  # the day has been archived meanwhile
                    continue
                for decision, answer in zip(decisions.values(), stored, strict=True):
                    if answer is None or decode_decision(answer) != decision:
                        self.problem(f"seq {decision.seq}: its id is stored with another answer, or none.")

    def _judge(self, state: State, d: Decision) -> None:
        self.decided[d.day] += d.seq > self.marks[d.day]
        self.finding.decisions += 1
        named = None if d.cai is None else locate_grant(d.cai) or d.cai
        if named != ((d.direction, d.seq) if d.outcome == ACCEPTED else None):
            self.problem(f"seq {d.seq}: the CAI {d.cai!r} is not this decision's.")
        if d.outcome == "not_eligible":
            return
        if (d.outcome == EXPIRED) != (d.valid_until is not None and d.received_at > d.valid_until):
            self.problem(f"seq {d.seq}: {d.outcome} at {d.received_at} does not fit its deadline, {d.valid_until}.")
        if d.outcome == EXPIRED:
            return
        arrival, book = parse_instant(d.received_at), Book.within(state, d.day)
        if d.profile_mw and not book.rules.intraday_profiles:
            self.broken_rule(d.seq, "it is a profile, and the border took none.")
        objections = {intraday_gate(state.border, d.day).objection(d.periods[0], arrival)}
        if book.reserved_until(d.direction, d.periods, d.received_at):
            objections = {objection or "gate_not_open" for objection in objections}
        elif d.reserved_until and book.reserved_until(d.direction, d.periods, stamp(arrival - MINUTE)):
            objections.add("gate_not_open")  # its server had not yet read that the auction had ended
        if (d.outcome if d.outcome in _JUDGED_ON_ARRIVAL else None) not in objections:
            self.broken_rule(d.seq, f"{d.outcome} does not fit the gate at {local_text(d.received_at)}.")
        if d.outcome in _JUDGED_ON_ARRIVAL:
            return
        outcome, amount = book.judge(d)
        if (outcome, amount) != (d.outcome, d.amount_mw):
            due = f"the IdATC of that moment gives {outcome} with {amount} MW"
            self.broken_rule(d.seq, f"{d.outcome} with {d.amount_mw} MW, but {due}.")
        elif d.cai:
            self.broken_rule(d.seq, *above_ntc(book, d.direction, "intraday", d.granted()))

    def _judge_event(self, state: State, entry: Entry) -> None:
        match event := entry.event:
            case InvoiceIssued():
                self.broken_rule(entry.seq, *self.billed.enter(state, event.invoice))
            case AuctionCleared() if (product := product_of(event.auction)).timeframe in BY_PERIOD:
                sold = [(each.period, each.allocated_mw) for each in event.results.periods]
                book = Book.within(state, product.first_day)
                self.broken_rule(entry.seq, *above_ntc(book, product.direction, product.timeframe, sold))
            case BookAuctioned():
                self._judge_sale(state, entry.seq, event)

    def _judge_sale(self, state: State, seq: int, sale: BookAuctioned) -> None:
        book = Book.within(state, sale.day)
        won = [right.mw for right in state[RIGHTS.of(sale.day)].values() if right.auction == sale.auction]
        if list(map(sum, zip(*won, strict=True))) != sale.mw:
            self.problem(f"seq {seq}: the rights from {sale.auction} differ from what it took from the book.")
        reserved = book.reserved(sale.direction)
        for period, (mw, atc) in enumerate(zip(sale.mw, book.atc(sale.direction), strict=True), 1):
            if mw > (most := atc if period in reserved else 0):
                self.broken_rule(seq, f"{sale.auction} sold {mw} MW in period {period}, and had {most} MW.")


def _fingerprint(grants: Sequence[Decided]) -> int:
    return hash(encode(grants))
