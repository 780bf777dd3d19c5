"""`probmatch serve`."""

from __future__ import annotations

import contextlib
import signal

import click


@click.command()
@click.option("--timeout", type=float, default=60, metavar="SECONDS", help="The most that a question gets. Default 60.")
@click.option("--poll", type=float, default=0.25, metavar="SECONDS", help="How often to look for one. Default 0.25.")
def serve(timeout: float, poll: float) -> None:
    """Answer the questions that are asked in Cypher, until interrupted.

    It takes each new ProbQuestion node, saves the answer under its name, and sets its status. Several may run at once.

    \b
    Example:
      probmatch serve --timeout 10
      CREATE (:ProbQuestion {collection: 'demo', name: 'pairs', pattern: '(a:J)--(b:K)', threshold: 0.5})
    """
    from probmatch.api.serving import Server
    from probmatch.store.database import Database

    signal.signal(signal.SIGTERM, signal.getsignal(signal.SIGINT))
    with contextlib.closing(Database(None)) as database:
        Server(database, timeout, poll).run()
