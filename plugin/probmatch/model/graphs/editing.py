"""Set and remove edges, which are given as in the JSON format.

An edit names its edge by its id, or else by its ends and label. What it does not mention stays as it is.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

from probmatch.errors import InputError, counted, listed, shown
from probmatch.model.graphs.document import EDGE_KEYS, as_number, check_keys
from probmatch.model.graphs.edge_properties import check_column_count
from probmatch.model.graphs.graph import Graph
from probmatch.model.graphs.json_types import PropertyValue
from probmatch.model.graphs.overruled import WHAT_IF_ADVICE
from probmatch.model.graphs.properties import as_name, as_properties
from probmatch.model.graphs.rules import validated
from probmatch.model.graphs.subgraphs import with_only_edges
from probmatch.model.graphs.values import equal


class Edit(NamedTuple):
    place: str  # how a message refers to it
    keys: frozenset[str]  # those that were given
    id: str | None
    ends: tuple[str, str] | None  # None if only the id names the edge
    label: str | None
    probability: float | None
    properties: dict[str, PropertyValue]  # None removes one


class Edits(NamedTuple):
    removals: list[Edit]
    settings: list[Edit]

    @property
    def all(self) -> list[Edit]:
        return self.removals + self.settings


class Edited(NamedTuple):
    graph: Graph  # its vertices are those that it had, and then any new ones
    added: int
    changed: int
    removed: int
    doubts: list[str]


def checked_edits(to_set: object, to_remove: object) -> Edits:
    return Edits(removals=_checked_list("remove", to_remove), settings=_checked_list("set", to_set))


def _checked_list(name: str, edges: object) -> list[Edit]:
    if isinstance(edges, Mapping):
        edges = [edges]
    if isinstance(edges, str) or not isinstance(edges, Iterable):
        raise InputError(f"{name} takes a list of edges, not {shown(edges)}")
    return [_checked_edit(edge, f"edge {number} of {name}") for number, edge in enumerate(edges, 1)]


def _checked_edit(edge: object, place: str) -> Edit:
    if not isinstance(edge, Mapping):
        raise InputError(f"{place} must be a dict such as {{'source': 'a', 'target': 'b'}}, not {shown(edge)}")
    check_keys(edge, EDGE_KEYS, place)
    names = {
        key: as_name(edge[key], f"the {key} of {place}")
        for key in ("id", "source", "target", "label")
        if edge.get(key) is not None
    }
    has_ends = "source" in names and "target" in names
    if not has_ends and ("id" not in names or "source" in names or "target" in names):
        raise InputError(f'{place} needs a "source" and a "target", or an "id" alone')
    probability = edge.get("probability")
    try:
        properties = as_properties(edge.get("properties"))
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    return Edit(
        place=place,
        keys=frozenset(edge),
        id=names.get("id"),
        ends=(names["source"], names["target"]) if has_ends else None,
        label=names.get("label"),
        probability=None if probability is None else as_number(probability, f"the probability of {place}"),
        properties=properties,
    )


def edited(graph: Graph, edits: Edits) -> Edited:
    """Removals come first. The graph need have only the vertices and the edges that the edits could mean."""
    editor = _Editor(graph)
    try:
        for edit in edits.removals:
            editor.remove(edit)
        for edit in edits.settings:
            editor.set(edit)
    except InputError as error:
        raise InputError(f"graph {shown(graph.id)}: {error}") from None
    return editor.result()


class _Editor:
    def __init__(self, original: Graph) -> None:
        self._original = original
        self._graph = replace(
            original,
            vertex_ids=list(original.vertex_ids),
            vertex_labels=list(original.vertex_labels),
            sources=list(original.sources),
            targets=list(original.targets),
            edge_ids=list(original.edge_ids),
            edge_labels=list(original.edge_labels),
            probabilities=list(original.probabilities),
            edge_properties={name: list(column) for name, column in original.edge_properties.items()},
        )
        self._vertex_with_id = {vertex_id: vertex for vertex, vertex_id in enumerate(original.vertex_ids)}
        self._edge_with_id = {edge_id: edge for edge, edge_id in enumerate(original.edge_ids) if edge_id is not None}
        self._edges_between: dict[tuple[str, str], list[int]] = defaultdict(list)
        for edge in range(len(original.sources)):
            self._edges_between[self._pair_of(edge)].append(edge)
        self._in_tables = {edge for table in original.tables for edge in table.edges}
        self._removed: set[int] = set()
        self._set: set[int] = set()
        self._doubts: list[str] = []

    def remove(self, edit: Edit) -> None:
        """Of parallel edges that nothing tells apart, one goes."""
        edges = [edge for edge in self._named_by(edit) if self._fits(edge, edit)]
        if not edges:
            raise InputError(f"{edit.place} is not there{self._what_is_there(edit)}")
        if len({_content(self._graph, edge) for edge in edges}) > 1:
            raise InputError(
                f"{edit.place} fits {len(edges)} parallel edges; give the id, probability or properties of one"
            )
        edge = edges[-1]
        self._refuse_if_in_a_table(edge, edit)
        self._removed.add(edge)
        self._edges_between[self._pair_of(edge)].remove(edge)

    def set(self, edit: Edit) -> None:
        edge = self._edge_to_set(edit)
        graph = self._graph
        if edge in self._set:
            raise InputError(f"{edit.place} names an edge that an earlier one has set; parallel edges need ids")
        self._set.add(edge)
        if "probability" in edit.keys and edit.probability != graph.probabilities[edge]:
            self._refuse_if_in_a_table(edge, edit)
            graph.probabilities[edge] = edit.probability
        if "label" in edit.keys:
            graph.edge_labels[edge] = edit.label
        for name, value in edit.properties.items():
            if name not in graph.edge_properties:
                graph.edge_properties[name] = [None] * len(graph.sources)
            graph.edge_properties[name][edge] = value

    def result(self) -> Edited:
        graph = self._graph
        original = self._original
        if new_ids := graph.vertex_ids[len(original.vertex_ids) :]:
            vertices = counted(len(new_ids), "new vertex", "new vertices")
            self._doubts.append(f"added {vertices}, with the id as label: {listed(list(map(shown, new_ids)))}")
        earlier = [edge for edge in self._set if edge < len(original.sources)]
        kept = [edge for edge in range(len(graph.sources)) if edge not in self._removed]
        result = validated(with_only_edges(graph, kept))
        check_column_count(len(result.edge_properties))
        return Edited(
            graph=result,
            added=len(self._set) - len(earlier),
            changed=sum(_content(graph, edge) != _content(original, edge) for edge in earlier),
            removed=len(self._removed),
            doubts=self._doubts,
        )

    def _edge_to_set(self, edit: Edit) -> int:
        edges = self._named_by(edit)
        if not edges:
            return self._new_edge(edit)
        if len(edges) == 1:
            return edges[0]
        fitting = [edge for edge in edges if self._has_properties(edge, edit)]
        if len(fitting) != 1:
            raise InputError(
                f"{edit.place} could be any of {len(edges)} parallel edges; give the id or the properties of one, "
                "or a new id to add another"
            )
        return fitting[0]

    def _new_edge(self, edit: Edit) -> int:
        if edit.ends is None:
            raise InputError(f'{edit.place} is not there; to add it, give its "source" and "target"')
        if "label" not in edit.keys and edit.id is None and (others := self._what_is_there(edit)):
            self._doubts.append(f"{edit.place} has no label, and so was added as another edge{others}")
        graph = self._graph
        edge = len(graph.sources)
        source, target = map(self._vertex, edit.ends)
        graph.sources.append(source)
        graph.targets.append(target)
        graph.edge_ids.append(edit.id)
        graph.edge_labels.append(None)
        graph.probabilities.append(None)
        for column in graph.edge_properties.values():
            column.append(None)
        self._edges_between[self._pair_of(edge)].append(edge)
        return edge

    def _vertex(self, vertex_id: str) -> int:
        if vertex_id not in self._vertex_with_id:
            self._vertex_with_id[vertex_id] = len(self._graph.vertex_ids)
            self._graph.vertex_ids.append(vertex_id)
            self._graph.vertex_labels.append((vertex_id,))
        return self._vertex_with_id[vertex_id]

    def _named_by(self, edit: Edit) -> list[int]:
        if edit.id is None:
            return [edge for edge in self._between_ends_of(edit) if self._graph.edge_labels[edge] == edit.label]
        edge = self._edge_with_id.get(edit.id)
        if edge is None or edge in self._removed:
            return []
        if edit.ends is not None and edge not in self._between_ends_of(edit):
            source, target = map(shown, self._pair_of(edge))
            raise InputError(f"{edit.place} has the id of the edge from {source} to {target}")
        return [edge]

    def _fits(self, edge: int, edit: Edit) -> bool:
        if "label" in edit.keys and edit.label != self._graph.edge_labels[edge]:
            return False
        if "probability" in edit.keys and edit.probability != self._graph.probabilities[edge]:
            return False
        return self._has_properties(edge, edit)

    def _has_properties(self, edge: int, edit: Edit) -> bool:
        properties = self._graph.properties_of_edge(edge)
        return all(_are_equal(properties.get(name), value) for name, value in edit.properties.items())

    def _refuse_if_in_a_table(self, edge: int, edit: Edit) -> None:
        if edge in self._in_tables:
            raise InputError(
                f"{edit.place} is in a table, which says how probable it is; "
                f"load the graph with other tables and replace=True; or, {WHAT_IF_ADVICE}"
            )

    def _what_is_there(self, edit: Edit) -> str:
        """The end of a message."""
        described = []
        for edge in self._between_ends_of(edit):
            label = self._graph.edge_labels[edge]
            name = "no label" if label is None else f"the label {shown(label)}"
            described.append(f"one with {name} and the probability {self._graph.probabilities[edge]}")
        return f"; between its ends there is {listed(described, 3)}" if described else ""

    def _between_ends_of(self, edit: Edit) -> list[int]:
        return [] if edit.ends is None else self._edges_between[self._pair(*edit.ends)]

    def _pair_of(self, edge: int) -> tuple[str, str]:
        graph = self._graph
        return self._pair(graph.vertex_ids[graph.sources[edge]], graph.vertex_ids[graph.targets[edge]])

    def _pair(self, source: str, target: str) -> tuple[str, str]:
        return (source, target) if self._graph.directed or source <= target else (target, source)


def _are_equal(one: PropertyValue, other: PropertyValue) -> bool:
    """As in Cypher, true is not 1. Unlike there, null is null."""
    return one is other or bool(equal(one, other))


def _content(graph: Graph, edge: int) -> str:
    """All of an edge but its ends, as text, in which 1, 1.0 and true differ."""
    properties = sorted(graph.properties_of_edge(edge).items())
    return repr((graph.edge_ids[edge], graph.edge_labels[edge], graph.probabilities[edge], properties))
