"""Where a command's answers go besides standard output: into Neo4j, a picture or a report."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import probmatch
from probmatch.cli.messages import say
from probmatch.errors import OptionError, shown
from probmatch.options.declaring import Options, option
from probmatch.options.values import Takes, checked_later, one_of
from probmatch.output.formats import picture_format

if TYPE_CHECKING:
    from probmatch.engine.answers import Answer
    from probmatch.engine.sources.askable import Askable


def _checked_picture(_name: str, path: str) -> str:
    if path:  # a script may pass an empty name for none
        picture_format(path)
    return path


def _checked_report(_name: str, path: str) -> str:
    if path and Path(path).suffix.lower() not in (".html", ".htm"):
        raise OptionError(f"a report's file name must end in .html, unlike {shown(path)}")
    return path


@dataclass(frozen=True, kw_only=True)
class PrintingFlags(Options):
    format: str = option("table", one_of("table", "json", "csv"), "How to print.")
    save: str | None = option(None, checked_later("NAME"), "Write the answer into Neo4j, for Cypher and Browser.")


@dataclass(frozen=True, kw_only=True)
class PictureFlags(Options):
    draw: str | None = option(
        None, Takes(_checked_picture, "FILE"), "Draw the most probable match, as .svg, .png or .pdf."
    )
    report: str | None = option(
        None, Takes(_checked_report, "FILE"), "Write the answer as one page of HTML, with a heat map and pictures."
    )


def draw_first_match(answer: Answer[Any], graphs: Askable, path: str) -> None:
    match = next((match for match in answer.matches if match.witness), None)
    if match is None:
        say("Warning: there is no match to draw.")
    else:
        probmatch.draw(graphs.around(match), match, path)
        say(f"Drew {match.graph} in {path}.")


def write_report(answers: dict[str, Answer[Any]], path: str, title: str) -> None:
    probmatch.report(answers, path, title)
    say(f"Wrote the report {path}.")
