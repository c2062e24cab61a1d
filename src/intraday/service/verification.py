"""`intraday verify`: replay every journal, judge each decision again, and compare with what is stored."""

from collections import Counter, defaultdict
from collections.abc import AsyncIterator
from dataclasses import dataclass, field
from datetime import date

import msgspec

from intraday.book.day import Book
from intraday.book.decisions import Decision, locate_grant
from intraday.gates.intraday import intraday_gate
from intraday.market.borders import Border
from intraday.market.instants import parse_instant
from intraday.market.refusals import not_found
from intraday.market.setup import CURRENT, SETUP, BorderConfigured, check_format
from intraday.market.state import State, Table
from intraday.service.codec import decode_decision, decode_decisions, decode_entries, decode_table, read_table
from intraday.store.commits import DECISIONS, START, Commit, Position
from intraday.store.journal import Journal
from intraday.store.keys import GRANTS, IDS, INDEX, MARKET, TABLE
from intraday.store.location import Store

_MOST_PROBLEMS = 50
_JUDGED_ON_ARRIVAL = ("not_eligible", "gate_not_open", "gate_closed")
_DAMAGE = (msgspec.DecodeError, LookupError, ValueError, TypeError, AssertionError)


@dataclass
class Finding:
    journal: str
    seq: int = 0
    decisions: int = 0
    grants: int = 0
    problems: list[str] = field(default_factory=list)


async def journal_names(store: Store) -> list[str]:
    """Every border the store has ever run, and last the market."""
    journal = store.journal(MARKET)
    setup = (await read_table(journal, SETUP)).get(CURRENT)
    if setup is None:
        raise not_found("This store holds no market.")
    check_format(setup)
    return [*setup.borders, MARKET]


async def verify(store: Store) -> list[Finding]:
    return [await _Audit(store.journal(name)).run() for name in await journal_names(store)]


class _Audit:
    """Each stored thing is read together with the journal's position and compared with the replay at that
    position, so the audit holds while servers go on writing."""

    def __init__(self, journal: Journal) -> None:
        self.journal = journal
        self.finding = Finding(journal.name)
        self.state = State()
        self.position = START
        self.rules: list[Border] = []
        self.decided: Counter[date] = Counter()
        self.indexed: dict[date, list[int]] = defaultdict(list)
        self.granted: dict[date, list[tuple[int, int]]] = defaultdict(list)

    def problem(self, text: str) -> None:
        if len(self.finding.problems) < _MOST_PROBLEMS:
            self.finding.problems.append(text)

    async def run(self) -> Finding:
        try:
            await self._replay_to(await self.journal.head())
            await self._compare_tables()
            for day in await self._days(IDS, self.decided):
                position, count = await self.journal.decision_count(day)
                await self._replay_to(position)
                if count != self.decided[day]:
                    self.problem(f"{day}: {count} ids are stored for {self.decided[day]} decisions.")
            await self._compare_streams()
        except _DAMAGE as error:
            self.problem(f"The data after seq {self.position.seq} is damaged: {error!r}")
        self.finding.seq = self.position.seq
        return self.finding

    async def _days(self, prefix: str, replayed: dict[date, object] | Counter[date]) -> list[date]:
        stored = set(map(date.fromisoformat, await self.journal.names(prefix)))
        return sorted(stored | set(replayed))

    async def _compare_tables(self) -> None:
        for name in sorted({*await self.journal.names(TABLE), *self.state.tables}):
            position, [documents] = await self.journal.tables([name])
            await self._replay_to(position)
            stored: dict[str, object] = decode_table(Table(name), documents)
            replayed = self.state.tables.get(name, {})
            for key in sorted(stored.keys() | replayed.keys()):
                if stored.get(key) != replayed.get(key):
                    self.problem(f"{name} {key}: stored {stored.get(key)}, replayed {replayed.get(key)}.")

    async def _compare_streams(self) -> None:
        last = self.position.seq
        for day in await self._days(INDEX, dict(self.indexed)):
            if [seq for seq in await self.journal.indexed(day) if seq <= last] != self.indexed[day]:
                self.problem(f"{day}: the index of the day's commits differs from the journal.")
        for day in await self._days(GRANTS, dict(self.granted)):
            stored = [pair async for pair in self._stored_grants(day) if pair[0] <= last]
            if stored != self.granted[day]:
                self.problem(f"{day}: the stored rights differ from the journal's grants.")

    async def _stored_grants(self, day: date) -> AsyncIterator[tuple[int, int]]:
        async for seq, body in self.journal.grants(day):
            yield seq, _fingerprint(decode_decisions(body))

    async def _replay_to(self, target: Position) -> None:
        if self.position.seq < target.seq:
            async for commit in self.journal.commits(self.position.seq):
                if commit.seq > target.seq:
                    break
                await self._replay(commit)
        if self.position != target:
            self.problem(f"The journal ends at seq {self.position.seq}; its head says {target.seq}.")
            self.position = target

    async def _replay(self, commit: Commit) -> None:
        if commit.follows != self.position:
            self.problem(f"The journal is broken between seq {self.position.seq} and {commit.follows.seq + 1}.")
        if commit.kind == DECISIONS:
            days = await self._replay_decisions(commit)
        else:
            days = set()
            for entry in decode_entries(commit):
                entry.event.evolve(self.state, entry)
                days.update(entry.event.days())
                if isinstance(entry.event, BorderConfigured):
                    self.rules.append(entry.event.rules)
        for day in days:
            self.indexed[day].append(commit.seq)
        self.position = commit.position

    async def _replay_decisions(self, commit: Commit) -> set[date]:
        decisions = decode_decisions(commit.body)
        if [decision.seq for decision in decisions] != list(range(commit.follows.seq + 1, commit.seq + 1)):
            self.problem(f"The decisions up to seq {commit.seq} are numbered wrongly.")
        by_day: dict[date, list[Decision]] = defaultdict(list)
        for decision in decisions:
            by_day[decision.day].append(decision)

        for day, decided in by_day.items():
            book = Book.within(self.state, day)
            stored = await self.journal.decisions_on(day, [d.participant + d.id for d in decided])
            for decision, answer in zip(decided, stored, strict=True):
                if answer is None or decode_decision(answer) != decision:
                    self.problem(f"seq {decision.seq}: its id is stored with another answer, or none.")
                self._judge(book, decision)
                book.take(decision.direction, [decision])
            if grants := [decision for decision in decided if decision.cai is not None]:
                self.granted[day].append((commit.seq, _fingerprint(grants)))
            self.decided[day] += len(decided)
            self.finding.decisions += len(decided)
            self.finding.grants += len(grants)
        return set(by_day)

    def _judge(self, book: Book, decision: Decision) -> None:
        d = decision
        if d.outcome == "not_eligible":
            return
        # While servers are restarted one by one with new rules, either set may have been applied.
        arrival = parse_instant(d.received_at)
        objections = {intraday_gate(rules, d.day).objection(d.periods[0], arrival) for rules in self.rules[-2:]}
        if (d.outcome if d.outcome in _JUDGED_ON_ARRIVAL else None) not in objections:
            self.problem(f"seq {d.seq}: {d.outcome} does not fit the gate at {d.received_at}.")
        if d.outcome in _JUDGED_ON_ARRIVAL:
            return
        outcome, amount = book.judge(d.direction, d.periods, d.mw, d.min_mw)
        if (outcome, amount) != (d.outcome, d.amount_mw):
            self.problem(
                f"seq {d.seq}: {d.outcome} with {d.amount_mw} MW, "
                f"but the IdATC of that moment gives {outcome} with {amount} MW."
            )
        if outcome == "accepted" and locate_grant(d.cai or "") != (d.direction, d.seq):
            self.problem(f"seq {d.seq}: the CAI {d.cai} is not this grant's.")


def _fingerprint(grants: list[Decision]) -> int:
    return hash(msgspec.json.encode(grants))
