"""The Python face of the kernels: one query, one goal, any number of graphs."""

from __future__ import annotations

import bisect
import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from probmatch.matching import settle
from probmatch.matching.graphs.view import Packed, addresses
from probmatch.matching.placements.query import Query
from probmatch.matching.probabilities.intervals import interval, log_risk
from probmatch.matching.workspace import run_in_workspace
from probmatch.native.bits import LANES
from probmatch.native.pool import NEVER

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
    outcomes = np.zeros(len(graphs), settle.Outcome.dtype)
    outcomes["upper"] = 1
    return settle.Share(places=addresses(graphs), outcomes=outcomes, claimed=np.zeros(1, np.int64))


def verify(
    graphs: Sequence[Packed], query: Query, goal: Goal, stop: np.ndarray = NEVER, share: settle.Share | None = None
) -> np.ndarray:
    """An `Outcome` for each graph. Threads that pass the same share of them divide the work."""
    share, target, calls = share or share_of(graphs), _target(goal), itertools.count()
    run_in_workspace(
        query,
        share.places[:],
        stop,
        lambda work, first: settle.settle_all(share, first if next(calls) else -1, work, target),
    )
    return share.outcomes[:]


@lru_cache(maxsize=64)
def _target(goal: Goal) -> settle.Target:
    risk = log_risk(goal.confidence, goal.shares)
    counts = range(LANES + 1)
    enough = bisect.bisect_left(counts, goal.threshold, key=lambda count: interval(count, LANES, risk)[0])
    return settle.Target(
        method=METHODS[goal.method],
        budget=goal.budget,
        polish=goal.polish,
        resolve_small=goal.resolve_small,
        seed=goal.seed % (1 << 63),
        enough=LANES + 1 if goal.precision else enough,
        few=bisect.bisect_left(counts, goal.threshold, key=lambda count: interval(count, LANES, risk)[1]) - 1,
        threshold=goal.threshold,
        tolerance=goal.tolerance,
        precision=goal.precision or 1.0,
        log_risk=risk,
    )
