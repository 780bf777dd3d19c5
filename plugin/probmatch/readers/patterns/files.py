"""Pattern files: Cypher-style text, JSON, or graphs in any other format."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from probmatch import limits
from probmatch.errors import InputError, PatternError, shown
from probmatch.model.graphs.graph import with_labels
from probmatch.model.patterns.given import as_pattern
from probmatch.model.patterns.pattern import Pattern
from probmatch.options.checks import from_keywords
from probmatch.readers.files.finding import File, find_files
from probmatch.readers.files.text import Text
from probmatch.readers.formats import read_text
from probmatch.readers.formats.json_values import records
from probmatch.readers.options import PathName, ReadOptions
from probmatch.readers.patterns.texts import pattern_texts, starts_like_a_pattern
from probmatch.readers.recognise import recognise
from probmatch.readers.shared.found import Found, located
from probmatch.readers.shared.notes import Journal
from probmatch.readers.vertices.labels import Labels

NamedPattern = tuple[str, Pattern, dict[str, Any]]  # with the search options that the file gives it
_Entry = tuple[str | None, Pattern, dict[str, Any]]


def read_patterns(path: PathName, parameters: Mapping[str, Any] | None = None, **options: Any) -> list[NamedPattern]:
    """Each pattern in a file or folder, with its name and those of `delta`, `connected` and `induced` that it has.

    A pattern with no id is named after its file, with its position from 1 if there are several.
    """
    settings = from_keywords(ReadOptions, options)
    journal = Journal()
    files = [file.noted_in(journal) for file in find_files([path]) if not file.is_document]
    labels = Labels(settings)
    patterns = []
    for file in files:
        if file.in_folder and file.path.resolve() in labels.paths:
            continue
        try:
            with located(file.name):
                entries = list(_entries(file, labels, settings, parameters or {}))
                if not entries:
                    raise InputError("the file holds no pattern")
        except InputError as error:
            raise PatternError(str(error)) from None
        journal.add(file.notes)
        for number, (name, pattern, own) in enumerate(entries, 1):
            patterns.append((name or file.graph_id + (f"-{number}" if len(entries) > 1 else ""), pattern, own))
    journal.close()
    if not patterns:
        raise PatternError(f"{shown(str(path))}: the folder holds no pattern")
    return patterns


def _entries(file: File, labels: Labels, options: ReadOptions, parameters: Mapping[str, Any]) -> Iterator[_Entry]:
    text = Text(file, options.encoding)
    file_format = options.file_format or recognise(text, options)
    if file_format == "cypher" or (not options.file_format and starts_like_a_pattern(text.start)):
        for number, written in pattern_texts(text):
            with located(f"line {number}"):
                yield None, as_pattern(written, parameters), {}
    elif file_format == "json":
        for place, value in records(text):
            with located(place):
                yield _record(value, options.directed, parameters)
    else:
        for found in read_text(text, file_format, options):
            with located(f"graph {shown(found.graph.id)}"):
                yield found.graph.id, _drawn(found, file_format, labels), {}


def _drawn(found: Found, file_format: str, labels: Labels) -> Pattern:
    """Where a format has a place for labels, a vertex without one is a wildcard. Elsewhere its id is its label."""
    graph, given = found.graph, labels.of(found)
    if file_format in ("edges", "mitab", "sif", "attribute lines"):
        return as_pattern(with_labels(graph, given))
    pairs = zip(graph.vertex_ids, graph.vertex_labels, strict=True)
    return as_pattern(replace(graph, vertex_labels=[given.get(vertex, own) for vertex, own in pairs]))


def _record(value: Any, directed: bool, parameters: Mapping[str, Any]) -> _Entry:
    delta, own = None, {}
    if isinstance(value, dict) and "query" in value:
        own = {key: value[key] for key in ("delta", "connected", "induced") if value.get(key) is not None}
        value, delta = value["query"], value.get("delta")
        for key in ("connected", "induced"):
            if not isinstance(own.get(key, False), bool):
                raise InputError(f'"{key}" must be true or false, not {shown(own[key])}')
        if isinstance(delta, str) and re.fullmatch(r"[0-9]{1,2}%", delta):
            delta = None
        if delta is not None and (type(delta) is not int or not 0 <= delta <= limits.DELTA):
            raise InputError(f'"delta" must be a whole number from 0 to {limits.DELTA}, not {shown(delta)}')
    name = value.get("id") if isinstance(value, dict) else None
    pattern = as_pattern({"directed": True, **value} if directed and isinstance(value, dict) else value, parameters)
    if delta is not None and delta >= len(pattern.edges):
        raise InputError(f'"delta" is {delta}, but must be smaller than the number of edges, {len(pattern.edges)}')
    return (str(name) if isinstance(name, str | int) else None), pattern, own
