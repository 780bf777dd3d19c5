"""What is known so far about each graph of a search, or each row of `locate`."""

from __future__ import annotations

import numpy as np

from probmatch.engine.answers.answer import MatchKind
from probmatch.matching.probabilities.intervals import ACCURACY
from probmatch.matching.probabilities.outcome import EXACT, NO_MATCH, NOT_RUN, SAMPLING, Outcome
from probmatch.matching.verifier import METHOD_NAMES, Findings

BOUND = -1  # as a method: decided by its bounds alone
_METHOD_NAMES = METHOD_NAMES | {BOUND: "bound"}


class Ledger:
    """One `Outcome` for each graph or row, begun from bounds on its probability."""

    def __init__(self, ids: list[str], lower: np.ndarray, upper: np.ndarray, left_out: int = 0) -> None:
        self.ids = ids
        self.asked_about = len(ids) + left_out  # with the graphs that their source did not list
        self.outcomes = np.zeros(len(ids), Outcome.dtype)
        self.placements: dict[int, np.ndarray] = {}  # those that sampling found, if witnesses are wanted

        # These are views of the outcomes' columns.
        self.status = self.outcomes["status"]
        self.method = self.outcomes["method"]
        self.probability = self.outcomes["probability"]
        self.lower = self.outcomes["lower"]
        self.upper = self.outcomes["upper"]
        self.error = self.outcomes["error"]

        self.upper[:] = upper
        self.lower[:] = np.minimum(lower, upper)
        self.probability[:] = self.lower
        self.error[:] = self.upper - self.lower

    def __len__(self) -> int:
        return len(self.ids)

    def decide_by_bounds(self, positions: np.ndarray, status: int) -> None:
        if len(positions) == 0:
            return
        self.status[positions] = status
        self.method[positions] = np.where(self.is_exact(positions), EXACT, BOUND)

    def is_exact(self, positions: np.ndarray) -> np.ndarray:
        return (self.method[positions] == EXACT) & (self.lower[positions] == self.upper[positions])

    def is_rough(self, positions: np.ndarray | int) -> np.ndarray:
        return self.error[positions] > ACCURACY

    def forget(self, positions: list[int]) -> None:
        """For graphs that have changed: nothing is known of them."""
        self.outcomes[positions] = np.zeros((), Outcome.dtype)
        self.upper[positions] = 1
        self.error[positions] = 1
        for position in positions:
            self.placements.pop(position, None)

    def remove(self, positions: list[int]) -> None:
        """For graphs that are gone: they do not match."""
        self.forget(positions)
        self.status[positions] = NO_MATCH
        self.upper[positions] = 0

    def record(self, positions: list[int], findings: Findings) -> None:
        """Take in a verifier's outcomes, and keep what the earlier ones knew better."""
        chosen = np.array(positions, np.int64)
        earlier = self.outcomes.take(chosen)
        merged = findings.outcomes
        if np.count_nonzero(earlier["method"] != NOT_RUN) or np.count_nonzero(earlier["error"] < 1):
            merged = merged.copy()
            _narrow_intervals(merged, earlier)
            _keep_better_estimates(merged, earlier)
        self.outcomes.put(chosen, merged)
        if len(findings.placements):
            is_placed = merged["placed"]
            self.placements.update(zip(chosen[is_placed].tolist(), findings.placements[is_placed], strict=True))

    def having(self, status: int) -> np.ndarray:
        return positions_where(self.status == status)

    def method_name(self, position: int) -> str:
        return _METHOD_NAMES[int(self.method[position])]

    def ranked(self, status: int) -> np.ndarray:
        """The positions that have this status: most probable first, then by id."""
        positions = self.having(status)
        if len(positions) < 2:
            return positions
        by_id = np.array(sorted(positions.tolist(), key=self.ids.__getitem__), np.int64)
        return by_id[np.argsort(-self.probability[by_id], kind="stable")]

    def records(self, positions: np.ndarray, kind: type[MatchKind]) -> list[MatchKind]:
        """A `Match` or a `Row` for each position, as yet with no witness."""
        if len(positions) == 0:
            return []
        columns = zip(
            positions.tolist(),
            self.probability[positions].tolist(),
            self.lower[positions].tolist(),
            self.upper[positions].tolist(),
            self.method[positions].tolist(),
            self.is_rough(positions).tolist(),
            strict=True,
        )
        return [
            kind(self.ids[position], probability, lower, upper, _METHOD_NAMES[method], None, rough)
            for position, probability, lower, upper, method, rough in columns
        ]


def positions_where(is_chosen: np.ndarray) -> np.ndarray:
    """As `np.flatnonzero`, in a third of its time for a short array."""
    (positions,) = is_chosen.nonzero()
    return positions


def _narrow_intervals(outcomes: np.ndarray, earlier: np.ndarray) -> None:
    """The earlier and the new interval both hold, so their overlap does. An exact value stays as it is."""
    lower = np.maximum(earlier["lower"], outcomes["lower"])
    upper = np.minimum(earlier["upper"], outcomes["upper"])
    is_narrowed = (lower <= upper) & (outcomes["lower"] < outcomes["upper"])
    np.copyto(outcomes["lower"], lower, where=is_narrowed)
    np.copyto(outcomes["upper"], upper, where=is_narrowed)


def _keep_better_estimates(outcomes: np.ndarray, earlier: np.ndarray) -> None:
    was_not_run = outcomes["method"] == NOT_RUN
    np.copyto(outcomes["method"], earlier["method"], where=was_not_run)
    was_sampled_again = (earlier["method"] > NOT_RUN) & (outcomes["method"] == SAMPLING)
    earlier_is_better = was_not_run | (was_sampled_again & (earlier["error"] < outcomes["error"]))
    for column in ("probability", "error"):
        np.copyto(outcomes[column], earlier[column], where=earlier_is_better)
    outcomes["probability"] = np.minimum(np.maximum(outcomes["probability"], outcomes["lower"]), outcomes["upper"])
