"""`probmatch server`."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

import click

from probmatch.cli.messages import say

if TYPE_CHECKING:
    from probmatch.server.local import LocalServer, Running


def _local() -> LocalServer:
    from probmatch.server.local import LocalServer

    if os.environ.get("NEO4J_URI"):
        say("NEO4J_URI is set, so the other commands use that server and not this one.")
    return LocalServer()


def _describe(local: LocalServer, running: Running) -> None:
    click.echo(
        f"Neo4j {running.version} is running as process {running.pid}.\n"
        f"  Browser:   {running.browser}\n"
        f"  Bolt:      {running.uri}\n"
        f"  User:      {running.username}\n"
        f"  Password:  in the file {local.password_file}\n"
        f"  Data:      {local.home}\n"
        f"  Log:       {local.log_file}"
    )


@click.group()
def server() -> None:
    """Start, stop or describe the local Neo4j.

    Every command starts it on demand, and it stays running. Its data lives under PROBMATCH_HOME.

    \b
    Example:
      probmatch server status
    """


@server.command()
def start() -> None:
    """Start the local server, fetching it first if need be.

    \b
    Example:
      PROBMATCH_HEAP=4g probmatch server start
    """
    local = _local()
    _describe(local, local.ensure_running())


@server.command()
def stop() -> None:
    """Stop the local server. Its data is kept.

    \b
    Example:
      probmatch server stop
    """
    was_running = _local().stop()
    click.echo("Stopped the local server." if was_running else "The local server is not running.")


@server.command()
def status() -> None:
    """Say whether it runs, where Browser is, and how to log in.

    \b
    Example:
      probmatch server status
    """
    local = _local()
    running = local.status()
    if running is not None:
        _describe(local, running)
    else:
        click.echo(f"The local server of {local.home} is not running; probmatch server start starts it.")
