"""The embeddings of a pattern in a graph, as sets of the graph's edges."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from probmatch.matching.graphs.opening import open_fresh
from probmatch.matching.graphs.view import Packed
from probmatch.matching.placements.batch.planner import make_plan
from probmatch.matching.placements.query import Query
from probmatch.matching.placements.selection import lacking_edges
from probmatch.matching.placements.selector import SELECTED, TOO_LARGE, select
from probmatch.matching.probabilities.terms import EMBEDDINGS, MOST_TERMS, empty_list, list_terms
from probmatch.matching.workspace import Workspace, run_on_graph
from probmatch.model.graphs.graph import Graph
from probmatch.model.graphs.packed import edge_order, pack
from probmatch.native.jit import inline, kernel, routine
from probmatch.native.meter import UNLIMITED, allow
from probmatch.native.pool import NEVER

COMPLETE, CUT_SHORT, NO_ROOM = range(3)


class Embeddings(NamedTuple):
    edge_sets: list[tuple[int, ...]]  # each ascending
    complete: bool  # False if the steps ran out first


class Host:
    """A graph made ready to be searched for the embeddings of many patterns."""

    def __init__(self, graph: Graph) -> None:
        self.packed: Packed = open_fresh([pack(graph)])[0]
        self._edge_of_row = np.concatenate([edge_order(graph)[0], graph.junction_tree.edges])

    def embeddings(self, query: Query, steps: int) -> Embeddings:
        """The distinct edge sets that carry all but delta pattern edges, as far as so many steps can list them."""
        found = Embeddings([], complete=False)

        def list_in(work: Workspace) -> bool:
            nonlocal found
            outcome = run_listing(work, self.packed.address, 0, EMBEDDINGS, steps)
            if outcome == NO_ROOM:
                return False
            count = work.terms.count
            size = query.edges - query.delta
            rows = work.terms.rows[: count * size].reshape(count, size)
            edge_sets = np.sort(self._edge_of_row[rows]).tolist()
            found = Embeddings(list(map(tuple, edge_sets)), complete=outcome == COMPLETE)
            return True

        run_on_graph(query, self.packed, NEVER, list_in)
        return found


@routine
def list_terms_in(work: Workspace, address: int, allowed: int, form: int, steps: int) -> int:
    """Leave the terms of a graph in `work.terms`. For EMBEDDINGS, the query may have no sets and no bans."""
    empty_list(work.terms, MOST_TERMS)
    selected = select(work.selection, address, allowed)
    if selected != SELECTED:
        return NO_ROOM if selected == TOO_LARGE else CUT_SHORT
    delta = work.selection.query.delta
    if lacking_edges(work.selection) > delta or make_plan(work.plan, 0) > delta:
        return COMPLETE
    allow(work.meter, steps, UNLIMITED)
    return COMPLETE if list_terms(work.terms, form, MOST_TERMS) else CUT_SHORT


@inline
def list_embeddings(work: Workspace, address: int, steps: int) -> int:
    return list_terms_in(work, address, 0, EMBEDDINGS, steps)


@kernel
def run_listing(work: Workspace, address: int, allowed: int, form: int, steps: int) -> int:
    return list_terms_in(work, address, allowed, form, steps)
