"""The K most probable graphs, or rows.

The guarantee: with the stated confidence, no graph left out is more probable than a returned one by more than the
tolerance. Three passes give it: a rough estimate for all; a fine one for the leaders, whose weakest lower bound is the
cut; and for every other graph, either proof that it lies under the cut plus the tolerance, or a fine estimate too.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from probmatch.engine.questions.kinds import LocateQuestion, SearchQuestion
from probmatch.engine.running.verification import Verifying
from probmatch.matching.probabilities.outcome import MATCH, NO_MATCH, UNDECIDED
from probmatch.matching.verifier import Goal

_ROUGH = 0.2  # the precision of the first pass
_MOST_POLISHED = 100  # leaders that share the steps for being made exact

# Each pass has its own seed, so that its worlds do not depend on the choice that the pass before it made.
_ROUGH_PASS, _LEADERS_PASS, _RIVALS_PASS = _PASSES = range(3)


class TopFinder:
    def __init__(
        self, verification: Verifying, question: SearchQuestion | LocateQuestion, count: int, goal: Goal
    ) -> None:
        self._verification = verification
        self._ledger = verification.ledger
        self._question = question
        self._count = count
        self._is_exact = question.verifier == "exact"
        self._fine_precision = min(question.tolerance_at(1) / 2, question.precision or 1)
        # A graph takes part in two passes at most.
        self._goal = replace(goal, shares=2 * goal.shares, polish=goal.polish // min(count, _MOST_POLISHED))

    def find(self) -> int:
        """Leave the answer in the ledger. Returns how many graphs the bounds left to verify."""
        ledger = self._ledger
        is_possible = (ledger.upper > 0) & (ledger.upper >= self._cut())
        ledger.decide_by_bounds(np.flatnonzero(~is_possible), NO_MATCH)
        self._estimate_roughly(np.flatnonzero(is_possible))

        is_refined = ledger.lower == ledger.upper
        if not self._is_exact:
            leaders = self._leaders(ledger.probability, among=is_possible & (ledger.upper > 0))
            self._refine_leaders(leaders[~is_refined[leaders]])
            is_refined[leaders] = True
            rivals = self._settle_rivals(among=is_possible & ~is_refined)
            is_refined[rivals] = True

        self._conclude(is_refined)
        return int(is_possible.sum())

    def _estimate_roughly(self, positions: np.ndarray) -> None:
        threshold = 0.0 if self._is_exact else self._cut()
        goal = replace(self._goal, threshold=threshold, tolerance=_ROUGH, precision=_ROUGH, polish=0)
        self._verify(positions, _ROUGH_PASS, goal)

    def _refine_leaders(self, leaders: np.ndarray) -> None:
        goal = replace(self._goal, threshold=0.0, precision=self._fine_precision, resolve_small=True)
        self._verify(leaders, _LEADERS_PASS, goal)

    def _settle_rivals(self, among: np.ndarray) -> np.ndarray:
        """Verify the graphs that may beat the cut by more than the tolerance, and return them."""
        cut = self._cut()
        margin = self._question.tolerance_at(cut)
        if cut > 0:
            to_beat, threshold = cut + margin, cut + margin / 2
        else:
            to_beat, threshold = 0.0, 0.0  # there are too few leaders, so any chance at all is enough
        rivals = np.flatnonzero(among & (self._ledger.upper > to_beat))
        goal = replace(
            self._goal,
            threshold=threshold,
            tolerance=margin / 2,
            precision=self._fine_precision,
            resolve_small=True,
            polish=0,
        )
        self._verify(rivals, _RIVALS_PASS, goal)
        return rivals

    def _conclude(self, is_refined: np.ndarray) -> None:
        """The best lower bounds match. Any other graph that may still beat them is undecided."""
        ledger = self._ledger
        best = self._leaders(ledger.lower, among=ledger.lower > 0)
        is_settled = (is_refined & (ledger.status != UNDECIDED)) | (ledger.lower == ledger.upper)
        cut = self._cut()
        margin = 0.0 if self._is_exact or cut == 0 else self._question.tolerance_at(1)
        ledger.status[:] = np.where(ledger.upper > cut + margin, UNDECIDED, NO_MATCH)
        if self._is_exact or self._question.precision is not None:
            ledger.status[best] = np.where(is_settled[best], MATCH, UNDECIDED)
        else:
            ledger.status[best] = MATCH

    def _verify(self, positions: np.ndarray, pass_number: int, goal: Goal) -> None:
        inexact = positions[~self._ledger.is_exact(positions)]
        self._ledger.status[inexact] = UNDECIDED
        self._verification.run(inexact, replace(goal, seed=len(_PASSES) * goal.seed + pass_number))

    def _leaders(self, scores: np.ndarray, among: np.ndarray) -> np.ndarray:
        """The K positions with the highest scores. Ties go by id."""
        ids = self._ledger.ids
        ranked = sorted(np.flatnonzero(among).tolist(), key=lambda position: (-scores[position], ids[position]))
        return np.array(ranked[: self._count], int)

    def _cut(self) -> float:
        return kth_largest(self._ledger.lower, self._count)


def kth_largest(lower_bounds: np.ndarray, count: int) -> float:
    """The probability that so many are known to reach; 0 if there are fewer."""
    if len(lower_bounds) < count:
        return 0.0
    return float(np.partition(lower_bounds, -count)[-count])
