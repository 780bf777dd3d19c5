"""The embeddings of a pattern in a graph, as sets of the graph's edges."""

from __future__ import annotations

import numpy as np

from probmatch.matching.graphs.opening import open_own
from probmatch.matching.graphs.view import Packed, addresses
from probmatch.matching.placements.batch.planner import make_plan
from probmatch.matching.placements.query import Query
from probmatch.matching.placements.selection import lacking_edges
from probmatch.matching.placements.selector import SELECTED, TOO_LARGE, select
from probmatch.matching.probabilities.terms import EMBEDDINGS, MOST_TERMS, list_terms
from probmatch.matching.workspace import Workspace, run_in_workspace
from probmatch.model.graphs.graph import Graph
from probmatch.model.graphs.packed import edge_order, pack
from probmatch.native.jit import kernel, routine
from probmatch.native.meter import UNLIMITED, allow
from probmatch.native.pool import NEVER

COMPLETE, CUT_SHORT, NO_ROOM = range(3)


class Host:
    """A graph made ready to be searched for the embeddings of many patterns."""

    def __init__(self, graph: Graph) -> None:
        self.packed: Packed = open_own([pack(graph)])[0]
        self._edge_of_row = np.concatenate([edge_order(graph)[0], graph.junction_tree.edges])

    def embeddings(self, query: Query, steps: int) -> tuple[list[tuple[int, ...]], bool]:
        """The distinct edge sets that carry all but delta pattern edges, and whether `steps` sufficed for all."""
        found: list[tuple[int, ...]] = []
        outcomes = []

        def run(work: Workspace, _first: int) -> int:
            outcomes.append(_list(work, self.packed.address, steps))
            if outcomes[-1] == NO_ROOM:
                return 0
            count, size = work.terms.count, query.edges - query.delta
            rows = work.terms.rows[: count * size].reshape(count, size)
            found.extend(map(tuple, np.sort(self._edge_of_row[rows]).tolist()))
            return 1

        run_in_workspace(query, addresses([self.packed]), NEVER, run)
        return found, outcomes[-1] == COMPLETE


@routine
def list_embeddings(work: Workspace, address: int, steps: int) -> int:
    """Leave the embeddings in `work.terms`. The query may have no sets and no bans."""
    work.terms.count, work.terms.sure = 0, False
    state, delta = select(work.selection, address, 0), work.selection.query.delta
    if state != SELECTED:
        return NO_ROOM if state == TOO_LARGE else CUT_SHORT
    if lacking_edges(work.selection) > delta or make_plan(work.plan, 0) > delta:
        return COMPLETE
    allow(work.meter, steps, UNLIMITED)
    return COMPLETE if list_terms(work.terms, EMBEDDINGS, MOST_TERMS) else CUT_SHORT


@kernel
def _list(work: Workspace, address: int, steps: int) -> int:
    return list_embeddings(work, address, steps)
