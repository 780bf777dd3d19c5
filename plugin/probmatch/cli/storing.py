"""Commands that put graphs in and take them out."""

from __future__ import annotations

import itertools
import sys
import time
from typing import TYPE_CHECKING, Any

import click

import probmatch
from probmatch.cli import flags
from probmatch.cli.messages import say
from probmatch.errors import counted
from probmatch.options.declaring import take_keywords
from probmatch.output.escaping import visible
from probmatch.output.tables import print_listing
from probmatch.readers.options import ReadOptions
from probmatch.store.loading.options import LoadOptions
from probmatch.support.progress import progress_bar

if TYPE_CHECKING:
    from probmatch.store.loading.loader import LoadReport


def load_summary(report: LoadReport, collection: str) -> str:
    sizes = [counted(report.vertices, "vertex", "vertices"), counted(report.edges, "edge")]
    if report.tables:
        sizes.append(counted(report.tables, "table"))
    loaded = counted(report.loaded, "graph")
    lines = [f"Loaded {loaded} ({', '.join(sizes)}) into {collection!r} in {report.seconds:.1f} s."]
    if report.replaced:
        lines.append(f"{report.replaced:,} of them replaced stored graphs.")
    if report.skipped:
        how = f", {report.differing:,} of them not just the same" if report.differing else " with the same content"
        lines.append(f"Skipped {counted(report.skipped, 'graph')} already stored{how}.")
    if report.labelled_by_id:
        lines.append(f"{counted(report.labelled_by_id, 'vertex', 'vertices')} had no label, and took the id as label.")
    return "\n".join(visible(line) for line in lines)


@click.command()
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@flags.collection
@flags.of(LoadOptions, ReadOptions)
def load(files: tuple[str, ...], collection: str, **values: Any) -> None:
    """Store and index graphs from files or folders.

    Formats are told from the content: edge lists, STRING, MITAB, SIF, matrices, workbooks, Parquet, GraphML, GEXF, GML,
    Pajek, JSON, gSpan and TUDatasets, compressed or not. An interrupted load can be run again: it skips what is already
    stored.

    \b
    Example:
      probmatch load 511145.protein.links.v12.0.txt.gz --labels 511145.protein.info.v12.0.txt.gz --min-score 0.4
    """
    from probmatch.engine.running import warm_up

    started_at = time.perf_counter()
    warm_up.meanwhile(warm_up.for_loading)
    given = flags.set_by_user(values)
    graphs = probmatch.read(*files, **take_keywords(ReadOptions, given))
    with progress_bar("Reading", None):  # a file that cannot be read should not cost a server's start
        first = list(itertools.islice(graphs, 1))
    with flags.opened(collection) as stored:
        report = stored.load(itertools.chain(first, graphs), **given)
    report.seconds = time.perf_counter() - started_at
    click.echo(load_summary(report, collection))


@click.command("list")
@flags.listing_format
def list_collections(form: str) -> None:
    """List the collections and their sizes.

    \b
    Example:
      probmatch list --format json
    """
    with probmatch.connect() as connection:
        collections = connection.collections()
    print_listing(collections, form, "There are no collections yet; try probmatch demo.")
    if any(listed["projected"] for listed in collections):
        say(
            "A projected collection is a copy, and synced is when it was last brought up to date. "
            "This list does not look at its source; probmatch sync --dry-run does."
        )


@click.command()
@flags.collection
@click.option("--only", multiple=True, metavar="ID", help="Just this graph. May be repeated.")
def export(collection: str, only: tuple[str, ...]) -> None:
    """Print the graphs as JSON Lines, which `load` reads back.

    \b
    Example:
      probmatch export --collection demo > demo.jsonl
    """
    with flags.opened(collection) as stored:
        for graph in stored.graphs(only or None):
            sys.stdout.writelines(graph.json_pieces())
            sys.stdout.write("\n")


@click.command()
@click.argument("ids", nargs=-1, required=True, metavar="ID...")
@flags.collection
def delete(ids: tuple[str, ...], collection: str) -> None:
    """Remove graphs from a collection.

    \b
    Example:
      probmatch delete synthetic-007 --collection demo
    """
    with flags.opened(collection) as stored:
        stored.delete(ids)
    click.echo(f"Deleted {counted(len(set(ids)), 'graph')} from {collection!r}.")


@click.command()
@flags.collection
@click.option("--yes", "-y", is_flag=True, help="Do not ask first. Without a terminal it never asks.")
def drop(collection: str, yes: bool) -> int:
    """Remove a collection with its graphs, index and saved answers.

    \b
    Example:
      probmatch drop --collection demo
    """
    must_ask = sys.stdin.isatty() and not yes
    if must_ask and not click.confirm(f"Drop the collection {collection!r}?", err=True):
        say("Nothing was dropped.")
        return 1
    with flags.opened(collection) as stored:
        stored.drop()
    click.echo(f"Dropped {collection!r}.")
    return 0


COMMANDS = (load, list_collections, export, delete, drop)
