"""Compile or load a search's kernels before its clock starts.

Compiling happens once for an install. Charged to a short timeout it would be cut off every time, and never end.
"""

from __future__ import annotations

from functools import cache

import numpy as np

from probmatch.index.build import Block
from probmatch.index.demand import make_demand
from probmatch.index.features import EITHER, EdgeType
from probmatch.index.memory import MemoryIndex
from probmatch.matching.graphs.opening import open_own
from probmatch.matching.graphs.view import addresses, labels_in
from probmatch.matching.placements.compiler import compile_query
from probmatch.matching.placements.rounds import Round
from probmatch.matching.settle import help_with
from probmatch.matching.verifier import Goal, verify
from probmatch.matching.witness import Effort, best_placement
from probmatch.matching.workspace import run_in_workspace
from probmatch.model.packed import pack
from probmatch.native.pool import NEVER, Pool


@cache
def load_kernels(witness: bool) -> None:
    pattern = EdgeType(None, None, None, EITHER).pattern
    query, graphs = compile_query(pattern, 0), open_own([pack(pattern.as_graph(False))])
    labels_in(graphs)
    MemoryIndex([Block({}, {}, [True], [], [], [])]).screen(make_demand(pattern, query, False, []))
    verify(graphs, query, Goal(0.5, 0.1, None, 0.5, 1, "auto", 1000, 0), Pool(1))
    run_in_workspace(
        query,
        addresses(graphs),
        NEVER,
        lambda work, _: help_with(Round(address=graphs[0].address, claimed=np.zeros(1, np.int64)), work),
    )
    if witness:
        best_placement(graphs[0], query, Effort(1000, 1000, NEVER, NEVER))
