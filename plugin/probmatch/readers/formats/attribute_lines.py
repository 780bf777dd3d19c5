"""What `networkx.write_edgelist` writes by default: two ids and a Python dict, as in `a b {'weight': 0.9}`."""

from __future__ import annotations

import ast
import functools
import re
from collections.abc import Iterator

from probmatch.errors import InputError, shown
from probmatch.readers.files.text import Text
from probmatch.readers.formats.attributed import AttributedEdge, AttributedGraph, as_cells, attributed_graphs
from probmatch.readers.options import ReadOptions
from probmatch.readers.shared.found import Found, located

_NUMPY_SCALAR = re.compile(r"\bnp\.\w{1,12}\(([^()]{0,100})\)")  # as in np.float64(0.9)
_NAN = re.compile(r"(?<=: )nan(?=[,}])")


def read_graphs(text: Text, options: ReadOptions) -> Iterator[Found]:
    graph = AttributedGraph(id=None, directed=False)
    for number, line in text.lines():
        if line.strip() and not line.startswith("#"):
            with located(f"line {number}"):
                graph.edges.append(_edge(line))
    graph.add_ends()
    yield from attributed_graphs([graph], text.file, options)


def _edge(line: str) -> AttributedEdge:
    """The character before the dict shows the delimiter."""
    before, brace, after = line.partition("{")
    delimiter = before.rstrip(" ")[-1:]
    ends = before.split(delimiter)[:-1] if delimiter in ("\t", ",", ";", "|") else before.split()
    if len(ends) != 2 or not brace:
        raise InputError(f"expected two ids and a dict, found {shown(line)}; an id with a space needs tabs")
    source, target = ends
    cells, attributes = _attributes(brace + after.strip())
    return AttributedEdge(source.strip(), target.strip(), cells, attributes)


@functools.lru_cache(1024)
def _attributes(written: str) -> tuple[dict[str, str], dict[object, object]]:
    """As text, and with their types."""
    literal = _NAN.sub("None", _NUMPY_SCALAR.sub(r"\1", written))
    try:
        attributes = ast.literal_eval(literal)
    except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError, OverflowError):
        attributes = None
    if not isinstance(attributes, dict):
        raise InputError(f"{shown(written)} is not a dict of texts and numbers; the line may be cut short")
    return as_cells(attributes), attributes
