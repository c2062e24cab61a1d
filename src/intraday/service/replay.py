"""A journal's state worked out from its commits alone, for `verify` and `restore`."""

from collections import defaultdict
from collections.abc import Callable
from datetime import date
from typing import NamedTuple

from msgspec import DecodeError

from intraday.book.day import Book
from intraday.book.decisions import Decision
from intraday.market.borders import Border
from intraday.market.setup import BorderConfigured
from intraday.market.state import State
from intraday.service.codec import decode_decisions, decode_entries
from intraday.store.commits import DECISIONS, START, Commit

DAMAGE = (DecodeError, LookupError, ValueError, TypeError, AttributeError, AssertionError, RecursionError)
"""What decoding and replaying raise on data that no server wrote."""


class DayPart(NamedTuple):
    """What one commit adds under one delivery day. A commit of events adds only its place in the index."""

    decisions: dict[str, Decision]
    """By participant's EIC + request id."""
    grants: list[Decision]


class Replay:
    def __init__(
        self, on_problem: Callable[[str], None], before_decision: Callable[[Book, Decision], None] | None = None
    ) -> None:
        self.state = State()
        self.position = START
        self.revision = ""
        """The tag of the last commit of events."""
        self.rules: list[Border] = []
        """Each set of rules that the border has had."""
        self._on_problem = on_problem
        self._before_decision = before_decision

    def apply(self, commit: Commit) -> dict[date, DayPart]:
        if commit.follows != self.position:
            self._on_problem(f"The journal is broken between seq {self.position.seq} and {commit.follows.seq + 1}.")
        parts: dict[date, DayPart] = defaultdict(lambda: DayPart({}, []))
        numbers = self._decide(commit, parts) if commit.kind == DECISIONS else self._evolve(commit, parts)
        if len(numbers) != commit.size or numbers != list(range(commit.follows.seq + 1, commit.seq + 1)):
            self._on_problem(f"The records up to seq {commit.seq} are numbered wrongly.")
        self.position = commit.position
        return parts

    def _evolve(self, commit: Commit, parts: dict[date, DayPart]) -> list[int]:
        entries = decode_entries(commit)
        for entry in entries:
            entry.event.evolve(self.state, entry)
            parts.update((day, DayPart({}, [])) for day in entry.event.days())
            if isinstance(entry.event, BorderConfigured):
                self.rules.append(entry.event.rules)
        self.revision = commit.tag
        return [entry.seq for entry in entries]

    def _decide(self, commit: Commit, parts: dict[date, DayPart]) -> list[int]:
        decisions = decode_decisions(commit.body)
        books = {day: Book.within(self.state, day) for day in {decision.day for decision in decisions}}
        for decision in decisions:
            book, part = books[decision.day], parts[decision.day]
            if self._before_decision is not None:
                self._before_decision(book, decision)
            book.take(decision.direction, [decision])
            part.decisions[decision.participant + decision.id] = decision
            if decision.cai is not None:
                part.grants.append(decision)
        return [decision.seq for decision in decisions]
