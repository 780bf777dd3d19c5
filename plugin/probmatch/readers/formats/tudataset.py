"""A TUDataset: NAME_A.txt has the edges of all graphs, and other files a line for each vertex, edge or graph."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from probmatch.errors import InputError, counted, shown
from probmatch.readers.files.text import Text
from probmatch.readers.options import ReadOptions
from probmatch.readers.shared.found import Found, VertexFacts, located
from probmatch.readers.tables.collect import NO_SCORES, check_name
from probmatch.readers.tables.edge_set import EdgeSet
from probmatch.readers.tables.merges import doubts_of_ways_back
from probmatch.readers.tables.scores import Scores, as_number, is_number
from probmatch.readers.tables.table import TableRow, cell_at


class _Described(NamedTuple):
    """The lines about all nodes, all edges or all graphs. A list is empty if its file is absent."""

    labels: list[str]
    attributes: list[str]

    def attributes_at(self, position: int) -> dict[str, object]:
        cells = self.attributes[position].split(",") if self.attributes else []
        return {f"attribute_{number}": _value(cell.strip()) for number, cell in enumerate(cells, 1)}


def read_graphs(text: Text, options: ReadOptions) -> Iterator[Found]:
    file = text.file
    dataset = file.graph_id[: -len("_A")]
    graph_numbers = _companion(text, "graph_indicator", options)  # one for each vertex
    pairs = [(number, line.replace(",", " ").split()) for number, line in text.lines() if line.strip()]
    graphs = {
        number: EdgeSet(f"{dataset}-{number}", "line", options.directed) for number in dict.fromkeys(graph_numbers)
    }
    about_nodes = _described(text, "node", len(graph_numbers), options)
    about_edges = _described(text, "edge", len(pairs), options)
    about_graphs = _described(text, "graph", len(graphs), options)
    has_graph_lines = bool(about_graphs.labels or about_graphs.attributes)
    if has_graph_lines and graphs.keys() != set(map(str, range(1, len(graphs) + 1))):
        indicator = file.companions["graph_indicator"].name
        raise InputError(f"{indicator} does not number the graphs from 1 to {len(graphs)}")
    graph_of = {str(vertex): graphs[number] for vertex, number in enumerate(graph_numbers, 1)}
    vertices = _declare_vertices(graph_of, about_nodes)
    score_column = _score_column(text, about_edges.attributes, options)
    _add_edges(pairs, graph_of, about_edges, score_column, options)
    file.notes.taken = "a TUDataset"
    file.notes.say(NO_SCORES if score_column is None else f"scores from edge attribute {score_column + 1}")
    if not options.directed and not _is_symmetric(pairs):
        file.notes.warn("some edges are listed one way only, and their direction is dropped; --directed keeps it")
    for number, edges in graphs.items():
        properties = _graph_properties(about_graphs, int(number) - 1) if has_graph_lines else {}
        graph = edges.graph(vertices, options, properties)
        for doubt in doubts_of_ways_back(edges.repeats, options):
            file.notes.warn(doubt)
        yield Found(graph, alias=file.graph_id)


def _described(text: Text, noun: str, count: int, options: ReadOptions) -> _Described:
    return _Described(
        labels=_companion(text, f"{noun}_labels", options, count),
        attributes=_companion(text, f"{noun}_attributes", options, count),
    )


def _companion(text: Text, part: str, options: ReadOptions, count: int | None = None) -> list[str]:
    """The lines of one of the dataset's other files, of which there must be `count`."""
    file = text.file.companions.get(part)
    if file is None:
        return []
    with located(file.name):
        lines = [line.strip() for _, line in Text(file, options.encoding).lines() if line.strip()]
        if count is not None and count != len(lines):
            noun = part.partition("_")[0]
            raise InputError(f"it has {counted(len(lines), 'line')} for {counted(count, noun)}")
    return lines


def _declare_vertices(graph_of: dict[str, EdgeSet], about_nodes: _Described) -> dict[str, VertexFacts]:
    vertices = {}
    for position, (vertex, edges) in enumerate(graph_of.items()):
        edges.declare(vertex)
        labels = (about_nodes.labels[position].replace(" ", ""),) if about_nodes.labels else ()
        vertices[vertex] = VertexFacts(labels=labels, properties=about_nodes.attributes_at(position))
    return vertices


def _add_edges(
    pairs: list[TableRow],
    graph_of: dict[str, EdgeSet],
    about_edges: _Described,
    score_column: int | None,
    options: ReadOptions,
) -> None:
    scores = Scores(options.scale or 1, options.empty_score)
    is_labelled = bool(about_edges.labels) and options.edge_label_column != "none"
    for position, (number, ends) in enumerate(pairs):
        with located(f"line {number}"):
            if len(ends) != 2 or ends[0] not in graph_of or graph_of[ends[0]] is not graph_of.get(ends[1]):
                written = shown(", ".join(ends))
                raise InputError(f"{written} is not two vertices of one graph, from 1 to {len(graph_of)}")
            edges = graph_of[ends[0]]
            if score_column is not None:
                cells = about_edges.attributes[position].split(",")
                score = scores[cell_at(cells, score_column).strip()]
                if score is None:
                    continue
                edges.scores.append(score)
            if is_labelled:
                label = check_name("the label", about_edges.labels[position])
                edges.labels.append(edges.label_numbers[label])
            edges.ends.extend(edges.vertices[end] for end in ends)
            edges.places.append(number)


def _is_symmetric(pairs: list[TableRow]) -> bool:
    arcs = {(source, target) for _, (source, target) in pairs}
    return all((target, source) in arcs for source, target in arcs)


def _graph_properties(about_graphs: _Described, position: int) -> dict[str, object]:
    properties = {"class": _value(about_graphs.labels[position])} if about_graphs.labels else {}
    return properties | about_graphs.attributes_at(position)


def _score_column(text: Text, attributes: list[str], options: ReadOptions) -> int | None:
    """An edge's attributes have no names, so none is taken unasked."""
    if isinstance(options.score_column, int) and attributes:
        return options.score_column - 1
    if options.score_column not in (None, "none"):
        raise InputError("in a TUDataset, --score-column is the number of a column in NAME_edge_attributes.txt")
    if attributes and options.score_column is None:
        text.file.notes.warn(
            "edges were taken as certain; --score-column 1 takes their first attribute, and none confirms it"
        )
    return None


def _value(cell: str) -> object:
    """A number where a float can hold it, and else the text."""
    if not is_number(cell):
        return cell
    number = as_number(cell)
    if abs(number) > 1e300:
        return cell
    is_exactly_whole = cell.lstrip("+-").isdecimal() and len(cell) < 16
    return int(number) if is_exactly_whole else number
