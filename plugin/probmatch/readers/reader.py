"""One pass over files and Python objects, to graphs with their labels and properties."""

from __future__ import annotations

import itertools
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from probmatch.errors import InputError, counted, listed, shown, warn
from probmatch.model.graphs.convert import is_networkx
from probmatch.model.graphs.graph import Graph, with_alias, with_graph_properties, with_labels, with_properties
from probmatch.model.graphs.overruled import doubt_of_overruled
from probmatch.readers.binary_files import binary_graphs
from probmatch.readers.files.binary import Binary, open_content
from probmatch.readers.files.finding import File, find_files, is_path
from probmatch.readers.files.prose import is_mostly_prose
from probmatch.readers.files.text import Text
from probmatch.readers.formats import read_text
from probmatch.readers.graph_properties import GraphProperties
from probmatch.readers.objects import is_one_source, object_graphs
from probmatch.readers.options import ReadOptions, as_keywords
from probmatch.readers.recognise import recognise
from probmatch.readers.shared.found import Found, InputSource, LabelTableError, located
from probmatch.readers.shared.lookalikes import warn_of_lookalikes
from probmatch.readers.shared.notes import Journal, Notes, log
from probmatch.readers.vertices.labels import Labels
from probmatch.readers.vertices.properties import Properties


class Reader:
    """It serves one pass, since it counts the graphs that it names. Close its `journal` afterwards."""

    def __init__(
        self, options: ReadOptions, labels: Labels, properties: Properties, graph_properties: GraphProperties
    ) -> None:
        self.journal = Journal()
        self._options = options
        self._labels = labels
        self._properties = properties
        self._graph_properties = graph_properties
        self._positions = itertools.count()
        self._network_names: Counter[str] = Counter()

    def objects(self, values: Iterable[Any]) -> Iterator[Graph]:
        """A graph without an id is named by its key in a dict, or else by its position, from 0."""
        for value in values:
            if is_path(value):
                yield from self.files(find_files([value]))
            elif is_one_source(value):
                yield from self._object(value, None)
            elif isinstance(value, Mapping):
                for key, source in value.items():
                    yield from self._object(source, str(key))
            else:
                yield from self._iterable(value)

    def _iterable(self, values: Iterable[Any]) -> Iterator[Graph]:
        # What `read` returned has `anew`, and can be gone through again.
        graphs = self.objects(values.anew() if hasattr(values, "anew") else values)
        first = next(graphs, None)
        if first is not None:
            yield first
            yield from graphs
        elif isinstance(values, Iterator):
            warn("no graph was given: an iterator is empty once it has been used, so keep its graphs in a list")

    def _object(self, value: Any, key: str | None) -> Iterator[Graph]:
        position = str(next(self._positions))
        attributes = value.graph if is_networkx(value) else {}
        title = key or attributes.get("id") or attributes.get("name") or position
        notes = Notes(f"graph {shown(title)}", self.journal, as_keywords)
        try:
            found = object_graphs(value, InputSource(notes, position, is_object=True), self._options)
            if attributes.get("id") is None and attributes.get("name"):
                numbered_name = self._numbered_if_repeated(found[0].graph.id)
                key = key or numbered_name
            if key is not None and len(found) == 1:
                found = [found[0]._replace(graph=replace(found[0].graph, id=key))]
            graphs = [self._finished(unfinished, notes) for unfinished in found]
        except InputError as error:
            place = "" if str(error).startswith("graph ") else f"{notes.name}: "
            raise InputError(place + as_keywords(str(error))) from None
        self.journal.add(notes)
        yield from graphs

    def _numbered_if_repeated(self, name: str) -> str | None:
        """The copies and subgraphs of a NetworkX graph inherit its name, and become name-2, name-3 and so on."""
        self._network_names[name] += 1
        count = self._network_names[name]
        return f"{name}-{count}" if count > 1 else None

    def files(self, files: list[File]) -> Iterator[Graph]:
        """Among several files, documents and tables of vertices are skipped."""
        documents = []
        label_tables = []
        origins: dict[str, str] = {}  # the name of each graph's file, by the graph's id
        exports = _Exports()
        for file in files:
            if file.is_document:
                documents.append(file)
                continue
            if len(files) > 1 and self._was_given_as_table(file):
                continue
            try:
                for graph in self._file(file):
                    if not exports.repeats(graph, file):
                        _claim_id(graph.id, file, origins)
                        yield graph
            except LabelTableError:
                if len(files) == 1:
                    raise
                label_tables.append(file)
            except InputError as error:
                has_given_graphs = file.name in origins.values()
                if has_given_graphs or not self._seems_to_describe_others(file):
                    raise
                warn(f"skipped {file.name}, which seems to describe the other files; if it holds edges, see {error}")
        if documents:
            skipped = counted(len(documents), "file without graphs", "files without graphs")
            log.info("skipped %s: %s", skipped, _listed(documents))
        if not origins:
            raise InputError(f"{_listed(files)}: there is no graph here, only labels or documents")
        if label_tables:
            skipped = counted(len(label_tables), "table of labels", "tables of labels")
            warn(f"skipped {skipped} ({_listed(label_tables)}); to use them, give them or their folder with --labels")

    def _seems_to_describe_others(self, file: File) -> bool:
        """Whether a file that was refused may be left out of its folder."""
        if not (file.in_folder and file.may_be_prose):
            return False
        if file.is_beside_dataset:
            return True
        try:
            with warnings.catch_warnings(action="ignore"):  # they were given at the first reading
                return is_mostly_prose(Text(file, self._options.encoding).start)
        except InputError:
            return False

    def _was_given_as_table(self, file: File) -> bool:
        path = file.path.resolve()
        return any(path in tables.paths for tables in (self._labels, self._properties, self._graph_properties))

    def _file(self, file: File) -> Iterator[Graph]:
        file = file.noted_in(self.journal)
        try:
            with located(file.name):
                for found in self._found_in(file):
                    if file.alias_prefix:
                        found = found._replace(alias=file.alias_prefix + found.graph.id)
                    yield self._finished(found, file.notes)
        except InputError as error:
            message = str(error)
            if file.sheet:
                for gap in file.sheet.gaps:
                    message += f". Note that {gap}"
            if file.one_of_several:
                message += f". To read only some parts, name each, as in {file.path.parent / 'PART'}"
            raise type(error)(message) from None
        self.journal.add(file.notes)

    def _found_in(self, file: File) -> Iterable[Found]:
        if file.sheet:
            may_have_scores = self._options.score_column is None and not self._options.learns
            file = replace(file, open=partial(file.sheet.open_as_edges, self._options.missing_id, may_have_scores))
        content = open_content(file, self._options.encoding)
        if isinstance(content, Binary):
            return binary_graphs(content, file, self._options)
        file_format = self._options.file_format or recognise(content, self._options)
        return read_text(content, file_format, self._options)

    def _finished(self, found: Found, notes: Notes) -> Graph:
        """The graph with what the options' tables add. Properties come first, since a label may be one of them."""
        if self._options.learns and not notes.has_worlds:
            raise InputError("it has no column for --world-column; observed worlds come as an edge list")
        if self._options.bipartite and not notes.has_sides:
            raise InputError("it is no edge list, and --bipartite is only for those")
        if self._options.asks_for_edge_properties and not notes.has_edge_properties:
            notes.warn("no properties of edges are read from its format, so --edge-properties changes nothing in it")
        graph = with_properties(found.graph, self._properties.of(found))
        labels = self._labels.of(found._replace(graph=graph))
        graph = with_labels(graph, labels)
        graph = with_graph_properties(graph, self._graph_properties.of(graph, found.alias))
        warn_of_lookalikes(graph, notes)
        if doubt := doubt_of_overruled(graph):
            # It names no file, so that a graph that is read and then loaded draws the same words, which show once.
            self.journal.warn(f"graph {shown(graph.id)}", doubt)
        notes.vertices += len(graph.vertex_ids)
        notes.unlabelled += graph.labelled_by_id
        notes.labelled += len(labels)
        if labels and not notes.example:
            vertex = next(iter(labels))
            notes.example = f"{listed([shown(label) for label in labels[vertex]], 3)} for {shown(vertex)}"
        if found.alias:
            graph = with_alias(graph, found.alias)
        graph.memo.has_passed_reader = True
        return graph


def _claim_id(graph_id: str, file: File, origins: dict[str, str]) -> None:
    if graph_id in origins:
        earlier = "earlier in the file" if origins[graph_id] == file.name else f"in {origins[graph_id]}"
        raise InputError(f"{file.name}: the graph id {shown(graph_id)} is used twice, also {earlier}")
    origins[graph_id] = file.name


class _Exports:
    """STRING's web site saves a network twice: as NAME with each pair both ways, and as NAME_short."""

    def __init__(self) -> None:
        self._long_form: Graph | None = None  # the graph before, if it may be such a NAME

    def repeats(self, graph: Graph, file: File) -> bool:
        long_form = self._long_form
        self._long_form = graph if graph.id.endswith("string_interactions") else None
        if long_form is None or not file.in_folder or graph.id != f"{long_form.id}_short":
            return False
        if _scored_pairs(long_form) != _scored_pairs(graph):
            return False
        log.info("skipped %s, which repeats %s", file.name, shown(long_form.id))
        return True


def _scored_pairs(graph: Graph) -> set[tuple[frozenset[str], float | None]]:
    ids = graph.vertex_ids
    edges = zip(graph.sources, graph.targets, graph.probabilities, strict=True)
    return {(frozenset((ids[source], ids[target])), probability) for source, target, probability in edges}


def _listed(files: list[File]) -> str:
    return listed([file.name for file in files], 3)
