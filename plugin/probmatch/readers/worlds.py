"""Observed worlds as Python objects, brought to the rows of a file so that one graph is learnt from them."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from probmatch.errors import InputError, OptionError, shown
from probmatch.model.graphs.convert import is_networkx, networkx_vertices
from probmatch.model.graphs.document import from_document
from probmatch.model.graphs.graph import Graph
from probmatch.model.graphs.properties import as_name
from probmatch.readers.files.finding import is_path
from probmatch.readers.formats.attribute_properties import warn_of_unlearnt
from probmatch.readers.formats.tabular import table_graphs
from probmatch.readers.graphs import one_graph
from probmatch.readers.options import ReadOptions, as_keywords
from probmatch.readers.shared.found import InputSource, VertexFacts, located
from probmatch.readers.shared.notes import Journal, Notes
from probmatch.readers.tables.columns import Columns, is_score_name
from probmatch.readers.tables.edge_set import EdgeSet
from probmatch.readers.tables.frames import is_frame
from probmatch.readers.tables.table import RowTable, TableRow

_OPTIONS_FOR_VERTICES = ("labels", "label_column", "id_column", "properties")
_OPTIONS_FOR_LISTS = ("directed", "world_count", "dependences", "min_score", "edge_properties", *_OPTIONS_FOR_VERTICES)

_HEADER = ["source", "target", "label", "world"]
_COLUMNS = Columns(source=0, target=1, edge_label=2, world=3)


def learn_graph(worlds: Any, given_id: str | int | None, keywords: Mapping[str, object]) -> Graph:
    """`keywords` are those of `ReadOptions`."""
    graph_id = "learnt" if given_id is None else as_name(given_id, "the id")
    keywords = dict(keywords)
    tables = keywords.pop("graph_properties", None)  # they know the graph by the id that it ends up with
    if keywords.get("world_column") is None:
        graph = _graph_of_listed_worlds(worlds, graph_id, keywords)
    else:
        graph = one_graph(worlds, graph_id, keywords)
    if given_id is not None:
        graph = replace(graph, id=graph_id)
    return graph if tables is None else one_graph(graph, graph_id, {"graph_properties": tables})


def _graph_of_listed_worlds(worlds: Any, graph_id: str, keywords: Mapping[str, object]) -> Graph:
    if is_path(worlds) or is_frame(worlds) or is_networkx(worlds) or not isinstance(worlds, Iterable):
        raise InputError("give a list of worlds, or a file or a data frame with world_column=")
    options = ReadOptions.from_keywords({**keywords, "world_column": "world"})
    unused = keywords.keys() - {*_OPTIONS_FOR_LISTS, "world_column"}
    if unused:
        raise OptionError(f"{min(unused)} is an option for files; worlds take {', '.join(_OPTIONS_FOR_LISTS)}")

    graph = _learn_from(worlds.values() if isinstance(worlds, Mapping) else worlds, graph_id, options)
    for_vertices = {name: value for name, value in keywords.items() if name in _OPTIONS_FOR_VERTICES}
    return one_graph(graph, graph_id, for_vertices)


def _learn_from(worlds: Iterable[object], graph_id: str, options: ReadOptions) -> Graph:
    journal = Journal()
    notes = Notes(f"graph {shown(graph_id)}", journal, as_keywords)
    try:
        graph = _Observations(InputSource(notes, graph_id, is_object=True)).graph(iter(worlds), options)
    except InputError as error:
        raise InputError(as_keywords(str(error))) from None
    journal.add(notes)
    journal.close()
    return graph


class _Observations:
    def __init__(self, source: InputSource) -> None:
        self._source = source
        self._first_attributes: dict[str, Any] = {}  # by node
        self._vertices: dict[str, VertexFacts] = {}
        self._other_attributes: set[str] = set()  # of the edges

    def graph(self, worlds: Iterator[Any], options: ReadOptions) -> Graph:
        try:
            first = next(worlds)
        except StopIteration:
            raise InputError("there is no world to learn from") from None
        directed = options.directed or (is_networkx(first) and first.is_directed())
        edges = EdgeSet(self._source.graph_id, "world", directed)
        rows = self._rows(itertools.chain([first], worlds), edges)
        table = RowTable(self._source, list(_HEADER), len(_HEADER), rows, "world", self._vertices)
        self._source.notes.taken = "observed worlds"
        graph = table_graphs(table, _COLUMNS, options, edges)[0].graph
        warn_of_unlearnt(self._other_attributes, self._source.notes, options)
        return graph

    def _rows(self, worlds: Iterator[object], edges: EdgeSet) -> Iterator[TableRow]:
        for number, world in enumerate(worlds, 1):
            name = str(number)
            edges.worlds.number(name)  # a world counts even if it has no edge
            with located(f"world {number}"):
                for edge in self._edges_of(world, edges):
                    yield number, [*self._cells(edge), name]

    def _edges_of(self, world: Any, edges: EdgeSet) -> Iterable[object]:
        if not is_networkx(world):
            if not _lists_edges(world):
                raise InputError(f"a world is a NetworkX graph or a list of pairs of ids, not a {type(world).__name__}")
            return world
        if edges.directed and not world.is_directed():
            raise InputError("it is not directed, and the graph to be learnt is")
        if world.is_directed() and not edges.directed:
            raise InputError("it is directed, and the graph to be learnt is not")
        self._add_vertices(world, edges)
        return _multigraph_edges(world) if world.is_multigraph() else world.edges(data=True)

    def _add_vertices(self, world: Any, edges: EdgeSet) -> None:
        new_nodes = self._new_nodes(world)
        if not new_nodes:
            return
        edgeless = from_document({"vertices": networkx_vertices(new_nodes), "edges": []}, edges.graph_id)
        for vertex in edgeless.vertices.each():
            edges.declare(vertex.id)
            self._vertices[vertex.id] = VertexFacts(vertex.labels, (), vertex.properties)

    def _new_nodes(self, world: Any) -> list[tuple[object, dict[str, Any]]]:
        """A vertex keeps the attributes that it first has; a position may well change, but a label should not."""
        new_nodes = []
        for node, attributes in world.nodes(data=True):
            earlier = self._first_attributes.get(str(node))
            if earlier is None or (attributes and not earlier):
                self._first_attributes[str(node)] = dict(attributes)
                new_nodes.append((node, attributes))
            elif "label" in attributes and not np.array_equal(attributes["label"], earlier.get("label")):
                self._source.notes.warn(f"the label of {shown(str(node))} differs among the worlds; the first was kept")
        return new_nodes

    def _cells(self, edge: Any) -> list[str]:
        """Its source, its target and its label."""
        items = tuple(edge) if _is_list_like(edge) else ()
        if len(items) not in (2, 3):
            raise InputError(f"{shown(edge)} is not a pair of ids; give a list of worlds, each a list of pairs")
        label = items[2] if len(items) == 3 else None
        if isinstance(label, Mapping):
            label = self._label_among(label)
        label_cell = "" if label is None else as_name(label, "an edge's label")
        return [str(items[0]), str(items[1]), label_cell]

    def _label_among(self, attributes: Mapping[object, object]) -> object:
        for key in map(str, attributes):
            if is_score_name(key):
                warning = f"edges have {shown(key)}, which is ignored: an edge that a world lists is present"
                self._source.notes.warn(warning)
            elif key not in ("label", "id"):
                self._other_attributes.add(key)
        return attributes.get("label")


def _is_list_like(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | Mapping)


def _lists_edges(world: object) -> bool:
    is_matrix = isinstance(world, np.ndarray) and world.ndim == 2 and world.shape[0] == world.shape[1] > 2
    return _is_list_like(world) and not is_matrix and not is_frame(world)


def _multigraph_edges(world: Any) -> Iterator[tuple[object, object, Mapping[str, object]]]:
    """A key that is text is the edge's label, unless it has one."""
    for source, target, key, attributes in world.edges(keys=True, data=True):
        yield source, target, {"label": key, **attributes} if isinstance(key, str) else attributes
