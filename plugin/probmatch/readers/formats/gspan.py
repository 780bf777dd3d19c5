"""gSpan: `t # graph`, `v vertex label` and `e source target label`, to which a probability may be added."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from probmatch.errors import InputError, shown
from probmatch.model.graphs.graph import Graph
from probmatch.readers.files.text import Text
from probmatch.readers.options import ReadOptions
from probmatch.readers.shared.found import Found, VertexFacts, located, numbered
from probmatch.readers.shared.notes import Notes
from probmatch.readers.tables.collect import NO_SCORES, check_name
from probmatch.readers.tables.edge_set import EdgeSet
from probmatch.readers.tables.merges import doubts_of_ways_back
from probmatch.readers.tables.scores import Scores
from probmatch.readers.tables.table import TableRow, cell_at

_FRACTION = re.compile(r"0?\.\d*[1-9]\d*")
_BARE, _LABELLED, _SCORED = 3, 4, 5  # the numbers of words in an e line


class _Record(NamedTuple):
    """The lines of one graph."""

    line: int
    title: list[str]  # the words after t; none if the graph has no id
    rows: list[TableRow]  # its v and e lines


def read_graphs(text: Text, options: ReadOptions) -> Iterator[Found]:
    notes = text.file.notes
    scores = Scores(options.scale or 1, options.empty_score)
    for default_id, record in numbered(_records(text), text.file.graph_id):
        with located(f"line {record.line}"):
            written_id = check_name("the graph id", _id_in(record.title) if record.title else default_id)
            has_sizes = _has_sizes(record)
        _drop_degrees(record)
        if has_sizes:  # what stands in the place of an id is the number of vertices
            found = Found(_graph(record, default_id, scores, options, notes), alias=written_id)
        else:
            found = Found(_graph(record, written_id, scores, options, notes))
        if not scores and any(_FRACTION.fullmatch(label or "") for label in set(found.graph.edge_labels)):
            notes.warn("the edges' labels look like scores; a probability comes after the label, as in e 0 1 x 0.5")
        yield found
    notes.taken = "gSpan"
    notes.say(f"scores from the fifth word of e lines, scale {scores.scale:g}" if scores else NO_SCORES)


def _id_in(title: list[str]) -> str:
    words = " ".join(title).removeprefix("#").split()
    return words[0] if words else ""


def _records(text: Text) -> Iterator[_Record]:
    """GraMi writes the t line as a comment, and some leave it out; such graphs have no id."""
    record: _Record | None = None
    started = False
    for number, line in text.lines():
        words = line.split()
        is_commented_title = words[:2] == ["#", "t"] and len(words) <= 3 and not (record and record.title)
        # An x line lists where a pattern was found.
        if not is_commented_title and (not words or words[0].startswith(("#", "//")) or words[0] in ("x", "x:")):
            continue
        if is_commented_title or words[0] == "t":
            if record and (record.rows or record.title):
                yield record
            record = _Record(number, [], []) if is_commented_title else _titled_record(number, words[1:])
        elif words[0] == "v" and not started:
            record = _Record(number, [], [(number, words)])
        elif record and words[0] in ("v", "e"):
            record.rows.append((number, words))
        else:
            expected = "t, v or e" if record else "t"
            raise InputError(f"line {number}: expected {expected}, found {shown(line)}")
        started = True
    if record:
        yield record


def _titled_record(line: int, title: list[str]) -> _Record | None:
    """None for `t # -1`, which marks the end. A bare `t` has an empty id, and will be refused."""
    if "".join(title[:2]).removeprefix("#") == "-1":
        return None
    return _Record(line, title or ["#"], [])


def _has_sizes(record: _Record) -> bool:
    """Whether a record starts `t VERTICES EDGES`, as the benchmarks of subgraph matching do."""
    if len(record.title) < 2:
        return False
    vertices, edges = record.title[:2]
    counts = Counter(words[0] for _, words in record.rows)
    if vertices != str(counts["v"]) or not re.fullmatch("[0-9]{1,12}", edges):
        return False
    if int(edges) > counts["e"] and vertices != edges:  # two equal numbers may be `t ID VERTICES`
        raise InputError(f"it promises {edges} edges, but {counts['e']} follow; the file may be cut short")
    return int(edges) == counts["e"]


def _drop_degrees(record: _Record) -> None:
    """The benchmarks of subgraph matching write `v ID LABEL DEGREE`, and the degree is no second label."""
    if record.title and record.title[0].startswith("#"):
        return
    vertex_lines = [words for _, words in record.rows if words[0] == "v"]
    if not all(len(words) == 4 for words in vertex_lines):
        return
    degrees = Counter(end for _, words in record.rows if words[0] == "e" for end in words[1:3])
    if all(last_word == str(degrees[vertex]) for _, vertex, _, last_word in vertex_lines):
        for words in vertex_lines:
            words.pop()


def _graph(record: _Record, graph_id: str, scores: Scores, options: ReadOptions, notes: Notes) -> Graph:
    edges = EdgeSet(graph_id, "line", options.directed)
    vertices: dict[str, VertexFacts] = {}
    width = max((len(words) for _, words in record.rows if words[0] == "e" and len(words) <= _SCORED), default=0)
    wanted_scores = None if options.score_column == "none" else scores
    for number, words in record.rows:
        try:
            if words[0] == "v":
                _add_vertex(words, vertices, edges)
            else:
                _add_edge(number, words, width, edges, wanted_scores)
        except InputError as error:
            raise InputError(f"line {number}: {error}") from None
    if not vertices:
        raise InputError(f"line {record.line}: graph {shown(graph_id)} has no vertex; the file may be cut short")
    graph = edges.graph(vertices, options)
    for doubt in doubts_of_ways_back(edges.repeats, options):
        notes.warn(doubt)
    return graph


def _add_vertex(words: list[str], vertices: dict[str, VertexFacts], edges: EdgeSet) -> None:
    if len(words) < 3:
        raise InputError("a vertex is written v ID LABEL; the file may be cut short")
    vertex = check_name("the vertex id", words[1])
    if vertex in vertices:
        raise InputError(f"the vertex id {shown(vertex)} is used twice")
    labels = dict.fromkeys(check_name("a label", word) for word in words[2:])
    vertices[vertex] = VertexFacts(tuple(labels))
    edges.declare(vertex)


def _add_edge(number: int, words: list[str], width: int, edges: EdgeSet, scores: Scores | None) -> None:
    """`width` is that of the graph's longest e line. A line may lack its score, which is then empty."""
    if not _BARE <= len(words) <= _SCORED or len(words) < min(width, _LABELLED):
        raise InputError("an edge is written e SOURCE TARGET LABEL; the line is malformed or cut short")
    ends = words[1:3]
    for end in ends:
        if end not in edges.vertices:
            raise InputError(f"the edge names the unknown vertex {shown(end)}")
    if width == _SCORED and scores is not None:
        score = scores[cell_at(words, 4)]
        if score is None:
            return
        edges.scores.append(score)
    if width >= _LABELLED:
        label = check_name("the label", words[3])
        edges.labels.append(edges.label_numbers[label])
    edges.ends.extend(edges.vertices[end] for end in ends)
    edges.places.append(number)
