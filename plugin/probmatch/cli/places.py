"""Where a command looks: in a collection, in files, or in the result of a query."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from probmatch.engine.questions.kinds import Question
from probmatch.engine.questions.where import Scope
from probmatch.model.correlations.options import CorrelationOptions
from probmatch.options.declaring import flag, take_keywords
from probmatch.readers.options import ReadOptions
from probmatch.store.names import DEFAULT_COLLECTION
from probmatch.store.projecting.options import EntityOptions

if TYPE_CHECKING:
    from probmatch.engine.sources.askable import GraphsInMemory
    from probmatch.model.graphs.graph import Graph
    from probmatch.store.asking import StoredGraphs

_CACHE_BYTES = 128 << 20
_FILES_IN_A_TITLE = 3


class Place:
    def __init__(self, given: dict[str, Any], is_saving: bool, parameters: Mapping[str, Any] | None) -> None:
        """Takes its flags out of those that were given. The `parameters` serve a query as well as the pattern."""
        self._files: tuple[str, ...] = given.pop("files", ())
        self._query: str | None = given.pop("query", None)
        self._parameters = parameters
        if self._files and self._query is not None:
            raise click.UsageError("give either --files or --query")
        if self._files and (is_saving or "collection" in given):
            raise click.UsageError("--files looks without a database, so it excludes --collection and --save")
        if self._query is not None and (is_saving or "collection" in given):
            raise click.UsageError("--query stores nothing, so it excludes --collection and --save; see project")
        if self._query is not None and "within" in given:
            raise click.UsageError("--within is for a collection; with --query, narrow the query itself")
        self._collection = given.pop("collection", DEFAULT_COLLECTION)
        self._of_entities = take_keywords(EntityOptions, given)
        if self._of_entities and self._query is None:
            first_flag = flag(next(iter(self._of_entities)))
            raise click.UsageError(f"{first_flag} says how to read --query; for a collection, give it to project")
        self._reading = take_keywords(ReadOptions, given)
        self._correlations = take_keywords(CorrelationOptions, given)
        flags_for_files = [flag(name) for name in self._reading | self._correlations]
        if flags_for_files and not self.is_in_memory:
            raise click.UsageError(f"{flags_for_files[0]} says how to read --files; for a collection, give it to load")

    @property
    def is_in_memory(self) -> bool:
        return bool(self._files) or self._query is not None

    @property
    def title(self) -> str:
        if self._files:
            return ", ".join(Path(file).name for file in self._files[:_FILES_IN_A_TITLE])
        return self._collection if self._query is None else "the result of a query"

    def read(self, question: Question[Any], keep: bool) -> GraphsInMemory:
        """All at once, so that a fault in one graph is met before anything is printed."""
        from probmatch.engine.sources.askable import GraphsInMemory

        graphs = GraphsInMemory(self._graphs_in_files() if self._files else self._graphs_of_query(question), keep)
        graphs.opener(question.group(Scope).selection)
        return graphs

    def _graphs_in_files(self) -> Iterator[Graph]:
        from probmatch.readers.graphs import read_graphs

        return CorrelationOptions(**self._correlations).applied_to(read_graphs(self._files, self._reading))

    def _graphs_of_query(self, question: Question[Any]) -> Iterator[Graph]:
        from probmatch.engine.asking import warm_up_meanwhile
        from probmatch.store.database import Database
        from probmatch.store.projecting.projection import Recipe, read_graphs_now

        recipe = Recipe.checked(self._query, self._parameters, self._of_entities | self._reading | self._correlations)
        warm_up_meanwhile(type(question))
        with contextlib.closing(Database(None)) as database:
            return read_graphs_now(database, recipe, shows_progress=None)

    @contextlib.contextmanager
    def open_collection(self, question: Question[Any], cache: bool) -> Iterator[StoredGraphs]:
        from probmatch.engine.asking import warm_up_meanwhile
        from probmatch.store.asking import StoredGraphs
        from probmatch.store.database import Database

        warm_up_meanwhile(type(question))
        with contextlib.closing(Database(None)) as database:
            yield StoredGraphs(database, self._collection, _CACHE_BYTES if cache else 0)
