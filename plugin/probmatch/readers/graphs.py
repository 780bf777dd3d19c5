"""`probmatch.read`: an iterator of graphs that can be searched more than once."""

from __future__ import annotations

import itertools
import os
from collections.abc import Generator, Iterator, Mapping
from dataclasses import replace
from typing import Any

from probmatch.errors import InputError, OptionError, shown
from probmatch.model.graphs.convert import is_networkx
from probmatch.model.graphs.graph import Graph
from probmatch.options.checks import from_keywords
from probmatch.readers.files.finding import find_files, is_path
from probmatch.readers.options import ReadOptions
from probmatch.readers.reader import Reader
from probmatch.readers.vertices.labels import Labels
from probmatch.readers.vertices.properties import Properties


def read(*sources: Any, **options: Any) -> Iterator[Graph]:
    """The graphs in files, folders, NetworkX graphs, data frames, matrices and dicts, one at a time.

    The options are the command line's reading flags with underscores, such as `labels="cogs.tsv"` or `min_score=0.7`.
    A bad option or a missing path is refused at once; a fault in a graph, when it is reached.
    """
    settings = from_keywords(ReadOptions, options)
    if not sources:
        raise OptionError("give at least one file or folder to read")
    return _Reading(sources, settings)


def graphs_of(given: Any, options: Mapping[str, Any] = {}) -> Iterator[Graph]:
    """What a search or a load was given. What `read` returned can be given any number of times."""
    return read(given, **options) if options or not isinstance(given, _Reading) else given.anew()


def one_graph(given: Any, default_id: str, options: Mapping[str, Any] = {}) -> Graph:
    graphs = list(itertools.islice(graphs_of(given, options), 2))
    if len(graphs) != 1:
        raise InputError(f"one graph is needed here, but {shown(given)} holds {'several' if graphs else 'none'}")
    own = given.graph if is_networkx(given) else given if isinstance(given, Mapping) else {}
    is_named = is_path(given) or isinstance(given, Graph | Iterator) or own.get("id") is not None or own.get("name")
    return graphs[0] if is_named or graphs[0].id != "0" else replace(graphs[0], id=default_id)


class _Reading(Iterator[Graph]):
    """An iterator, which programs may take from by `next` and in slices, and so cannot start over by itself."""

    def __init__(self, sources: tuple[Any, ...], options: ReadOptions) -> None:
        flat = [own for source in sources for own in (source if _is_path_list(source) else [source])]
        self._files = find_files(flat) if all(map(is_path, flat)) else None
        self._sources, self._options = flat, options
        self._tables = Labels(options), Properties(options)
        self._graphs, self._taken, self._handed_over = self._start(), 0, False

    def __next__(self) -> Graph:
        try:
            graph = next(self._graphs)
        except BaseException:
            self._taken, self._handed_over = 0, True
            raise
        self._taken += 1
        return graph

    def close(self) -> None:
        self._graphs.close()

    def anew(self) -> Iterator[Graph]:
        """The graphs that the program has not taken itself, or all if it has taken all."""
        if not any(map(_is_fleeting, self._sources)):
            return itertools.islice(self._start(), self._taken, None)
        if self._handed_over:
            raise InputError("the graphs came from a pipe or an iterator, which is used up; keep them in a list")
        self._handed_over = True
        return self._graphs

    def _start(self) -> Generator[Graph, None, None]:
        reader = Reader(self._options, *self._tables)
        try:
            yield from reader.objects(self._sources) if self._files is None else reader.files(self._files)
        finally:
            reader.journal.close()
        for tables in self._tables:
            tables.close()


def _is_path_list(value: object) -> bool:
    return isinstance(value, list | tuple) and bool(value) and all(map(is_path, value))


def _is_fleeting(source: Any) -> bool:
    if is_path(source):
        return os.path.exists(source) and not (os.path.isfile(source) or os.path.isdir(source))
    return isinstance(source, Iterator) and not isinstance(source, _Reading)
