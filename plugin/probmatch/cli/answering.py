"""Put each of a command's patterns to its graphs, and hand the answers on."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import click

import probmatch
from probmatch.cli import flags
from probmatch.cli.messages import say
from probmatch.cli.questions import Questions
from probmatch.errors import OptionError, shown
from probmatch.output.formats import picture_format

if TYPE_CHECKING:
    from probmatch.engine.answers import Answer, Match
    from probmatch.engine.sources.source import Source
    from probmatch.model.graphs.graph import Graph

_UNDECIDED = 3
_CACHE_MEGABYTES = 128  # where graphs are fetched more than once


class _Graphs(NamedTuple):
    ask: Callable[..., Any]
    around: Callable[[Match], Graph]
    everything: Callable[[], Source]  # however the question is narrowed


def answer(question: str, options: dict[str, Any]) -> int:
    """Returns the exit status."""
    asked, form, files = Questions(options), options.pop("form"), options.pop("files")
    reading, model = flags.given(options, flags.READING), flags.given(options, flags.MODEL)
    collection, named = options["collection"], flags.given(options, ("collection",))
    picture, page, saved, watched = (options.pop(name, None) for name in ("draw", "report", "save", "explain_graph"))
    options = flags.given(options) | ({"witness": True} if picture else {}) | ({"explain": watched} if watched else {})
    if files and (saved or named):
        raise click.UsageError("--files looks without a database, so it excludes --collection and --save")
    if not files and (unused := [*reading, *model]):
        raise click.UsageError(
            f"--{unused[0].replace('_', '-')} says how to read --files; for a collection, give it to load"
        )
    if picture and picture_format(picture) and asked.several:
        raise click.UsageError("--draw takes one pattern, but the file has several; --report draws them all")
    if page and Path(page).suffix.lower() not in (".html", ".htm"):
        raise OptionError(f"a report's file name must end in .html, unlike {shown(page)}")
    asked.check(question, options)
    from probmatch.cli.printing import Printer

    printer = Printer(question, form, asked, options, bool(saved))
    options |= ({"witness": True} | ({"all": True} if question == "search" else {})) if page else {}
    again = (
        question == "locate"
        or asked.several
        or asked.by_example
        or bool(saved)
        or bool({"top", "witness"} & options.keys())
    )
    in_files = _in_files(question, files, reading, model, options, bool(picture) or asked.by_example)
    results: dict[str, Answer] = {}
    with in_files if files else _stored(question, collection, again) as graphs:
        for name, pattern, own in asked.patterns(graphs.everything):
            saving = {} if saved is None else {"save": f"{saved}/{name}" if asked.several else saved}
            printer.begin(name, pattern)
            result = graphs.ask(pattern, **(own | options | saving))
            printer.add(name, result)
            if saving:
                say(f"Saved the answer as {saving['save']!r}.")
            if picture:
                _draw(result, graphs, picture)
            if page:
                results[name if name not in results else f"{name} ({len(results) + 1})"] = result
    printer.end()
    if page:
        probmatch.report(
            results, page, f"{asked.title} in {', '.join(Path(own).name for own in files[:3]) or collection}"
        )
        say(f"Wrote the report {page}.")
    return _UNDECIDED if printer.undecided or asked.past_limits else 0


@contextlib.contextmanager
def _stored(question: str, collection: str, fetches_again: bool) -> Iterator[_Graphs]:
    from probmatch.engine.questions.options import SearchOptions
    from probmatch.engine.running import warm_up

    warm_up.meanwhile(
        {"search": warm_up.for_searching, "locate": warm_up.for_locating, "count": warm_up.for_counting}[question]
    )
    with flags.opened(collection, _CACHE_MEGABYTES * fetches_again) as stored:
        yield _Graphs(getattr(stored, question), stored.around, lambda: stored._snapshot(SearchOptions()))


@contextlib.contextmanager
def _in_files(
    question: str,
    files: tuple[str, ...],
    reading: dict[str, Any],
    model: dict[str, Any],
    options: dict[str, Any],
    keep: bool,
) -> Iterator[_Graphs]:
    from probmatch.engine.questions.options import options_for
    from probmatch.engine.running.ask import QUESTIONS
    from probmatch.engine.sources.memory import MemorySource
    from probmatch.model.correlations.from_scores import modelled

    graphs = modelled(probmatch.read(*files, **reading), **model)
    kept = list(graphs) if keep else []
    source = MemorySource(kept or graphs, options_for(question, options).selection)
    yield _Graphs(
        lambda pattern, **own: QUESTIONS[question](lambda: source, pattern, options_for(question, own)),
        lambda match: next(graph for graph in kept if graph.id == match.graph),
        lambda: source if len(source.ids) == len(kept) else MemorySource(kept),
    )


def _draw(result: Answer, graphs: _Graphs, path: str) -> None:
    match = next((match for match in result.matches if match.witness), None)
    if match is None:
        say("Warning: there is no match to draw.")
    else:
        probmatch.draw(graphs.around(match), match, path)
        say(f"Drew {match.graph} in {path}.")
