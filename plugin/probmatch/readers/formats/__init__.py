"""A module for each format. Those of files are imported on demand, so that only GraphML pays for an XML parser."""

from __future__ import annotations

import importlib
from collections.abc import Iterator

from probmatch.errors import InputError
from probmatch.readers.files.text import Text
from probmatch.readers.options import ReadOptions
from probmatch.readers.shared.found import Found

_MODULES = {"json": "json_graphs", "edges": "edge_list", "matrix": "matrix_text"}  # the others have their format's name


def read_text(text: Text, file_format: str, options: ReadOptions) -> Iterator[Found]:
    if file_format == "cypher":
        raise InputError("this is a pattern and not a graph; give it to search with --pattern-file")
    if file_format in ("gspan", "tudataset") and options.recombines:
        raise InputError(f"{file_format} has no columns for STRING's channels")
    if file_format == "matrix" and text.start.lstrip().startswith("%%MatrixMarket"):
        file_format = "matrix market"
    module = importlib.import_module(f"{__name__}.{_MODULES.get(file_format, file_format.replace(' ', '_'))}")
    graphs = module.read_graphs(text, options)
    held: list[Found] = []  # graphs without edges wait for the first edge, so that a refused file yields nothing
    for found in graphs:
        held.append(found)
        # In the JSON format "edges": [] is deliberate, and an export of such graphs has to load again.
        if found.graph.sources or (file_format == "json" and not options.min_score and not found.vertices):
            yield from held
            yield from graphs
            return
    filtered = options.min_score or options.recombines or options.empty_score == "skip"
    raise InputError("the file yields no edge" + (" that passes the score options given" if filtered else ""))
