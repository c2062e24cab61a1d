"""Sharing whole MW in proportion, or equally."""

from collections import Counter, deque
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


def equally(available: int, claims: Sequence[int], claimants: Sequence[Hashable]) -> list[int]:
    """The same share for each claimant, rounded down; the remainder goes to nobody.

    What a claimant does not need of its share is divided among the others. Its own claims are filled in order.
    """
    asked = Counter[Hashable]()
    for claim, claimant in zip(claims, claimants, strict=True):
        asked[claimant] += claim
    level, waiting = available, len(asked)
    for mw in sorted(asked.values()):
        if mw * waiting > available:
            level = available // waiting
            break
        available, waiting = available - mw, waiting - 1
    left, shares = dict.fromkeys(asked, level), []
    for claim, claimant in zip(claims, claimants, strict=True):
        shares.append(min(claim, left[claimant]))
        left[claimant] -= shares[-1]
    return shares
