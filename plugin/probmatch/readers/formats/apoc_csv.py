"""The CSV that APOC exports from Neo4j: a row for each node, and then one for each relationship."""

from __future__ import annotations

import re

from probmatch.readers.formats.attribute_properties import named_attributes
from probmatch.readers.formats.attributed import AttributedEdge, AttributedGraph, attributed_graphs
from probmatch.readers.options import ReadOptions
from probmatch.readers.shared.found import Found, VertexFacts, located
from probmatch.readers.tables.table import RowTable, TableRow
from probmatch.readers.vertices.types import typed_column
from probmatch.support.padding import padded

# The header is _id, _labels, the nodes' properties, _start, _end, _type and the relationships' properties.
_ID, _LABELS, _FIRST_PROPERTY = range(3)
_FIXED_NAMES = ("_id", "_labels", "_start", "_end", "_type")
_TYPE = re.compile(r":(id|label|string|boolean|int|long|float|double|\w*date\w*|\w*time|duration|point)(\[\])?$", re.I)


def is_export(table: RowTable, options: ReadOptions) -> bool:
    return is_header(table.header or []) and options.graph_column is None


def is_header(cells: list[str]) -> bool:
    header = _names(cells)
    return header[:2] == ["_id", "_labels"] and {"_start", "_end"} <= set(header)


def _names(cells: list[str]) -> list[str]:
    """With `useTypes`, a type follows each name, as in `_id:id` and `age:long`."""
    is_typed = bool(cells) and cells[0].lower() == "_id:id"
    names = [_TYPE.sub("", cell) for cell in cells] if is_typed else cells
    return [name.lower() if name.lower() in _FIXED_NAMES else name for name in names]


def exported_graph(table: RowTable, options: ReadOptions) -> Found:
    header = _names(table.header or [])
    start = header.index("_start")
    end = header.index("_end")
    edge_columns = [column for column in range(start, table.width) if column not in (start, end)]
    graph = AttributedGraph(id=None, directed=False)
    nodes = []
    for number, cells in table.rows:
        cells = padded(cells, table.width)
        if cells[_ID] and not cells[start]:
            nodes.append((number, cells))
        else:
            edge_cells = {header[column]: cells[column] for column in edge_columns}
            graph.edges.append(AttributedEdge(cells[start], cells[end], edge_cells, attributes={}))
    if options.asks_for_edge_properties:
        graph.edges = _with_attributes(graph.edges, [header[column] for column in edge_columns], table, options)
    _add_nodes(graph, nodes, header[_FIRST_PROPERTY:start], table)
    graph.add_ends()
    if not options.directed:
        table.source.notes.warn("the relationships' directions are dropped; --directed keeps them")
    return next(attributed_graphs([graph], table.source, options))


def _with_attributes(
    edges: list[AttributedEdge], keys: list[str], table: RowTable, options: ReadOptions
) -> list[AttributedEdge]:
    """The edges with the values of the columns that are asked for. As in any table, the others give no properties."""
    if options.edge_properties != "all":
        keys = named_attributes(keys, options.edge_properties)
    columns = {key: typed_column(key, [edge.cells[key] for edge in edges], table.source.notes).values for key in keys}
    return [
        edge._replace(attributes={key: values[position] for key, values in columns.items()})
        for position, edge in enumerate(edges)
    ]


def _add_nodes(graph: AttributedGraph, nodes: list[TableRow], keys: list[str], table: RowTable) -> None:
    values_by_key = {}
    for column, key in enumerate(keys, _FIRST_PROPERTY):
        column_cells = [cells[column] for _, cells in nodes]
        values_by_key[key] = typed_column(key, column_cells, table.source.notes).values
    for position, (number, cells) in enumerate(nodes):
        labels = tuple(filter(None, cells[_LABELS].split(":")))
        properties = {key: values[position] for key, values in values_by_key.items()}
        aliases = tuple(str(properties[key]) for key in ("id", "name") if properties.get(key) is not None)
        with located(f"{table.unit} {number}"):
            graph.add_vertex(cells[_ID], VertexFacts(labels, aliases, properties))
