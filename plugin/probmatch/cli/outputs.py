"""Where a command's answers go besides standard output: into Neo4j, a picture, a report and the exit status."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import probmatch
from probmatch.cli.messages import say
from probmatch.errors import OptionError, ProbmatchError, memory_explained, shown
from probmatch.options.declaring import Options, option
from probmatch.options.values import Takes, checked_later, one_of
from probmatch.output.formats import picture_format, report_format

if TYPE_CHECKING:
    from probmatch.engine.answers import Answer, InfluenceAnswer
    from probmatch.engine.sources.askable import Askable
    from probmatch.store.asking import StoredGraphs
    from probmatch.store.writing.answer_nodes import SavableAnswer
    from probmatch.store.writing.answers import Basis

_COMPLETE = 0
_FAILURE = 1
_UNDECIDED = 3


def _checked_picture(_name: str, path: str) -> str:
    if path:  # a script may pass an empty name for none
        picture_format(path)
    return path


def _checked_report(_name: str, path: str) -> str:
    # Python writes a page under any other name. Here that is more likely a pattern or a file taken for the value.
    is_page = Path(path).suffix.lower() in (".html", ".htm")
    if path and report_format(path) == "html" and not is_page:
        raise OptionError(f"a report's file name must end in .html, .svg, .png or .pdf, unlike {shown(path)}")
    return path


@dataclass(frozen=True, kw_only=True)
class PrintingFlags(Options):
    format: str = option("table", one_of("table", "json", "csv"), "How to print.")
    save: str | None = option(None, checked_later("NAME"), "Write the answer into Neo4j, for Cypher and Browser.")


@dataclass(frozen=True, kw_only=True)
class PictureFlags(Options):
    draw: str | None = option(
        None,
        Takes(_checked_picture, "FILE"),
        "Draw the most probable match, the edges that matter or the census, as .svg, .png or .pdf.",
    )
    report: str | None = option(
        None,
        Takes(_checked_report, "FILE"),
        "Write the answer as one page of .html; or its heat map as .svg, .png or .pdf.",
    )


def exit_status(has_failed_to_save: bool, is_undecided: bool) -> int:
    if has_failed_to_save:
        return _FAILURE
    return _UNDECIDED if is_undecided else _COMPLETE


def save_or_say_why(graphs: StoredGraphs, name: str, answer: SavableAnswer, basis: Basis) -> bool:
    """Returns whether it was saved. Print the answer first, since this may take long or fail."""
    from probmatch.store.writing.answers import not_saved, save_answer

    try:
        with memory_explained():
            save_answer(graphs.database, name, answer, basis)
    except ProbmatchError as error:
        say(f"Error: {not_saved(name, error)}")
        return False
    say(f"Saved the answer as {name!r}.")
    return True


def draw_answer(answer: Answer[Any] | InfluenceAnswer, graphs: Askable, path: str) -> None:
    """The most probable match, or the edges of the graph in which a test gains most."""
    from probmatch.engine.answers import InfluenceAnswer
    from probmatch.output.wording import graph_text

    if isinstance(answer, InfluenceAnswer):
        if not answer.edges:
            say("Warning: no edge matters, so there is nothing to draw.")
            return
        best = max(answer.edges, key=lambda edge: edge.gain)
        probmatch.draw(best.graph, answer, path)
        say(f"Drew {graph_text(best)} in {path}.")
        return
    match = next((match for match in answer.matches if match.witness), None)
    if match is None:
        say("Warning: there is no match to draw.")
        return
    probmatch.draw(graphs.around(match), match, path)
    say(f"Drew {graph_text(match)} in {path}.")


def write_report(answers: dict[str, Any], path: str, title: str) -> None:
    from probmatch.output.same_vertices import mark_same_vertices

    mark_same_vertices(answers)
    probmatch.report(answers, path, title)
    say(f"Wrote the report {path}.")
