"""Bring a collection up to date with the query that it was projected from."""

from __future__ import annotations

import logging
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from probmatch.errors import DatabaseError, counted, listed, shown, warn
from probmatch.index.entries import MOST_GRAPHS
from probmatch.model.graphs.graph import Graph
from probmatch.store.changing.applying import apply_changes
from probmatch.store.changing.comparing import Comparison, Hashed, compare
from probmatch.store.changing.origin import noted, now, read_origin
from probmatch.store.database import Database
from probmatch.store.hashes import hashes_of
from probmatch.store.loading.loader import LoadReport, Manner, load_into
from probmatch.store.projecting.projection import Projection, run_recipe
from probmatch.store.reading.catalog import read_catalog
from probmatch.store.state import State, reread_state
from probmatch.store.upkeep.reindex import compact
from probmatch.store.writing.lease import leased
from probmatch.store.writing.sweep import delete_graphs
from probmatch.support.progress import Progress, progress_bar

_SHARE_ELEMENTS = 1_000_000  # the vertices and edges that are compared, and then written, together
_MOST_ATTEMPTS = 10  # each is lost only to another writer of the same graph

_log = logging.getLogger("probmatch")


@dataclass(frozen=True)
class SyncReport:
    """What `Collection.sync` did, or would do: how many graphs were added, changed, removed and unchanged."""

    added: int
    changed: int
    removed: int
    unchanged: int
    seconds: float


class Follower:
    """It keeps to the query that the collection remembered when it was made, whatever is stored later."""

    def __init__(self, database: Database, state: State) -> None:
        origin = read_origin(database, state)
        if origin is None:
            raise DatabaseError(
                f"the collection {shown(state.name)} remembers no query; to give it one, run probmatch project with "
                "that query and its options once more, which skips the graphs that are there"
            )
        self.recipe = origin.recipe(state.name)
        if self.recipe.options()[0].directed != state.directed:
            raise DatabaseError(f"the query that {shown(state.name)} remembers differs from it in --directed")
        self._database = database
        self._state = state
        self._origin = origin

    def sync(self, dry_run: bool, shows_progress: bool | None) -> SyncReport:
        started = time.perf_counter()
        state = reread_state(self._database, self._state)
        read_at = now()
        projection = run_recipe(self._database, self.recipe, state.name, shows_progress)
        stored_ids = set(read_catalog(self._database, state).ids)
        own_ids = self._own_ids(state)
        foreign_ids = stored_ids - own_ids
        returned_ids = set(projection.ids) - foreign_ids
        vanished_ids = (stored_ids & own_ids) - returned_ids
        _say_what_is_odd(projection, foreign_ids)

        if not dry_run:  # they are claimed first, so that a kill leaves no graph that nobody will remove
            self._origin = noted(self._database, state, self._origin, own_ids | returned_ids, synced=None)
        with progress_bar("Syncing", shows_progress, len(returned_ids)) as advance:
            round_ = _Round(self._database, state, dry_run, advance)
            round_.bring_up_to_date(graph for graph in projection.graphs if graph.id in returned_ids)
            if not dry_run:
                compact(self._database, state)
                delete_graphs(self._database, state, sorted(vanished_ids))  # and it sweeps
                self._origin = noted(self._database, state, self._origin, returned_ids, read_at)
        return SyncReport(
            added=len(round_.added),
            changed=len(round_.changed),
            removed=len(vanished_ids),
            unchanged=len(returned_ids - round_.added - round_.changed),
            seconds=time.perf_counter() - started,
        )

    def _own_ids(self, state: State) -> frozenset[str]:
        """Those of the graphs that the query has made, also when someone else has run it."""
        stored = read_origin(self._database, state)
        if stored is not None and stored.definition == self._origin.definition:
            self._origin = stored
        else:
            warn(f"the query that {shown(state.name)} remembers has been changed; this sync keeps to its own")
        return self._origin.graph_ids


def _say_what_is_odd(projection: Projection, foreign_ids: set[str]) -> None:
    if projection.lack is not None:
        warn("the query now returns no edge at all")
    if in_the_way := sorted(foreign_ids.intersection(projection.ids)):
        warn(
            f"the query returns {listed(list(map(shown, in_the_way)))}, but what is stored under that id came from "
            "elsewhere, and is left alone; delete it, and the next sync adds the query's"
        )
    elif foreign_ids:
        _log.info("Left alone: %s that the query did not make.", counted(len(foreign_ids), "graph"))


class _Round:
    """Compares the graphs of one run of the query with the stored ones, and unless it is a dry run, writes them."""

    def __init__(self, database: Database, state: State, dry_run: bool, progress: Progress) -> None:
        self.added: set[str] = set()
        self.changed: set[str] = set()
        self._database = database
        self._state = state
        self._dry_run = dry_run
        self._progress = progress

    def bring_up_to_date(self, graphs: Iterable[Graph]) -> None:
        for share in _shares(graphs):
            self._bring_share([Hashed(graph, hashes_of(graph)) for graph in share])
            self._progress(len(share))

    def _bring_share(self, graphs: list[Hashed]) -> None:
        for attempt in range(_MOST_ATTEMPTS):
            comparison = compare(self._database, self._state, graphs, trusts_outlines=attempt == 0)
            self.added.update(graph.id for graph in comparison.added)
            self.changed.update(comparison.changed_ids)
            if self._dry_run:
                return
            missed_ids = self._write(comparison)
            graphs = [hashed for hashed in graphs if hashed.graph.id in missed_ids]
            if not graphs:
                return
        raise DatabaseError(f"graph {shown(graphs[0].graph.id)} changes faster than it can be synced; try again")

    def _write(self, comparison: Comparison) -> set[str]:
        """Returns the ids of the graphs that were no longer as they had been read."""
        missed_ids = {change.graph_id for change in comparison.changes}
        if comparison.changes:
            with leased(self._database, self._state) as lease:
                missed_ids -= apply_changes(self._database, lease, comparison.changes)
        if whole_graphs := comparison.added + comparison.rewritten:
            manner = Manner(keeps_outlines=True, superseded_slots=comparison.superseded_slots)
            load_into(self._database, self._state, whole_graphs, manner, LoadReport(), lambda _edges: None)
        return missed_ids


def _shares(graphs: Iterable[Graph]) -> Iterator[list[Graph]]:
    """Each fits a block of the index."""
    share: list[Graph] = []
    elements = 0
    for graph in graphs:
        share.append(graph)
        elements += len(graph.vertex_ids) + len(graph.sources)
        if len(share) == MOST_GRAPHS or elements >= _SHARE_ELEMENTS:
            yield share
            share = []
            elements = 0
    if share:
        yield share
