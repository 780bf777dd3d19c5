"""Load the graphs of a query, and remember the query for `sync`."""

from __future__ import annotations

import time
from dataclasses import replace

from probmatch.errors import counted, shown, warn
from probmatch.store.changing.origin import Origin, now, read_origin, remember
from probmatch.store.database import Database
from probmatch.store.loading.loader import LoadReport, Manner, load_graphs, saying_what_was_stored
from probmatch.store.loading.repeats import OtherContentError
from probmatch.store.projecting.projection import Recipe, announced, run_recipe
from probmatch.store.reading.catalog import read_catalog
from probmatch.store.state import require_state
from probmatch.support.progress import progress_bar


def project(database: Database, name: str, recipe: Recipe, manner: Manner, shows_progress: bool | None) -> LoadReport:
    started = time.perf_counter()
    read_at = now()
    with saying_what_was_stored(LoadReport()):
        projection = run_recipe(database, recipe, name, shows_progress)
        graphs = announced(projection)
    try:
        with progress_bar("Loading", shows_progress, unit="edges") as advance:
            report = load_graphs(database, name, graphs, replace(manner, keeps_outlines=True), advance)
    except OtherContentError as error:
        if read_origin(database, require_state(database, name)) is not None:
            error.args = (f"{error} If only your data has changed, probmatch sync writes just what differs.",)
        raise

    # One node without a name must not make a later sync give every vertex another id.
    recipe = recipe._replace(keywords=recipe.keywords | {"vertex_id": projection.id_key})
    _remember(database, name, Origin.of(recipe, projection.ids, synced=None if report.differing else read_at))
    report.seconds = time.perf_counter() - started
    return report


def _remember(database: Database, name: str, origin: Origin) -> None:
    state = require_state(database, name)
    earlier = read_origin(database, state)
    if earlier is not None:
        left_over = (earlier.graph_ids - origin.graph_ids).intersection(read_catalog(database, state).ids)
        graphs = counted(len(left_over), "graph")
        if left_over and earlier.has_query_of(origin):
            warn(f"{shown(name)} still has {graphs} that the query no longer returns; sync removes such graphs")
            origin = origin._replace(graph_ids=origin.graph_ids | left_over, synced=earlier.synced)
        elif left_over:
            warn(f"{shown(name)} remembers only this query, so sync will leave alone the {graphs} of the one before")
    remember(database, state, origin)
