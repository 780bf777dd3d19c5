"""`probmatch browser`."""

from __future__ import annotations

import os
import sys

import click

from probmatch.cli import flags
from probmatch.cli.messages import say
from probmatch.errors import DatabaseError, shown
from probmatch.output.browser import browser_link, filled_recipe, public_addresses
from probmatch.support.statements import FOLDER


@click.command()
@click.argument("graph", required=False)
@flags.collection
@click.option("--answer", metavar="NAME", help="Show the witness in this saved answer: of GRAPH, or the most probable.")
@click.option(
    "--url", metavar="ADDRESS", help="Where Browser is, if not on port 7474 (7473 for +s) of the host in NEO4J_URI."
)
@click.option("--no-open", is_flag=True, help="Only print the link.")
@click.option("--style", is_flag=True, help="Print the style sheet, to drop on Browser's page as a .grass file.")
def browser(
    graph: str | None, collection: str, answer: str | None, url: str | None, no_open: bool, style: bool
) -> None:
    """Open Neo4j Browser on a graph, or on a saved match.

    The query is put in Browser's editor: log in, and run it.

    \b
    Example:
      probmatch search '(a:J)--(b:K)--(c:L)--(a)' --collection demo --save triangles
      probmatch browser --collection demo --answer triangles
    """
    if style:
        click.echo((FOLDER / "style.grass").read_text(encoding="utf-8"), nl=False)
        return
    has_subject = graph is not None or answer is not None
    query = _query(collection, graph, answer) if has_subject else None
    uri = os.environ.get("NEO4J_URI")
    link = _link_to_server_at(uri, url, query) if uri else _link_to_local_server(url, query)
    click.echo(link)
    if not no_open and sys.stdout.isatty():
        click.launch(link)


def _link_to_server_at(uri: str, url: str | None, query: str | None) -> str:
    public_uri, page = public_addresses(uri, os.environ.get("PROBMATCH_PUBLIC_HOST"))
    user = os.environ.get("NEO4J_USERNAME") or "neo4j"
    return browser_link(url or page, public_uri, user, os.environ.get("NEO4J_DATABASE"), query)


def _link_to_local_server(url: str | None, query: str | None) -> str:
    from probmatch.server.local import LocalServer

    local = LocalServer()
    running = local.ensure_running()
    link = browser_link(url or running.browser, running.uri, running.username, None, query)
    say(f"Log in as {running.username}, with the password in {local.password_file}")
    return link


def _query(collection: str, graph: str | None, answer: str | None) -> str:
    with flags.opened(collection) as stored:
        if graph is not None and graph not in stored.ids():
            raise DatabaseError(f"the collection {shown(collection)} has no graph {shown(graph)}")
        if answer is None:
            return filled_recipe("view_graph", collection=collection, graph=graph or "")
        saved = next((saved for saved in stored.answers() if saved["name"] == answer), None)
        if saved is None:
            raise DatabaseError(f"the collection {shown(collection)} has no saved answer {shown(answer)}")
        if saved["outdated"]:
            say(f"Warning: graphs have changed since the answer {shown(answer)} was computed; ask again with --save")
        return filled_recipe("view_match", collection=collection, answer=answer, graph=graph or "")
