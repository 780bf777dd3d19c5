"""What is known so far about each graph of a search."""

from __future__ import annotations

import itertools

import numpy as np

from probmatch.engine.answers import Match
from probmatch.engine.sources.source import Screening
from probmatch.matching.probabilities.intervals import ACCURACY
from probmatch.matching.probabilities.outcome import EXACT, NO_MATCH, NOT_RUN, SAMPLING, Outcome
from probmatch.matching.verifier import METHOD_NAMES, Findings

BOUND = -1  # as a method: decided by the index alone
_METHOD_NAMES = METHOD_NAMES | {BOUND: "bound"}


class Ledger:
    """One `Outcome` for each graph or row, begun from its bounds."""

    def __init__(self, ids: list[str], screening: Screening) -> None:
        self.ids = ids
        self.outcomes = np.zeros(len(ids), Outcome.dtype)
        self.placements: dict[int, np.ndarray] = {}  # those that sampling found, if witnesses are wanted
        self.status, self.method = self.outcomes["status"], self.outcomes["method"]
        self.probability, self.lower, self.upper = (self.outcomes[name] for name in ("probability", "lower", "upper"))
        self.upper[:] = screening.upper
        self.lower[:] = self.probability[:] = np.minimum(screening.bounds["lower"], self.upper)
        self.error = self.outcomes["error"]
        self.error[:] = self.upper - self.lower

    def decide_by_bounds(self, chosen: np.ndarray, status: int) -> None:
        self.status[chosen], self.method[chosen] = status, np.where(self.is_exact(chosen), EXACT, BOUND)

    def is_exact(self, positions: np.ndarray) -> np.ndarray:
        return (self.method[positions] == EXACT) & (self.lower[positions] == self.upper[positions])

    def forget(self, positions: list[int]) -> None:
        self.outcomes[positions] = np.zeros((), Outcome.dtype)
        self.upper[positions] = self.error[positions] = 1
        for position in positions:
            self.placements.pop(position, None)

    def remove(self, positions: list[int]) -> None:
        self.forget(positions)
        self.status[positions], self.upper[positions] = NO_MATCH, 0

    def record(self, positions: list[int], findings: Findings) -> None:
        """Take in a verifier's outcomes. The old and the new interval both hold, so their overlap does.

        The better of the two estimates is kept.
        """
        chosen = np.array(positions, np.int64)
        before, found = self.outcomes.take(chosen), findings.outcomes.copy()
        lower, upper = np.maximum(before["lower"], found["lower"]), np.minimum(before["upper"], found["upper"])
        overlap = (lower <= upper) & (found["lower"] < found["upper"])
        found["lower"][overlap], found["upper"][overlap] = lower[overlap], upper[overlap]
        idle = found["method"] == NOT_RUN
        found["method"][idle] = before["method"][idle]
        sampled_again = (before["method"] > NOT_RUN) & (found["method"] == SAMPLING)
        better = idle | (sampled_again & (before["error"] < found["error"]))
        found["probability"][better], found["error"][better] = before["probability"][better], before["error"][better]
        found["probability"] = np.clip(found["probability"], found["lower"], found["upper"])
        self.outcomes.put(chosen, found)
        if len(findings.placements):
            placed = found["placed"]
            self.placements.update(zip(chosen[placed].tolist(), findings.placements[placed], strict=True))

    def is_rough(self, positions: np.ndarray | int) -> np.ndarray:
        return self.error[positions] > ACCURACY

    def having(self, status: int) -> np.ndarray:
        return np.flatnonzero(self.status == status)

    def method_name(self, position: int) -> str:
        return _METHOD_NAMES[int(self.method[position])]

    def ranked(self, status: int) -> np.ndarray:
        """Most probable first, then by id."""
        ordered = np.array(sorted(self.having(status).tolist(), key=self.ids.__getitem__), np.int64)
        return ordered[np.argsort(-self.probability[ordered], kind="stable")]

    def matches(self, ordered: np.ndarray, kind: type[Match] = Match) -> list[Match]:
        numbers = (column[ordered].tolist() for column in (self.probability, self.lower, self.upper))
        methods = map(_METHOD_NAMES.__getitem__, self.method[ordered].tolist())
        ids, rough = map(self.ids.__getitem__, ordered.tolist()), self.is_rough(ordered).tolist()
        return list(map(kind, ids, *numbers, methods, itertools.repeat(None), rough))
