"""Sharing whole MW in proportion."""

from collections import deque
from collections.abc import Hashable, Sequence


def pro_rata(available: int, claims: Sequence[int], claimants: Sequence[Hashable] | None = None) -> list[int]:
    """Each claim's share, rounded down. What is left goes out 1 MW at a time to the claimants, in order and
    round after round, never above a claim. Without `claimants`, each claim is its own."""
    total = sum(claims)
    if total <= available:
        return list(claims)
    shares = [claim * available // total for claim in claims]
    unfilled: dict[Hashable, deque[int]] = {}
    for index, claim in enumerate(claims):
        if shares[index] < claim:
            unfilled.setdefault(claimants[index] if claimants else index, deque()).append(index)
    turns = deque(unfilled.values())
    for _ in range(available - sum(shares)):
        own = turns.popleft()
        shares[own[0]] += 1
        if shares[own[0]] == claims[own[0]]:
            own.popleft()
        if own:
            turns.append(own)
    return shares
