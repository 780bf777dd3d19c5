"""How often one graph has a pattern: listed where that is within the budget, else estimated."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from probmatch.matching.graphs.sampler import reseed, turn_to
from probmatch.matching.graphs.view import Packed, addresses
from probmatch.matching.occurrences.arcs import ALL_WORLDS, weigh_arcs
from probmatch.matching.occurrences.counting import add_up
from probmatch.matching.occurrences.course import Charted
from probmatch.matching.occurrences.estimate import grow_forest, run_trials
from probmatch.matching.placements.query import Query
from probmatch.matching.placements.selector import SELECTED, TOO_LARGE, select
from probmatch.matching.workspace import Workspace, run_in_workspace
from probmatch.native.bits import LANES
from probmatch.native.jit import kernel

_MODULUS = (1 << 61) - 1
_SHORT = 10_000_000  # steps
_LOOKS = 40  # at an estimate, each after twice the trials; they share its risk


class Demands(NamedTuple):
    budget: int
    seed: int
    risk: float
    precision: float  # of an estimate, as a share of it
    method: str  # auto, exact or sampling
    distribution: bool


@dataclass
class Counted:
    possible: int | None = None  # known if it was listed
    expected: float = 0.0
    lower: float = 0.0
    upper: float = math.inf
    estimated: bool = False
    in_worlds: np.ndarray = field(default_factory=lambda: np.empty(0))


def count_in(graph: Packed, query: Query, charted: Charted, demands: Demands, stop: np.ndarray) -> Counted:
    counted = Counted()

    def run(work: Workspace, _first: int) -> int:
        work.walk.course = charted.course
        state = _begin(work, graph.address, graph.allowed_at if query.sets else 0)
        if state == SELECTED:
            _count(work, counted, charted.symmetries, demands)
        if state == SELECTED and demands.distribution:
            counts = np.empty(LANES)
            counted.in_worlds = counts[: _count_worlds(work, demands.seed, demands.budget, counts)]
        return state != TOO_LARGE

    run_in_workspace(query, addresses([graph]), stop, run)
    return counted


def _count(work: Workspace, counted: Counted, symmetries: int, demands: Demands) -> None:
    """A short listing first. The estimate comes before a long one, so that a timeout leaves an interval."""
    short = min(demands.budget // 2, _SHORT)
    if demands.method != "sampling" and _list(work, counted, short):
        return
    listed = counted.lower
    _estimate(work, counted, symmetries, demands)
    left = demands.budget - work.meter.steps
    hopeless = 0 < listed * left * 4 < counted.expected * short  # at the pace of the short listing
    if demands.method == "exact" or (demands.method == "auto" and not hopeless):
        _list(work, counted, left)
    counted.expected = min(max(counted.expected, counted.lower), counted.upper)


def _list(work: Workspace, counted: Counted, steps: int) -> bool:
    """A large number is put together from its residues, by the Chinese remainder theorem."""
    total, number, product = work.tally.total, 0, 1
    for modulus in (own for own in itertools.count(_MODULUS, -2) if math.gcd(own, product) == 1):
        work.tally.modulus = modulus
        finished = _add_up(work, steps)
        if not (finished and math.isfinite(total.possible)):
            counted.lower = max(counted.lower, total.expected if math.isfinite(total.expected) else 0.0)
            counted.upper = max(counted.upper, counted.lower)
            return False
        number += product * ((total.residue - number) * pow(product, -1, modulus) % modulus)
        product *= modulus
        if product > 2 * total.possible:
            break
    counted.possible, counted.estimated = number, False
    counted.expected = counted.lower = counted.upper = total.expected
    return True


def _estimate(work: Workspace, counted: Counted, symmetries: int, demands: Demands) -> None:
    """The interval is the empirical Bernstein bound (Maurer and Pontil, COLT 2009), for trials from 0 to 1."""
    forest, level = work.forest, math.log(4 * _LOOKS / demands.risk)
    limit = work.meter.steps + demands.budget // (1 if demands.method == "sampling" else 4)
    _grow(work, demands.seed, limit)
    if not math.isfinite(forest.total):
        return
    scale = math.exp(math.log(forest.total) - math.log(symmetries)) if forest.total else 0.0
    counted.upper, counted.estimated = max(scale * (1 + 1e-9), counted.lower), True
    for trials in (1 << power for power in range(8, 8 + _LOOKS if scale else 0)):
        if not _try(work, trials):
            return
        mean = forest.sum / trials
        variance = max(forest.squares - trials * mean**2, 0) / (trials - 1)
        radius = math.sqrt(2 * variance * level / trials) + 7 * level / (3 * (trials - 1))
        counted.expected, counted.lower = scale * mean, max(counted.lower, scale * (mean - radius))
        counted.upper = max(min(counted.upper, scale * (mean + radius)), counted.lower)
        if radius <= demands.precision * mean:
            return


@kernel
def _begin(work: Workspace, address: int, allowed: int) -> int:
    state = select(work.selection, address, allowed)
    if state == SELECTED:
        weigh_arcs(work.walk.arcs, ALL_WORLDS, work.walk.course.overlapping, False)
    return state


@kernel
def _add_up(work: Workspace, steps: int) -> bool:
    work.meter.limit = work.meter.steps + steps
    return add_up(work.walk, work.tally)


@kernel
def _grow(work: Workspace, seed: int, limit: int) -> None:
    work.meter.limit = limit
    grow_forest(work.walk, work.forest, seed)


@kernel
def _try(work: Workspace, trials: int) -> bool:
    return run_trials(work.walk, work.forest, trials)


@kernel
def _count_worlds(work: Workspace, seed: int, steps: int, counts: np.ndarray) -> int:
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
