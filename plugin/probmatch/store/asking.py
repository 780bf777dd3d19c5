"""A collection's graphs as something to ask questions of."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from probmatch.engine.answers import Match
from probmatch.engine.asking import ask
from probmatch.engine.questions.kinds import Question, SearchQuestion
from probmatch.engine.sources.selection import GraphSelection
from probmatch.engine.sources.source import Source
from probmatch.errors import DatabaseError, shown
from probmatch.model.graphs.graph import Graph
from probmatch.output.formats import MOST_NEIGHBOURS
from probmatch.output.routes import spelt_out
from probmatch.store.database import Database
from probmatch.store.names import checked_name
from probmatch.store.reading.catalog import Catalog
from probmatch.store.reading.graphs import read_around
from probmatch.store.searching.cache import Memory
from probmatch.store.searching.snapshot import Snapshot
from probmatch.store.state import State, require_state
from probmatch.store.writing import answers
from probmatch.store.writing.answers import SavableAnswer, Saving

Savable = TypeVar("Savable", bound=SavableAnswer)


class StoredGraphs:
    """An `Askable`. It keeps what it has fetched, up to `cache_bytes`, for later questions."""

    def __init__(self, database: Database, name: object, cache_bytes: int) -> None:
        self.name = checked_name(name, "a collection's name")
        self._database = database
        self._memory = Memory(cache_bytes)

    def opener(self, selection: GraphSelection, explaining: bool = False) -> Callable[[], Source]:
        return partial(Snapshot, self._database, self.name, self._memory, selection, explaining)

    def around(self, match: Match) -> Graph:
        placed = spelt_out(match.witness.fullest).vertices.values() if match.witness else ()
        vertex_ids = [vertex for vertex in placed if vertex]
        return read_around(self._database, self.state(), match.graph, vertex_ids, MOST_NEIGHBOURS)

    def ask(self, question: Question[Savable], saving: Saving | None) -> Savable:
        """Ask it, and save the answer if `saving` says how."""
        if saving is None:
            return ask(self, question)
        answer: Savable = ask(self, _fit_for_saving(question))
        answers.save_answer(self._database, self.state(), saving, answer)
        return answer

    def state(self) -> State:
        return require_state(self._database, self.name)

    def catalog(self, ids: list[str] | None = None) -> Catalog:
        """Of all graphs, or of these, which must exist."""
        catalog = self._memory.catalog(self._database, self.state())
        if ids is None:
            return catalog
        catalog = catalog.keeping(set(ids))
        unknown_ids = set(ids) - set(catalog.ids)
        if unknown_ids:
            raise self.no_such_graph(min(unknown_ids))
        return catalog

    def no_such_graph(self, graph_id: str) -> DatabaseError:
        return DatabaseError(f"the collection {shown(self.name)} has no graph {shown(graph_id)}")


def _fit_for_saving(question: Question[Any]) -> Question[Any]:
    """A saved match points to its vertices, which in a search only a witness has."""
    if isinstance(question, SearchQuestion):
        return replace(question, witness=True)
    return question
