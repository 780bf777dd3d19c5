"""A collection's graphs as something to ask questions of."""

from __future__ import annotations

import contextlib
import itertools
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, TypeVar

from probmatch.engine.answers import Match
from probmatch.engine.asking import ask
from probmatch.engine.questions.kinds import AnswerKind, Question, SearchQuestion
from probmatch.engine.questions.what import ByExample
from probmatch.engine.questions.where import Scope
from probmatch.engine.sources.askable import Askable
from probmatch.engine.sources.selection import GraphSelection
from probmatch.engine.sources.source import NeedsIn, Source
from probmatch.model.graphs.graph import Graph
from probmatch.output.formats import MOST_NEIGHBOURS
from probmatch.output.routes import spelt_out
from probmatch.output.standing import placement_of
from probmatch.store.database import Database
from probmatch.store.names import checked_name
from probmatch.store.reading.catalog import Catalog
from probmatch.store.reading.graphs import read_around
from probmatch.store.reading.lookup import look_up_ids
from probmatch.store.searching.cache import Memory
from probmatch.store.searching.snapshot import GraphChangedError, Snapshot
from probmatch.store.state import State, no_such_graph, require_state
from probmatch.store.writing.answers import Basis, read_basis

T = TypeVar("T")

# A question whose graphs change under it is asked again so many times, and then for as long as this lasts.
_REPEATS = 2
_REPEATING_SECONDS = 3.0


class StoredGraphs:
    """An `Askable`. It keeps what it has fetched, up to `cache_bytes`, for later questions."""

    def __init__(self, database: Database, name: object, cache_bytes: int) -> None:
        self.name = checked_name(name, "a collection's name")
        self.database = database
        self._memory = Memory(cache_bytes)

    def opener(
        self,
        selection: GraphSelection,
        explaining: bool = False,
        needs_in: NeedsIn | None = None,
        may_start_over: bool = False,
    ) -> Callable[[], Source]:
        database, memory = self.database, self._memory
        return partial(Snapshot, database, self.name, memory, selection, explaining, may_start_over, needs_in)

    def around(self, match: Match) -> Graph:
        fullest = placement_of(match)
        placed = () if fullest is None else spelt_out(fullest).vertices.values()
        vertex_ids = [vertex for vertex in placed if vertex]
        return read_around(self.database, self.state(), match.graph, vertex_ids, MOST_NEIGHBOURS)

    def ask(self, question: Question[AnswerKind]) -> AnswerKind:
        return self._until_undisturbed(ask, question)

    def ask_for_saving(self, question: Question[AnswerKind]) -> tuple[AnswerKind, Basis]:
        """The answer, and what `save_answer` needs besides."""

        def ask_with_basis(graphs: Askable, asked: Question[AnswerKind]) -> tuple[AnswerKind, Basis]:
            basis = read_basis(self.database, self.state(), _only_graphs_that_matter(asked))
            return ask(graphs, asked), basis

        return self._until_undisturbed(ask_with_basis, _fit_for_saving(question))

    def state(self) -> State:
        return require_state(self.database, self.name)

    def catalog(self, ids: list[str] | None = None) -> Catalog:
        """Of all graphs, or of these, which must exist."""
        if ids is None:
            return self._memory.catalog(self.database, self.state())
        catalog = look_up_ids(self.database, self.state(), set(ids))
        unknown_ids = set(ids) - set(catalog.ids)
        if unknown_ids:
            raise no_such_graph(self.name, min(unknown_ids))
        return catalog

    def _until_undisturbed(self, answer: Callable[[Askable, Question[Any]], T], question: Question[Any]) -> T:
        """The last try goes on whatever changes, and leaves undecided what that spoils. All share the timeout."""
        started = time.monotonic()
        timeout = question.timeout
        for repeats in itertools.count(1):
            with contextlib.suppress(GraphChangedError):
                return answer(_StartingOver(self), question)
            spent = time.monotonic() - started
            if timeout is not None:
                question = replace(question, timeout=max(timeout - spent, timeout / 100))
            is_short_of_time = timeout is not None and spent > timeout / 3
            if is_short_of_time or (repeats >= _REPEATS and spent > _REPEATING_SECONDS):
                break
        return answer(self, question)


class _StartingOver(NamedTuple):
    """The same graphs, for a question that would rather start over than lose rows to a change."""

    graphs: StoredGraphs

    def opener(
        self, selection: GraphSelection, explaining: bool = False, needs_in: NeedsIn | None = None
    ) -> Callable[[], Source]:
        return self.graphs.opener(selection, explaining, needs_in, may_start_over=True)

    def around(self, match: Match) -> Graph:
        return self.graphs.around(match)


def _only_graphs_that_matter(question: Question[Any]) -> list[str] | None:
    """An example may come from any graph."""
    only = question.group(Scope).selection.only
    return None if only is None or question.group(ByExample).like is not None else list(only)


def _fit_for_saving(question: Question[Any]) -> Question[Any]:
    """A saved match points to its vertices, which in a search only a witness has."""
    if isinstance(question, SearchQuestion):
        return replace(question, witness=True)
    return question
