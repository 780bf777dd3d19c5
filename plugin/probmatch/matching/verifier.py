"""The Python face of the kernels: one query, one goal, any number of graphs."""

from __future__ import annotations

import bisect
import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from probmatch.matching.graphs.view import Packed, addresses
from probmatch.matching.placements.query import Query
from probmatch.matching.placements.race import EITHER
from probmatch.matching.probabilities import outcome
from probmatch.matching.probabilities.intervals import inferences, log_risk
from probmatch.matching.settle import Share, settle_all
from probmatch.matching.workspace import Workspace, run_in_workspace
from probmatch.native.bits import LANES
from probmatch.native.pool import Crew, Pool

METHODS = {"auto": outcome.AUTO, "sampling": outcome.SAMPLING, "exact": outcome.EXACT, "karp-luby": outcome.KARP_LUBY}
METHOD_NAMES = {code: name for name, code in METHODS.items()} | {outcome.NOT_RUN: "none"}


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
    placements: bool = False  # whether to note one for each graph in which sampling finds any
    search: int = EITHER


class Findings(NamedTuple):
    outcomes: np.ndarray  # an `Outcome` for each graph
    placements: np.ndarray  # and a row as in `Slots.vertices`, where it is `placed`; empty unless the goal asks


def share_of(graphs: Sequence[Packed], query: Query, goal: Goal) -> Share:
    outcomes = outcome.Outcome.array(len(graphs))
    outcomes["upper"] = outcomes["error"] = 1
    vertices = np.empty(len(graphs) * len(query.variables) * goal.placements, np.int32)
    allowed = np.array([graph.allowed_at for graph in graphs] if query.sets else [], np.int64)
    return Share(
        places=addresses(graphs), allowed=allowed, outcomes=outcomes, vertices=vertices, claimed=np.zeros(1, np.int64)
    )


def verify(graphs: Sequence[Packed], query: Query, goal: Goal, pool: Pool, share: Share | None = None) -> Findings:
    """Threads that pass the same share of the graphs divide them. Idle threads of the pool help with a hard one."""
    share = share or share_of(graphs, query, goal)
    _work_on(share, query, _target(goal), pool)
    return Findings(share.outcomes[:], share.vertices[:].reshape(-1, len(query.variables)))


def _work_on(share: Share, query: Query, target: outcome.Target, pool: Pool) -> None:
    calls = itertools.count()

    def settle(work: Workspace, first: int) -> int:
        shared = work.race.round

        def join() -> None:
            places, allowed, claimed = np.array([[shared.address], [shared.allowed], [0]], np.int64)
            _work_on(
                Share(places=places, allowed=allowed, claimed=claimed, helping=True, round=shared), query, target, pool
            )

        with Crew(pool, join) as crew:
            shared.summon, shared.dismiss = crew.addresses
            return settle_all(share, first if next(calls) else -1, work, target)

    run_in_workspace(query, share.places[:], pool.stop, settle)


@lru_cache(maxsize=64)
def _target(goal: Goal) -> outcome.Target:
    risk, threshold = log_risk(goal.confidence, goal.shares), goal.threshold

    def could_decide(worlds: int) -> bool:
        accepts = inferences(worlds, worlds, 0, risk)[0] >= threshold - goal.tolerance
        return accepts or inferences(worlds, 0, 0, risk)[1] < threshold + goal.tolerance

    counts, spare = range(LANES + 1), LANES // 10
    ample = not goal.precision and inferences(LANES, LANES - spare, spare, risk)[0] >= threshold
    return outcome.Target(
        method=METHODS[goal.method],
        budget=goal.budget,
        polish=goal.polish,
        resolve_small=goal.resolve_small,
        seed=goal.seed % (1 << 63),
        search=goal.search,
        threshold=threshold,
        tolerance=goal.tolerance,
        precision=goal.precision or 1.0,
        log_risk=risk,
        fewest=bisect.bisect_left(counts, True, 8, LANES, key=could_decide),
        few=bisect.bisect_left(counts, threshold, key=lambda count: inferences(LANES, count, 0, risk)[1]) - 1,
        enough=LANES - spare if ample else LANES + 1,
    )
