"""The `Matcher` of one pairwise query."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from probmatch.matching.embeddings import COMPLETE, NO_ROOM, run_listing
from probmatch.matching.graphs.sampler import Worlds
from probmatch.matching.graphs.view import Packed
from probmatch.matching.matchers.face import Settled, Window, aligned_copy, rows_drawn_since
from probmatch.matching.placements.query import Query
from probmatch.matching.placements.race import ALL_MATCH, EITHER, NONE_MATCH, UNPROVED, Race, settle_window, start_race
from probmatch.matching.placements.selection import lacking_edges
from probmatch.matching.placements.selector import SELECTED, TOO_LARGE, allowed_address, select
from probmatch.matching.probabilities.listed import ListedTerms, Terms
from probmatch.matching.probabilities.terms import COMPACT, PLAIN
from probmatch.matching.workspace import Workspace, run_on_graph
from probmatch.native.bits import bits_array, repeated, size_of
from probmatch.native.jit import inline, kernel
from probmatch.native.spans import Span
from probmatch.native.structs import Struct


class _Order(Struct):
    """A `Window`, as the kernel works on it."""

    address: int  # of the graph
    allowed: int
    seed: int
    first_batch: int
    steps: int
    open: Span[Worlds]
    matched: Span[Worlds]


class PairwiseMatcher(NamedTuple):
    query: Query

    def list_terms(self, graph: Packed, steps: int, stop: np.ndarray, plain: bool = False) -> ListedTerms:
        form = PLAIN if plain else COMPACT
        listing = ListedTerms(None, steps)

        def list_in(work: Workspace) -> bool:
            nonlocal listing
            outcome = run_listing(work, graph.address, allowed_address(graph, self.query), form, steps)
            listing = ListedTerms(Terms.copied_from(work.terms) if outcome == COMPLETE else None, work.meter.steps)
            return outcome != NO_ROOM

        run_on_graph(self.query, graph, stop, list_in)
        return listing

    def settle(self, graph: Packed, window: Window, steps: int, stop: np.ndarray) -> Settled:
        order = _Order(
            address=graph.address,
            allowed=allowed_address(graph, self.query),
            seed=window.seed,
            first_batch=window.first_batch,
            steps=steps,
            open=aligned_copy(window.wanted),
            matched=bits_array(len(window.wanted)),
        )
        settled: list[Settled] = []

        def settle_in(work: Workspace) -> bool:
            epoch = work.selection.sampler.epoch
            if _settle(work, order) == TOO_LARGE:
                return False
            rows_read = rows_drawn_since(epoch, work.selection.sampler, graph)
            settled.append(Settled(order.matched[:] & window.wanted, order.open[:], work.meter.steps, rows_read))
            return True

        run_on_graph(self.query, graph, stop, settle_in)
        return settled[0]


@kernel
def _settle(work: Workspace, order: _Order) -> int:
    """Returns the outcome of `select`."""
    race = work.race
    selected = select(work.selection, order.address, order.allowed)
    if selected != SELECTED:
        return selected
    wanted = 0
    for batch in range(len(order.open)):
        wanted += size_of(order.open[batch])
    race.forced = EITHER
    race.round.summon = 0  # no other thread helps
    race.proved = NONE_MATCH
    if lacking_edges(work.selection) <= work.selection.query.delta:
        start_race(race, order.address, order.seed, wanted)
    settle_window(race, order.first_batch, order.open, work.meter.steps + order.steps)
    _hand_back(race, order)
    return SELECTED


@inline
def _hand_back(race: Race, order: _Order) -> None:
    for batch in range(len(order.open)):
        if race.proved == UNPROVED:
            order.matched[batch] = race.matched[batch]
            order.open[batch] = race.open[batch]
        else:
            order.matched[batch] = repeated(-int(race.proved == ALL_MATCH))
            order.open[batch] = repeated(0)
