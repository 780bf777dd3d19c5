"""gSpan: `t # graph`, `v vertex label` and `e source target label`, to which a probability may be added."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from probmatch.errors import InputError, shown
from probmatch.readers.files.text import Text
from probmatch.readers.options import ReadOptions
from probmatch.readers.shared.found import Found, Vertex, located, numbered
from probmatch.readers.tables.collect import NO_SCORES, check_name
from probmatch.readers.tables.edge_set import EdgeSet
from probmatch.readers.tables.scores import Scores
from probmatch.readers.tables.table import Row

_FRACTION = re.compile(r"0?\.\d*[1-9]\d*")


class _Record(NamedTuple):
    line: int
    title: list[str]  # the words after t
    rows: list[Row]  # its v and e lines


def read_graphs(text: Text, options: ReadOptions) -> Iterator[Found]:
    scores, notes = Scores(options.scale or 1, options.empty_score), text.file.notes
    for name, record in numbered(_records(text), text.file.graph_id):
        with located(f"line {record.line}"):
            written = " ".join(record.title).removeprefix("#").split()[:1] if record.title else [name]
            graph_id = check_name("the graph id", "".join(written))
            has_sizes = _has_sizes(record)
        _drop_degrees(record)
        found = _found(record, name if has_sizes else graph_id, scores, options)
        if any(_FRACTION.fullmatch(label or "") for label in set(found.graph.edge_labels)) and not scores:
            notes.warn("the edges' labels look like scores; a probability comes after the label, as in e 0 1 x 0.5")
        yield found._replace(alias=graph_id) if has_sizes else found
    notes.taken = "gSpan"
    notes.say(f"scores from the fifth word of e lines, scale {scores.scale:g}" if scores else NO_SCORES)


def _records(text: Text) -> Iterator[_Record]:
    """GraMi writes the t line as a comment, and some leave it out; such graphs have no id."""
    record: _Record | None = None
    started = False
    for number, line in text.lines():
        words = line.split()
        is_title = words[:2] == ["#", "t"] and len(words) <= 3 and not (record and record.title)
        if not is_title and (not words or words[0].startswith(("#", "//")) or words[0] in ("x", "x:")):
            continue  # x: lists where a pattern was found
        if is_title or words[0] == "t":
            if record and (record.rows or record.title):
                yield record
            title = [] if is_title else words[1:] or ["#"]
            record = None if "".join(title[:2]).removeprefix("#") == "-1" else _Record(number, title, [])  # the end
        elif words[0] == "v" and not started:
            record = _Record(number, [], [(number, words)])
        elif record and words[0] in ("v", "e"):
            record.rows.append((number, words))
        else:
            raise InputError(f"line {number}: expected {'t, v or e' if record else 't'}, found {shown(line)}")
        started = True
    if record:
        yield record


def _has_sizes(record: _Record) -> bool:
    """Whether it starts `t VERTICES EDGES`, as the benchmarks of subgraph matching do."""
    counts = Counter(words[0] for _, words in record.rows)
    if len(record.title) < 2 or record.title[0] != str(counts["v"]) or not re.fullmatch("[0-9]{1,12}", record.title[1]):
        return False
    if int(record.title[1]) > counts["e"] and record.title[0] != record.title[1]:  # which is `t ID VERTICES`
        raise InputError(f"it promises {record.title[1]} edges, but {counts['e']} follow; the file may be cut short")
    return int(record.title[1]) == counts["e"]


def _drop_degrees(record: _Record) -> None:
    """Those benchmarks also write `v ID LABEL DEGREE`."""
    vertices = [words for _, words in record.rows if words[0] == "v"]
    if "".join(record.title[:1]).startswith("#") or not all(len(words) == 4 for words in vertices):
        return
    degrees = Counter(end for _, words in record.rows if words[0] == "e" for end in words[1:3])
    if not all(words[3] == str(degrees[words[1]]) for words in vertices):
        return
    for words in vertices:
        words.pop()


def _found(record: _Record, graph_id: str, scores: Scores, options: ReadOptions) -> Found:
    edges = EdgeSet(graph_id, "line", options.directed)
    vertices: dict[str, Vertex] = {}
    width = max((len(words) for _, words in record.rows if words[0] == "e" and len(words) <= 5), default=0)
    for number, words in record.rows:
        try:
            if words[0] == "v":
                _add_vertex(words, vertices, edges)
            else:
                _add_edge(number, words, width, edges, None if options.score_column == "none" else scores)
        except InputError as error:
            raise InputError(f"line {number}: {error}") from None
    if not vertices:
        raise InputError(f"line {record.line}: graph {shown(graph_id)} has no vertex; the file may be cut short")
    return Found(edges.graph(vertices, options))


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
