"""The embeddings of a pattern in a graph, as sets of the graph's edges."""

from __future__ import annotations

import numpy as np

from probmatch.matching.fit import lacking_edges, select
from probmatch.matching.opening import open_own
from probmatch.matching.plan import make_plan
from probmatch.matching.query import Query
from probmatch.matching.terms import EMBEDDINGS, list_terms
from probmatch.matching.view import GraphView, Packed, addresses, view
from probmatch.matching.workspace import Workspace, allow, run_in_workspace
from probmatch.model.graph import Graph
from probmatch.model.packed import edge_order, pack
from probmatch.native.jit import kernel, routine
from probmatch.native.pool import NEVER
from probmatch.native.spans import spans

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
            outcomes.append(_list(self.packed.address, query, work, steps))
            if outcomes[-1] == NO_ROOM:
                return 0
            count, size = int(work.terms.state["count"]), int(query.pieces["edges"][0]) - query.delta
            rows = work.terms.rows[: count * size].reshape(count, size)
            found.extend(map(tuple, np.sort(self._edge_of_row[rows]).tolist()))
            return 1

        run_in_workspace(query, addresses([self.packed]), NEVER, run)
        return found, outcomes[-1] == COMPLETE


@routine
def list_embeddings(graph: GraphView, query: Query, work: Workspace, steps: int) -> int:
    """Leave the embeddings in `work.terms`."""
    work.terms.state.count = work.terms.state.sure = 0
    if not select(graph, query, work):
        return NO_ROOM
    if lacking_edges(query, work.fit) > query.delta or make_plan(query, work, 0, 0) > query.delta:
        return COMPLETE
    allow(work.meter, steps, 1 << 62)
    return COMPLETE if list_terms(graph, query, work, EMBEDDINGS) else CUT_SHORT


@kernel
def _list(address: int, query: Query, work: Workspace, steps: int) -> int:
    return list_embeddings(spans(view(address)), spans(query), spans(work), steps)
