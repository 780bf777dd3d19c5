"""`probmatch search`, `locate`, `count`, `influence` and `census`."""

from __future__ import annotations

import os
import re
from typing import Any

import click

from probmatch.cli import flags
from probmatch.cli.answering import answer
from probmatch.cli.census import take_census
from probmatch.cli.outputs import PictureFlags, PrintingFlags
from probmatch.cli.patterns import PatternFlags
from probmatch.engine.questions.kinds import (
    CensusQuestion,
    CountQuestion,
    InfluenceQuestion,
    LocateQuestion,
    SearchQuestion,
)
from probmatch.engine.questions.what import Parameters
from probmatch.model.correlations.options import CorrelationOptions
from probmatch.readers.options import ReadOptions
from probmatch.store.projecting.options import EntityOptions

_LOOKS_LIKE_A_PATTERN = re.compile(r"\s*(\(|(optional\s+)?match\b.*\(|/[/*].*\()", re.IGNORECASE | re.DOTALL)

_pattern = click.argument("pattern", required=False)
_files = click.option("--files", multiple=True, metavar="FILE...", help="Look in these files, with no server.")
_query = click.option("--query", metavar="CYPHER", help="Look in what this read-only query returns now; store nothing.")
_reading = flags.of(EntityOptions, CorrelationOptions, ReadOptions)


@click.command()
@_pattern
@flags.collection
@_files
@_query
@flags.of(PatternFlags, SearchQuestion, PrintingFlags, PictureFlags)
@click.option("--explain-graph", metavar="ID", help="Also show what decided this graph, and with what numbers.")
@_reading
def search(explain_graph: str | None, **values: Any) -> int:
    """Find the graphs that probably contain a pattern.

    PATTERN is written as in Cypher, with or without MATCH, WHERE and RETURN: (a:J)--(b {name: 'uvrB'})-[:binds]->(c).
    A vertex or edge with no condition matches any. The options from --probability on are for --query and --files.

    \b
    Example:
      probmatch search '(a:J)--(b:K)--(c:L)--(a)' --collection demo --delta 1 --threshold 0.9 --witness
      probmatch search --like uvrA,uvrB,uvrC,uvrD --in 511145.links --delta 20%
      probmatch search '(a)-->(b)-->(a)' --query 'MATCH (a)-[r:PAYS]->(b) RETURN a, r, b' --probability p --directed
    """
    given = flags.set_by_user(values)
    if explain_graph:
        given["explain"] = explain_graph
    return answer(SearchQuestion, given)


@click.command()
@_pattern
@flags.collection
@_files
@_query
@flags.of(PatternFlags, LocateQuestion, PrintingFlags, PictureFlags)
@_reading
def locate(**values: Any) -> int:
    """List where a pattern probably is.

    Each row puts the pattern's variables on vertices; rows that differ only by a symmetry are one. With --by, a row
    names only some variables, and has the probability that its vertices fill those roles in any match.

    \b
    Example:
      probmatch locate '(a)--(b)--(c)--(a)' --files network.tsv --top 20
      probmatch locate '(a:J)--(b)--(c:L)' --collection demo --by b --threshold 0.9
    """
    return answer(LocateQuestion, flags.set_by_user(values))


@click.command()
@_pattern
@flags.collection
@_files
@_query
@flags.of(PatternFlags, CountQuestion, PrintingFlags)
@_reading
def count(**values: Any) -> int:
    """Count a pattern's possible and expected occurrences in each graph.

    Placements that differ only by a symmetry are one occurrence. What is too many to list is estimated.

    \b
    Example:
      probmatch count '(a)--(b)--(c)--(a)' --files network.tsv --distribution
      probmatch count '(a)--(b)--(c)--(a)' --files network.tsv --by a --top 10
    """
    return answer(CountQuestion, flags.set_by_user(values))


@click.command()
@_pattern
@flags.collection
@_files
@_query
@flags.of(PatternFlags, InfluenceQuestion, PrintingFlags, PictureFlags)
@_reading
def influence(**values: Any) -> int:
    """List the edges that are most worth testing.

    For each edge it gives the pattern's probability if the edge is present and if it is absent. The gain is how far a
    test of that edge is expected to move the answer.

    \b
    Example:
      probmatch influence '(a {name: "uvrA"})-[*..3]-(b {name: "recA"})' --files network.tsv --draw edges.svg
      probmatch influence '(a:J)--(b:K)--(c:L)--(a)' --collection demo --only synthetic-000 --top 5
    """
    return answer(InfluenceQuestion, flags.set_by_user(values))


@click.command()
@flags.collection
@_files
@_query
@flags.of(CensusQuestion, Parameters, PrintingFlags, PictureFlags)
@_reading
def census(**values: Any) -> int:
    """Count every motif of 3 or 4 vertices, and test which are surprising.

    Motifs are induced, and labels, loops and parallel edges play no part. With --shuffles, sampled worlds are compared
    with rewirings of them in which every vertex keeps its degrees.

    \b
    Example:
      probmatch census --files web.csv --directed --shuffles 1000 --draw profile.svg
      probmatch census --collection demo --size 4 --roles --top 3
    """
    return take_census(flags.set_by_user(values))


COMMANDS = (search, locate, count, influence, census)


def spread_files(arguments: list[str]) -> list[str]:
    """Click has no option that takes any number of values, so `--files a b` becomes `--files a --files b`."""
    if not arguments or arguments[0] not in [command.name for command in COMMANDS]:
        return arguments
    spread: list[str] = []
    is_listing_files = False
    for argument in arguments:
        if argument == "--files":
            is_listing_files = True
        elif argument.startswith("-") or _is_pattern(argument):
            is_listing_files = False
        elif is_listing_files and spread[-1] != "--files":
            spread.append("--files")
        spread.append(argument)
    return spread


def _is_pattern(argument: str) -> bool:
    return _LOOKS_LIKE_A_PATTERN.match(argument) is not None and not os.path.exists(argument)
