"""Answers as one page of HTML that needs no network. The page's script draws it from data, and sets only text."""

from __future__ import annotations

import base64
import hashlib
import json
import os
import string
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from probmatch.engine.answers import Answer, Fullest, Match, Row
from probmatch.errors import OptionError, ProbmatchError, shown, warn
from probmatch.output.escaping import visible
from probmatch.output.layout import RADIUS, edges_of, label_of, lay_out, short
from probmatch.output.rows import placement_text, score_text
from probmatch.output.text import interval_text, lacking_text, probability_text, summary

_PAGE = Path(__file__).with_name("page")
_MOST_ROWS = 10_000  # of one pattern and status, so that the page can still be mailed


def report(results: Answer | Mapping[str, Answer], path: str | os.PathLike[str], title: str = "probmatch") -> None:
    """Write one result, or several by their patterns' names. Ask with `all=True` and `witness=True` to fill it."""
    named = {"pattern": results} if isinstance(results, Answer) else results
    if not isinstance(named, Mapping) or not all(isinstance(own, Answer) for own in named.values()):
        raise OptionError(f"a report takes a result of search or locate, or a dict of them, not {shown(results)}")
    data = {
        "title": visible(title),
        "radius": RADIUS,
        "patterns": [_pattern(str(name), own) for name, own in named.items()],
    }
    script, style, page = ((_PAGE / f"report.{kind}").read_text(encoding="utf-8") for kind in ("js", "css", "html"))
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    text = json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")
    try:
        filled = string.Template(page).substitute(script=script, style=style, digest=digest, data=text)
        Path(path).write_text(filled, encoding="utf-8", newline="\n")
    except OSError as error:
        raise ProbmatchError(f"cannot write {shown(str(path))}: {error.strerror}") from error


def _pattern(name: str, result: Answer) -> dict[str, Any]:
    terms = [f"delta {result.delta}", *["connected"] * result.connected, *["induced"] * result.induced]
    if max(map(len, result.by_status.values())) > _MOST_ROWS:
        terms.append(f"only the first {_MOST_ROWS:,} rows are here")
        warn(f"the report has only the first {_MOST_ROWS:,} rows of {shown(name)}")
    drawn = next((match.witness.fullest for match in result.matches if match.witness), None)
    return {
        "name": visible(name),
        "text": visible(result.pattern),
        "terms": visible(", ".join(terms + ([f"by {', '.join(result.by)}"] if result.by else []))),
        "summary": summary(result),
        "question": "The most probable" if result.threshold is None else f"Probability at least {result.threshold:g}",
        "layout": drawn and _layout(drawn),
        "rows": [_row(match, status) for status, matches in result.by_status.items() for match in matches[:_MOST_ROWS]],
    }


def _rounded(points: np.ndarray | None) -> Any:
    """With y downwards, as on a screen."""
    return None if points is None else (points * (1, -1)).round(1).tolist()


def _layout(fullest: Fullest) -> dict[str, Any]:
    layout = lay_out(fullest)
    marked = all(line.mark_at is not None for line in layout.lines)
    return {
        "dots": [
            {"at": _rounded(dot.at), "text": dot.text, "caption": _rounded(dot.caption_at), "variable": short(variable)}
            for dot, variable in zip(layout.dots, fullest.vertices, strict=True)
        ],
        "lines": [
            {
                "points": _rounded(np.vstack([line.points[:-1:8], line.points[-1:]])),
                "head": _rounded(line.head),
                "mark": _rounded(line.mark_at) if marked else None,
                "label": label_of(edge),
                "text": visible(str(edge)),
            }
            for line, (edge, _) in zip(layout.lines, edges_of(fullest), strict=True)
        ],
    }


def _row(match: Match, status: str) -> dict[str, Any]:
    row: dict[str, Any] = {
        "graph": visible(match.graph),
        "status": status,
        "rough": match.rough,
        "value": (match.upper if status == "no match" else match.lower) if match.rough else match.probability,
        "probability": probability_text(match, status),
        "interval": "" if match.lower == match.upper else interval_text(match),
        "method": match.method,
        "vertices": visible(placement_text(match.vertices | match.names)) if isinstance(match, Row) else "",
    }
    if fullest := match.witness and match.witness.fullest:
        placed = fullest.vertices | fullest.names
        row |= {"vertices": row["vertices"] or visible(placement_text(placed)), "lacks": len(fullest.lacks)}
        row |= {"lacking": lacking_text(fullest), "names": [own and short(own) for own in placed.values()]}
        row["scores"] = [[round(chance, 3) or chance, score_text(chance)] for _, chance in edges_of(fullest)]
    return row
