"""The data from which the report's script, page/report.js, draws the page."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import NotRequired, TypedDict

import numpy as np

from probmatch.engine.answers import Answer, Fullest, Match, Row, WitnessEdge
from probmatch.errors import shown, warn
from probmatch.output.escaping import visible
from probmatch.output.layout import RADIUS, Dot, Line, edges_of, label_of, lay_out, short
from probmatch.output.routes import spelt_out
from probmatch.output.wording import (
    drawn_routes_text,
    interval_text,
    lacking_text,
    placement_text,
    probability_text,
    routes_text,
    score_text,
    summary,
)

_MOST_ROWS = 10_000  # of one pattern and status, so that the page can still be mailed
_MOST_LAYOUTS = 50  # of one pattern

Point = list[float]  # x and y, with y downwards as on a screen


class DotData(TypedDict):
    at: Point
    text: str
    caption: Point
    variable: str | None  # None inside a route


class LineData(TypedDict):
    points: list[Point]
    head: list[Point]
    mark: Point | None
    label: str
    text: str  # the edge as the pattern language writes it


class LayoutData(TypedDict):
    dots: list[DotData]
    lines: list[LineData]


class RowData(TypedDict):
    graph: str
    status: str
    rough: bool
    value: float  # the number that `probability` shows, by which rows are sorted and shaded
    probability: str
    interval: str
    method: str
    vertices: str
    # Only a match with a witness has the rest.
    lacks: NotRequired[int]
    lacking: NotRequired[str]
    routes: NotRequired[list[str]]  # a sentence on them, and then each as text
    layout: NotRequired[int]  # its place in the pattern's layouts
    names: NotRequired[list[str | None]]  # for each dot, its vertex
    scores: NotRequired[list[tuple[float, str]]]  # for each line, its probability as a number and as text


class PatternData(TypedDict):
    name: str
    text: str
    terms: str  # what else was asked, such as the delta
    summary: str
    question: str
    layouts: list[LayoutData]  # matches share one, unless their routes make different shapes
    rows: list[RowData]


class ReportData(TypedDict):
    title: str
    radius: int  # of a dot
    patterns: list[PatternData]


def report_data(answers: Mapping[str, Answer], title: str) -> ReportData:
    patterns = [_pattern(str(name), answer) for name, answer in answers.items()]
    return ReportData(title=visible(title), radius=RADIUS, patterns=patterns)


def _pattern(name: str, answer: Answer) -> PatternData:
    is_cut_short = any(len(matches) > _MOST_ROWS for matches in answer.by_status.values())
    if is_cut_short:
        warn(f"the report has only the first {_MOST_ROWS:,} rows of {shown(name)}")
    layouts = _Layouts()
    rows = [
        _row(match, status, layouts) for status, matches in answer.by_status.items() for match in matches[:_MOST_ROWS]
    ]
    return PatternData(
        name=visible(name),
        text=visible(answer.pattern),
        terms=visible(_terms(answer, is_cut_short)),
        summary=summary(answer),
        question="The most probable" if answer.threshold is None else f"Probability at least {answer.threshold:g}",
        layouts=layouts.each,
        rows=rows,
    )


def _terms(answer: Answer, is_cut_short: bool) -> str:
    terms = [f"delta {answer.delta}"]
    if answer.connected:
        terms.append("connected")
    if answer.induced:
        terms.append("induced")
    if not answer.loops:
        terms.append("no loops")
    if is_cut_short:
        terms.append(f"only the first {_MOST_ROWS:,} rows are here")
    if answer.by:
        terms.append(f"by {', '.join(answer.by)}")
    return ", ".join(terms)


class _Layouts:
    """One for each shape that the matches of a pattern have."""

    def __init__(self) -> None:
        self.each: list[LayoutData] = []
        self._number_of_shape: dict[tuple[str, ...], int] = {}

    def place(self, fullest: Fullest) -> tuple[Fullest, int]:
        """The placement as it is drawn, and its layout's number. Past too many shapes, a route is one line."""
        drawn = spelt_out(fullest)
        if len(self.each) >= _MOST_LAYOUTS and _shape_of(drawn) not in self._number_of_shape:
            drawn = fullest
        number = self._number_of_shape.setdefault(_shape_of(drawn), len(self.each))
        if number == len(self.each):
            self.each.append(_layout(drawn, variables=fullest.vertices))
        return drawn, number


def _shape_of(fullest: Fullest) -> tuple[str, ...]:
    return tuple(str(drawn.edge) for drawn in edges_of(fullest))


def _layout(fullest: Fullest, variables: Collection[str]) -> LayoutData:
    layout = lay_out(fullest)
    with_marks = layout.all_marks_fit
    edges = [drawn.edge for drawn in edges_of(fullest)]
    return LayoutData(
        dots=[
            _dot(dot, variable if variable in variables else None)
            for dot, variable in zip(layout.dots, fullest.vertices, strict=True)
        ],
        lines=[_line(line, edge, with_marks) for line, edge in zip(layout.lines, edges, strict=True)],
    )


def _dot(dot: Dot, variable: str | None) -> DotData:
    shown_variable = None if variable is None else short(variable)
    return DotData(at=_on_screen(dot.at), text=dot.text, caption=_on_screen(dot.caption_at), variable=shown_variable)


def _line(line: Line, edge: WitnessEdge, with_mark: bool) -> LineData:
    few_points = [*line.points[:-1:8], line.points[-1]]  # every eighth is smooth enough, and keeps the page small
    return LineData(
        points=[_on_screen(point) for point in few_points],
        head=[_on_screen(corner) for corner in line.head],
        mark=_on_screen(line.mark_at) if with_mark and line.mark_at is not None else None,
        label=label_of(edge),
        text=visible(str(edge)),
    )


def _on_screen(point: np.ndarray) -> Point:
    return (point * (1, -1)).round(1).tolist()


def _row(match: Match, status: str, layouts: _Layouts) -> RowData:
    row = RowData(
        graph=visible(match.graph),
        status=status,
        rough=match.rough,
        value=_shown_probability(match, status),
        probability=probability_text(match, status),
        interval="" if match.lower == match.upper else interval_text(match),
        method=match.method,
        vertices=visible(placement_text(match.vertices | match.names)) if isinstance(match, Row) else "",
    )
    if match.witness:
        fullest = match.witness.fullest
        if not row["vertices"]:
            row["vertices"] = visible(placement_text(fullest.vertices | fullest.names))
        row["lacks"] = len(fullest.lacks)
        row["lacking"] = lacking_text(fullest)
        if fullest.routes:
            each_route = [visible(routes_text([route])) for route in fullest.routes]
            row["routes"] = [f"{drawn_routes_text(fullest.routes)}:", *each_route]
        drawn, row["layout"] = layouts.place(fullest)
        row["names"] = [None if name is None else short(name) for name in (drawn.vertices | drawn.names).values()]
        row["scores"] = [_score(line.probability) for line in edges_of(drawn)]
    return row


def _shown_probability(match: Match, status: str) -> float:
    """The number in `probability_text`."""
    if not match.rough:
        return match.probability
    return match.upper if status == "no match" else match.lower


def _score(probability: float) -> tuple[float, str]:
    """The script takes 0 for an absent edge, so a tiny probability is not rounded."""
    rounded = round(probability, 3) or probability
    return rounded, score_text(probability)
