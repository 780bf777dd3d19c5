"""The Python face of the kernels: one query, one goal, any number of graphs."""

from __future__ import annotations

import bisect
import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from probmatch.matching import settle
from probmatch.matching.intervals import interval, log_risk
from probmatch.matching.query import Query
from probmatch.matching.view import Packed, addresses
from probmatch.matching.workspace import cell_of, run_in_workspace
from probmatch.native.pool import NEVER
from probmatch.native.worlds import LANES

METHODS = {"auto": settle.AUTO, "sampling": settle.SAMPLING, "exact": settle.EXACT, "karp-luby": settle.KARP_LUBY}
METHOD_NAMES = {code: name for name, code in METHODS.items()} | {settle.NOT_RUN: "none"}


@dataclass(frozen=True)
class Goal:
    """When a graph is settled. All its intervals hold except with probability (1 - confidence) / shares."""

    threshold: float
    tolerance: float
    precision: float | None
    confidence: float
    shares: int
    method: str
    budget: int
    seed: int
    polish: int = 0
    resolve_small: bool = False


def share_of(graphs: Sequence[Packed]) -> settle.Share:
    outcomes = np.zeros(len(graphs), settle.OUTCOME)
    outcomes["upper"] = 1
    return settle.Share(addresses(graphs), outcomes, np.zeros(1, np.int64))


def verify(
    graphs: Sequence[Packed], query: Query, goal: Goal, stop: np.ndarray = NEVER, share: settle.Share | None = None
) -> np.ndarray:
    """An OUTCOME for each graph. Threads that pass the same share of them divide the work."""
    share, cell, calls = share or share_of(graphs), _goal_record(goal), itertools.count()
    run_in_workspace(
        query,
        share.places,
        stop,
        lambda work, first: settle.settle_all(share, first if next(calls) else -1, query, work, cell),
    )
    return share.outcomes


@lru_cache(maxsize=64)
def _goal_record(goal: Goal) -> np.void:
    risk = log_risk(goal.confidence, goal.shares)
    counts = range(LANES + 1)
    cell = cell_of(settle.GOAL)
    cell["threshold"], cell["tolerance"], cell["precision"] = goal.threshold, goal.tolerance, goal.precision or 1.0
    cell["method"], cell["budget"], cell["log_risk"] = METHODS[goal.method], goal.budget, risk
    cell["polish"] = goal.polish
    cell["resolve_small"], cell["seed"] = goal.resolve_small, goal.seed % (1 << 63)
    enough = bisect.bisect_left(counts, goal.threshold, key=lambda count: interval(count, LANES, risk)[0])
    cell["enough"] = LANES + 1 if goal.precision else enough
    cell["few"] = bisect.bisect_left(counts, goal.threshold, key=lambda count: interval(count, LANES, risk)[1]) - 1
    return cell
