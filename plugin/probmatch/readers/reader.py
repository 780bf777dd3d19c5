"""One pass over files and Python objects, to graphs with their labels and properties."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from probmatch.errors import InputError, counted, listed, shown, warn
from probmatch.model.graphs.convert import is_networkx
from probmatch.model.graphs.graph import Graph, with_alias, with_labels, with_properties
from probmatch.readers.files.finding import File, find_files, is_path
from probmatch.readers.files.text import Text
from probmatch.readers.formats import read_text
from probmatch.readers.objects import is_one_source, object_graphs
from probmatch.readers.options import ReadOptions, as_keywords
from probmatch.readers.recognise import recognise
from probmatch.readers.shared.found import Found, LabelTableError, Source, located
from probmatch.readers.shared.notes import Journal, Notes, log
from probmatch.readers.vertices.labels import Labels
from probmatch.readers.vertices.properties import Properties


class Reader:
    def __init__(self, options: ReadOptions, labels: Labels, properties: Properties) -> None:
        self._options, self._labels, self._properties = options, labels, properties
        self.journal = Journal()
        self._positions = itertools.count()
        self._names: Counter[str] = Counter()

    def objects(self, values: Iterable[Any]) -> Iterator[Graph]:
        """A graph without an id is named by its key in a dict, or else by its position, from 0."""
        for value in values:
            if is_path(value):
                yield from self.files(find_files([value]))
            elif is_one_source(value):
                yield from self._object(value, None)
            elif isinstance(value, Mapping):
                yield from (graph for key, own in value.items() for graph in self._object(own, str(key)))
            else:
                graphs = self.objects(value.anew() if hasattr(value, "anew") else value)
                if (first := next(graphs, None)) is not None:
                    yield first
                    yield from graphs
                elif isinstance(value, Iterator):
                    warn("no graph was given: an iterator is empty once it has been used, so keep its graphs in a list")

    def _object(self, value: Any, key: str | None) -> Iterator[Graph]:
        graph_id = str(next(self._positions))
        own_id = value.graph.get("id") or value.graph.get("name") if is_networkx(value) else None
        notes = Notes(f"graph {shown(key or own_id or graph_id)}", self.journal, as_keywords)
        source = Source(notes, graph_id, is_object=True)
        try:
            found = object_graphs(value, source, self._options)
            if is_networkx(value) and value.graph.get("id") is None and own_id:  # copies and subgraphs inherit a name
                self._names[name := found[0].graph.id] += 1
                key = key or (f"{name}-{self._names[name]}" if self._names[name] > 1 else None)
            if key is not None and len(found) == 1:
                found = [found[0]._replace(graph=replace(found[0].graph, id=key))]
            graphs = [self._finished(own, notes) for own in found]
        except InputError as error:
            place = "" if str(error).startswith("graph ") else f"{notes.name}: "
            raise InputError(place + as_keywords(str(error))) from None
        self.journal.add(notes)
        yield from graphs

    def files(self, files: list[File]) -> Iterator[Graph]:
        label_tables, documents = [], []
        origins: dict[str, str] = {}
        exports = _Exports()
        for file in files:
            if file.is_document:
                documents.append(file)
            elif len(files) == 1 or file.path.resolve() not in self._labels.paths | self._properties.paths:
                try:
                    for graph in (own for own in self._file(file) if not exports.repeats(own, file)):
                        if graph.id in origins:
                            earlier = (
                                "earlier in the file" if origins[graph.id] == file.name else f"in {origins[graph.id]}"
                            )
                            raise InputError(
                                f"{file.name}: the graph id {shown(graph.id)} is used twice, also {earlier}"
                            )
                        origins[graph.id] = file.name
                        yield graph
                except LabelTableError:
                    if len(files) == 1:
                        raise
                    label_tables.append(file)
        if documents:
            log.info(
                "skipped %s: %s",
                counted(len(documents), "file without graphs", "files without graphs"),
                _listed(documents),
            )
        if not origins:
            raise InputError(f"{_listed(files)}: there is no graph here, only labels or documents")
        if label_tables:
            tables = counted(len(label_tables), "table of labels", "tables of labels")
            warn(f"skipped {tables} ({_listed(label_tables)}); to use them, give them or their folder with --labels")

    def _file(self, file: File) -> Iterator[Graph]:
        file, options = file.noted_in(self.journal), self._options
        try:
            with located(file.name):
                text = Text(file, options.encoding)
                for found in read_text(text, options.file_format or recognise(text, options), options):
                    yield self._finished(found, file.notes)
        except InputError as error:
            hint = f". To read only some parts, name each, as in {file.path.parent / 'PART'}" * file.one_of_several
            raise type(error)(f"{error}{hint}") from None
        self.journal.add(file.notes)

    def _finished(self, found: Found, notes: Notes) -> Graph:
        if self._options.learns and not notes.has_worlds:
            raise InputError("it has no column for --world-column; observed worlds come as an edge list")
        graph = with_properties(found.graph, self._properties.of(found))
        labels = self._labels.of(found._replace(graph=graph))
        graph = with_labels(graph, labels)
        notes.vertices += len(graph.vertex_ids)
        notes.unlabelled += graph.labelled_by_id
        notes.labelled += len(labels)
        for vertex, own in itertools.islice(labels.items(), not notes.example):
            notes.example = f"{listed(list(map(shown, own)), 3)} for {shown(vertex)}"
        return with_alias(graph, found.alias) if found.alias else graph


class _Exports:
    """STRING's web site saves a network twice: as NAME with each pair both ways, and as NAME_short."""

    def __init__(self) -> None:
        self._last: Graph | None = None

    def repeats(self, graph: Graph, file: File) -> bool:
        last, self._last = self._last, graph if graph.id.endswith("string_interactions") else None
        if not (last and file.in_folder and graph.id == f"{last.id}_short" and _edges(last) == _edges(graph)):
            return False
        log.info("skipped %s, which repeats %s", file.name, shown(last.id))
        return True


def _edges(graph: Graph) -> set[tuple[frozenset[str], float | None]]:
    edges = zip(graph.sources, graph.targets, graph.probabilities, strict=True)
    return {(frozenset((graph.vertex_ids[a], graph.vertex_ids[b])), chance) for a, b, chance in edges}


def _listed(files: list[File]) -> str:
    return listed([file.name for file in files], 3)
