"""Search by example: the pattern that some vertices of one graph make."""

from __future__ import annotations

import logging
import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any

from probmatch.engine.questions.doubts import nearest
from probmatch.engine.questions.options import SearchOptions
from probmatch.engine.sources.source import Source
from probmatch.errors import DatabaseError, OptionError, PatternError, listed, shown, warn
from probmatch.model.graphs.document import as_name
from probmatch.model.patterns.conditions import HasLabel, combined
from probmatch.model.patterns.given import as_pattern
from probmatch.model.patterns.pattern import Pattern, PatternEdge

_LIKELY = 0.5 - 1e-12  # the least probability of an edge that the pattern takes over
_TAXON = re.compile(r"^\d+\.")


class NoEdgeError(PatternError):
    """The members make no pattern."""


def pattern_asked(pattern: Any, options: SearchOptions, all_graphs: Callable[[], Source]) -> Pattern:
    """The one that was given, or the one that `like` describes."""
    if (pattern is None) == (options.like is None):
        raise OptionError("give either a pattern, such as '(a:J)--(b:K)', or like with some vertices of a graph")
    if options.like is None:
        return as_pattern(pattern, options.parameters)
    members = members_of(options.like)
    derived = Example(all_graphs(), options.like_in).pattern(members)
    logging.getLogger("probmatch").info("Pattern: %s", derived)
    return derived


def members_of(like: object) -> list[str]:
    if not isinstance(like, Iterable):
        raise OptionError(f"like takes a list of vertices' ids, names or labels, not {shown(like)}")
    members = list(filter(None, map(str.strip, like.split(",")))) if isinstance(like, str) else like
    return [as_name(member, "a member of like") for member in members]


class Example:
    def __init__(self, source: Source, graph_id: str | None) -> None:
        position = _position_of(graph_id, source.ids)
        (graph,), found = source.fetch([position]).graphs, source.vertices({position: None})
        self._id = source.ids[position]
        if graph is None or position not in found:
            raise DatabaseError(f"graph {shown(self._id)} was changed while it was being read; try again")
        self._graph, self._vertices, self._directed = graph, found[position], source.directed
        self._elsewhere = lambda labels: source.vocabulary.labels_elsewhere(labels, position)
        # By id, name and label, in that order; and last by a STRING id without its taxon.
        self._lookups: list[dict[str, list[int]]] = [defaultdict(list) for _ in range(4)]
        for number, vertex in enumerate(self._vertices):
            keys = [vertex.id], filter(None, [vertex.name]), vertex.labels, [_TAXON.sub("", vertex.id)]
            for lookup, own in zip(self._lookups, keys, strict=True):
                for key in own:
                    lookup[key].append(number)

    def find(self, member: str) -> list[int]:
        return next((lookup[member] for lookup in self._lookups if member in lookup), [])

    def pattern(self, members: list[str], title: str = "") -> Pattern:
        """Warnings begin with `title`."""
        asked: dict[int, str] = {}
        for member in members:
            if len(found := self.find(member)) == 1:
                asked.setdefault(found[0], member)
        self._warn_of_missing([member for member in dict.fromkeys(members) if len(self.find(member)) != 1], title)
        edges = [edge for edge in self._graph.edges_among(list(asked)) if edge[3] >= _LIKELY]
        if not edges:
            raise NoEdgeError(f"in {shown(self._id)}, no edge of probability 0.5 or more joins the members")
        joined = {end for edge in edges for end in edge[:2]}
        if alone := [shown(member) for vertex, member in asked.items() if vertex not in joined]:
            warn(f"{title}left out {listed(alone, 20)}, with no edge of probability 0.5 or more to another member")
        number = {vertex: place for place, vertex in enumerate(own for own in asked if own in joined)}
        vertices = [self._vertices[vertex] for vertex in number]
        shared = self._elsewhere({label for vertex in vertices for label in vertex.labels})
        if unique := [shown(asked[own]) for own in number if shared.isdisjoint(self._vertices[own].labels)]:
            warn(
                f"{title}no other graph has a label of {listed(unique, 20)}, whose edges will be missing there; "
                "label vertices by what the graphs share, such as families, or allow for it with delta"
            )
        names = [vertex.name or vertex.id for vertex in vertices]
        drawn = ((number[a], number[b], label) for a, b, label, _ in edges)
        ordered = [(a, b, label) if self._directed or a < b else (b, a, label) for a, b, label in drawn]
        return as_pattern(
            Pattern(
                tuple(names if len(set(names)) == len(names) else [vertex.id for vertex in vertices]),
                tuple(vertex.labels if len(vertex.labels) == 1 else () for vertex in vertices),
                tuple(PatternEdge(*edge, self._directed) for edge in sorted(ordered, key=lambda edge: edge[:2])),
                tuple(
                    (place, combined("OR", list(map(HasLabel, vertex.labels))))
                    for place, vertex in enumerate(vertices)
                    if len(vertex.labels) > 1
                ),
            )
        )

    def _warn_of_missing(self, members: list[str], title: str) -> None:
        if absent := [member for member in members if not self.find(member)]:
            close = nearest(absent[0], {key for lookup in self._lookups[:3] for key in lookup}) if not title else []
            hint = f"; the nearest to {shown(absent[0])} are {listed(list(map(shown, close)))}" if close else ""
            hint += "; its vertices have no names, which --properties can give" * (not self._lookups[1] and not title)
            warn(f"{title}not found in {shown(self._id)}: {listed(list(map(shown, absent)), 20)}{hint}")
        for member in (member for member in members if self.find(member)):
            ids = listed([shown(self._vertices[own].id) for own in self.find(member)])
            warn(f"{title}left out {shown(member)}, which could be any of {ids}; give an id")


def _position_of(graph_id: str | None, ids: list[str]) -> int:
    if graph_id is None and len(ids) == 1:
        return 0
    name = None if graph_id is None else as_name(graph_id, "the example's graph")
    if name in ids:
        return ids.index(name)
    close = listed(list(map(shown, (nearest(name, ids) if name else []) or ids))) or "none"
    if name is None:
        raise OptionError(f"say which graph the members are in, with --in (like_in); there are {close}")
    raise OptionError(f"there is no graph {shown(name)} to take the example from; the nearest are {close}")
