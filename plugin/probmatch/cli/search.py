"""`probmatch search`."""

from __future__ import annotations

import contextlib
import json
import os
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import click

import probmatch
from probmatch.cli import flags, questions
from probmatch.cli.messages import say
from probmatch.output.escaping import visible
from probmatch.output.formats import picture_format

if TYPE_CHECKING:
    from probmatch.engine.answer import Answer
    from probmatch.engine.source import Source
    from probmatch.model.graph import Graph

_UNDECIDED = 3
_CACHE_MEGABYTES = 128  # where graphs are fetched more than once


class _Graphs(NamedTuple):
    search: Callable[..., Answer]
    graph: Callable[[str], Graph]
    everything: Callable[[], Source]  # however the search is narrowed


def spread_files(arguments: list[str]) -> list[str]:
    """Click has no option that takes any number of values, so `--files a b` becomes `--files a --files b`."""
    spread: list[str] = []
    listing = False
    for argument in arguments:
        is_pattern = re.match(
            r"\s*(\(|(optional\s+)?match\b.*\(|/[/*].*\()", argument, re.I | re.S
        ) and not os.path.exists(argument)
        listing = argument == "--files" or (listing and not argument.startswith("-") and not is_pattern)
        spread += ["--files", argument] if listing and "--files" not in (argument, spread[-1]) else [argument]
    return spread if arguments[:1] == ["search"] else arguments


@click.command()
@questions.asking
@flags.collection
@click.option("--files", multiple=True, metavar="FILE...", help="Search these files, with no server.")
@click.option("--threshold", "-t", type=float, metavar="P", help="The least probability of a match. Default 0.5.")
@click.option("--top", type=int, metavar="K", help="The K most probable graphs, in place of a threshold.")
@questions.delta
@click.option("--connected", is_flag=True, help="The edges that remain must form one piece.")
@click.option("--induced", is_flag=True, help="The match's vertices may have no edge that the pattern lacks.")
@click.option("--where", multiple=True, metavar="CONDITION", help="Only graphs whose property fits: taxon=9606, 'n>5'.")
@click.option("--within", metavar="CYPHER", help="Only the graphs whose ids this read-only query returns.")
@click.option("--only", multiple=True, metavar="ID", help="Only this graph. May be repeated.")
@click.option("--format", "form", type=click.Choice(["table", "json", "csv"]), default="table", help="How to print.")
@click.option("--witness", is_flag=True, help="Give each match's most probable placement.")
@click.option("--draw", metavar="FILE", help="Draw the most probable match, as .svg or .png.")
@click.option("--save", metavar="NAME", help="Write the answer and its witnesses into Neo4j.")
@click.option("--exact", is_flag=True, help="Compute exact probabilities.")
@click.option("--precision", type=float, metavar="P", help="Narrow each match's interval to plus or minus P.")
@click.option("--method", type=click.Choice(["auto", "sampling", "exact", "karp-luby"]), help="Force a verifier.")
@click.option("--confidence", type=float, metavar="P", help="That the whole answer is right. Default 0.99.")
@click.option(
    "--tolerance",
    type=float,
    metavar="P",
    help="Graphs this near the threshold may go either way. Default 0.01, or a fifth of a smaller threshold.",
)
@click.option("--seed", type=int, metavar="N", help="The same seed gives the same answer. Default 0.")
@click.option("--threads", type=int, metavar="N", help="Default: all cores.")
@click.option("--timeout", type=float, metavar="SECONDS", help="For the whole search; what is left is undecided.")
@click.option("--budget", type=int, metavar="STEPS", help="For each graph. Default 500000000, some seconds.")
@flags.scheduler
@click.option("--no-index", "use_index", flag_value=False, default=True, help="Verify every graph.")
@click.option("--explain", is_flag=True, help="Show what each phase settled, and the Cypher that ran.")
@click.option("--explain-graph", metavar="ID", help="Also show what decided this graph, and with what numbers.")
@flags.model
@flags.reading
def search(collection: str, files: tuple[str, ...], form: str, **options: Any) -> int:
    """Find the graphs that probably contain a pattern.

    PATTERN is written as in Cypher, with or without MATCH, WHERE and RETURN: (a:J)--(b {name: 'uvrB'})-[:binds]->(c).
    A vertex or edge with no condition matches any. The options from --correlation on say how to read --files.

    \b
    Example:
      probmatch search '(a:J)--(b:K)--(c:L)--(a)' --collection demo --delta 1 --threshold 0.9 --witness
      probmatch search --like uvrA,uvrB,uvrC,uvrD --in 511145.links --delta 20%
    """
    asked = questions.Questions(options)
    reading, model = flags.given(options, flags.READING), flags.given(options, flags.MODEL)
    picture, saved, watched = (options.pop(name) for name in ("draw", "save", "explain_graph"))
    options = flags.given(options) | ({"witness": True} if picture else {}) | ({"explain": watched} if watched else {})
    if files and (saved or flags.given({"collection": collection})):
        raise click.UsageError("--files searches without a database, so it excludes --collection and --save")
    if not files and (unused := [*reading, *model]):
        raise click.UsageError(
            f"--{unused[0].replace('_', '-')} says how to read --files; for a collection, give it to load"
        )
    if picture and picture_format(picture) and asked.several:
        raise click.UsageError("--draw takes one pattern, but the file has several")
    asked.check(options)

    again = asked.several or asked.by_example or bool(saved) or "top" in options or "witness" in options
    source = (
        _in_files(files, reading, model, options, bool(picture) or asked.by_example)
        if files
        else _stored(collection, again)
    )
    undecided = False
    with source as graphs:
        patterns = asked.patterns(graphs.everything, options)
        for number, (name, own, own_options) in enumerate(patterns):
            saving = {} if saved is None else {"save": f"{saved}/{name}" if asked.several else saved}
            title = f"Pattern {name}: " if asked.several else "Pattern: "
            if asked.several and form == "table":
                click.echo("\n" * (number > 0) + visible(title + str(own)[: None if asked.by_example else 200]))
            elif asked.by_example:
                say(title + str(own))
            result = graphs.search(own, **(own_options | options | saving))
            _print(result, form, name if asked.several else None, number, len(patterns))
            undecided |= bool(result.undecided)
            if saving:
                say(f"Saved the answer as {saving['save']!r}.")
            if picture:
                _draw(result, graphs, picture)
    return _UNDECIDED if undecided or asked.past_limits else 0


@contextlib.contextmanager
def _stored(collection: str, fetches_again: bool) -> Iterator[_Graphs]:
    from probmatch.engine import warm_up
    from probmatch.engine.options import SearchOptions

    warm_up.meanwhile(warm_up.for_searching)
    with flags.opened(collection, _CACHE_MEGABYTES * fetches_again) as stored:
        yield _Graphs(stored.search, stored.graph, lambda: stored._snapshot(SearchOptions()))


@contextlib.contextmanager
def _in_files(
    files: tuple[str, ...], reading: dict[str, Any], model: dict[str, Any], options: dict[str, Any], keep: bool
) -> Iterator[_Graphs]:
    from probmatch.engine.memory_source import MemorySource
    from probmatch.engine.options import SearchOptions
    from probmatch.engine.phases import run_search
    from probmatch.model.correlation import modelled

    graphs, common = modelled(probmatch.read(*files, **reading), **model), SearchOptions(**options)
    kept = list(graphs) if keep else []
    source = MemorySource(kept or graphs, common)
    yield _Graphs(
        lambda pattern, **own: run_search(lambda: source, pattern, replace(common, **own)),
        {graph.id: graph for graph in kept}.__getitem__,
        lambda: source if len(source.ids) == len(kept) else MemorySource(kept, SearchOptions()),
    )


def _print(result: Answer, form: str, name: str | None, number: int, count: int) -> None:
    """With several patterns, JSON is a list of answers, and JSON and CSV name each answer's pattern."""
    from probmatch.output import rows, text

    named = {} if name is None else {"pattern": name}
    if form == "json":
        before, after = ("[" if number == 0 else " ", "]" if number == count - 1 else ",") if named else ("", "")
        click.echo(before + json.dumps(named | result.to_dict()) + after)
    elif form == "csv":
        columns = [*named, *rows.columns_of(result)]
        click.echo(rows.to_csv([named | row for row in rows.rows_of(result)], columns, number == 0), nl=False)
    else:
        click.echo(text.result_table(result))
    if result.explanation is not None and form != "json":
        click.echo("\n" + text.explanation_text(result, result.explanation), err=form == "csv")
    if result.undecided:
        say(f"Warning: {len(result.undecided):,} undecided; a larger --timeout or --budget may settle them.")


def _draw(result: Answer, graphs: _Graphs, path: str) -> None:
    match = next((match for match in result.matches if match.witness), None)
    if match is None:
        say("Warning: there is no match to draw.")
    else:
        probmatch.draw(graphs.graph(match.graph), match, path)
        say(f"Drew {match.graph} in {path}.")
