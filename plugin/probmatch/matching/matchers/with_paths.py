"""The `Matcher` of a query for the matcher of paths. The query has no keys."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from probmatch.matching.graphs.sampler import Worlds
from probmatch.matching.graphs.view import Packed
from probmatch.matching.matchers.face import Settled, Window, aligned_copy, rows_drawn_since
from probmatch.matching.paths.planning.query import NONE, PathQuery
from probmatch.matching.paths.sampling.batches import begin_search, fill_rows
from probmatch.matching.paths.sampling.rows import table_of
from probmatch.matching.paths.sampling.search import FINISHED, PathSearch
from probmatch.matching.paths.solving.listing import Lister, list_terms
from probmatch.matching.paths.workspace import desk_for
from probmatch.matching.probabilities.listed import ListedTerms, Terms
from probmatch.matching.probabilities.terms import MOST_TERMS
from probmatch.native.bits import bits_array, repeated
from probmatch.native.jit import kernel
from probmatch.native.spans import Span
from probmatch.native.structs import Struct

_ONLY_ROW = np.empty((1, 0), np.int32)


class _Order(Struct):
    """A `Window`, as the kernel works on it."""

    first_batch: int
    open: Span[Worlds]
    matched: Span[Worlds]


class PathMatcher(NamedTuple):
    query: PathQuery

    def list_terms(self, graph: Packed, steps: int, stop: np.ndarray, plain: bool = False) -> ListedTerms:
        """Its terms are always plain."""
        with desk_for(self.query, [graph], stop) as desk:
            work = desk.begin(graph, self.query, table_of(_ONLY_ROW))
            work.meter.limit = steps
            terms = Terms.copied_from(work.lister.solver.terms) if _list(work.lister) else None
            return ListedTerms(terms, work.meter.steps)

    def settle(self, graph: Packed, window: Window, steps: int, stop: np.ndarray) -> Settled:
        order = _Order(
            first_batch=window.first_batch, open=aligned_copy(window.wanted), matched=bits_array(len(window.wanted))
        )
        with desk_for(self.query, [graph], stop) as desk:
            epoch = desk.work.scene.sampler.epoch
            work = desk.begin(graph, self.query, table_of(_ONLY_ROW), window.seed)
            work.meter.limit = steps
            _settle(work.search, order)
            rows_read = rows_drawn_since(epoch, work.scene.sampler, graph)
            return Settled(order.matched[:], order.open[:], work.meter.steps, rows_read)


@kernel
def _list(lister: Lister) -> bool:
    return list_terms(lister, MOST_TERMS)


@kernel
def _settle(search: PathSearch, order: _Order) -> None:
    table = search.table
    for batch in range(len(order.open)):
        wanted = order.open[batch]
        table.worlds[0] = ~wanted
        begin_search(search, order.first_batch + batch, NONE)
        search.joiner.sweeper.is_alone = False  # a sweep that is alone draws worlds of its own, which no mask shows
        is_finished = fill_rows(search) == FINISHED
        order.matched[batch] = table.worlds[0] & wanted
        order.open[batch] = repeated(0) if is_finished else ~table.worlds[0]
        if not is_finished:
            return
