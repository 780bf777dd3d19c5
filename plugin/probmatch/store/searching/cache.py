"""What is kept between the questions to one collection: its catalog, and packed graphs up to a number of bytes.

A slot is never used again, and a graph's content never changes without a new slot or a stale mark, so a cached graph
cannot go out of date: it merely stops being asked for.
"""

from __future__ import annotations

import threading

from probmatch.matching.graphs.view import Packed
from probmatch.store.database import Database, Reading
from probmatch.store.reading.catalog import Catalog, read_catalog
from probmatch.store.state import State

_OVERHEAD_BYTES = 300  # of Python objects, for each graph
_FILL_AFTER_EVICTION = 0.9


class Memory:
    """What a long-lived collection remembers from one question to the next. It holds no answers."""

    def __init__(self, cache_bytes: int) -> None:
        self._catalog: Catalog | None = None  # of all the graphs
        self._cache_bytes = cache_bytes
        self._cache: GraphCache | None = None

    def catalog(self, database: Database, state: State, reading: Reading | None = None, anew: bool = False) -> Catalog:
        """Of all the graphs. It is read only if the one from before no longer holds, or if `anew` asks for that."""
        catalog = self._catalog  # read once, since another thread may replace it
        if anew or catalog is None or not catalog.still_holds(state):
            catalog = read_catalog(database, state, reading=reading)
            self._catalog = catalog
        return catalog

    def cache_for(self, uid: str) -> GraphCache:
        """A collection that was dropped and made again has another uid, and uses the same slots for other graphs."""
        cache = self._cache  # read once, since another thread may replace it
        if cache is None or cache.uid != uid:
            cache = GraphCache(uid, self._cache_bytes)
            self._cache = cache
        return cache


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
