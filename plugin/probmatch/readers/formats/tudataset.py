"""A TUDataset: NAME_A.txt has the edges of all graphs, and other files a line for each vertex, edge or graph."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from probmatch.errors import InputError, counted, shown
from probmatch.readers.files.text import Text
from probmatch.readers.options import ReadOptions
from probmatch.readers.shared.found import Found, Vertex, located
from probmatch.readers.tables.collect import NO_SCORES, check_name
from probmatch.readers.tables.edge_set import EdgeSet
from probmatch.readers.tables.scores import Scores, as_number, is_number


def read_graphs(text: Text, options: ReadOptions) -> Iterator[Found]:
    file, name = text.file, text.file.graph_id.removesuffix("_A")
    graph_of = _companion(text, "graph_indicator", options)
    pairs = [(number, line.replace(",", " ").split()) for number, line in text.lines() if line.strip()]
    sizes = {"node": len(graph_of), "edge": len(pairs), "graph": len(set(graph_of))}
    lines = {
        f"{of}_{what}": _companion(text, f"{of}_{what}", options, size)
        for of, size in sizes.items()
        for what in ("labels", "attributes")
    }
    graphs = {own: EdgeSet(f"{name}-{own}", "line", options.directed) for own in dict.fromkeys(graph_of)}
    if (lines["graph_labels"] or lines["graph_attributes"]) and graphs.keys() != set(
        map(str, range(1, len(graphs) + 1))
    ):
        raise InputError(
            f"{file.companions['graph_indicator'].name} does not number the graphs from 1 to {len(graphs)}"
        )
    owner = {str(number): graphs[own] for number, own in enumerate(graph_of, 1)}
    vertices = {}
    for position, (vertex, edges) in enumerate(owner.items()):
        edges.declare(vertex)
        labels = tuple(own.replace(" ", "") for own in lines["node_labels"][position : position + 1])
        vertices[vertex] = Vertex(labels, (), _attributes(lines["node_attributes"], position))
    column, scores = (
        _score_column(text, lines["edge_attributes"], options),
        Scores(options.scale or 1, options.empty_score),
    )
    for position, (number, ends) in enumerate(pairs):
        with located(f"line {number}"):
            if len(ends) != 2 or ends[0] not in owner or owner[ends[0]] is not owner.get(ends[1]):
                raise InputError(f"{shown(', '.join(ends))} is not two vertices of one graph, from 1 to {len(owner)}")
            edges = owner[ends[0]]
            if column is not None:
                cells = lines["edge_attributes"][position].split(",")
                if (score := scores["".join(cells[column : column + 1]).strip()]) is None:
                    continue
                edges.scores.append(score)
            if lines["edge_labels"] and options.edge_label_column != "none":
                edges.labels.append(edges.label_numbers[check_name("the label", lines["edge_labels"][position])])
            edges.ends.extend(edges.vertices[end] for end in ends)
            edges.places.append(number)
    file.notes.taken = "a TUDataset"
    file.notes.say(NO_SCORES if column is None else f"scores from edge attribute {column + 1}")
    if not options.directed and (arcs := {tuple(ends) for _, ends in pairs}) != {arc[::-1] for arc in arcs}:
        file.notes.warn("some edges are listed one way only, and their direction is dropped; --directed keeps it")
    for own, edges in graphs.items():
        position = int(own) - 1 if lines["graph_labels"] or lines["graph_attributes"] else 0
        properties = {"class": _value(lines["graph_labels"][position])} if lines["graph_labels"] else {}
        graph = edges.graph(vertices, options, properties | _attributes(lines["graph_attributes"], position))
        yield Found(graph, alias=file.graph_id)


def _companion(text: Text, part: str, options: ReadOptions, size: int | None = None) -> list[str]:
    if (file := text.file.companions.get(part)) is None:
        return []
    with located(file.name):
        lines = [line.strip() for _, line in Text(file, options.encoding).lines() if line.strip()]
        if size not in (None, len(lines)):
            raise InputError(f"it has {counted(len(lines), 'line')} for {counted(size or 0, part.partition('_')[0])}")
    return lines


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
    if not is_number(cell) or abs(number := as_number(cell)) > 1e300:
        return cell
    return int(number) if cell.lstrip("+-").isdecimal() and len(cell) < 16 else number


def _attributes(lines: list[str], position: int) -> dict[str, Any]:
    cells = lines[position].split(",") if lines else []
    return {f"attribute_{number}": _value(cell.strip()) for number, cell in enumerate(cells, 1)}
