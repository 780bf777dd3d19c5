"""A source's graphs, each with the vertices and the edges that a pattern's conditions allow."""

from __future__ import annotations

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from probmatch.engine.sources.facts import FactFinder
from probmatch.engine.sources.source import Allowed, Fetched, Screening, Source
from probmatch.matching.graphs.view import Packed
from probmatch.model.graphs.graph import Vertex
from probmatch.model.patterns.conditions import Condition
from probmatch.model.patterns.pattern import Pattern


class Restricted:
    """A `Supply`."""

    def __init__(self, source: Source, pattern: Pattern, delta: int) -> None:
        self.ids = source.ids
        self.sizes = source.sizes
        self.at_hand = source.at_hand
        self.unmet: set[int] = set()  # the variables for which no graph that passed has a vertex
        self._source = source
        self._pattern = pattern
        self._delta = delta
        self._conditions = pattern.distinct_tests
        self._set_of = {variable: self._conditions.index(test) for variable, test in pattern.tests.items()}
        self._allowed: dict[int, Allowed] = {}  # in the graphs that are still as they were listed
        self._finder = FactFinder(source, pattern, delta) if pattern.edge_tests or pattern.joins else None
        self._changed_unseen: set[int] = set()  # as `remote_fetch` found, which cannot say so

    @property
    def unmet_edge_tests(self) -> list[Condition]:
        """Those that no edge meets in the graphs that have been fetched, if any has been."""
        if self._finder is None or not self._finder.has_seen_a_graph:
            return []
        return [test for place, test in enumerate(self._pattern.edge_tests) if place not in self._finder.met_tests]

    def screen(self, screening: Screening, watched: int | None) -> Screening:
        """Fail the graphs in which the variables that find no vertex have more than delta edges."""
        if not self._conditions:
            return screening
        started = time.perf_counter()
        candidates = np.flatnonzero(screening.passed).tolist()
        allowed = self._source.allowed(self._conditions, candidates) if candidates else {}

        unmet_in = {position: self._unmet_variables(sets) for position, sets in allowed.items()}
        lost_edges = {unmet: self._pattern.edges_touching(unmet) for unmet in set(unmet_in.values())}
        failed = [position for position, unmet in unmet_in.items() if lost_edges[unmet] > self._delta]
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
        """A graph for which the allowed vertices or edges are not known cannot be verified, and is None."""
        fetched = self._source.fetch(positions)
        if not self._conditions and self._finder is None:
            return fetched
        fetched.changed += self._changed_unseen.intersection(positions)
        self._changed_unseen.difference_update(positions)
        allowed = self._allowed_now(positions, fetched.changed)
        pairs = zip(positions, fetched.graphs, strict=True)
        graphs = {position: graph for position, graph in pairs if graph is not None and position in allowed}

        if self._finder is None:
            restricted = {position: graph.allowing(allowed[position]) for position, graph in graphs.items()}
        else:
            for position in fetched.changed:
                self._finder.forget(position)
            facts_of = self._finder.facts_of(graphs, allowed)
            restricted = {at: graphs[at].allowing(allowed[at], facts) for at, facts in facts_of.items()}
        fetched.graphs = [restricted.get(position) for position in positions]
        return fetched

    def remote_fetch(self, positions: list[int]) -> Callable[[], list[Packed | None]]:
        if self._finder is not None:
            return partial(list, self._fetch_to_send(positions))
        fetch = self._source.remote_fetch(positions)
        if not self._conditions:
            return fetch
        return partial(_fetch_allowing, fetch, [self._allowed.get(position) for position in positions])

    def vertices(self, wanted: Mapping[int, list[int] | None], keys: Sequence[str] = ()) -> dict[int, list[Vertex]]:
        return self._source.vertices(wanted, keys)

    def _allowed_now(self, positions: list[int], changed: list[int]) -> dict[int, Allowed]:
        if not self._conditions:
            return {position: [] for position in positions}
        for position in changed:
            self._allowed.pop(position, None)
        allowed = {position: self._allowed[position] for position in positions if position in self._allowed}
        unknown = [position for position in positions if position not in allowed]
        return allowed | self._source.allowed(self._conditions, unknown) if unknown else allowed

    def _fetch_to_send(self, positions: list[int]) -> list[Packed | None]:
        """Facts are found from the graph itself, so it is fetched here. One that has changed is left to `fetch`."""
        fetched = self.fetch(positions)
        self._changed_unseen.update(fetched.changed)
        pairs = zip(positions, fetched.graphs, strict=True)
        return [None if position in fetched.changed else graph for position, graph in pairs]

    def _unmet_variables(self, allowed: Allowed) -> frozenset[int]:
        return frozenset(variable for variable, number in self._set_of.items() if not allowed[number])


def _fetch_allowing(fetch: Callable[[], list[Packed | None]], allowed: list[Allowed | None]) -> list[Packed | None]:
    return [graph.allowing(sets) if graph and sets else None for graph, sets in zip(fetch(), allowed, strict=True)]
