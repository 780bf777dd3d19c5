"""Commands that look after a stored collection."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from probmatch.cli import flags
from probmatch.engine.questions.effort import OnCluster
from probmatch.errors import counted
from probmatch.index.options import MiningOptions
from probmatch.output.tables import print_listing, table

if TYPE_CHECKING:
    from probmatch.store.upkeep.problems import Problem


@click.command()
@flags.collection
@flags.of(MiningOptions, OnCluster)
def index(collection: str, **values: Any) -> None:
    """Mine features again, and rebuild and compact the index.

    Loading keeps the index right without this. Searches may go on meanwhile. Setting a mining parameter implies
    --features mined.

    \b
    Example:
      probmatch index --collection demo --max-l 4 --beta 0.1
    """
    with flags.opened(collection) as stored:
        report = stored.index(**flags.set_by_user(values))
    mined = counted(report.mined_features, "mined feature")
    click.echo(f"Indexed {counted(report.graphs, 'graph')} by their edge types and {mined}.")


def _print_problems(problems: list[Problem], remedy: str) -> int:
    """Returns the exit status."""
    if not problems:
        return 0
    click.echo(table(["graph", "problem"], [(problem.graph, problem.cause) for problem in problems]))
    click.echo(f"\n{counted(len(problems), 'graph')} with a problem; {remedy}.")
    return 1


@click.command()
@flags.collection
def check(collection: str) -> int:
    """Check that packed copies and index follow from the subgraphs.

    It finds edits made in Cypher, and damage. It changes nothing, and exits with 1 if it finds a problem.

    \b
    Example:
      probmatch check --collection demo
    """
    with flags.opened(collection) as stored:
        problems = stored.check()
    if not problems:
        click.echo(f"{collection!r} is consistent.")
    return _print_problems(problems, "run probmatch refresh")


@click.command()
@flags.collection
@click.option("--only-stale", is_flag=True, help="Skip the check: refresh just the graphs marked stale.")
def refresh(collection: str, only_stale: bool) -> int:
    """Bring packed copies and index up to date after edits in Cypher.

    \b
    Example:
      probmatch refresh --collection demo --only-stale
    """
    with flags.opened(collection) as stored:
        report = stored.refresh(only_stale=only_stale)
    click.echo(f"Refreshed {counted(len(report.refreshed), 'graph')}.")
    return _print_problems(report.problems, "correct it in Cypher, or load it again with --replace")


@click.command()
@flags.collection
@click.option("--remove", metavar="NAME", help="Remove this saved answer.")
@flags.listing_format
def answers(collection: str, remove: str | None, form: str) -> None:
    """List the answers saved with `search --save`, or remove one.

    \b
    Example:
      probmatch answers --collection demo --remove triangles
    """
    with flags.opened(collection) as stored:
        if remove is None:
            print_listing(stored.answers(), form, "There are no saved answers; save one with search --save NAME.")
        else:
            stored.remove_answer(remove)
            click.echo(f"Removed the answer {remove!r}.")


COMMANDS = (index, check, refresh, answers)
