"""Answers as one page of HTML that needs no network. The page's script draws it from data, and sets only text."""

from __future__ import annotations

import base64
import hashlib
import json
import os
import string
from collections.abc import Mapping
from pathlib import Path

from probmatch.engine.answers import Answer
from probmatch.errors import OptionError, ProbmatchError, shown
from probmatch.output.report_data import ReportData, report_data

_PAGE = Path(__file__).with_name("page")


def report(results: Answer | Mapping[str, Answer], path: str | os.PathLike[str], title: str = "probmatch") -> None:
    """Write results as one page of HTML, which needs no network.

    The page has a map of patterns by graphs, a table that can be sorted and filtered, and a picture of the chosen
    match. It holds at most 10,000 rows of each pattern and status, and a warning says if there were more.

    Parameters
    ----------
    results
        A result of `search` or `locate`, or a dict of such results by the names of their patterns. Ask with
        `witness=True` for the pictures, and with `all=True` for the probabilities of the graphs that do not match.
    path
        The file to write.
    title
        The heading of the page.

    Examples
    --------
    >>> graphs = [[("a", "b", 0.9)], [("a", "b", 0.2)]]
    >>> result = probmatch.search(graphs, "(x:a)--(y:b)", all=True, witness=True)
    >>> probmatch.report({"pair": result}, "report.html", title="Pairs")
    """
    answers = {"pattern": results} if isinstance(results, Answer) else results
    if not isinstance(answers, Mapping) or not all(isinstance(answer, Answer) for answer in answers.values()):
        raise OptionError(f"a report takes a result of search or locate, or a dict of them, not {shown(results)}")
    page = _page(report_data(answers, title))
    try:
        Path(path).write_text(page, encoding="utf-8", newline="\n")
    except OSError as error:
        raise ProbmatchError(f"cannot write {shown(str(path))}: {error.strerror}") from error


def _page(data: ReportData) -> str:
    script = _part("report.js")
    # The page's security policy allows only the script that has this digest.
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    # With no "<" in the data, no name can close the element that holds it.
    data_text = json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")
    template = string.Template(_part("report.html"))
    return template.substitute(script=script, style=_part("report.css"), digest=digest, data=data_text)


def _part(name: str) -> str:
    return (_PAGE / name).read_text(encoding="utf-8")
