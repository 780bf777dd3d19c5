"""A user's read-only query with its options, and the graphs that it gives. It returns `columns` or `entities`."""

from __future__ import annotations

import itertools
import logging
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import neo4j

from probmatch.errors import InputError, OptionError, shown
from probmatch.model.correlations.from_scores import correlation_rule
from probmatch.model.correlations.options import CorrelationOptions
from probmatch.model.graphs.graph import Graph
from probmatch.options.declaring import options_of, refuse_unknown
from probmatch.readers.graphs import graphs_of
from probmatch.readers.options import ReadOptions
from probmatch.store.database import Database
from probmatch.store.names import DEFAULT_COLLECTION
from probmatch.store.projecting.batches import in_batches
from probmatch.store.projecting.columns import projection_of_columns
from probmatch.store.projecting.entities import projection_of_entities
from probmatch.store.projecting.entity_rows import has_entities
from probmatch.store.projecting.options import ProjectOptions
from probmatch.store.projecting.parameters import for_the_driver
from probmatch.store.projecting.result import Projection
from probmatch.support.collector import collector_paused
from probmatch.support.progress import progress_bar

_log = logging.getLogger("probmatch")


class Recipe(NamedTuple):
    """All that decides which graphs a database gives."""

    query: str
    parameters: dict[str, Any]
    keywords: dict[str, Any]  # of `ProjectOptions`, `CorrelationOptions` and `ReadOptions`

    @classmethod
    def checked(cls, query: object, parameters: object, keywords: Mapping[str, Any]) -> Recipe:
        """A mistake should not cost the reading of a million rows."""
        if not isinstance(query, str):
            raise OptionError(f"the query must be text in Cypher, not {shown(query)}")
        groups = ProjectOptions, CorrelationOptions, ReadOptions
        refuse_unknown(keywords, {name: None for group in groups for name in options_of(group)})
        recipe = cls(query, for_the_driver(parameters), dict(keywords))
        options, correlations, reading = recipe.options()
        correlation_rule(correlations.correlation)
        ReadOptions.from_keywords(reading)
        # An iterator that was given for an option is used up by now.
        recipe.keywords.update(
            {name: getattr(options, name) for name in keywords if name in options_of(ProjectOptions)}
        )
        return recipe

    def options(self) -> tuple[ProjectOptions, CorrelationOptions, dict[str, Any]]:
        """The last are the keywords of `ReadOptions`."""
        keywords = dict(self.keywords)
        return ProjectOptions.taken_from(keywords), CorrelationOptions.taken_from(keywords), keywords


def run_recipe(database: Database, recipe: Recipe, default_id: str, shows_progress: bool | None) -> Projection:
    """All the rows are read at once, since they may come in any order.

    `default_id` names the graph where the query does not.
    """
    options, correlations, reading = recipe.options()

    def read_rows(records: Iterable[neo4j.Record]) -> Projection:
        batches = in_batches(records, advance)
        first = next(batches, None)
        if first is None:
            return Projection(ids=[], graphs=iter(()), notes=[], lack="the query returned no rows")
        # A node under the name source or target was meant for an id, which reading by columns will point out.
        projection_of = projection_of_entities if has_entities(first, ("source", "target")) else projection_of_columns
        return projection_of(itertools.chain([first], batches), default_id, options)

    with progress_bar("Reading", shows_progress, unit="rows") as advance, collector_paused():
        projection = database.query(recipe.query, recipe.parameters, read_rows)
    if not projection.ids:
        return projection
    return projection._replace(graphs=correlations.applied_to(graphs_of(projection.graphs, reading)))


def read_graphs_now(database: Database, recipe: Recipe, shows_progress: bool | None) -> Iterator[Graph]:
    """What a projection into the default collection would store."""
    return announced(run_recipe(database, recipe, DEFAULT_COLLECTION, shows_progress))


def announced(projection: Projection) -> Iterator[Graph]:
    """The graphs of a query that is run for the first time. A result without any edge is then a mistake."""
    if projection.lack is not None:
        raise InputError(projection.lack)
    for note in projection.notes:
        _log.info("%s", note)
    return projection.graphs
