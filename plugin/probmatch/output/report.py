"""Answers as one page of HTML that needs no network, or as a picture. The page's scripts set only text."""

from __future__ import annotations

import base64
import hashlib
import json
import os
import string
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from probmatch.engine.answers import Answer, CensusAnswer, Influence, InfluenceAnswer, MotifCount
from probmatch.errors import OptionError, ProbmatchError, shown
from probmatch.output.census.given import census_in
from probmatch.output.formats import report_format
from probmatch.output.influence_chart import influence_answer_of
from probmatch.output.influence_data import influence_data
from probmatch.output.page_data import ReportData
from probmatch.output.report_data import report_data

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Reportable: TypeAlias = Answer | InfluenceAnswer | Sequence[Influence]

_PAGE = Path(__file__).with_name("page")
# They become one script, in this order. The last one starts the others.
_SCRIPTS = ("elements", "drawing", "saving", "head", "placement", "influence", "detail", "map", "table", "report")


def report(
    results: Reportable | Mapping[str, Reportable] | CensusAnswer | Sequence[MotifCount],
    path: str | os.PathLike[str],
    title: str = "",
) -> Figure | None:
    """Write results as one page of HTML, which needs no network, or draw their heat map.

    The page says what was asked. It has a map of patterns by graphs, a table that can be sorted, filtered and saved,
    and a picture of the chosen row. It holds at most 10,000 rows of each pattern and status, and a warning says if
    there were more. The page of a census has its picture and plain tables.

    Parameters
    ----------
    results
        A result of `search`, `locate` or `influence`, or a dict of results by the names of their patterns. Ask with
        `witness=True` for the pictures, and with `why=True` or `all=True` for the graphs that do not match.
        Or one result of `census`.
    path
        The file to write. If its name ends in .svg, .png or .pdf, it gets a picture and no page: the heat map, or
        for `influence` the edges by their gain.
    title
        A heading, which stands above the question.

    Returns
    -------
    Matplotlib's figure if a picture was drawn, and otherwise None.

    Examples
    --------
    >>> graphs = [[("a", "b", 0.9)], [("a", "b", 0.2)]]
    >>> result = probmatch.search(graphs, "(x:a)--(y:b)", all=True, witness=True)
    >>> probmatch.report({"pair": result}, "report.html", title="Pairs")
    >>> figure = probmatch.report({"pair": result}, "heat.png")
    """
    if not isinstance(path, str | os.PathLike):
        raise OptionError(f"a report is written to a file name, not to {shown(path)}")
    if not isinstance(title, str):
        raise OptionError(f"a report's title must be text, not {shown(title)}")
    file_format = report_format(path)
    census = census_in(results)
    if census is not None and census.answer is not None:
        return _report_census(replace(census.answer, motifs=census.counts), path, file_format, title)
    searches, influences = _answers_in(results)
    if file_format == "html":
        data = influence_data(influences, title) if influences else report_data(searches, title)
        _write(_page(data), path)
        return None

    # A page does not need Matplotlib, which is slow to import.
    from probmatch.output.report_pictures import figure_of_influences, figure_of_searches
    from probmatch.output.targets import Target

    figure = figure_of_influences(influences, title) if influences else figure_of_searches(searches, title)
    Target(path, file_format).write(figure)
    return figure


def _report_census(answer: CensusAnswer, path: str | os.PathLike[str], file_format: str, title: str) -> Figure | None:
    from probmatch.output.census.page import census_page
    from probmatch.output.census.picture import census_figure
    from probmatch.output.targets import Target

    if file_format == "html":
        _write(census_page(answer, title), path)
        return None
    figure = census_figure(answer.motifs, answer, title)
    Target(path, file_format).write(figure)
    return figure


def _answers_in(results: object) -> tuple[dict[str, Answer], dict[str, InfluenceAnswer]]:
    """By name, those of `search` and `locate`, and those of `influence`. At most one of the two has any."""
    by_name = results if isinstance(results, Mapping) else {"pattern": results}
    searches = {}
    influences = {}
    for name, result in by_name.items():
        influence_answer = influence_answer_of(result)
        if influence_answer is not None:
            influences[str(name)] = influence_answer
        elif isinstance(result, Answer):
            searches[str(name)] = result
        else:
            raise OptionError(
                "a report takes a whole result of search, locate or influence, or a dict of them, "
                f"or one whole census; not {shown(result)}"
            )
    if searches and influences:
        raise OptionError("results of influence need a report of their own, apart from those of search and locate")
    return searches, influences


def _page(data: ReportData) -> str:
    script = "\n".join(['"use strict";', *(_part(f"{name}.js") for name in _SCRIPTS)])
    # The page's security policy allows only the script that has this digest.
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    # With no "<" in the data, no name can close the element that holds it.
    data_text = json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")
    template = string.Template(_part("report.html"))
    return template.substitute(script=script, style=_part("report.css"), digest=digest, data=data_text)


def _part(name: str) -> str:
    return (_PAGE / name).read_text(encoding="utf-8")


def _write(page: str, path: str | os.PathLike[str]) -> None:
    try:
        Path(path).write_text(page, encoding="utf-8", newline="\n")
    except OSError as error:
        raise ProbmatchError(f"cannot write {shown(str(path))}: {error.strerror}") from error
