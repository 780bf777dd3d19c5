"""`probmatch.read`: from paths to labelled graphs."""

from __future__ import annotations

import importlib
from collections.abc import Iterator
from typing import Any

from probmatch.checks import from_keywords
from probmatch.errors import InputError, OptionError, counted, listed, shown, warn
from probmatch.model.graph import Graph, with_labels, with_properties
from probmatch.readers.files import File, find_files
from probmatch.readers.formats.string_db import NO_CHANNELS
from probmatch.readers.found import Found, LabelTableError, located, log
from probmatch.readers.labels import Labels
from probmatch.readers.options import PathName, ReadOptions
from probmatch.readers.properties import Properties
from probmatch.readers.recognise import recognise
from probmatch.readers.text import Text

_MODULES = {"json": "json_graphs", "edges": "edge_list"}  # the others are named after their format


def read(*paths: PathName, **options: Any) -> Iterator[Graph]:
    """The graphs in files and folders, one at a time. Formats are recognised by content, gzipped or not.

    The options are the command line's reading flags with underscores, such as `labels="cogs.tsv"` or `min_score=0.7`.
    A bad option, a missing path or a bad labels file is refused at once; a fault in a graph, when it is reached.
    """
    settings = from_keywords(ReadOptions, options)
    if not paths:
        raise OptionError("give at least one file or folder to read")
    files = find_files(paths)
    return _read_files(files, Labels(settings), Properties(settings), settings)


def _read_files(files: list[File], labels: Labels, properties: Properties, options: ReadOptions) -> Iterator[Graph]:
    label_tables, documents = [], []
    origins: dict[str, str] = {}
    for file in files:
        if file.is_document:
            documents.append(file)
        elif len(files) == 1 or file.path.resolve() not in labels.paths | properties.paths:
            try:
                for graph in _read_file(file, labels, properties, options):
                    if graph.id in origins:
                        earlier = "earlier in the file" if origins[graph.id] == file.name else f"in {origins[graph.id]}"
                        raise InputError(f"{file.name}: the graph id {shown(graph.id)} is used twice, also {earlier}")
                    origins[graph.id] = file.name
                    yield graph
            except LabelTableError:
                if len(files) == 1:
                    raise
                label_tables.append(file)
    if documents:
        log.info(
            "skipped %s: %s", counted(len(documents), "file without graphs", "files without graphs"), _listed(documents)
        )
    if not origins:
        raise InputError(f"{_listed(files)}: there is no graph here, only labels or documents")
    if label_tables:
        tables = counted(len(label_tables), "table of labels", "tables of labels")
        warn(f"skipped {tables} ({_listed(label_tables)}); to use such tables, give them or their folder with --labels")
    labels.warn_of_unused()
    properties.warn_of_unused()


def _listed(files: list[File]) -> str:
    return listed([file.name for file in files], 3)


def _read_file(file: File, labels: Labels, properties: Properties, options: ReadOptions) -> Iterator[Graph]:
    vertices = unlabelled = 0
    with located(file.name):
        text = Text(file, options.encoding)
        for found in read_text(text, options.file_format or recognise(text), options):
            graph = with_properties(with_labels(found.graph, labels.of(found)), properties.of(found))
            vertices += len(graph.vertex_ids)
            unlabelled += graph.labelled_by_id
            yield graph
    if unlabelled:
        total = counted(vertices, "vertex", "vertices")
        log.info("%s: %s of %s had no label and are labelled with their own id", file.name, f"{unlabelled:,}", total)


def read_text(text: Text, file_format: str, options: ReadOptions) -> Iterator[Found]:
    if file_format == "cypher":
        raise InputError("this is a pattern and not a graph; give it to search with --pattern-file")
    if file_format == "gspan" and options.recombines:
        raise InputError(NO_CHANNELS)
    # Imported on demand, so that only a GraphML file pays for the XML parser.
    module = importlib.import_module(f"probmatch.readers.formats.{_MODULES.get(file_format, file_format)}")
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
