"""What `networkx.write_edgelist` writes by default: two ids and a Python dict, as in `a b {'weight': 0.9}`."""

from __future__ import annotations

import ast
import functools
import re
from collections.abc import Iterator

from probmatch.errors import InputError, shown
from probmatch.readers.files.text import Text
from probmatch.readers.formats.attributed import AttributedGraph, as_cells, attributed_graphs
from probmatch.readers.options import ReadOptions
from probmatch.readers.shared.found import Found, located

_NUMPY = re.compile(r"\bnp\.\w{1,12}\(([^()]{0,100})\)")
_NAN = re.compile(r"(?<=: )nan(?=[,}])")


def read_graphs(text: Text, options: ReadOptions) -> Iterator[Found]:
    graph = AttributedGraph(None, False)
    for number, line in text.lines():
        if line.strip() and not line.startswith("#"):
            with located(f"line {number}"):
                start, brace, rest = line.partition("{")
                delimiter = start.rstrip(" ")[-1:]
                ends = start.split(delimiter)[:-1] if delimiter in ("\t", ",", ";", "|") else start.split()
                if len(ends) != 2 or not brace:
                    raise InputError(f"expected two ids and a dict, found {shown(line)}; an id with a space needs tabs")
                graph.edges.append((ends[0].strip(), ends[1].strip(), _attributes(brace + rest.strip())))
    graph.add_ends()
    yield from attributed_graphs([graph], text.file, options)


@functools.lru_cache(1024)
def _attributes(written: str) -> dict[str, str]:
    try:
        attributes = ast.literal_eval(_NAN.sub("None", _NUMPY.sub(r"\1", written)))
    except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError, OverflowError):
        attributes = None
    if not isinstance(attributes, dict):
        raise InputError(f"{shown(written)} is not a dict of texts and numbers; the line may be cut short")
    return as_cells(attributes)
