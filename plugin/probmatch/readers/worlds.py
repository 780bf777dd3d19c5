"""`probmatch.learn`: observed worlds as Python objects, brought to the rows of a file."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from probmatch.errors import InputError, OptionError, shown
from probmatch.model.graphs.convert import is_networkx, networkx_vertices
from probmatch.model.graphs.document import as_name, from_document
from probmatch.model.graphs.graph import Graph
from probmatch.options.checks import from_keywords
from probmatch.readers.files.finding import is_path
from probmatch.readers.formats.tabular import table_graphs
from probmatch.readers.graphs import one_graph
from probmatch.readers.options import ReadOptions, as_keywords
from probmatch.readers.shared.found import Source, Vertex, located
from probmatch.readers.shared.notes import Journal, Notes
from probmatch.readers.tables.columns import Columns, is_score_name
from probmatch.readers.tables.edge_set import EdgeSet
from probmatch.readers.tables.frames import is_frame
from probmatch.readers.tables.table import Row, Table

_OF_VERTICES = ("labels", "label_column", "id_column", "properties")
_OPTIONS = ("directed", "world_count", "dependences", "min_score", *_OF_VERTICES)


def learn(worlds: Any, *, id: str | int | None = None, **options: Any) -> Graph:
    """One graph, with tables, from observations of it: NetworkX graphs, or lists of pairs of vertex ids.

    A third item in a pair is the edge's label. The options are `directed`, `world_count`, `dependences`, `min_score`,
    and those of `read` for labels and properties. With `world_column`, it takes a file or a data frame instead.
    """
    graph_id = "learnt" if id is None else as_name(id, "the id")
    if options.get("world_column") is not None:
        graph = one_graph(worlds, graph_id, options)
        return graph if id is None else replace(graph, id=graph_id)
    if is_path(worlds) or is_frame(worlds) or is_networkx(worlds) or not isinstance(worlds, Iterable):
        raise InputError("give a list of worlds, or a file or a data frame with world_column=")
    settings = from_keywords(ReadOptions, {**options, "world_column": "world"})
    if unused := sorted(options.keys() - {*_OPTIONS, "world_column"}):
        raise OptionError(f"{unused[0]} is an option for files; worlds take {', '.join(_OPTIONS)}")
    journal = Journal()
    source = Source(Notes(f"graph {shown(graph_id)}", journal, as_keywords), graph_id, is_object=True)
    try:
        graph = _Observed(source).graph(iter(worlds.values() if isinstance(worlds, Mapping) else worlds), settings)
    except InputError as error:
        raise InputError(as_keywords(str(error))) from None
    journal.add(source.notes)
    journal.close()
    return one_graph(graph, graph_id, {name: options[name] for name in _OF_VERTICES if name in options})


class _Observed:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._attributes: dict[str, Any] = {}  # of the nodes, as first seen
        self._vertices: dict[str, Vertex] = {}

    def graph(self, worlds: Iterator[Any], options: ReadOptions) -> Graph:
        start = list(itertools.islice(worlds, 1))
        if not start:
            raise InputError("there is no world to learn from")
        directed = options.directed or (is_networkx(start[0]) and start[0].is_directed())
        edges = EdgeSet(self._source.graph_id, "world", directed)
        rows = self._rows(itertools.chain(start, worlds), edges)
        table = Table(self._source, ["source", "target", "label", "world"], 4, rows, "world", self._vertices)
        self._source.notes.taken = "observed worlds"
        return table_graphs(table, Columns(0, 1, edge_label=2, world=3), options, edges)[0].graph

    def _rows(self, worlds: Iterator[Any], edges: EdgeSet) -> Iterator[Row]:
        for number, world in enumerate(worlds, 1):
            edges.worlds.number(name := str(number))
            with located(f"world {number}"):
                yield from ((number, [*self._cells(edge), name]) for edge in self._edges(world, edges))

    def _edges(self, world: Any, edges: EdgeSet) -> Iterable[Any]:
        if not is_networkx(world):
            is_matrix = isinstance(world, np.ndarray) and world.ndim == 2 and world.shape[0] == world.shape[1] > 2
            if is_matrix or is_frame(world) or isinstance(world, str | Mapping) or not isinstance(world, Iterable):
                raise InputError(f"a world is a NetworkX graph or a list of pairs of ids, not a {type(world).__name__}")
            return world
        if world.is_directed() != edges.directed:
            raise InputError(
                f"it is {'not ' * edges.directed}directed, and the graph to be learnt is{' not' * (not edges.directed)}"
            )
        self._add_vertices(world, edges)
        if world.is_multigraph():
            keyed = world.edges(keys=True, data=True)
            return ((a, b, {"label": key, **data} if isinstance(key, str) else data) for a, b, key, data in keyed)
        return world.edges(data=True)

    def _add_vertices(self, world: Any, edges: EdgeSet) -> None:
        """A vertex keeps the attributes that it first has; a position may well change, but a label should not."""
        new = []
        for node, data in world.nodes(data=True):
            earlier = self._attributes.get(str(node))
            if earlier is None or (data and not earlier):
                self._attributes[str(node)] = dict(data)
                new.append((node, data))
            elif "label" in data and not np.array_equal(data["label"], earlier.get("label")):
                self._source.notes.warn(f"the label of {shown(str(node))} differs among the worlds; the first was kept")
        bare = from_document({"vertices": networkx_vertices(new), "edges": []}, edges.graph_id) if new else None
        for vertex in bare.vertices.each() if bare else ():
            edges.declare(vertex.id)
            self._vertices[vertex.id] = Vertex(vertex.labels, (), vertex.properties)

    def _cells(self, edge: Any) -> list[str]:
        items = () if isinstance(edge, str | Mapping) or not isinstance(edge, Iterable) else tuple(edge)
        if len(items) not in (2, 3):
            raise InputError(f"{shown(edge)} is not a pair of ids; give a list of worlds, each a list of pairs")
        label = items[2] if len(items) == 3 else None
        if isinstance(label, Mapping):
            for key in filter(is_score_name, map(str, label)):
                self._source.notes.warn(
                    f"edges have {shown(key)}, which is ignored: an edge that a world lists is present"
                )
            label = label.get("label")
        return [str(items[0]), str(items[1]), "" if label is None else as_name(label, "an edge's label")]
