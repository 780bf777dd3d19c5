"""A source's graphs, each with the vertices that a pattern's conditions allow."""

from __future__ import annotations

import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from probmatch.engine.sources.source import Allowed, Fetched, Screening, Source
from probmatch.matching.graphs.view import Packed
from probmatch.model.graphs.graph import Vertex
from probmatch.model.patterns.pattern import Pattern


class Restricted:
    """A `Supply`."""

    def __init__(self, source: Source, pattern: Pattern) -> None:
        self.ids = source.ids
        self.sizes = source.sizes
        self.at_hand = source.at_hand
        self.unmet: set[int] = set()  # the variables for which no graph that passed has a vertex
        self._source = source
        self._pattern = pattern
        self._conditions = pattern.distinct_tests
        self._set_of = {variable: self._conditions.index(test) for variable, test in pattern.tests.items()}
        self._allowed: dict[int, Allowed] = {}  # in the graphs that are still as they were listed

    def screen(self, screening: Screening, delta: int, watched: int | None) -> Screening:
        """Fail the graphs in which the variables that find no vertex have more than delta edges."""
        if not self._conditions:
            return screening
        started = time.perf_counter()
        candidates = np.flatnonzero(screening.passed).tolist()
        allowed = self._source.allowed(self._conditions, candidates) if candidates else {}

        unmet_in = {position: self._unmet_variables(sets) for position, sets in allowed.items()}
        lost_edges = {unmet: self._edges_touching(unmet) for unmet in set(unmet_in.values())}
        failed = [position for position, unmet in unmet_in.items() if lost_edges[unmet] > delta]
        passed = screening.passed.copy()
        passed[failed] = False

        self._allowed = allowed
        if candidates and len(allowed) == len(candidates):
            self.unmet = set(self._set_of).intersection(*lost_edges.keys())
        unmet_in_watched = sorted(unmet_in[watched]) if watched in unmet_in else []
        return replace(
            screening,
            passed=passed,
            unmet=[self._pattern.variables[variable] for variable in unmet_in_watched],
            structure_seconds=screening.structure_seconds + time.perf_counter() - started,
        )

    def fetch(self, positions: list[int]) -> Fetched:
        fetched = self._source.fetch(positions)
        if not self._conditions:
            return fetched
        for position in fetched.changed:
            self._allowed.pop(position, None)
        unknown = [position for position in positions if position not in self._allowed]
        asked_again = self._source.allowed(self._conditions, unknown) if unknown else {}
        allowed = [self._allowed.get(position) or asked_again.get(position) for position in positions]
        fetched.graphs = _allowing(fetched.graphs, allowed)
        return fetched

    def remote_fetch(self, positions: list[int]) -> Callable[[], list[Packed | None]]:
        fetch = self._source.remote_fetch(positions)
        if not self._conditions:
            return fetch
        return partial(_fetch_allowing, fetch, [self._allowed.get(position) for position in positions])

    def vertices(self, wanted: Mapping[int, list[int] | None]) -> dict[int, list[Vertex]]:
        return self._source.vertices(wanted)

    def _unmet_variables(self, allowed: Allowed) -> frozenset[int]:
        return frozenset(variable for variable, number in self._set_of.items() if not allowed[number])

    def _edges_touching(self, variables: frozenset[int]) -> int:
        return sum(edge.source in variables or edge.target in variables for edge in self._pattern.edges)


def _allowing(graphs: list[Packed | None], allowed: list[Allowed | None]) -> list[Packed | None]:
    """A graph whose allowed vertices are not known cannot be verified."""
    return [graph.allowing(sets) if graph and sets else None for graph, sets in zip(graphs, allowed, strict=True)]


def _fetch_allowing(fetch: Callable[[], list[Packed | None]], allowed: list[Allowed | None]) -> list[Packed | None]:
    return _allowing(fetch(), allowed)
