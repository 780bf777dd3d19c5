"""Search by example: the pattern that some vertices of one graph make."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from probmatch.engine.questions.doubts import nearest
from probmatch.engine.sources.source import Source
from probmatch.errors import DatabaseError, OptionError, PatternError, listed, recorded_warnings, shown, warn
from probmatch.model.graphs.graph import Vertex
from probmatch.model.graphs.properties import as_name
from probmatch.model.patterns.conditions import HasLabel, combined
from probmatch.model.patterns.given import as_pattern
from probmatch.model.patterns.parts import ExampleOrigin, PatternEdge
from probmatch.model.patterns.pattern import Pattern

_LIKELY = 0.5 - 1e-12  # the least probability of an edge that the pattern takes over
_TAXON = re.compile(r"^\d+\.")
_MOST_LISTED = 20  # members in one warning


class NoEdgeError(PatternError):
    """The members make no pattern."""


class _LikelyEdge(NamedTuple):
    source: int  # the positions of its vertices in the graph
    target: int
    label: str | None


def members_of(like: Iterable[str] | str) -> list[str]:
    """Text is a list with commas."""
    if isinstance(like, str):
        like = [member.strip() for member in like.split(",") if member.strip()]
    return [as_name(member, "a member of like") for member in like]


class Example:
    """One graph of a source, from which any number of patterns can be taken. Without `loops`, they get none."""

    def __init__(self, source: Source, graph_id: str | None, loops: bool) -> None:
        self._source = source
        self._loops = loops
        self._position = _position_of(graph_id, source.ids)
        self._id = source.ids[self._position]
        (graph,) = source.fetch([self._position]).graphs
        vertices = source.vertices({self._position: None}).get(self._position)
        if graph is None or vertices is None:
            raise DatabaseError(f"graph {shown(self._id)} was changed while it was being read; try again")
        self._graph = graph
        self._vertices = vertices

        self._by_id: dict[str, list[int]] = defaultdict(list)
        self._by_name: dict[str, list[int]] = defaultdict(list)
        self._by_label: dict[str, list[int]] = defaultdict(list)
        self._by_id_without_taxon: dict[str, list[int]] = defaultdict(list)  # STRING's ids begin with one
        for position, vertex in enumerate(vertices):
            self._by_id[vertex.id].append(position)
            if vertex.name:
                self._by_name[vertex.name].append(position)
            for label in vertex.labels:
                self._by_label[label].append(position)
            self._by_id_without_taxon[_TAXON.sub("", vertex.id)].append(position)

    def find(self, member: str) -> list[int]:
        """The positions of the vertices that a member may mean."""
        for lookup in (self._by_id, self._by_name, self._by_label, self._by_id_without_taxon):
            if member in lookup:
                return lookup[member]
        return []

    def pattern(self, members: list[str], title: str = "") -> Pattern:
        """Warnings begin with `title`."""
        with recorded_warnings() as warnings:
            positions, edges = self._joined_members(members, title)
        member_ids = tuple(self._vertices[position].id for position in positions)
        origin = ExampleOrigin(self._id, member_ids, title, tuple(warnings))
        return as_pattern(replace(self._pattern_of(positions, edges), origin=origin))

    def _joined_members(self, members: list[str], title: str) -> tuple[list[int], list[_LikelyEdge]]:
        """The positions of those that have a likely edge to another, and those edges."""
        member_at = self._located(members, title)
        edges = [
            _LikelyEdge(source, target, label)
            for source, target, label, probability in self._graph.edges_among(list(member_at))
            if probability >= _LIKELY and (self._loops or source != target)
        ]
        if not edges:
            raise NoEdgeError(f"in {shown(self._id)}, no edge of probability 0.5 or more joins the members")

        ends = {end for edge in edges for end in (edge.source, edge.target)}
        alone = [member for position, member in member_at.items() if position not in ends]
        if alone:
            warn(f"{title}left out {_listed(alone)}, with no edge of probability 0.5 or more to another member")
        joined = {position: member for position, member in member_at.items() if position in ends}
        self._warn_of_unique_labels(joined, title)
        return list(joined), edges

    def _located(self, members: list[str], title: str) -> dict[int, str]:
        """The members that mean exactly one vertex, by its position. The others are warned of."""
        member_at: dict[int, str] = {}
        absent, ambiguous = [], []
        for member in dict.fromkeys(members):
            positions = self.find(member)
            if not positions:
                absent.append(member)
            elif len(positions) > 1:
                ambiguous.append(member)
            else:
                member_at.setdefault(positions[0], member)
        if absent:
            hint = "" if title else self._hint_for(absent[0])  # among many sets, hints would take too long
            warn(f"{title}not found in {shown(self._id)}: {_listed(absent)}{hint}")
        for member in ambiguous:
            ids = listed([shown(self._vertices[position].id) for position in self.find(member)])
            warn(f"{title}left out {shown(member)}, which could be any of {ids}; give an id")
        return member_at

    def _hint_for(self, member: str) -> str:
        hint = ""
        close = nearest(member, {*self._by_id, *self._by_name, *self._by_label})
        if close:
            hint += f"; the nearest to {shown(member)} are {_listed(close)}"
        if not self._by_name:
            hint += "; its vertices have no names, which --properties can give"
        return hint

    def _warn_of_unique_labels(self, member_at: dict[int, str], title: str) -> None:
        labels = {label for position in member_at for label in self._vertices[position].labels}
        shared_labels = self._source.vocabulary.labels_elsewhere(labels, self._position)
        unique = [
            member
            for position, member in member_at.items()
            if shared_labels.isdisjoint(self._vertices[position].labels)
        ]
        if unique:
            warn(
                f"{title}no other graph has a label of {_listed(unique)}, whose edges will be missing there; "
                "label vertices by what the graphs share, such as families, or allow for it with delta"
            )

    def _pattern_of(self, positions: list[int], edges: list[_LikelyEdge]) -> Pattern:
        """A variable for each of these vertices. One whose vertex has several labels takes any of them."""
        vertices = [self._vertices[position] for position in positions]
        variable_at = {position: variable for variable, position in enumerate(positions)}
        directed = self._source.directed

        pattern_edges = []
        for edge in edges:
            source, target = variable_at[edge.source], variable_at[edge.target]
            if not directed and source > target:
                source, target = target, source
            pattern_edges.append(PatternEdge(source, target, edge.label, directed))
        # Parallel edges with one label are one tie between two members.
        pattern_edges = sorted(dict.fromkeys(pattern_edges), key=lambda edge: edge.ends)

        alternatives = [
            (variable, combined("OR", [HasLabel(label) for label in vertex.labels]))
            for variable, vertex in enumerate(vertices)
            if len(vertex.labels) > 1
        ]
        return Pattern(
            variables=_variable_names(vertices),
            labels=tuple(vertex.labels if len(vertex.labels) == 1 else () for vertex in vertices),
            edges=tuple(pattern_edges),
            conditions=tuple(alternatives),
        )


def _variable_names(vertices: list[Vertex]) -> tuple[str, ...]:
    """The vertices' names, if those tell them apart, and else their ids."""
    names = tuple(vertex.name or vertex.id for vertex in vertices)
    if len(set(names)) == len(names):
        return names
    return tuple(vertex.id for vertex in vertices)


def _listed(members: list[str]) -> str:
    return listed([shown(member) for member in members], _MOST_LISTED)


def _position_of(graph_id: str | None, ids: list[str]) -> int:
    if graph_id is None:
        if len(ids) == 1:
            return 0
        raise OptionError(f"say which graph the members are in, with --in (like_in); there are {_some_of(ids)}")
    name = as_name(graph_id, "the example's graph")
    if name not in ids:
        close = _some_of(nearest(name, ids) or ids)
        raise OptionError(f"there is no graph {shown(name)} to take the example from; the nearest are {close}")
    return ids.index(name)


def _some_of(ids: list[str]) -> str:
    return listed([shown(graph_id) for graph_id in ids]) or "none"
