"""What is kept between the questions to one collection: its catalog, some facts, and some packed graphs.

A slot is never used again, and a graph's content never changes without a new slot or a stale mark, so a cached graph
cannot go out of date: it merely stops being asked for.
"""

from __future__ import annotations

import threading
from dataclasses import dataclass, field, replace

from probmatch.engine.sources.source import GraphTraits
from probmatch.matching.graphs.view import Packed
from probmatch.model.patterns.conditions import Condition
from probmatch.model.patterns.pattern import Pattern
from probmatch.store.database import Database, Reading
from probmatch.store.reading.catalog import NO_REVISION, Catalog, read_catalog
from probmatch.store.searching.candidates import Unindexed
from probmatch.store.state import State, count_graphs

_OVERHEAD_BYTES = 300  # of Python objects, for each graph
_FILL_AFTER_EVICTION = 0.9


@dataclass
class Known:
    """What has been asked about a collection's words and its index. It is true until a graph comes, goes or moves."""

    labels: tuple[set[str], set[str]] | None = None  # on vertices, and on edges
    meanings: dict[str, set[str]] = field(default_factory=dict)
    properties: set[tuple[str, str]] = field(default_factory=set)  # those in use, each with the statement that found it
    pins: dict[tuple[int, Condition], list[int]] = field(default_factory=dict)  # by slot: the vertices with some ids
    traits: dict[int, GraphTraits | None] = field(default_factory=dict)  # by slot
    unindexed: Unindexed | None = None
    candidates: dict[tuple[Pattern, int], set[int]] = field(default_factory=dict)  # by an outline and its delta


class Memory:
    """What a long-lived collection remembers from one question to the next. It holds no answers.

    Each method reads a field once, since another thread may replace it.
    """

    def __init__(self, cache_bytes: int) -> None:
        self._catalog: Catalog | None = None  # of all the graphs
        self._known: tuple[State, Known] | None = None
        self._cache_bytes = cache_bytes
        self._cache: GraphCache | None = None

    def catalog(self, database: Database, state: State, reading: Reading | None = None, anew: bool = False) -> Catalog:
        """Of all the graphs. It is read only if the one from before no longer holds, or if `anew` asks for that."""
        earlier = self._catalog
        if anew or earlier is None or not _still_holds(earlier, database, state):
            catalog = read_catalog(database, state, reading=reading)
        else:
            catalog = replace(earlier, state=state)
        self._catalog = catalog
        return catalog

    def known(self, state: State) -> Known:
        if (remembered := self._known) is not None:
            earlier, known = remembered
            if _is_same_revision(earlier, state) and earlier.tally.surplus == state.tally.surplus:
                return known
        known = Known()
        self._known = state, known
        return known

    def cache_for(self, uid: str) -> GraphCache:
        """A collection that was dropped and made again has another uid, and uses the same slots for other graphs."""
        cache = self._cache
        if cache is None or cache.uid != uid:
            cache = GraphCache(uid, self._cache_bytes)
            self._cache = cache
        return cache


def _is_same_revision(earlier: State, later: State) -> bool:
    return (earlier.uid, earlier.revision) == (later.uid, later.revision) and later.revision != NO_REVISION


def _still_holds(catalog: Catalog, database: Database, state: State) -> bool:
    """Another tally is mostly the work of a load into another collection, but may be a deletion in this one."""
    if not _is_same_revision(catalog.state, state) or len(catalog.ids) != state.graphs:
        return False
    return catalog.state.tally == state.tally or count_graphs(database, state) == state.graphs


class GraphCache:
    """Packed graphs by slot. The oldest go first: least-recently-used order would cost a step at every hit."""

    def __init__(self, uid: str, capacity: int) -> None:
        self.uid = uid
        self._capacity = capacity
        self._lock = threading.Lock()
        self._graphs: dict[int, Packed] = {}
        self._size = 0

    def get(self, slots: list[int]) -> list[Packed | None]:
        return list(map(self._graphs.get, slots))

    def put(self, graphs: dict[int, Packed]) -> None:
        with self._lock:
            for slot, graph in graphs.items():
                if slot not in self._graphs:
                    self._graphs[slot] = graph
                    self._size += graph.size + _OVERHEAD_BYTES
            if self._size > self._capacity:
                self._evict()

    def _evict(self) -> None:
        for slot in list(self._graphs):
            if self._size <= _FILL_AFTER_EVICTION * self._capacity:
                break
            self._size -= self._graphs.pop(slot).size + _OVERHEAD_BYTES
