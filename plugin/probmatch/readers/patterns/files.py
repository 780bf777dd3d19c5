"""Pattern files: Cypher-style text, JSON, or graphs in any other format."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from probmatch import limits
from probmatch.errors import InputError, PatternError, listed, shown, warn
from probmatch.model.graphs.graph import with_labels
from probmatch.model.patterns.given import as_pattern
from probmatch.model.patterns.pattern import Pattern
from probmatch.readers.files.finding import File, find_files, printable
from probmatch.readers.files.text import Text
from probmatch.readers.formats import read_text
from probmatch.readers.formats.json_values import records
from probmatch.readers.options import PathName, ReadOptions
from probmatch.readers.patterns.named import NamedPattern, RecordOptions
from probmatch.readers.patterns.texts import pattern_texts, starts_like_a_pattern
from probmatch.readers.recognise import recognise
from probmatch.readers.shared.found import Found, located
from probmatch.readers.shared.notes import Journal
from probmatch.readers.vertices.labels import Labels

_FORMATS_WITHOUT_LABELS = ("edges", "mitab", "sif", "attribute lines", "pajek")


def read_patterns(path: PathName, parameters: Mapping[str, Any] | None = None, **options: Any) -> list[NamedPattern]:
    """Each pattern in a file or folder, with its name and those of `delta`, `connected` and `induced` that it has.

    A pattern with no id is named after its file, with its position from 1 if there are several. No two names are equal.
    """
    settings = ReadOptions.from_keywords(options)
    journal = Journal()
    files = [file.noted_in(journal) for file in find_files([path]) if not file.is_document]
    labels = Labels(settings)
    patterns = []
    for file in files:
        if file.in_folder and file.path.resolve() in labels.paths:
            continue
        try:
            with located(file.name):
                in_file = list(_patterns_in(file, labels, settings, parameters or {}))
                if not in_file:
                    raise InputError("the file holds no pattern")
        except InputError as error:
            raise PatternError(str(error)) from None
        journal.add(file.notes)
        for number, named in enumerate(in_file, 1):
            default_name = file.graph_id if len(in_file) == 1 else f"{file.graph_id}-{number}"
            patterns.append(named._replace(name=named.name or default_name))
    journal.close()
    if not patterns:
        raise PatternError(f"{shown(str(path))}: the folder holds no pattern")
    return _with_unique_names(patterns, path)


def _with_unique_names(patterns: list[NamedPattern], path: PathName) -> list[NamedPattern]:
    """An answer is saved under its pattern's name, so a later pattern of the same name becomes name-2, name-3, ..."""
    given_names = {named.name for named in patterns}
    suffixes: dict[str, Iterator[int]] = {}  # for each name that has been met, the numbers that are left to try
    unique = []
    changes = []
    for named in patterns:
        if named.name in suffixes:
            candidates = (f"{named.name}-{number}" for number in suffixes[named.name])
            new_name = next(candidate for candidate in candidates if candidate not in given_names)
            changes.append(f"{shown(named.name)} to {shown(new_name)}")
            unique.append(named._replace(name=new_name))
        else:
            suffixes[named.name] = itertools.count(2)
            unique.append(named)
    if changes:
        warn(f"{printable(path)}: some patterns share a name, so the later ones were renamed: {listed(changes, 3)}")
    return unique


def _patterns_in(
    file: File, labels: Labels, options: ReadOptions, parameters: Mapping[str, Any]
) -> Iterator[NamedPattern]:
    text = Text(file, options.encoding)
    file_format = options.file_format or recognise(text, options)
    if file_format == "cypher" or (not options.file_format and starts_like_a_pattern(text.start)):
        for number, written in pattern_texts(text):
            with located(f"line {number}"):
                yield NamedPattern("", as_pattern(written, parameters), {})
    elif file_format == "json":
        for place, record in records(text):
            with located(place):
                yield _pattern_of_record(record, options.directed, parameters)
    else:
        for found in read_text(text, file_format, options):
            with located(f"graph {shown(found.graph.id)}"):
                yield NamedPattern(found.graph.id, _pattern_of_graph(found, file_format, labels), {})


def _pattern_of_graph(found: Found, file_format: str, labels: Labels) -> Pattern:
    """Where a format has a place for labels, a vertex without one is a wildcard. Elsewhere its id is its label."""
    graph = found.graph
    from_tables = labels.of(found)
    if file_format in _FORMATS_WITHOUT_LABELS:
        return as_pattern(with_labels(graph, from_tables))
    vertices = zip(graph.vertex_ids, graph.vertex_labels, strict=True)
    vertex_labels = [from_tables.get(vertex, from_file) for vertex, from_file in vertices]
    return as_pattern(replace(graph, vertex_labels=vertex_labels))


def _pattern_of_record(record: Any, directed: bool, parameters: Mapping[str, Any]) -> NamedPattern:
    """A record is a query, as text or as a graph, or an object that has one under "query" and options beside it."""
    query = record
    options: RecordOptions = {}
    if isinstance(record, dict) and "query" in record:
        query = record["query"]
        options = _record_options(record)
    pattern_id = None
    if isinstance(query, dict):
        pattern_id = query.get("id")
        if directed:
            query = {"directed": True, **query}
    pattern = as_pattern(query, parameters)
    delta = options.get("delta")
    if isinstance(delta, int) and delta >= len(pattern.edges):
        raise InputError(f'"delta" is {delta}, but must be smaller than the number of edges, {len(pattern.edges)}')
    name = str(pattern_id) if isinstance(pattern_id, str | int) else ""
    return NamedPattern(name, pattern, options)


def _record_options(record: dict[str, Any]) -> RecordOptions:
    for key in ("connected", "induced"):
        if not isinstance(record.get(key), bool | None):
            raise InputError(f'"{key}" must be true or false, not {shown(record[key])}')
    options: RecordOptions = {}
    if record.get("delta") is not None:
        options["delta"] = _checked_delta(record["delta"])
    if record.get("connected") is not None:
        options["connected"] = record["connected"]
    if record.get("induced") is not None:
        options["induced"] = record["induced"]
    return options


def _checked_delta(delta: object) -> int | str:
    if isinstance(delta, str) and re.fullmatch(r"[0-9]{1,2}%", delta):
        return delta
    if type(delta) is int and 0 <= delta <= limits.DELTA:
        return delta
    raise InputError(f'"delta" must be a whole number from 0 to {limits.DELTA}, not {shown(delta)}')
