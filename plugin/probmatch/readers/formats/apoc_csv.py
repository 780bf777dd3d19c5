"""The CSV that APOC exports from Neo4j: a row for each node, and then one for each relationship."""

from __future__ import annotations

from probmatch.readers.formats.attributed import AttributedGraph, attributed_graphs
from probmatch.readers.options import ReadOptions
from probmatch.readers.shared.found import Found, Vertex, located
from probmatch.readers.tables.table import Table
from probmatch.readers.vertices.properties import typed_column


def is_export(table: Table, options: ReadOptions) -> bool:
    header = table.header or []
    return header[:2] == ["_id", "_labels"] and {"_start", "_end"} <= set(header) and options.graph_column is None


def exported_graph(table: Table, options: ReadOptions) -> Found:
    header, graph = table.header or [], AttributedGraph(None, False)
    start, end = header.index("_start"), header.index("_end")
    nodes = []
    for number, cells in table.rows:
        cells = cells + [""] * (table.width - len(cells))
        if cells[0] and not cells[start]:
            nodes.append((number, cells))
        else:
            data = {header[column]: cells[column] for column in range(start, table.width) if column not in (start, end)}
            graph.edges.append((cells[start], cells[end], data))
    columns = {
        header[at]: typed_column(header[at], [own[at] for _, own in nodes], table.source.notes)[1]
        for at in range(2, start)
    }
    for position, (number, cells) in enumerate(nodes):
        properties = {name: values[position] for name, values in columns.items()}
        aliases = tuple(str(properties[key]) for key in ("id", "name") if properties.get(key) is not None)
        with located(f"{table.unit} {number}"):
            graph.add_vertex(cells[0], Vertex(tuple(filter(None, cells[1].split(":"))), aliases, properties))
    graph.add_ends()
    if not options.directed:
        table.source.notes.warn("the relationships' directions are dropped; --directed keeps them")
    return next(attributed_graphs([graph], table.source, options))
