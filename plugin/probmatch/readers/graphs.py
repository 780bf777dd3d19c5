"""An iterator of graphs that can be searched more than once."""

from __future__ import annotations

import itertools
import os
from collections.abc import Generator, Iterator, Mapping, Sequence
from dataclasses import replace
from types import MappingProxyType
from typing import Any

from probmatch.errors import InputError, OptionError, memory_explained, shown
from probmatch.model.graphs.convert import is_networkx
from probmatch.model.graphs.graph import Graph
from probmatch.readers.files.finding import find_files, is_path
from probmatch.readers.graph_properties import GraphProperties
from probmatch.readers.objects import is_sparse
from probmatch.readers.options import ReadOptions
from probmatch.readers.reader import Reader
from probmatch.readers.vertices.labels import Labels
from probmatch.readers.vertices.properties import Properties

_NO_KEYWORDS: Mapping[str, object] = MappingProxyType({})
_FIRST_POSITION = "0"  # the id that the first graph gets if it has none


def read_graphs(sources: Sequence[object], keywords: Mapping[str, object]) -> Iterator[Graph]:
    """`keywords` are those of `ReadOptions`."""
    options = ReadOptions.from_keywords(keywords)
    if not sources:
        raise OptionError("give at least one file or folder to read")
    return _Reading(_Sources(sources, options))


def graphs_of(given: object, keywords: Mapping[str, object] = _NO_KEYWORDS) -> Iterator[Graph]:
    """What a search or a load was given. What `read` returned can be given any number of times."""
    if isinstance(given, _Reading) and not keywords:
        return given.anew()
    graphs: Sequence[Any] = given if isinstance(given, list | tuple) else [given]
    if graphs and not keywords and all(isinstance(graph, Graph) and graph.memo.has_passed_reader for graph in graphs):
        return iter(graphs)
    return read_graphs([given], keywords)


def one_graph(given: object, default_id: str, keywords: Mapping[str, object] = _NO_KEYWORDS) -> Graph:
    graphs = list(itertools.islice(graphs_of(given, keywords), 2))
    if len(graphs) != 1:
        raise InputError(f"one graph is needed here, but {shown(given)} holds {'several' if graphs else 'none'}")
    (graph,) = graphs
    if graph.id == _FIRST_POSITION and not _names_its_graph(given):
        return replace(graph, id=default_id)
    return graph


def _names_its_graph(given: Any) -> bool:
    if is_path(given) or isinstance(given, Graph | Iterator):
        return True
    attributes = given.graph if is_networkx(given) else given
    if not isinstance(attributes, Mapping) or is_sparse(attributes):  # a matrix in the format DOK is a dict too
        return False
    return attributes.get("id") is not None or bool(attributes.get("name"))


class _Sources:
    """What is to be read, and how. Each call of `graphs` starts from the beginning."""

    def __init__(self, sources: Sequence[object], options: ReadOptions) -> None:
        self._sources = _with_path_lists_spread(sources)
        self._files = find_files(self._sources) if all(map(is_path, self._sources)) else None
        self._options = options
        self._labels = Labels(options)
        self._properties = Properties(options)
        self._graph_properties = GraphProperties(options)

    def can_be_read_again(self) -> bool:
        return not any(map(_can_be_read_only_once, self._sources))

    def graphs(self) -> Generator[Graph, None, None]:
        reader = Reader(self._options, self._labels, self._properties, self._graph_properties)
        try:
            if self._files is None:
                yield from reader.objects(self._sources)
            else:
                yield from reader.files(self._files)
        finally:
            reader.journal.close()
        self._labels.close()
        self._properties.close()
        self._graph_properties.close()


class _Reading(Iterator[Graph]):
    """An iterator, which programs may take from by `next` and in slices, and so cannot start over by itself.

    Its generator must not refer back to it. Then a reading that is dropped half way closes its file and logs its
    notes at once, and not whenever Python next looks for cycles.
    """

    def __init__(self, sources: _Sources) -> None:
        self._sources = sources
        self._graphs = sources.graphs()
        self._taken = 0  # graphs that the program has taken itself
        self._is_handed_over = False  # whether `_graphs` is used up, or in a search's hands

    def __next__(self) -> Graph:
        try:
            with memory_explained():
                graph = next(self._graphs)
        except BaseException:
            self._taken = 0
            self._is_handed_over = True
            raise
        self._taken += 1
        return graph

    def close(self) -> None:
        self._graphs.close()

    def anew(self) -> Iterator[Graph]:
        """The graphs that the program has not taken itself, or all if it has taken all."""
        if self._sources.can_be_read_again():
            return itertools.islice(self._sources.graphs(), self._taken, None)
        if self._is_handed_over:
            raise InputError("the graphs came from a pipe or an iterator, which is used up; keep them in a list")
        self._is_handed_over = True
        return self._graphs


def _with_path_lists_spread(sources: Sequence[object]) -> list[Any]:
    spread: list[object] = []
    for source in sources:
        if isinstance(source, list | tuple) and source and all(map(is_path, source)):
            spread.extend(source)
        else:
            spread.append(source)
    return spread


def _can_be_read_only_once(source: Any) -> bool:
    if is_path(source):
        is_pipe = os.path.exists(source) and not (os.path.isfile(source) or os.path.isdir(source))
        return is_pipe
    return isinstance(source, Iterator) and not isinstance(source, _Reading)
