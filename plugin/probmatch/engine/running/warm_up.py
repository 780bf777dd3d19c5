"""Compile or load kernels before they are needed.

Compiling happens once for an install. Charged to a short timeout it would be cut off every time, and never end; and a
command that has to fetch or start Neo4j can have it done meanwhile.
"""

from __future__ import annotations

import threading
from collections.abc import Callable
from functools import cache

from probmatch.index.build import Block, build_block
from probmatch.index.demand import make_demand
from probmatch.index.features import EITHER, EdgeType
from probmatch.index.memory import MemoryIndex
from probmatch.matching.counter import Demands, count_in
from probmatch.matching.graphs.opening import open_own
from probmatch.matching.graphs.view import Packed
from probmatch.matching.locator import Wish, locate_rows
from probmatch.matching.occurrences.course import chart
from probmatch.matching.placements.compiler import compile_query
from probmatch.matching.placements.query import Query
from probmatch.matching.verifier import Goal, verify
from probmatch.matching.witness import Effort, best_placement
from probmatch.model.graphs.packed import pack
from probmatch.native.pool import NEVER, Pool

_PATTERN = EdgeType(None, None, None, EITHER).pattern


def _graphs() -> list[Packed]:
    return open_own([pack(_PATTERN.as_graph(False))])


def for_loading() -> None:
    build_block(_graphs(), [])


def _screened_query() -> Query:
    query = compile_query(_PATTERN, 0)
    MemoryIndex([Block({}, {}, [True], [], [], [])]).screen(make_demand(_PATTERN, query, False, []))
    return query


@cache
def for_searching() -> None:
    verify(_graphs(), _screened_query(), Goal(0.5, 0.1, None, 0.5, 1, "auto", 1000, 0), Pool(1))


@cache
def for_witnesses() -> None:
    best_placement(_graphs()[0], compile_query(_PATTERN, 0), Effort(1000, 1000, NEVER, NEVER))


@cache
def for_locating() -> None:
    query = _screened_query()
    locate_rows(_graphs()[0], query, chart(query, [0, 1], False).course, Wish(0.5, 0, 10, 1000), NEVER)


@cache
def for_counting() -> None:
    query = _screened_query()
    count_in(_graphs()[0], query, chart(query, [0, 1], False), Demands(10**6, 0, 0.5, 0.5, "sampling", True), NEVER)
    count_in(_graphs()[0], query, chart(query, [0, 1], False), Demands(10**6, 0, 0.5, 0.5, "exact", False), NEVER)


def for_every_question() -> None:
    for need in (for_searching, for_witnesses, for_locating, for_counting):
        need()


def meanwhile(*needs: Callable[[], None]) -> None:
    """For commands only: they end without the interpreter's shutdown, which a compiling thread might not survive."""
    threading.Thread(target=lambda: [need() for need in needs], name="probmatch", daemon=True).start()
