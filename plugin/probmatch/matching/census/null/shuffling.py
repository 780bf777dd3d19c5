"""Run some of a graph's shuffles. Each counts the motifs in a sampled world, and again once that is rewired."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from probmatch.matching.census.expecting import CensusGoal
from probmatch.matching.census.formulas.applying import apply_formulas
from probmatch.matching.census.formulas.state import make_formulas
from probmatch.matching.census.null.rewiring import SWITCHES_FOR_A_MOVED_PAIR, make_rewiring, rewire
from probmatch.matching.census.null.worlds import draw_world, make_world, make_world_source
from probmatch.matching.census.pairs import Pairs
from probmatch.matching.census.tally import make_tally
from probmatch.matching.graphs.view import Packed
from probmatch.model.graphs import packed
from probmatch.model.patterns.motifs import motifs_of
from probmatch.native.meter import Meter

_EDGES_IN_A_RUN = 100_000  # over all its shuffles, which then take some hundredths of a second
_LONGEST_RUN = 512
_LEAST_MOVED_SHARE = 0.1


class Moments(NamedTuple):
    """Of some numbers for each motif."""

    size: int  # how many numbers each has
    means: np.ndarray
    squares: np.ndarray  # the sums of the squared distances from the means

    @staticmethod
    def of(numbers: np.ndarray) -> Moments:
        means = numbers.mean(axis=0)
        return Moments(len(numbers), means, np.sum((numbers - means) ** 2, axis=0))

    def merged(self, other: Moments) -> Moments:
        size = self.size + other.size
        gaps = other.means - self.means
        squares = self.squares + other.squares + gaps**2 * (self.size * other.size / size)
        return Moments(size, self.means + gaps * (other.size / size), squares)

    @property
    def deviations(self) -> np.ndarray:
        """0 for a single number."""
        return np.sqrt(self.squares / max(self.size - 1, 1))


@dataclass(frozen=True)
class Shuffles:
    """What one or more shuffles came to. A *difference* is a world's number less that of its rewiring."""

    rewired: Moments
    differences: Moments
    at_most_zero: np.ndarray  # motif -> how many of its differences are
    at_least_zero: np.ndarray
    # Sums over the worlds.
    pairs: int
    moved: int
    switches: int

    def __len__(self) -> int:
        return self.rewired.size

    @property
    def are_mixed(self) -> bool:
        """False if the rewirings are much like their worlds, or ran out of tries."""
        return self.moved > _LEAST_MOVED_SHARE * self.pairs and self.switches >= SWITCHES_FOR_A_MOVED_PAIR * self.moved

    def merged(self, other: Shuffles) -> Shuffles:
        return Shuffles(
            rewired=self.rewired.merged(other.rewired),
            differences=self.differences.merged(other.differences),
            at_most_zero=self.at_most_zero + other.at_most_zero,
            at_least_zero=self.at_least_zero + other.at_least_zero,
            pairs=self.pairs + other.pairs,
            moved=self.moved + other.moved,
            switches=self.switches + other.switches,
        )


class Run(NamedTuple):
    shuffles: Shuffles | None  # those that time allowed
    is_over_budget: bool = False  # some world was; the others alone would be no fair sample


def runs_for(graph: Packed, shuffles: int) -> list[range]:
    """The shuffles' numbers, in runs that are each worth a task. They depend on nothing else, and so nor does a sum."""
    length = min(_EDGES_IN_A_RUN // (graph.count(packed.EDGES) + 1) + 1, _LONGEST_RUN)
    return [range(start, min(start + length, shuffles)) for start in range(0, shuffles, length)]


def run_shuffles(graph: Packed, goal: CensusGoal, numbers: range, stop: np.ndarray) -> Run:
    """Each count of a world gets the whole budget."""
    pairs = Pairs(graph)
    tally = make_tally(motifs_of(goal.size, pairs.directed), vertices_with_roles=0)
    formulas = make_formulas(pairs, tally, Meter(stop=stop))
    source, world, rewiring = make_world_source(pairs, goal.seed), make_world(pairs), make_rewiring(pairs, stop)

    as_drawn: list[np.ndarray] = []
    rewired: list[np.ndarray] = []
    pair_count = moved = switches = 0
    for number in numbers:
        draw_world(source, number, world)
        if pairs.are_certain and as_drawn:
            as_drawn.append(as_drawn[0])
        elif apply_formulas(formulas, world.pairs, goal.budget):
            as_drawn.append(np.array(tally.totals))
        else:
            break
        rewire(rewiring, world)
        if stop[0] or not apply_formulas(formulas, world.pairs, goal.budget):
            break
        rewired.append(np.array(tally.totals))
        pair_count += world.pairs.count
        moved += rewiring.moved
        switches += rewiring.switches

    if len(rewired) < len(numbers) and not stop[0]:
        return Run(None, is_over_budget=True)
    if not rewired:
        return Run(None)
    differences = np.subtract(as_drawn[: len(rewired)], rewired)
    shuffles = Shuffles(
        rewired=Moments.of(np.array(rewired)),
        differences=Moments.of(differences),
        at_most_zero=np.sum(differences <= 0, axis=0),
        at_least_zero=np.sum(differences >= 0, axis=0),
        pairs=pair_count,
        moved=moved,
        switches=switches,
    )
    return Run(shuffles)
