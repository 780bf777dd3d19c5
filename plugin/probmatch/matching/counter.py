"""How often one graph has a pattern: listed where that is within the budget, else estimated."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from probmatch.matching.graphs.inference import LEAST_NORMAL, SMALLEST
from probmatch.matching.graphs.sampler import reseed, turn_to
from probmatch.matching.graphs.view import Packed
from probmatch.matching.occurrences.arcs import ALL_WORLDS, weigh_arcs
from probmatch.matching.occurrences.counting import add_up
from probmatch.matching.occurrences.estimate import grow_forest, run_trials
from probmatch.matching.occurrences.planner import PlannedWalk
from probmatch.matching.occurrences.probability import OUTWARDS
from probmatch.matching.placements.query import Query
from probmatch.matching.refuting import run_unless_refuted
from probmatch.matching.workspace import Workspace
from probmatch.native.bits import LANES
from probmatch.native.jit import kernel

_LARGEST_MODULUS = (1 << 61) - 1
_LARGEST_FACTOR = 10**300
_SHORT_LISTING = 10_000_000  # steps
_FIRST_TRIALS = 256
LOOKS = 40  # at an estimate, each after twice the trials; they share its risk


class CountGoal(NamedTuple):
    """How exactly a graph is to be counted, and at what cost."""

    budget: int  # steps
    seed: int
    risk: float  # that an estimate's interval is wrong
    precision: float  # of an estimate, as a share of it
    method: str  # auto, exact or sampling
    distribution: bool  # whether to count in sampled worlds as well
    fold: bool = True  # whether the placements that differ by a symmetry count once


@dataclass
class OccurrenceCount:
    possible: int | None = None  # the occurrences that some world has; known if they were listed
    mappings: int | None = None  # the same, with symmetric placements counted apart
    expected: float = 0.0
    lower: float = 0.0
    upper: float = math.inf
    estimated: bool = False
    in_worlds: np.ndarray = field(default_factory=lambda: np.empty(0))  # the count in each sampled world

    def take_symmetries(self, symmetries: int, fold: bool) -> None:
        """It has counted each occurrence once, and each stands for so many mappings."""
        if self.possible is not None:
            self.mappings = self.possible * symmetries
        if fold:
            return
        factor = float(min(symmetries, _LARGEST_FACTOR))
        self.possible = self.mappings
        self.expected *= factor
        self.lower *= factor
        self.upper = self.upper * factor if symmetries <= _LARGEST_FACTOR or self.upper == 0 else math.inf
        self.in_worlds = self.in_worlds * factor


def no_occurrence(goal: CountGoal) -> OccurrenceCount:
    """The count of a graph that is known to have none."""
    return OccurrenceCount(possible=0, mappings=0, upper=0.0, in_worlds=np.zeros(LANES if goal.distribution else 0))


def count_occurrences(
    graph: Packed, query: Query, planned: Callable[[], PlannedWalk], goal: CountGoal, stop: np.ndarray
) -> OccurrenceCount:
    """The query and the walk must come from one analysis at delta 0, and all variables must be keys.

    `planned` gives the walk. It is called only if the graph is not refuted, as planning can take long.
    """
    count = OccurrenceCount()

    def count_in(work: Workspace) -> None:
        walk = planned()
        work.walk.plan = walk.plan
        _weigh(work)
        _list_or_estimate(work, count, walk.symmetries, goal)
        if goal.distribution:
            in_worlds = np.empty(LANES)
            worlds = _count_in_worlds(work, goal.seed, goal.budget, in_worlds)
            count.in_worlds = in_worlds[:worlds]
        count.take_symmetries(walk.symmetries, goal.fold)

    is_refuted = run_unless_refuted(query, graph, stop, count_in)
    return no_occurrence(goal) if is_refuted else count


def _list_or_estimate(work: Workspace, count: OccurrenceCount, symmetries: int, goal: CountGoal) -> None:
    """Try a short listing first. The estimate comes before a long one, so that a timeout leaves an interval."""
    short_steps = min(goal.budget // 2, _SHORT_LISTING)
    if goal.method != "sampling" and _list(work, count, short_steps):
        return
    listed = count.lower
    _estimate(work, count, symmetries, goal)
    if count.possible == 0:
        return
    steps_left = goal.budget - work.meter.steps
    # At the pace of the short listing, the steps that are left would not reach a quarter of the estimate.
    hopeless = 0 < listed * steps_left * 4 < count.expected * short_steps
    if goal.method == "exact" or (goal.method == "auto" and not hopeless):
        _list(work, count, steps_left)
    count.expected = min(max(count.expected, count.lower), count.upper)


def _list(work: Workspace, count: OccurrenceCount, steps: int) -> bool:
    """Count exactly, or else raise the lower limit by what was listed. Returns whether the steps sufficed.

    A large number is put together from its residues, by the Chinese remainder theorem.
    """
    total = work.tally.total
    possible = 0  # right modulo `product`
    product = 1
    for modulus in itertools.count(_LARGEST_MODULUS, -2):
        if math.gcd(modulus, product) != 1:
            continue
        work.tally.modulus = modulus
        finished = _add_up(work, steps)
        if not (finished and math.isfinite(total.possible)):
            if math.isfinite(total.expected):
                count.lower = max(count.lower, total.expected)
            count.upper = max(count.upper, count.lower)
            return False
        multiple = (total.residue - possible) * pow(product, -1, modulus) % modulus
        possible += product * multiple
        product *= modulus
        if product > 2 * total.possible:
            break
    count.possible = possible
    count.estimated = False
    count.expected = count.lower = count.upper = max(total.expected, SMALLEST) if possible else 0.0
    return True


def _estimate(work: Workspace, count: OccurrenceCount, symmetries: int, goal: CountGoal) -> None:
    forest = work.forest
    steps = goal.budget if goal.method == "sampling" else goal.budget // 4
    _grow_forest(work, goal.seed, work.meter.steps + steps)
    if not math.isfinite(forest.total):
        return
    if forest.total == 0:
        count.possible = 0
        count.upper = 0.0
        return
    # The number of symmetries may be too large for a float, so the division goes by logarithms.
    scale = math.exp(math.log(forest.total) - math.log(symmetries))
    count.upper = max(scale * OUTWARDS, count.lower, SMALLEST)
    count.estimated = True
    if scale < LEAST_NORMAL:
        return
    level = math.log(4 * LOOKS / goal.risk)
    for look in range(LOOKS):
        trials = _FIRST_TRIALS << look
        if not _run_trials(work, trials):
            return
        mean = forest.sum / trials
        variance = max(forest.squares - trials * mean**2, 0) / (trials - 1)
        radius = bernstein_radius(variance, trials, level, spread=1)
        count.expected = scale * mean
        count.lower = max(count.lower, scale * (mean - radius))
        count.upper = max(min(count.upper, scale * (mean + radius)), count.lower)
        if radius <= goal.precision * mean:
            return


def bernstein_radius(variance: Any, trials: int, level: float, spread: Any) -> Any:
    """The empirical Bernstein bound (Maurer and Pontil, COLT 2009), for trials from 0 to `spread`; also of arrays."""
    return (2 * variance * level / trials) ** 0.5 + 7 * spread * level / (3 * (trials - 1))


@kernel
def _weigh(work: Workspace) -> None:
    weigh_arcs(work.walk.arcs, ALL_WORLDS, work.walk.plan.overlapping, False)


@kernel
def _add_up(work: Workspace, steps: int) -> bool:
    work.meter.limit = work.meter.steps + steps
    return add_up(work.walk, work.tally)


@kernel
def _grow_forest(work: Workspace, seed: int, limit: int) -> None:
    work.meter.limit = limit
    grow_forest(work.walk, work.forest, seed)


@kernel
def _run_trials(work: Workspace, trials: int) -> bool:
    return run_trials(work.walk, work.forest, trials)


@kernel
def _count_in_worlds(work: Workspace, seed: int, steps: int, counts: np.ndarray) -> int:
    """Count in the worlds of one batch, as far as the steps go. Returns in how many."""
    work.meter.limit = work.meter.steps + steps
    reseed(work.selection.sampler, seed)
    turn_to(work.selection.sampler, 0)
    for lane in range(len(counts)):
        weigh_arcs(work.walk.arcs, lane, False, False)
        if not add_up(work.walk, work.tally):
            return lane
        counts[lane] = work.tally.total.possible
    return len(counts)
