"""What is known so far about each graph of a search."""

from __future__ import annotations

import numpy as np

from probmatch.engine.answer import Match
from probmatch.engine.source import Screening
from probmatch.index.bounds import upper_of
from probmatch.matching import settle
from probmatch.matching.verifier import METHOD_NAMES

BOUND = -1  # as a method: decided by the index alone
_METHOD_NAMES = METHOD_NAMES | {BOUND: "bound"}


class Ledger:
    """One `Outcome` for each graph, begun from its index bounds."""

    def __init__(self, ids: list[str], screening: Screening) -> None:
        self.ids = ids
        self.outcomes = np.zeros(len(ids), settle.Outcome.dtype)
        self.status, self.method = self.outcomes["status"], self.outcomes["method"]
        self.probability, self.lower, self.upper = (self.outcomes[name] for name in ("probability", "lower", "upper"))
        self.upper[:] = np.where(screening.passed, upper_of(screening.bounds), 0)
        self.lower[:] = self.probability[:] = np.minimum(screening.bounds["lower"], self.upper)

    def decide_by_bounds(self, chosen: np.ndarray, status: int) -> None:
        self.status[chosen], self.method[chosen] = status, BOUND

    def forget(self, positions: list[int]) -> None:
        self.outcomes[positions] = np.zeros((), settle.Outcome.dtype)
        self.upper[positions] = 1

    def remove(self, positions: list[int]) -> None:
        self.forget(positions)
        self.status[positions], self.upper[positions] = settle.NO_MATCH, 0

    def record(self, positions: list[int], found: np.ndarray) -> None:
        """Take in a verifier's outcomes. The old and the new interval both hold, so their overlap does."""
        chosen = np.array(positions, np.int64)
        before, found = self.outcomes.take(chosen), found.copy()
        lower, upper = np.maximum(before["lower"], found["lower"]), np.minimum(before["upper"], found["upper"])
        overlap = (lower <= upper) & (found["lower"] < found["upper"])
        found["lower"][overlap], found["upper"][overlap] = lower[overlap], upper[overlap]
        idle = found["method"] == settle.NOT_RUN
        found["probability"][idle], found["method"][idle] = before["probability"][idle], before["method"][idle]
        found["probability"] = np.clip(found["probability"], found["lower"], found["upper"])
        self.outcomes.put(chosen, found)

    def having(self, status: int) -> np.ndarray:
        return np.flatnonzero(self.status == status)

    def method_name(self, position: int) -> str:
        return _METHOD_NAMES[int(self.method[position])]

    def matches(self, positions: np.ndarray) -> list[Match]:
        """Most probable first, then by id."""
        ordered = np.array(sorted(positions.tolist(), key=self.ids.__getitem__), np.int64)
        ordered = ordered[np.argsort(-self.probability[ordered], kind="stable")]
        numbers = (column[ordered].tolist() for column in (self.probability, self.lower, self.upper))
        methods = map(_METHOD_NAMES.__getitem__, self.method[ordered].tolist())
        return list(map(Match, map(self.ids.__getitem__, ordered.tolist()), *numbers, methods))
