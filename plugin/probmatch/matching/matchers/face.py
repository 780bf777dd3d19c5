"""What can be asked of a matcher about one graph."""

from __future__ import annotations

from typing import NamedTuple, Protocol

import numpy as np

from probmatch.matching.graphs.sampler import Sampler
from probmatch.matching.graphs.view import Packed
from probmatch.matching.probabilities.listed import ListedTerms
from probmatch.model.graphs import packed
from probmatch.native.bits import LANES, WORDS, bits_array

MOST_BATCHES = 16  # of a window; a race holds no more


class Window(NamedTuple):
    """Some worlds of a few batches that follow each other."""

    seed: int
    first_batch: int
    wanted: np.ndarray  # a mask for each batch

    @staticmethod
    def of(seed: int, first: int, end: int) -> Window:
        """The worlds from `first` up to `end`, or as many of them as a window holds."""
        first_batch = first // LANES
        batch_count = min(-(-end // LANES) - first_batch, MOST_BATCHES)
        worlds = first_batch * LANES + np.arange(batch_count * LANES)
        is_wanted = (first <= worlds) & (worlds < end)
        return Window(seed, first_batch, np.packbits(is_wanted, bitorder="little").view(np.uint64).reshape(-1, WORDS))


class Settled(NamedTuple):
    """What became of a window's wanted worlds. Those in neither mask do not match."""

    matched: np.ndarray
    open: np.ndarray  # the steps ended first
    steps: int
    rows_read: np.ndarray  # the mask rows that the search looked at; it would have gone alike whatever the others held


class Matcher(Protocol):
    def list_terms(self, graph: Packed, steps: int, stop: np.ndarray, plain: bool = False) -> ListedTerms:
        """`plain` terms have no allowance."""

    def settle(self, graph: Packed, window: Window, steps: int, stop: np.ndarray) -> Settled: ...


def aligned_copy(masks: np.ndarray) -> np.ndarray:
    """As a kernel needs it."""
    copy = bits_array(len(masks))
    copy[:] = masks
    return copy


def count_worlds_in(masks: np.ndarray) -> int:
    return int(np.unpackbits(masks.view(np.uint8)).sum())


def rows_drawn_since(epoch: int, sampler: Sampler, graph: Packed) -> np.ndarray:
    """Rows beyond the graph's are for arcs of parallel edges."""
    row_count = graph.count(packed.EDGES) + graph.count(packed.NODES)
    return np.flatnonzero(sampler.drawn[:row_count] > epoch)
