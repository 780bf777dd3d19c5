"""A source's graphs, each with the vertices that a pattern's conditions allow."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from probmatch.engine.sources.source import Allowed, Fetched, Screening, Source
from probmatch.matching.graphs.view import Packed
from probmatch.model.patterns.pattern import Pattern


class Restricted:
    def __init__(self, source: Source, pattern: Pattern) -> None:
        self.ids, self.sizes, self.at_hand, self.vertices = source.ids, source.sizes, source.at_hand, source.vertices
        self._source, self._pattern, self._conditions = source, pattern, pattern.distinct_tests
        self._sets = {variable: self._conditions.index(test) for variable, test in pattern.tests.items()}
        self._known: dict[int, Allowed] = {}  # for the graphs that are still as they were listed
        self.unmet: set[int] = set()  # the variables for which no graph that passed has a vertex

    def screen(self, screening: Screening, delta: int, watched: int | None) -> Screening:
        """Fail the graphs in which the variables that find no vertex have more than delta edges."""
        if not self._conditions:
            return screening
        started, positions, passed = (
            time.perf_counter(),
            np.flatnonzero(screening.passed).tolist(),
            screening.passed.copy(),
        )
        known = self._source.allowed(self._conditions, positions) if positions else {}
        lacking = {
            position: frozenset(v for v, own in self._sets.items() if not sets[own]) for position, sets in known.items()
        }
        lost = {own: sum(not own.isdisjoint(edge[:2]) for edge in self._pattern.edges) for own in set(lacking.values())}
        passed[[position for position, own in lacking.items() if lost[own] > delta]] = False
        self._known = known
        self.unmet = set(self._sets).intersection(*lost) if known and len(known) == len(positions) else set()
        unmet = [self._pattern.variables[own] for own in sorted(lacking.get(watched, ()))]  # type: ignore[arg-type]
        seconds = screening.structure_seconds + time.perf_counter() - started
        return replace(screening, passed=passed, unmet=unmet, structure_seconds=seconds)

    def fetch(self, positions: list[int]) -> Fetched:
        fetched = self._source.fetch(positions)
        if self._conditions:
            for position in fetched.changed:
                self._known.pop(position, None)
            unknown = [position for position in positions if position not in self._known]
            fresh = self._source.allowed(self._conditions, unknown) if unknown else {}
            fetched.graphs = _allowing(fetched.graphs, [self._known.get(own) or fresh.get(own) for own in positions])
        return fetched

    def remote_fetch(self, positions: list[int]) -> Callable[[], list[Packed | None]]:
        fetch = self._source.remote_fetch(positions)
        return partial(_fetch_allowing, fetch, list(map(self._known.get, positions))) if self._conditions else fetch


def _allowing(graphs: list[Packed | None], sets: list[Allowed | None]) -> list[Packed | None]:
    return [graph.allowing(own) if graph and own else None for graph, own in zip(graphs, sets, strict=True)]


def _fetch_allowing(fetch: Callable[[], list[Packed | None]], sets: list[Allowed | None]) -> list[Packed | None]:
    return _allowing(fetch(), sets)
