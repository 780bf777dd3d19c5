"""Packed graphs kept between searches, up to a number of bytes.

A slot is never used again, and a graph's content never changes without a new slot or a stale mark, so an entry
cannot go out of date: it merely stops being asked for.
"""

from __future__ import annotations

import threading

from probmatch.matching.graphs.view import Packed

_OVERHEAD = 300  # bytes of Python objects for each graph


class GraphCache:
    """The oldest go first: least-recently-used order would cost a list operation at every hit."""

    def __init__(self, capacity: int) -> None:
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
                    self._size += graph.size + _OVERHEAD
            if self._size > self._capacity:
                self._evict()

    def _evict(self) -> None:
        for slot in list(self._graphs):
            if self._size <= 0.9 * self._capacity:
                break
            self._size -= self._graphs.pop(slot).size + _OVERHEAD
