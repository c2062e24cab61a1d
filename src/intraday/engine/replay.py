"""A journal's state worked out from its commits alone, for `verify` and `restore`."""

from collections import defaultdict
from collections.abc import Callable
from datetime import date
from typing import Any, NamedTuple

from msgspec import DecodeError

from intraday.engine.state import Entry, State
from intraday.engine.subject import Decided, Registry
from intraday.store.commits import DECISIONS, START, Commit

DAMAGE = (DecodeError, LookupError, ValueError, TypeError, AttributeError, AssertionError, RecursionError)
"""What decoding and replaying raise on data that no server wrote."""


class DayPart(NamedTuple):
    """What one commit adds under one delivery day. A commit of events adds only its place in the index."""

    decisions: dict[str, Decided]
    """By their keys."""
    grants: list[Decided]


class Replay:
    """Applies commits from a journal's first on. The two hooks see each record with the state that it met."""

    def __init__(
        self,
        registry: Registry,
        on_problem: Callable[[str], None],
        before_decision: Callable[[State, Any], None] | None = None,
        before_event: Callable[[State, Entry], None] | None = None,
    ) -> None:
        self._registry = registry
        self.state = State()
        self.position = START
        self.revision = ""
        """The tag of the last commit of events."""
        self._on_problem = on_problem
        self._before_decision = before_decision
        self._before_event = before_event

    def apply(self, commit: Commit) -> dict[date, DayPart]:
        """Apply the next commit, and give what it adds under each day."""
        if commit.follows != self.position:
            self._on_problem(f"The journal is broken between seq {self.position.seq} and {commit.follows.seq + 1}.")
        parts: dict[date, DayPart] = defaultdict(lambda: DayPart({}, []))
        numbers = self._decide(commit, parts) if commit.kind == DECISIONS else self._evolve(commit, parts)
        if len(numbers) != commit.size or numbers != list(range(commit.follows.seq + 1, commit.seq + 1)):
            self._on_problem(f"The records up to seq {commit.seq} are numbered wrongly.")
        self.position = commit.position
        return parts

    def _evolve(self, commit: Commit, parts: dict[date, DayPart]) -> list[int]:
        entries = self._registry.entries(commit)
        for entry in entries:
            if self._before_event is not None:
                self._before_event(self.state, entry)
            entry.event.evolve(self.state, entry)
            parts.update((day, DayPart({}, [])) for day in entry.event.days())
        self.revision = commit.tag
        return [entry.seq for entry in entries]

    def _decide(self, commit: Commit, parts: dict[date, DayPart]) -> list[int]:
        decisions = self._registry.decisions.decode(commit.body)
        for decision in decisions:
            part = parts[decision.day]
            if self._before_decision is not None:
                self._before_decision(self.state, decision)
            self._registry.decisions.apply(self.state, [decision], date.min)
            part.decisions[decision.key] = decision
            if decision.cai is not None:
                part.grants.append(decision)
        return [decision.seq for decision in decisions]
