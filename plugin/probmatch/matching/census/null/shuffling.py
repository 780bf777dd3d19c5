"""Run some of a graph's shuffles. Each counts the motifs in a sampled world, and again once that is rewired."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from probmatch.matching.census.expecting import CensusGoal
from probmatch.matching.census.formulas.applying import apply_formulas
from probmatch.matching.census.formulas.state import Formulas, make_formulas
from probmatch.matching.census.null.rewiring import SWITCHES_FOR_A_MOVED_PAIR, Rewiring, make_rewiring, rewire
from probmatch.matching.census.null.worlds import World, WorldSource, draw_world, make_world, make_world_source
from probmatch.matching.census.pairs import Pairs
from probmatch.matching.census.tally import make_tally
from probmatch.matching.graphs.view import Packed
from probmatch.model.graphs import packed
from probmatch.model.patterns.motifs import motifs_of
from probmatch.native.jit import inline, kernel, routine
from probmatch.native.meter import Meter
from probmatch.native.spans import Span, is_raised, part_of
from probmatch.native.structs import Struct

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


class Shuffler(Struct):
    source: WorldSource
    world: World
    rewiring: Rewiring
    formulas: Formulas
    budget: int  # for each count of a world
    is_certain: bool
    # The numbers of each motif, shuffle after shuffle.
    as_drawn: Span[float]
    rewired: Span[float]
    # Sums over the worlds.
    pairs: int
    moved: int
    switches: int


def run_shuffles(graph: Packed, goal: CensusGoal, numbers: range, stop: np.ndarray) -> Run:
    pairs = Pairs(graph)
    motifs = motifs_of(goal.size, pairs.directed)
    as_drawn, rewired = np.empty((2, len(numbers), len(motifs.all)))
    shuffler = Shuffler(
        source=make_world_source(pairs, goal.seed),
        world=make_world(pairs),
        rewiring=make_rewiring(pairs, stop),
        formulas=make_formulas(pairs, make_tally(motifs, vertices_with_roles=0), Meter(stop=stop)),
        budget=goal.budget,
        is_certain=pairs.are_certain,
        as_drawn=as_drawn.ravel(),
        rewired=rewired.ravel(),
    )
    done = _shuffle(shuffler, numbers.start, len(numbers))
    if done < len(numbers) and not stop[0]:
        return Run(None, is_over_budget=True)
    if done == 0:
        return Run(None)
    differences = as_drawn[:done] - rewired[:done]
    shuffles = Shuffles(
        rewired=Moments.of(rewired[:done]),
        differences=Moments.of(differences),
        at_most_zero=np.sum(differences <= 0, axis=0),
        at_least_zero=np.sum(differences >= 0, axis=0),
        pairs=shuffler.pairs,
        moved=shuffler.moved,
        switches=shuffler.switches,
    )
    return Run(shuffles)


@kernel
def _shuffle(shuffler: Shuffler, first_number: int, count: int) -> int:
    """Returns how many were done before a count ran out of steps, or the stop flag was raised."""
    world, rewiring = shuffler.world, shuffler.rewiring
    motif_count = len(shuffler.formulas.tally.totals)
    for done in range(count):
        start = done * motif_count
        draw_world(shuffler.source, first_number + done, world)
        if shuffler.is_certain and done > 0:
            _copy_into(shuffler.as_drawn, start, part_of(shuffler.as_drawn, 0, motif_count))
        elif not _count_into(shuffler.as_drawn, start, shuffler):
            return done
        rewire(rewiring, world)
        if is_raised(rewiring.stop) or not _count_into(shuffler.rewired, start, shuffler):
            return done
        shuffler.pairs += world.pairs.count
        shuffler.moved += rewiring.moved
        shuffler.switches += rewiring.switches
    return count


@routine
def _count_into(numbers: Span[float], start: int, shuffler: Shuffler) -> bool:
    is_complete = apply_formulas(shuffler.formulas, shuffler.world.pairs, shuffler.budget)
    _copy_into(numbers, start, shuffler.formulas.tally.totals)
    return is_complete


@inline
def _copy_into(numbers: Span[float], start: int, totals: Span[float]) -> None:
    for motif in range(len(totals)):
        numbers[start + motif] = totals[motif]
