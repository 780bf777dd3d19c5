"""The expected census of one graph: exact where the budget allows, and else estimated."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from probmatch.matching.census.formulas.applying import apply_formulas
from probmatch.matching.census.formulas.state import Formulas, make_formulas
from probmatch.matching.census.formulas.ties import PairList
from probmatch.matching.census.listing import Listing, list_sets, make_listing
from probmatch.matching.census.pairs import NO_NODE, Pairs
from probmatch.matching.census.sampling import Trials, make_trials, run_trials
from probmatch.matching.census.tally import Tally, make_tally
from probmatch.matching.census.weighing import Scales, make_scales
from probmatch.matching.counter import LOOKS, bernstein_radius
from probmatch.matching.graphs.inference import SMALLEST
from probmatch.matching.graphs.view import Packed, look_at
from probmatch.model.patterns.motifs import INWARD, Motifs, motifs_of
from probmatch.native.jit import kernel
from probmatch.native.meter import Meter

_FEW_TREES = 5_000  # up to so many, listing is about as quick as the formulas
_SHORT_STEPS = 20_000_000
_EXACT_SHARE = 0.9  # of the steps that are left; the rest narrow the estimate if the exact count fails
_HOPELESS = 1.5  # times the steps that it may take
_FIRST_TRIALS = 256
_DOUBTFUL_SHARE = 1e-9  # of the largest number; what is smaller may be nothing but rounding
_LEAST_STAND_IN = 0.5**12  # the chance of an occurrence, where each of its twelve edges has the chance 0, 1/2 or 1


class CensusGoal(NamedTuple):
    size: int
    roles: bool
    budget: int  # steps
    seed: int
    risk: float  # that any interval of the graph is wrong
    precision: float  # of an estimate, as a share of it
    method: str  # auto, exact or sampling


@dataclass
class Numbers:
    """Expected numbers of occurrences, each with its interval."""

    expected: np.ndarray
    lower: np.ndarray
    upper: np.ndarray

    @staticmethod
    def exactly(expected: np.ndarray) -> Numbers:
        return Numbers(expected, expected, expected)

    @staticmethod
    def unknown(length: int) -> Numbers:
        return Numbers(np.zeros(length), np.zeros(length), np.full(length, np.inf))


class Expectation(NamedTuple):
    method: str  # exact, sampling or none
    totals: Numbers  # by motif
    roles: Numbers  # vertex * positions + position; empty unless they were wanted
    vertices: np.ndarray  # those vertices' positions in the graph


def expect_census(graph: Packed, goal: CensusGoal, stop: np.ndarray) -> Expectation:
    """A short estimate comes before a long exact count, so that a timeout leaves intervals."""
    pairs = Pairs(graph)
    census = _Census(pairs, motifs_of(goal.size, pairs.directed), goal, Meter(stop=stop))
    short_steps = min(goal.budget // 4, _SHORT_STEPS)
    if len(pairs) == 0 or (goal.method != "sampling" and census.count_exactly(short_steps)):
        return census.outcome

    estimate = _Estimate(census)
    estimate.refine(short_steps)
    exact_steps = census.steps_left if goal.method == "exact" else int(_EXACT_SHARE * census.steps_left)
    is_hopeless = goal.method == "auto" and census.is_listed and estimate.listing_steps > _HOPELESS * exact_steps
    if goal.method != "sampling" and not is_hopeless and census.count_exactly(exact_steps):
        return census.outcome
    if goal.method == "sampling" or census.is_listed:
        estimate.rule_out_the_impossible(census.steps_left // 4)
    estimate.refine(census.steps_left)
    return estimate.outcome


class _Census:
    def __init__(self, pairs: Pairs, motifs: Motifs, goal: CensusGoal, meter: Meter) -> None:
        self.pairs = pairs
        self.motifs = motifs
        self.goal = goal
        self.meter = meter
        self.is_listed = not pairs.are_independent or pairs.tree_count(motifs.size) <= _FEW_TREES
        self._tally = self.new_tally()

    @property
    def steps_left(self) -> int:
        return max(self.goal.budget - self.meter.steps, 0)

    @property
    def outcome(self) -> Expectation:
        """Once the count has succeeded."""
        totals, roles = _sums_of(self._tally)
        return Expectation("exact", Numbers.exactly(totals), Numbers.exactly(roles), self.pairs.positions)

    def new_tally(self) -> Tally:
        return make_tally(self.motifs, self.pairs.vertex_count if self.goal.roles else 0)

    def count_exactly(self, steps: int) -> bool:
        self._tally = self.new_tally()
        if self.is_listed:
            scales = make_scales(self.pairs, self._tally, self.meter)
            return _list_sets(scales, make_listing(self.pairs.vertex_count), self.pairs.graph.address, steps)
        limit = self.meter.steps + steps
        if not self._count_by_formulas(self._tally, self.pairs.strands.present, steps):
            return False
        return self.pairs.are_certain or self._clear_rounding(limit - self.meter.steps)

    def possible(self, steps: int) -> list[np.ndarray] | None:
        """For the totals and the roles: False where no world has an occurrence. None if the steps ran out.

        The formulas round nothing if every chance is 1/2 or 1. Edges in tables are taken to be free of each other.
        """
        strands = self.pairs.strands
        is_certain = (strands.absent == 0) & (strands.nodes == NO_NODE)
        tally = self.new_tally()
        if not self._count_by_formulas(tally, np.where(is_certain, 1.0, 0.5), steps):
            return None
        return [sums > _LEAST_STAND_IN / 2 for sums in _sums_of(tally)]

    def _count_by_formulas(self, tally: Tally, chances: np.ndarray, steps: int) -> bool:
        """`chances` are those of the strands. Of parallel ones, the largest counts."""
        pairs, strands = self.pairs, self.pairs.strands
        is_inward = strands.states == INWARD
        outward, inward = np.zeros((2, len(pairs)))
        np.maximum.at(outward, strands.pairs[~is_inward], chances[~is_inward])
        np.maximum.at(inward, strands.pairs[is_inward], chances[is_inward])
        pair_list = PairList(
            directed=pairs.directed,
            count=len(pairs),
            sources=pairs.sources,
            targets=pairs.targets,
            outward=outward,
            inward=inward,
        )
        return _apply_formulas(make_formulas(pairs, tally, self.meter), pair_list, steps)

    def _clear_rounding(self, steps: int) -> bool:
        """The formulas subtract, and so leave a trace of what is impossible. Returns False if the steps ran out."""
        all_sums = _sums_of(self._tally)
        if all(np.all(sums > _DOUBTFUL_SHARE * sums.max(initial=0)) for sums in all_sums):
            return True
        possible = self.possible(steps)
        if possible is None:
            return False
        for sums, is_possible in zip(all_sums, possible, strict=True):
            sums[:] = np.where(is_possible, np.maximum(sums, SMALLEST), 0)
        return True


class _Estimate:
    """It is looked at whenever the trials have doubled, and the looks share the risk."""

    def __init__(self, census: _Census) -> None:
        self._census = census
        self._clear_sums()
        self._totals, self._roles = (Numbers.unknown(len(sums)) for sums in _sums_of(self._tally))
        self._looks = 0

    def _clear_sums(self) -> None:
        census = self._census
        self._tally = census.new_tally()
        self._scales = make_scales(census.pairs, self._tally, census.meter)
        self._trials = make_trials(census.pairs, census.motifs.size, len(census.motifs.all), census.goal.seed)
        self._was_cut_short = False

    @property
    def outcome(self) -> Expectation:
        return Expectation(
            "sampling" if self._looks else "none", self._totals, self._roles, self._census.pairs.positions
        )

    @property
    def listing_steps(self) -> float:
        return self._all_trees * self._trials.listing_steps / max(self._trials.count, 1)

    @cached_property
    def _all_trees(self) -> float:
        return float(np.asarray(self._trials.tree_sums)[-1])

    def rule_out_the_impossible(self, steps: int) -> None:
        possible = self._census.possible(steps)
        if possible is not None:
            for numbers, is_possible in zip((self._totals, self._roles), possible, strict=True):
                numbers.upper[~is_possible] = 0

    def refine(self, steps: int) -> None:
        """A trial that was cut short has spoilt the sums, so the same trials are then made again."""
        if self._was_cut_short:
            self._clear_sums()
        meter = self._census.meter
        limit = meter.steps + steps
        address = self._census.pairs.graph.address
        while self._looks < LOOKS and not self._is_precise():
            if not _run_trials(self._scales, self._trials, address, _FIRST_TRIALS << self._looks, limit - meter.steps):
                self._was_cut_short = True
                return
            self._look()

    def _is_precise(self) -> bool:
        precision = self._census.goal.precision
        return all(
            np.all(numbers.upper - numbers.lower <= 2 * precision * numbers.expected)
            for numbers in (self._totals, self._roles)
        )

    def _look(self) -> None:
        """A role's squares are not kept. Its trials lie from 0 to the spread, which bounds them."""
        motifs = self._census.motifs
        totals, roles = _sums_of(self._tally)
        spreads = 1 / motifs.spanning_trees
        role_spreads = np.resize(spreads[[position.motif for position in motifs.positions]], len(roles))
        self._narrow(self._totals, totals, np.asarray(self._trials.squares), spreads)
        self._narrow(self._roles, roles, roles * role_spreads, role_spreads)
        self._looks += 1

    def _narrow(self, numbers: Numbers, sums: np.ndarray, squares: np.ndarray, spreads: np.ndarray) -> None:
        trials = self._trials.count
        shares = 2 * len(sums) * LOOKS  # the totals have half of the risk, and the roles the other half
        level = math.log(4 * max(shares, 1) / self._census.goal.risk)
        means = sums / trials
        variances = np.maximum(squares - trials * means**2, 0) / (trials - 1)
        radii = bernstein_radius(variances, trials, level, spreads)
        numbers.lower = np.maximum(numbers.lower, self._all_trees * (means - radii))
        numbers.upper = np.maximum(np.minimum(numbers.upper, self._all_trees * (means + radii)), numbers.lower)
        numbers.expected = np.clip(self._all_trees * means, numbers.lower, numbers.upper)


def _sums_of(tally: Tally) -> tuple[np.ndarray, np.ndarray]:
    return np.asarray(tally.totals), np.asarray(tally.roles)


@kernel
def _apply_formulas(formulas: Formulas, pairs: PairList, steps: int) -> bool:
    return apply_formulas(formulas, pairs, steps)


@kernel
def _list_sets(scales: Scales, listing: Listing, address: int, steps: int) -> bool:
    look_at(scales.graph, address)
    scales.meter.limit = scales.meter.steps + steps
    return list_sets(scales, listing)


@kernel
def _run_trials(scales: Scales, trials: Trials, address: int, count: int, steps: int) -> bool:
    look_at(scales.graph, address)
    scales.meter.limit = scales.meter.steps + steps
    return run_trials(scales, trials, count)
