"""GML. NetworkX's parser is not used: it refuses a repeated edge, and turns the id 007 into 7."""

from __future__ import annotations

import html
import math
import re
from collections import defaultdict
from collections.abc import Iterator

from probmatch import limits
from probmatch.errors import InputError, shown
from probmatch.readers.files.text import Text
from probmatch.readers.formats.attributed import AttributedEdge, AttributedGraph, attributed_graphs
from probmatch.readers.options import ReadOptions
from probmatch.readers.shared.found import Found, VertexFacts, located

_TOKEN = re.compile(r'#.*|"[^"]*"|[^\s\[\]"]+|\S')
_ENTITY = re.compile(r"&#?\w{1,10};")
_STRUCTURE = ("id", "directed", "multigraph", "hierarchic")  # the keys of a graph that are no properties
_NODE_STRUCTURE = ("id", "label", "labels")
_EDGE_STRUCTURE = ("id", "source", "target")
_LIST_MARK = "_networkx_list_start"
_Block = list[tuple[str, "str | _Block"]]  # keys with their values; a token still has its quotes on


def read_graphs(text: Text, options: ReadOptions) -> Iterator[Found]:
    graphs = [_graph(block) for block in _blocks(_parse(text.whole()), "graph")]
    yield from attributed_graphs(graphs, text.file, options)


def _parse(document: str) -> _Block:
    def fault(position: int, cause: str) -> InputError:
        line = document.count("\n", 0, position) + 1
        return InputError(f"line {line}: {cause}")

    open_blocks: list[_Block] = [[]]
    key = None  # the key that waits for its value
    for match in _TOKEN.finditer(document):
        token = match[0]
        if len(token) > limits.LINE_CHARACTERS:
            raise fault(match.start(), f"a value is longer than the limit of {limits.LINE_CHARACTERS:,} characters")
        if token[0] == "#":
            continue
        if token == '"':
            raise fault(match.start(), "a quote is not closed; the file may be cut short")
        if key is None:
            if token == "]" and len(open_blocks) > 1:
                open_blocks.pop()
            elif token[0].isalpha() or token[0] == "_":
                key = token
            else:
                raise fault(match.start(), f"expected a GML key, found {shown(token)}")
            continue
        if token == "]":
            raise fault(match.start(), f"expected a GML value, found {shown(token)}")
        if token == "[":
            inner: _Block = []
            open_blocks[-1].append((key, inner))
            open_blocks.append(inner)
            if len(open_blocks) > limits.NESTING:
                raise fault(match.start(), f"brackets are nested deeper than the limit of {limits.NESTING} levels")
        else:
            open_blocks[-1].append((key, token))
        key = None
    if key is not None or len(open_blocks) > 1:
        raise fault(len(document.rstrip()), "the text ends before its closing bracket; the file is cut short")
    return open_blocks[0]


def _blocks(block: _Block, name: str) -> list[_Block]:
    return [value for key, value in block if key.lower() == name and isinstance(value, list)]


def _text(token: str) -> str:
    return _ENTITY.sub(lambda entity: html.unescape(entity[0]), token.strip('"')).strip()


def _texts(block: _Block) -> dict[str, str]:
    """A block's values by key, without the blocks inside it."""
    return {key: _text(value) for key, value in block if isinstance(value, str)}


def _typed(token: str) -> object:
    if re.fullmatch(r"[+-]?\d{1,18}", token):
        return int(token)
    try:
        number = float(token)
    except ValueError:
        return _text(token)
    return number if math.isfinite(number) else token


def _labels(node: _Block) -> tuple[str, ...]:
    labels = (_text(value) for key, value in node if key in ("label", "labels") and isinstance(value, str))
    return tuple(dict.fromkeys(filter(None, labels)))


def _properties(block: _Block, but: tuple[str, ...]) -> dict[str, object]:
    """The values of all keys `but` these. A repeated key gives a list, which NetworkX marks if it has one item."""
    values_by_key = defaultdict(list)
    for key, value in block:
        if isinstance(value, str) and key not in but and value.lower() not in ('""', "nan"):
            values_by_key[key].append(_typed(value))
    properties: dict[str, object] = {}
    for key, values in values_by_key.items():
        if len(values) == 1:
            properties[key] = values[0]
        else:
            properties[key] = values[1:] if values[0] == _LIST_MARK else values
    return properties


def _inner_blocks(edge: _Block) -> dict[str, object]:
    """A block is how NetworkX writes a dict. Those that only draw the edge are left out."""
    blocks = {key: value for key, value in edge if isinstance(value, list) and not key.lower().endswith("graphics")}
    return {key: _properties(block, but=()) | _inner_blocks(block) for key, block in blocks.items()}


def _graph(block: _Block) -> AttributedGraph:
    texts = _texts(block)
    properties = {key: _typed(value) for key, value in block if isinstance(value, str) and key not in _STRUCTURE}
    graph = AttributedGraph(id=texts.get("id"), directed=texts.get("directed") == "1", properties=properties)
    vertex_of = _add_nodes(graph, _blocks(block, "node"))
    # NetworkX numbers the parallel edges of a multigraph with a key.
    structure = (*_EDGE_STRUCTURE, "key") if texts.get("multigraph") == "1" else _EDGE_STRUCTURE
    for number, edge in enumerate(_blocks(block, "edge"), 1):
        cells = _texts(edge)
        source = cells.pop("source", "")
        target = cells.pop("target", "")
        for end in (source, target):
            if end not in vertex_of:
                raise InputError(f"edge {number} names the unknown node {shown(end)}")
        attributes = _properties(edge, but=structure) | _inner_blocks(edge)
        graph.edges.append(AttributedEdge(vertex_of[source], vertex_of[target], cells, attributes))
    return graph


def _add_nodes(graph: AttributedGraph, nodes: list[_Block]) -> dict[str, str]:
    """Add the vertices, and return their ids by the nodes' ids in the file."""
    texts = [_texts(node) for node in nodes]
    node_ids = [node.get("id", "") for node in texts]
    vertex_ids = _real_ids(texts) or node_ids
    node_ids_are_aliases = set(node_ids).isdisjoint(vertex_ids)
    vertex_of: dict[str, str] = {}
    for number, (node, node_id, vertex) in enumerate(zip(nodes, node_ids, vertex_ids, strict=True), 1):
        with located(f"node {number}"):
            if not node_id:
                raise InputError("it has no id")
            if node_id in vertex_of:
                raise InputError(f"the id {shown(node_id)} is used twice")
            aliases = (node_id,) if node_ids_are_aliases else ()
            graph.add_vertex(vertex, VertexFacts(_labels(node), aliases, _properties(node, but=_NODE_STRUCTURE)))
            vertex_of[node_id] = vertex
    return vertex_of


def _real_ids(nodes: list[dict[str, str]]) -> list[str] | None:
    """GML's ids are mere numbers, so writers keep the real ones in "name" (igraph) or "label" (NetworkX)."""
    for key in ("name", "label"):
        values = [node.get(key, "") for node in nodes]
        if all(values) and len(set(values)) == len(values):
            return values
    return None
