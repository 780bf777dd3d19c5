"""What some evidence says about one graph: which of its edges are present or absent, and which are to be added."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from probmatch.errors import OptionError, listed, shown
from probmatch.matching.graphs.opening import open_fresh
from probmatch.matching.graphs.view import Packed
from probmatch.model.graphs.conditioning import ImpossibleEvidence, NewEdge, conditioned
from probmatch.model.graphs.observations import NO_LABEL, Observation
from probmatch.model.graphs.packed import Contents
from probmatch.model.graphs.unpacking import unpack


class Sighting(NamedTuple):
    """An observation in a graph that has both its vertices."""

    observation: Observation
    source: int  # the positions of those
    target: int

    def is_about(self, edge: NewEdge, directed: bool) -> bool:
        ends = edge.source, edge.target
        has_ends = ends == (self.source, self.target) or (not directed and ends == (self.target, self.source))
        return has_ends and self.observation.label in (None, edge.label or NO_LABEL)


class GraphGiven(Packed):
    """A graph given evidence. It knows the graph that it was made from, of which its source can tell more."""

    __slots__ = ("additions", "doubts", "old_numbers", "original")

    def __init__(self, graph_id: str, original: Packed, sightings: Sequence[Sighting]) -> None:
        contents = unpack(original.array)
        reading = _Reading(graph_id, contents, sightings)
        try:
            blob, old_numbers = conditioned(contents, reading.states, list(reading.additions))
        except ImpossibleEvidence as impossible:
            raise impossible_evidence(graph_id, [reading.cause_of[edge] for edge in impossible.edges]) from None
        (opened,) = open_fresh([blob])
        super().__init__(opened.array, opened.address, opened.size)
        self.original = original
        self.old_numbers = old_numbers  # as in `Conditioned`
        self.additions = reading.additions
        self.doubts = reading.doubts


def impossible_evidence(graph_id: str, observations: Sequence[Observation]) -> OptionError:
    stated = " and ".join(shown(str(observation)) for observation in dict.fromkeys(observations))
    return OptionError(f"the evidence has probability 0 in graph {shown(graph_id)}: no world agrees with {stated}")


class _Reading:
    def __init__(self, graph_id: str, contents: Contents, sightings: Sequence[Sighting]) -> None:
        self.states: dict[int, bool] = {}  # by the edge's number
        self.cause_of: dict[int, Observation] = {}
        self.additions: dict[NewEdge, Sighting] = {}
        self.doubts: list[str] = []
        self._graph_id = graph_id
        self._contents = contents
        for sighting in sightings:
            self._take_in(sighting)
        for edge, addition in self.additions.items():
            for sighting in sightings:
                if not sighting.observation.is_present and sighting.is_about(edge, contents.directed):
                    raise impossible_evidence(graph_id, [addition.observation, sighting.observation])

    def _take_in(self, sighting: Sighting) -> None:
        observation = sighting.observation
        between = self._edges_between(sighting.source, sighting.target)
        meant = {number: edge for number, edge in between.items() if sighting.is_about(edge, self._contents.directed)}
        self._refuse_if_ambiguous(observation, meant)
        for number in meant:
            earlier = self.cause_of.setdefault(number, observation)
            if earlier.is_present != observation.is_present:
                raise impossible_evidence(self._graph_id, [earlier, observation])
            self.states[number] = observation.is_present
        if meant:
            return
        self._note_doubts(sighting, between)
        if observation.is_present:
            ends = [sighting.source, sighting.target]
            source, target = ends if self._contents.directed else sorted(ends)
            self.additions[NewEdge(source, target, observation.label or None)] = sighting

    def _edges_between(self, one: int, other: int) -> dict[int, NewEdge]:
        """By their numbers, whichever way they point."""
        edges = self._contents.edges
        points_forth = (edges.sources == one) & (edges.targets == other)
        points_back = (edges.sources == other) & (edges.targets == one)
        return {
            number: NewEdge(
                int(edges.sources[number]), int(edges.targets[number]), self._contents.edge_labels[edges.labels[number]]
            )
            for number in np.flatnonzero(points_forth | points_back).tolist()
        }

    def _refuse_if_ambiguous(self, observation: Observation, meant: Mapping[int, NewEdge]) -> None:
        """Parallel edges that nothing tells apart can all be absent. That one of them is present is no single fact."""
        place = f"in graph {shown(self._graph_id)}, {shown(observation.edge_text)}"
        labels = sorted({edge.label or NO_LABEL for edge in meant.values()})
        if len(labels) > 1:
            raise OptionError(
                f"{place} could be any of the edges labelled {listed([shown(label) for label in labels])}; "
                f"give the label too, as in {observation._replace(label=labels[-1]).edge_text}"
            )
        if len(meant) > 1 and observation.is_present:
            raise OptionError(
                f"{place} could be any of {len(meant)} parallel edges, and evidence cannot say which is present; "
                "read the graph with --duplicates any to make them one"
            )

    def _note_doubts(self, sighting: Sighting, between: Mapping[int, NewEdge]) -> None:
        """The graph lacks the edge. That may be just what the user has in mind, unless it has one much like it."""
        observation = sighting.observation
        outcome = "so it is added" if observation.is_present else "so that evidence changes nothing"
        lack = f"has no edge {shown(observation.edge_text)}, {outcome}"
        if any(sighting.is_about(edge, directed=False) for edge in between.values()):
            self.doubts.append(f"{lack}; but it has one that points the other way")
        elif between:
            labels = listed(sorted({shown(edge.label or NO_LABEL) for edge in between.values()}))
            self.doubts.append(f"{lack}; but it has one with the label {labels}")
        elif observation.is_present and observation.label is None and self._contents.edges.labels.any():
            self.doubts.append(f"{lack}, with no label; for one with a label, write A-[:label]-B")
