"""Commands that copy a graph which is already in Neo4j, and keep the copy up to date."""

from __future__ import annotations

import contextlib
import dataclasses
import gc
import json
import signal
import time
from typing import TYPE_CHECKING, Any, NoReturn

import click

from probmatch.cli import flags
from probmatch.cli.messages import say
from probmatch.cli.storing import load_summary
from probmatch.engine.questions.what import Parameters
from probmatch.errors import CollectionGoneError, ProbmatchError, memory_explained, shown
from probmatch.options.checks import check_number
from probmatch.output.escaping import visible
from probmatch.store.loading.options import LoadOptions
from probmatch.store.names import checked_name
from probmatch.store.projecting.options import ProjectOptions

if TYPE_CHECKING:
    from probmatch.store.changing.sync import Follower, SyncReport


@click.command()
@click.argument("query")
@flags.collection
@flags.of(ProjectOptions, Parameters, LoadOptions)
def project(query: str, collection: str, **values: Any) -> None:
    """Build a collection from a graph already in Neo4j.

    QUERY is read-only Cypher that returns nodes and relationships, or paths; a column named graph cuts them into
    several graphs. Or it returns a row for each edge, with the columns source and target, and any of graph,
    source_label, target_label, source_properties, target_properties, label, probability, edge_properties and
    properties. Your nodes are not changed. The collection is a copy, which sync brings up to date.

    \b
    Example:
      probmatch project 'MATCH (a:Protein)-[r:BINDS]->(b) RETURN a, r, b, a.taxon AS graph' --probability score
    """
    from probmatch.engine.running import warm_up

    warm_up.meanwhile(warm_up.for_loading)
    with flags.opened(collection) as stored:
        report = stored.project(query, **flags.set_by_user(values))
    click.echo(load_summary(report, collection))


@click.command()
@flags.collection
@click.option("--dry-run", is_flag=True, help="Only count what differs, and write nothing.")
@click.option("--every", type=float, metavar="SECONDS", help="Sync again so long after each start, until interrupted.")
@flags.listing_format
def sync(collection: str, dry_run: bool, every: float | None, form: str) -> None:
    """Bring a projected collection up to date with its source.

    It prints the query that project was given, runs it again, read-only, and writes only the vertices and edges that
    differ. Searches may go on meanwhile. With --every it keeps to the query that it has printed.

    \b
    Example:
      probmatch sync --collection regions --every 60
    """
    from probmatch.store.changing.sync import Follower
    from probmatch.store.database import Database
    from probmatch.store.state import require_state

    name = checked_name(collection, "a collection's name")
    if every is not None:
        check_number("--every", every, 0, 1e9, above=True)
        signal.signal(signal.SIGTERM, signal.getsignal(signal.SIGINT))
    with contextlib.closing(Database(None)) as database:
        follower = Follower(database, require_state(database, name))
        say(f"Query: {follower.recipe.query}", keep_lines=True)
        if follower.recipe.parameters:
            parameters = [f"{key}={shown(value)}" for key, value in follower.recipe.parameters.items()]
            say(f"Parameters: {', '.join(parameters)}")
        rounds = _Rounds(follower, name, dry_run, form)
        rounds.run_one()
        if every is not None:
            database.revives = False  # whoever stops the local server means it
            rounds.repeat(every)


class _Rounds:
    def __init__(self, follower: Follower, collection: str, dry_run: bool, form: str) -> None:
        self._follower = follower
        self._collection = collection
        self._dry_run = dry_run
        self._form = form
        self._started_at = time.monotonic()

    def run_one(self) -> None:
        self._started_at = time.monotonic()
        with memory_explained():
            report = self._follower.sync(self._dry_run, shows_progress=None)
        click.echo(json.dumps(dataclasses.asdict(report)) if self._form == "json" else self._summary(report))

    def repeat(self, seconds: float) -> NoReturn:
        """A fault in the source or a restart of Neo4j may pass, so only the end of the collection ends this."""
        while True:
            gc.collect()  # the driver's nodes and relationships form cycles, which would outlive the next reading
            time.sleep(max(self._started_at + seconds - time.monotonic(), 0))
            try:
                self.run_one()
            except CollectionGoneError:
                raise
            except ProbmatchError as error:
                say(f"Error: {error}. Trying on.")

    def _summary(self, report: SyncReport) -> str:
        counts = f"{report.added:,} added, {report.changed:,} changed, {report.removed:,} removed"
        start = (
            f"Compared {self._collection!r}, and wrote nothing," if self._dry_run else f"Synced {self._collection!r}"
        )
        return visible(f"{start} in {report.seconds:.1f} s. Graphs: {counts}, {report.unchanged:,} unchanged.")


COMMANDS = (project, sync)
