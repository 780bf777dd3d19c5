"""The K most probable graphs.

The guarantee: with the stated confidence, no graph left out is more probable than a returned one by more than the
tolerance. Three passes give it: a rough estimate for all; a fine one for the leaders, whose weakest lower bound is the
cut; and for every other graph, either proof that it lies under the cut plus the tolerance, or a fine estimate too.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from probmatch.engine.questions.options import SearchOptions
from probmatch.engine.running.ledger import Ledger
from probmatch.engine.running.runner import Runner
from probmatch.engine.sources.source import Supply
from probmatch.matching.placements.query import Query
from probmatch.matching.probabilities.outcome import MATCH, NO_MATCH, UNDECIDED
from probmatch.matching.verifier import Goal

_ROUGH = 0.2


def find_top(runner: Runner, source: Supply, ledger: Ledger, query: Query, options: SearchOptions, goal: Goal) -> int:
    """Leave the answer in the ledger; returns how many graphs the bounds left to verify."""
    count, exact = int(options.top or 0), options.verifier == "exact"
    fine = min(options.tolerance_at(1) / 2, options.precision or 1)
    goal = replace(goal, shares=2 * goal.shares, polish=goal.polish // min(count, 100))

    def leaders(by: np.ndarray, among: np.ndarray) -> np.ndarray:
        ranked = sorted(np.flatnonzero(among).tolist(), key=lambda position: (-by[position], ledger.ids[position]))
        return np.array(ranked[:count], int)

    def cut() -> float:
        return float(np.partition(ledger.lower, -count)[-count]) if len(ledger.lower) >= count else 0.0

    def run(chosen: np.ndarray, number: int, **changes: float | bool) -> None:
        chosen = chosen[~ledger.is_exact(chosen)]
        ledger.status[chosen] = UNDECIDED
        runner.verify(source, ledger, chosen, query, replace(goal, seed=3 * goal.seed + number, **changes))  # type: ignore

    possible = (ledger.upper > 0) & (ledger.upper >= cut())
    ledger.decide_by_bounds(~possible, NO_MATCH)
    run(np.flatnonzero(possible), 0, threshold=0.0 if exact else cut(), tolerance=_ROUGH, precision=_ROUGH, polish=0)
    done = ledger.lower == ledger.upper
    if not exact:
        best = leaders(ledger.probability, possible & (ledger.upper > 0))
        run(best[~done[best]], 1, threshold=0.0, precision=fine, resolve_small=True)
        done[best] = True
        floor, margin = cut(), options.tolerance_at(cut())
        rivals = np.flatnonzero(possible & ~done & (ledger.upper > (floor + margin if floor else 0)))
        threshold = floor + margin / 2 if floor else 0.0
        run(rivals, 2, threshold=threshold, tolerance=margin / 2, precision=fine, resolve_small=True, polish=0)
        done[rivals] = True

    best, floor = leaders(ledger.lower, ledger.lower > 0), cut()
    settled = done & (ledger.status != UNDECIDED) | (ledger.lower == ledger.upper)
    margin = 0.0 if exact or not floor else options.tolerance_at(1)
    ledger.status[:] = np.where(ledger.upper > floor + margin, UNDECIDED, NO_MATCH)
    ledger.status[best] = np.where(settled[best] | (not exact and not options.precision), MATCH, UNDECIDED)
    return int(possible.sum())
