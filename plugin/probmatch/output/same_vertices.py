"""Matches of different patterns that use just the same vertices of one graph, and so are a single finding."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from probmatch.engine.answers import Answer, Context, Match, Row


class _Place(NamedTuple):
    graph: str
    vertices: frozenset[str]


def mark_same_vertices(answers: Mapping[str, Context]) -> None:
    """Set `same_vertices_as` on the matches of those answers that have any. They are by the names of their patterns."""
    matches_of = {name: answer.matches for name, answer in answers.items() if isinstance(answer, Answer)}
    placed = [(name, match, _place_of(match)) for name, matches in matches_of.items() for match in matches]
    patterns_at: dict[_Place, dict[str, None]] = defaultdict(dict)  # each pattern once, in their order
    for name, _, place in placed:
        patterns_at[place][name] = None
    for name, match, place in placed:
        if place.vertices:
            match.same_vertices_as = tuple(other for other in patterns_at[place] if other != name)


def _place_of(match: Match) -> _Place:
    """The vertices that people are shown. There are none for a graph's match that has no witness."""
    vertices: Mapping[str, str | None] = {}
    if isinstance(match, Row):
        vertices = match.vertices
    elif match.witness:
        vertices = match.witness.fullest.vertices
    return _Place(match.graph, frozenset(vertex for vertex in vertices.values() if vertex is not None))


def without_witnesses(answer: Answer[Match]) -> Answer[Match]:
    """For an answer whose witnesses were found for its marks or for a report, and not asked for."""
    return replace(answer, matches=[replace(match, witness=None) for match in answer.matches], witnessed=False)
