"""Flags that several commands share."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import click

import probmatch

if TYPE_CHECKING:
    from probmatch.api.collection import Collection

Decorator = Callable[[Any], Any]


def together(*flags: Decorator) -> Decorator:
    def apply(command: Any) -> Any:
        for flag in reversed(flags):
            command = flag(command)
        return command

    return apply


def given(options: dict[str, Any], names: tuple[str, ...] | None = None) -> dict[str, Any]:
    """Take out these options, or all, and return those that the user set. The library holds the defaults."""
    context = click.get_current_context()
    taken = {name: options.pop(name) for name in names or tuple(options)}
    return {name: own for name, own in taken.items() if context.get_parameter_source(name).name != "DEFAULT"}  # type: ignore


@contextlib.contextmanager
def opened(name: str, cache_megabytes: float = 0) -> Iterator[Collection]:
    with probmatch.connect() as connection:
        yield connection.collection(name, cache_megabytes=cache_megabytes)


collection = click.option(
    "--collection", "-c", default="default", show_default=True, metavar="NAME", help="The collection of graphs."
)
listing_format = click.option(
    "--format", "form", type=click.Choice(["table", "json"]), default="table", help="How to print the list."
)
scheduler = click.option("--scheduler", metavar="ADDRESS", help="Do the work on this Dask cluster.")


def _parameters(_context: click.Context, _flag: click.Parameter, given: tuple[str, ...]) -> dict[str, Any]:
    if not given:
        return {}
    from probmatch.model.patterns.terms import value_from_text

    if not all("=" in own[1:] for own in given):
        raise click.BadParameter("write NAME=VALUE")
    return {name.removeprefix("$"): value_from_text(text) for name, _, text in (own.partition("=") for own in given)}


parameters = click.option(
    "--param",
    "parameters",
    multiple=True,
    metavar="NAME=VALUE",
    callback=_parameters,
    help="The value of $NAME, as Cypher writes it; plain text needs no quotes. May be repeated.",
)
directed = click.option("--directed", is_flag=True, help="Edges run from source to target.")

MODEL = ("correlation", "marginals")
model = together(
    click.option(
        "--correlation",
        metavar="MODEL",
        help="Build tables from the scores: independent (default); mixture:S, of strength S from 0 to 1, which keeps "
        "each edge's score; or max, the paper's rule, which does not.",
    ),
    click.option("--marginals", is_flag=True, help="Read overlapping tables as marginals; fit by maximum entropy."),
)
features = click.option(
    "--features",
    type=click.Choice(["auto", "mined", "edges"]),
    help="Index mined features, edge types alone, or (default) mined ones where they earn their cost.",
)
writing = together(
    model, click.option("--replace", is_flag=True, help="Overwrite stored graphs that have the same id."), features
)

_READING = {
    "labels": ("FILE", "A table of vertex ids and their labels, or a folder of such. May be repeated."),
    "label_column": ("COLUMN", "The labels' column, by name or number; without --labels, an attribute of the nodes."),
    "id_column": ("COLUMN", "The ids' column in those tables; by default the one that fits the vertices."),
    "properties": (
        "FILE",
        "A table of vertex ids and their properties, such as STRING's protein.info. May be repeated.",
    ),
    "min_score": ("P", "Leave out edges with a probability below P."),
    "channels": ("A,B", "STRING: recombine the score from only these kinds of evidence."),
    "without_channels": ("A,B", "STRING: recombine the score without these, such as textmining."),
    "source_column": ("COLUMN", "The column of an edge's first vertex."),
    "target_column": ("COLUMN", "The column of an edge's second vertex."),
    "score_column": ("COLUMN", "The column of scores; none makes every edge certain."),
    "graph_column": ("COLUMN", "The column that says which graph a row belongs to."),
    "edge_label_column": ("COLUMN", "The column of edge labels."),
    "world_column": (
        "COLUMN",
        "Each of its values is one observed world; frequencies and tables are learnt from them.",
    ),
    "world_count": ("N", "The true number of worlds, since one with no edge has no row."),
    "scale": ("NUMBER", "Divide scores by this, such as 100 or 1000."),
    "empty_score": ("skip|P", "Leave out edges with an empty score, or give them probability P."),
    "missing_id": ("TEXT", "Leave out rows that have this for an end, such as - or NA."),
    "duplicates": ("max|min|mean", "How to merge different scores of one edge."),
    "file_format": (
        "FORMAT",
        "json, edges, mitab, graphml, gml, gspan, sif or matrix; by default told from the content.",
    ),
    "encoding": ("NAME", "The files' text encoding, such as cp1252."),
    "delimiter": ("CHARACTER", "What separates cells: a character, tab or space."),
}
READING = (*_READING, "header", "dependences", "directed")
reading = together(
    *(
        click.option(
            "--" + name.replace("_", "-"), metavar=metavar, help=text, multiple=name in ("labels", "properties")
        )
        for name, (metavar, text) in _READING.items()
    ),
    click.option("--header/--no-header", default=None, help="Whether an edge list has a row of column names."),
    click.option("--dependences/--no-dependences", default=None, help="Whether tables are learnt from the worlds."),
    directed,
)
