"""Keeping something in memory for each of a day's rights."""

from collections import defaultdict
from typing import Generic, TypeVar

T = TypeVar("T")

_PARTS = 256


class ByCai(Generic[T]):
    """A dict in many parts. A single one grows by copying itself, in a step as long as the day is busy."""

    def __init__(self) -> None:
        self.parts: dict[int, dict[str, T]] = defaultdict(dict)

    def get(self, cai: str) -> T | None:
        """What is kept for this CAI, if anything."""
        return self.parts[hash(cai) % _PARTS].get(cai)

    def __setitem__(self, cai: str, value: T) -> None:
        self.parts[hash(cai) % _PARTS][cai] = value
