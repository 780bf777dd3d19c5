"""Graphs that can be asked any number of questions. Each question opens a `Source` of those that it selects."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Protocol

from probmatch.engine.answers import Match
from probmatch.engine.sources.memory import MemorySource
from probmatch.engine.sources.selection import GraphSelection
from probmatch.engine.sources.source import NeedsIn, Source
from probmatch.model.graphs.graph import Graph


class Askable(Protocol):
    def opener(
        self, selection: GraphSelection, explaining: bool = False, needs_in: NeedsIn | None = None
    ) -> Callable[[], Source]:
        """A call that opens the source. A question's timeout covers that call, but not this one."""

    def around(self, match: Match) -> Graph:
        """At least as much of a match's graph as a picture shows."""


class GraphsInMemory:
    def __init__(self, graphs: Iterable[Graph], keep: bool) -> None:
        """Without `keep`, only the packed graphs of one selection are held, and neither examples nor `around` work."""
        self._graphs = list(graphs) if keep else graphs
        self._opened: list[tuple[GraphSelection, MemorySource]] = []

    def opener(
        self, selection: GraphSelection, explaining: bool = False, needs_in: NeedsIn | None = None
    ) -> Callable[[], Source]:
        source = self._source_of(selection)
        return lambda: source

    def around(self, match: Match) -> Graph:
        return next(graph for graph in self._graphs if graph.id == match.graph)

    def _source_of(self, selection: GraphSelection) -> MemorySource:
        for earlier_selection, source in self._opened:
            if earlier_selection == selection:
                return source
        assert isinstance(self._graphs, list) or not self._opened, "the graphs were not kept"
        source = MemorySource(self._graphs, selection)
        self._opened.append((selection, source))
        return source
