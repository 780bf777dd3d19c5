"""`probmatch search`, `locate` and `count`: their flags."""

from __future__ import annotations

import os
import re
from typing import Any

import click

from probmatch.cli import flags, questions
from probmatch.cli.answering import answer

_PATTERN = re.compile(r"\s*(\(|(optional\s+)?match\b.*\(|/[/*].*\()", re.I | re.S)


def spread_files(arguments: list[str]) -> list[str]:
    """Click has no option that takes any number of values, so `--files a b` becomes `--files a --files b`."""
    spread: list[str] = []
    listing = False
    for argument in arguments:
        is_pattern = _PATTERN.match(argument) and not os.path.exists(argument)
        listing = argument == "--files" or (listing and not argument.startswith("-") and not is_pattern)
        spread += ["--files", argument] if listing and "--files" not in (argument, spread[-1]) else [argument]
    return spread if arguments[:1] in (["search"], ["locate"], ["count"]) else arguments


_what_and_where = flags.together(
    questions.asking,
    click.option("--induced", is_flag=True, help="The match's vertices may have no edge that the pattern lacks."),
    flags.collection,
    click.option("--files", multiple=True, metavar="FILE...", help="Look in these files, with no server."),
    click.option(
        "--where", multiple=True, metavar="CONDITION", help="Only graphs whose property fits: taxon=9606, 'n>5'."
    ),
    click.option("--within", metavar="CYPHER", help="Only the graphs whose ids this read-only query returns."),
    click.option("--only", multiple=True, metavar="ID", help="Only this graph. May be repeated."),
    click.option(
        "--format", "form", type=click.Choice(["table", "json", "csv"]), default="table", help="How to print."
    ),
    click.option("--save", metavar="NAME", help="Write the answer into Neo4j, for Cypher and Browser."),
)
_matching = flags.together(
    click.option("--threshold", "-t", type=float, metavar="P", help="The least probability of a match. Default 0.5."),
    click.option("--top", type=int, metavar="K", help="The K most probable, in place of a threshold."),
    questions.delta,
    click.option("--connected", is_flag=True, help="The edges that remain must form one piece."),
    click.option("--witness", is_flag=True, help="Show where each match is, and which edges it lacks."),
    click.option("--draw", metavar="FILE", help="Draw the most probable match, as .svg, .png or .pdf."),
    click.option(
        "--report", metavar="FILE", help="Write the answer as one page of HTML, with a heat map and pictures."
    ),
    click.option("--exact", is_flag=True, help="Compute exact probabilities."),
    click.option("--precision", type=float, metavar="P", help="Narrow each match's interval to plus or minus P."),
    click.option("--method", type=click.Choice(["auto", "sampling", "exact", "karp-luby"]), help="Force a verifier."),
    click.option(
        "--tolerance",
        type=float,
        metavar="P",
        help="What is this near the threshold may go either way. Default 0.01, or a fifth of a smaller threshold.",
    ),
    flags.scheduler,
    click.option("--explain", is_flag=True, help="Show what each phase settled, and the Cypher that ran."),
)
_working = flags.together(
    click.option("--confidence", type=float, metavar="P", help="That the whole answer is right. Default 0.99."),
    click.option("--seed", type=int, metavar="N", help="The same seed gives the same answer. Default 0."),
    click.option("--threads", type=int, metavar="N", help="Default: all cores."),
    click.option("--timeout", type=float, metavar="SECONDS", help="For each pattern; what is left is undecided."),
    click.option("--budget", type=int, metavar="STEPS", help="For each graph. Default 500000000, some seconds."),
    click.option("--no-index", "use_index", flag_value=False, default=True, help="Look at every graph."),
    flags.model,
    flags.reading,
)


@click.command()
@_what_and_where
@click.option("--all", is_flag=True, help="List the graphs that do not match too; for many patterns, as one table.")
@_matching
@click.option("--explain-graph", metavar="ID", help="Also show what decided this graph, and with what numbers.")
@_working
def search(**options: Any) -> int:
    """Find the graphs that probably contain a pattern.

    PATTERN is written as in Cypher, with or without MATCH, WHERE and RETURN: (a:J)--(b {name: 'uvrB'})-[:binds]->(c).
    A vertex or edge with no condition matches any. The options from --correlation on say how to read --files.

    \b
    Example:
      probmatch search '(a:J)--(b:K)--(c:L)--(a)' --collection demo --delta 1 --threshold 0.9 --witness
      probmatch search --like uvrA,uvrB,uvrC,uvrD --in 511145.links --delta 20%
    """
    return answer("search", options)


@click.command()
@_what_and_where
@click.option("--by", metavar="A,B,...", help="The variables that a row names. Default: those after RETURN, or all.")
@_matching
@_working
def locate(**options: Any) -> int:
    """List where a pattern probably is.

    Each row puts the pattern's variables on vertices; rows that differ only by a symmetry are one. With --by, a row
    names only some variables, and has the probability that its vertices fill those roles in any match.

    \b
    Example:
      probmatch locate '(a)--(b)--(c)--(a)' --files network.tsv --top 20
      probmatch locate '(a:J)--(b)--(c:L)' --collection demo --by b --threshold 0.9
    """
    return answer("locate", options)


@click.command()
@_what_and_where
@click.option(
    "--distribution", is_flag=True, help="Add the deviation and quantiles of the number, from sampled worlds."
)
@click.option("--exact", is_flag=True, help="List the occurrences, however hopeless that seems.")
@click.option("--precision", type=float, metavar="P", help="Of an estimate, as a share of it. Default 0.01.")
@click.option("--method", type=click.Choice(["auto", "sampling", "exact"]), help="Force estimating, or listing.")
@_working
def count(**options: Any) -> int:
    """Count a pattern's possible and expected occurrences in each graph.

    Placements that differ only by a symmetry are one occurrence. What is too many to list is estimated.

    \b
    Example:
      probmatch count '(a)--(b)--(c)--(a)' --files network.tsv --distribution
    """
    return answer("count", options)


COMMANDS = (search, locate, count)
