"""GML. NetworkX's parser is not used: it refuses a repeated edge, and turns the id 007 into 7."""

from __future__ import annotations

import html
import math
import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from probmatch import limits
from probmatch.errors import InputError, shown
from probmatch.readers.files.text import Text
from probmatch.readers.formats.attributed import AttributedGraph, attributed_graphs
from probmatch.readers.options import ReadOptions
from probmatch.readers.shared.found import Found, Vertex, located

_TOKEN = re.compile(r'#.*|"[^"]*"|[^\s\[\]"]+|\S')
_ENTITY = re.compile(r"&#?\w{1,10};")
_STRUCTURE = ("id", "directed", "multigraph", "hierarchic")
Block = list[tuple[str, Any]]  # a value is a block, or a token with its quotes still on


def read_graphs(text: Text, options: ReadOptions) -> Iterator[Found]:
    graphs = [_graph(block) for block in _blocks(_parse(text.whole()), "graph")]
    yield from attributed_graphs(graphs, text.file, options)


def _parse(document: str) -> Block:
    def fault(position: int, cause: str) -> InputError:
        line = document.count("\n", 0, position) + 1
        return InputError(f"line {line}: {cause}")

    open_blocks: list[Block] = [[]]
    key = None
    for match in _TOKEN.finditer(document):
        token = match[0]
        if len(token) > limits.LINE_CHARACTERS:
            raise fault(match.start(), f"a value is longer than the limit of {limits.LINE_CHARACTERS:,} characters")
        if token[0] == "#":
            continue
        if token == '"':
            raise fault(match.start(), "a quote is not closed; the file may be cut short")
        if key is None and token == "]" and len(open_blocks) > 1:
            open_blocks.pop()
        elif key is None and (token[0].isalpha() or token[0] == "_"):
            key = token
        elif key is None or token == "]":
            raise fault(match.start(), f"expected a GML {'key' if key is None else 'value'}, found {shown(token)}")
        else:
            value: Any = [] if token == "[" else token
            open_blocks[-1].append((key, value))
            key = None
            if token == "[":
                open_blocks.append(value)
                if len(open_blocks) > limits.NESTING:
                    raise fault(match.start(), f"brackets are nested deeper than the limit of {limits.NESTING} levels")
    if key is not None or len(open_blocks) > 1:
        raise fault(len(document.rstrip()), "the text ends before its closing bracket; the file is cut short")
    return open_blocks[0]


def _blocks(block: Block, name: str) -> list[Block]:
    return [value for key, value in block if key.lower() == name and isinstance(value, list)]


def _text(token: str) -> str:
    return _ENTITY.sub(lambda entity: html.unescape(entity[0]), token.strip('"')).strip()


def _values(block: Block) -> dict[str, str]:
    return {key: _text(value) for key, value in block if isinstance(value, str)}


def _typed(token: str) -> object:
    if re.fullmatch(r"[+-]?\d{1,18}", token):
        return int(token)
    try:
        return float(token) if math.isfinite(float(token)) else token
    except ValueError:
        return _text(token)


def _properties(node: Block) -> dict[str, object]:
    """A key that is repeated gives a list, which NetworkX marks if it has one item."""
    lists = defaultdict(list)
    for key, value in node:
        if isinstance(value, str) and key not in ("id", "label", "labels") and value.lower() not in ('""', "nan"):
            lists[key].append(_typed(value))
    return {key: own[0] if len(own) == 1 else own[own[0] == "_networkx_list_start" :] for key, own in lists.items()}


def _graph(block: Block) -> AttributedGraph:
    own = _values(block)
    properties = {key: _typed(value) for key, value in block if isinstance(value, str) and key not in _STRUCTURE}
    graph = AttributedGraph(own.get("id"), own.get("directed") == "1", properties)
    blocks = _blocks(block, "node")
    nodes = [_values(node) for node in blocks]
    ids = [node.get("id", "") for node in nodes]
    # GML's ids are mere numbers, so writers keep the real ones in "name" (igraph) or "label" (NetworkX).
    columns = ([node.get(key, "") for node in nodes] for key in ("name", "label"))
    names = next((column for column in columns if all(column) and len(set(column)) == len(column)), ids)
    ids_are_distinct = set(ids).isdisjoint(names)
    vertex_of: dict[str, str] = {}
    for number, (node, node_id, name) in enumerate(zip(blocks, ids, names, strict=True), 1):
        with located(f"node {number}"):
            if not node_id or node_id in vertex_of:
                raise InputError(f"the id {shown(node_id)} is used twice" if node_id else "it has no id")
            labels = (_text(value) for key, value in node if key in ("label", "labels") and isinstance(value, str))
            aliases = (node_id,) if ids_are_distinct else ()
            graph.add_vertex(name, Vertex(tuple(dict.fromkeys(filter(None, labels))), aliases, _properties(node)))
            vertex_of[node_id] = name
    for number, edge in enumerate(map(_values, _blocks(block, "edge")), 1):
        ends = [edge.pop(end, "") for end in ("source", "target")]
        if unknown := [end for end in ends if end not in vertex_of]:
            raise InputError(f"edge {number} names the unknown node {shown(unknown[0])}")
        graph.edges.append((vertex_of[ends[0]], vertex_of[ends[1]], edge))
    return graph
