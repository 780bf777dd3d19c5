"""The Python face of the kernels: one query, one goal, any number of graphs."""

from __future__ import annotations

import bisect
import contextlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, cast

import numpy as np

from probmatch.matching.graphs.view import Packed, addresses
from probmatch.matching.placements.query import Query
from probmatch.matching.placements.race import EITHER
from probmatch.matching.placements.rounds import Round
from probmatch.matching.probabilities.intervals import inferences, log_risk
from probmatch.matching.probabilities.outcome import (
    AUTO,
    EXACT,
    KARP_LUBY,
    NOT_RUN,
    SAMPLING,
    Target,
    unknown_outcomes,
)
from probmatch.matching.settle import UNCLAIMED, Share, settle_all
from probmatch.matching.workspace import Workspace, run_in_workspace
from probmatch.native.bits import LANES
from probmatch.native.pool import Crew, Pool
from probmatch.native.spans import Span
from probmatch.native.structs import Int32

METHODS = {"auto": AUTO, "sampling": SAMPLING, "exact": EXACT, "karp-luby": KARP_LUBY}
METHOD_NAMES = {code: name for name, code in METHODS.items()} | {NOT_RUN: "none"}

_NO_PLACEMENTS = np.empty((0, 0), np.int32)


@dataclass(frozen=True)
class Goal:
    """When a graph is settled. All its intervals hold except with probability (1 - confidence) / shares."""

    threshold: float
    tolerance: float  # how near to the threshold a probability may be decided either way
    precision: float | None  # the widest half-interval that a match may have
    confidence: float
    shares: int  # into which the risk is split
    method: str  # one of METHODS
    budget: int  # steps for each graph
    seed: int
    polish: int = 0  # steps for making a sampled match exact
    resolve_small: bool = False  # whether a match with a small probability should get a relative error
    placements: bool = False  # whether to note one for each graph in which sampling finds any
    search: int = EITHER


class Findings(NamedTuple):
    outcomes: np.ndarray  # an `Outcome` for each graph
    placements: np.ndarray  # a row as in `Slots.vertices` for each graph, if it is `placed`; empty unless the goal asks


def share_of(graphs: Sequence[Packed], query: Query, goal: Goal) -> Share:
    """What several threads give to `verify`, so that they divide the graphs among them."""
    share = Share(addresses=addresses(graphs), outcomes=unknown_outcomes(len(graphs)), claimed=np.zeros(1, np.int64))
    if query.is_restricted:
        share.allowed = cast("Span[int]", np.array([graph.allowed_at for graph in graphs], np.int64))
    if goal.placements:
        share.vertices = cast("Span[Int32]", np.empty(len(graphs) * len(query.variables), np.int32))
    return share


def verify(graphs: Sequence[Packed], query: Query, goal: Goal, pool: Pool, share: Share | None = None) -> Findings:
    """Settle the graphs. Threads that pass the same share divide them, and idle threads help with a hard one."""
    if share is None:
        share = share_of(graphs, query, goal)
    _work_on(share, query, target_of(goal), pool)
    placements = share.vertices[:].reshape(-1, len(query.variables)) if goal.placements else _NO_PLACEMENTS
    return Findings(outcomes=share.outcomes[:], placements=placements)


def _work_on(share: Share, query: Query, target: Target, pool: Pool) -> None:
    has_begun = False

    def settle_from(work: Workspace, first: int) -> int:
        nonlocal has_begun
        # Only a graph that did not fit the last workspace is this thread's already.
        claimed = first if has_begun else UNCLAIMED
        has_begun = True
        shared = work.race.round

        def join() -> None:
            with contextlib.suppress(MemoryError):  # with no room for its workspace, it leaves the tasks to the others
                _work_on(_share_of_round(shared), query, target, pool)

        with Crew(pool, join) as crew:
            shared.summon, shared.dismiss = crew.addresses
            return settle_all(share, claimed, work, target)

    may_wait = not share.helping  # the thread that it helps holds a workspace, and waits for it
    run_in_workspace(query, share.addresses[:], pool.stop, settle_from, may_wait)


def _share_of_round(shared: Round) -> Share:
    """The share of a thread that comes to help with the graph of another thread's round."""
    return Share(
        addresses=np.array([shared.address], np.int64),
        allowed=np.array([shared.allowed], np.int64),
        claimed=np.zeros(1, np.int64),
        helping=True,
        round=shared,
    )


@lru_cache(maxsize=64)
def target_of(goal: Goal) -> Target:
    risk = log_risk(goal.confidence, goal.shares)
    return Target(
        method=METHODS[goal.method],
        budget=goal.budget,
        polish=goal.polish,
        resolve_small=goal.resolve_small,
        seed=goal.seed % (1 << 63),
        search=goal.search,
        threshold=goal.threshold,
        tolerance=goal.tolerance,
        precision=goal.precision or 1.0,
        log_risk=risk,
        fewest=_fewest_worlds(goal, risk),
        few=_few_matches(goal, risk),
        enough=_enough_matches(goal, risk),
    )


def _fewest_worlds(goal: Goal, risk: float) -> int:
    """How many worlds could decide a graph, if all of them matched or none did; from 8 up to a batch."""

    def could_decide(worlds: int) -> bool:
        lower_if_all_match, *_ = inferences(worlds, worlds, 0, risk)
        if lower_if_all_match >= goal.threshold - goal.tolerance:
            return True
        _, upper_if_none_match, *_ = inferences(worlds, 0, 0, risk)
        return upper_if_none_match < goal.threshold + goal.tolerance

    return bisect.bisect_left(range(LANES + 1), True, lo=8, hi=LANES, key=could_decide)


def _few_matches(goal: Goal, risk: float) -> int:
    """The most matches in a first batch that decide against a graph, or -1."""

    def upper_limit(matches: int) -> float:
        _, upper, *_ = inferences(LANES, matches, 0, risk)
        return upper

    return bisect.bisect_left(range(LANES + 1), goal.threshold, key=upper_limit) - 1


def _enough_matches(goal: Goal, risk: float) -> int:
    """How many matches in a first batch answer for a graph even if the rest stay open; more than a batch if none do."""
    left_open = LANES // 10
    matches = LANES - left_open
    lower, *_ = inferences(LANES, matches, left_open, risk)
    if goal.precision or lower < goal.threshold:
        return LANES + 1
    return matches
