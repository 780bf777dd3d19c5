"""gSpan: `t # graph`, `v vertex label` and `e source target label`, to which a probability may be added."""

from __future__ import annotations

from collections.abc import Iterator

from probmatch.errors import InputError, shown
from probmatch.readers.found import Found, Vertex, located, log
from probmatch.readers.options import ReadOptions
from probmatch.readers.tables.collect import NO_SCORES, check_name
from probmatch.readers.tables.edge_set import EdgeSet
from probmatch.readers.tables.scores import Scores
from probmatch.readers.tables.table import Row
from probmatch.readers.text import Text


def read_graphs(text: Text, options: ReadOptions) -> Iterator[Found]:
    scores = Scores(options.scale or 1, options.empty_score)
    for start, graph_id, rows in _records(text):
        edges = EdgeSet(graph_id, "line", options.directed)
        vertices: dict[str, Vertex] = {}
        width = max((len(words) for _, words in rows if words[0] == "e" and len(words) <= 5), default=0)
        for number, words in rows:
            try:
                if words[0] == "v":
                    _add_vertex(words, vertices, edges)
                else:
                    _add_edge(number, words, width, edges, None if options.score_column == "none" else scores)
            except InputError as error:
                raise InputError(f"line {number}: {error}") from None
        if not vertices:
            raise InputError(f"line {start}: graph {shown(graph_id)} has no vertex; the file may be cut short")
        yield Found(edges.graph(vertices, options))
    taken = f"scores from the fifth word of e lines, scale {scores.scale:g}" if scores else NO_SCORES
    log.info("%s: gSpan; %s", text.file.name, taken)


def _records(text: Text) -> Iterator[tuple[int, str, list[Row]]]:
    """Each graph's line, its id, and its v and e lines."""
    record: tuple[int, str, list[Row]] | None = None
    for number, line in text.lines():
        words = line.split()
        if not words or words[0].startswith(("#", "//")) or words[0] in ("x", "x:"):  # x: where a pattern was found
            continue
        if words[0] == "t":
            if record:
                yield record
            ids = " ".join(words[1:]).removeprefix("#").split()
            with located(f"line {number}"):
                graph_id = check_name("the graph id", ids[0] if ids else "")
            record = None if graph_id == "-1" else (number, graph_id, [])  # -1 marks the end
        elif record and words[0] in ("v", "e"):
            record[2].append((number, words))
        else:
            raise InputError(f"line {number}: expected {'t, v or e' if record else 't'}, found {shown(line)}")
    if record:
        yield record


def _add_vertex(words: list[str], vertices: dict[str, Vertex], edges: EdgeSet) -> None:
    if len(words) < 3:
        raise InputError("a vertex is written v ID LABEL; the file may be cut short")
    vertex = check_name("the vertex id", words[1])
    if vertex in vertices:
        raise InputError(f"the vertex id {shown(vertex)} is used twice")
    vertices[vertex] = Vertex(tuple(dict.fromkeys(check_name("a label", word) for word in words[2:])))
    edges.declare(vertex)


def _add_edge(number: int, words: list[str], width: int, edges: EdgeSet, scores: Scores | None) -> None:
    if not 3 <= len(words) <= 5 or len(words) < min(width, 4):
        raise InputError("an edge is written e SOURCE TARGET LABEL; the line is malformed or cut short")
    if unknown := [end for end in words[1:3] if end not in edges.vertices]:
        raise InputError(f"the edge names the unknown vertex {shown(unknown[0])}")
    if width == 5 and scores is not None:
        if (score := scores["".join(words[4:])]) is None:
            return
        edges.scores.append(score)
    if width > 3:
        edges.labels.append(edges.label_numbers[check_name("the label", "".join(words[3:4]))])
    edges.ends.extend(edges.vertices[end] for end in words[1:3])
    edges.places.append(number)
