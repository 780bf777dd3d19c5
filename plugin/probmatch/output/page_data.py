"""The data from which the scripts in page/ draw the report, and the parts of it that every kind of report has."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import NotRequired, TypedDict

import numpy as np

from probmatch.output.asked import AnyAnswer, Asked, outcome_of, terms_of
from probmatch.output.escaping import visible
from probmatch.output.layout import Line

MOST_ROWS = 10_000  # of one pattern and status, so that the page can still be mailed

Point = list[float]  # x and y, with y downwards as on a screen
Definition = tuple[str, str]  # a word, and a sentence on it


class DotData(TypedDict):
    at: Point
    text: str
    caption: Point
    variable: str | None  # None for a vertex that no variable is on


class LineData(TypedDict):
    points: list[Point]
    head: list[Point]
    mark: Point | None
    label: str
    text: str  # the edge as the pattern language writes it
    forbidden: NotRequired[bool]
    width: NotRequired[float]


class LayoutData(TypedDict):
    dots: list[DotData]
    lines: list[LineData]


class BarData(TypedDict):
    edge: str
    probability: str
    absent: tuple[float, str]  # each end as a number and as text
    present: tuple[float, str]
    gain: str


class ChartData(TypedDict):
    verdict: str
    now: float | None
    remarks: list[str]
    bars: list[BarData]
    network: LayoutData | None
    names: list[str]  # for each dot of the network, its vertex


class RowData(TypedDict, total=False):
    """A text that would be empty is left out. A column shows the field that it names."""

    answer: int  # its place among the patterns
    graph: str
    name: str
    probability: str
    value: float  # the number that `probability` shows
    interval: str
    lower: float
    upper: float
    method: str
    remarks: str

    # Of a graph in a search, or a row of `locate`:
    status: str
    reason: str
    rough: bool
    vertices: str
    values: str
    # If it has a placement to draw:
    lacks: int
    sentences: list[str]  # on the placement
    layout: int  # its place in the pattern's layouts
    names: list[str | None]  # for each dot, its vertex
    scores: list[tuple[float, str]]  # for each line, its probability as a number and as text

    # Of an edge in `influence`:
    chart: int  # its place in the pattern's charts
    rank: int  # from 1, in its graph
    edge: str
    source: str
    target: str
    if_absent: str
    if_present: str
    gain: str
    absent_value: float  # the numbers that those three show
    present_value: float
    gain_value: float


class ColumnData(TypedDict):
    heading: str
    field: str
    sort: str  # the field by which it is sorted
    descending: bool  # whether the first sorting puts the largest first
    below: list[str]  # further fields, which stand under the first in smaller letters
    saved: list[str]  # the fields that stand for it in a saved table


class PatternData(TypedDict):
    name: str
    outcome: str
    terms: list[Definition]  # those that the page's head does not have
    warnings: list[str]
    layouts: list[LayoutData]  # rows share one, unless their routes make different shapes
    charts: list[ChartData]


class LookData(TypedDict):
    fill: str
    signs: list[str]


class SignData(TypedDict):
    color: str
    strokes: list[list[tuple[float, float]]]
    filled: bool


class CellData(TypedDict):
    look: int  # its place among the looks
    row: NotRequired[int]  # its place among the rows
    subject: NotRequired[str]  # its pattern and graph, if it has no row


class MapData(TypedDict):
    down: list[str]
    across: list[str]
    cells: list[list[CellData]]
    looks: list[LookData]
    signs: dict[str, SignData]
    scale: list[tuple[int, str]]  # a look's place and its text
    key: list[tuple[int, str]]
    caption: str


class HeadData(TypedDict):
    title: str
    question: str
    outcome: str
    terms: list[Definition]
    warnings: list[str]
    notes: list[str]


class ReportData(TypedDict):
    head: HeadData
    glossary: list[Definition]
    methods: dict[str, str]  # what each says of a number
    picture_key: list[str]  # of the charts
    radius: int  # of a dot
    patterns: list[PatternData]
    columns: list[ColumnData]
    rows: list[RowData]
    map: MapData | None


def head_data(title: str, asked: Asked, further_notes: list[str]) -> HeadData:
    terms = dict(asked.terms)
    varying = [name for name in asked.varying if name != "Pattern"]
    if varying:
        terms[", ".join(varying)] = "Not the same for all the patterns. Choose a row to see those of its own."
    return HeadData(
        title=visible(title),
        question=visible(asked.question),
        outcome=visible(asked.outcome),
        terms=definitions(terms),
        warnings=list(map(visible, asked.warnings)),
        notes=list(map(visible, asked.notes + further_notes)),
    )


def pattern_data(name: str, answer: AnyAnswer, asked: Asked, is_alone: bool) -> PatternData:
    """Without its layouts and charts. The head says everything of a pattern that is alone."""
    terms = {term: sentence for term, sentence in terms_of(answer).items() if asked.terms.get(term) != sentence}
    return PatternData(
        name=visible(name),
        outcome="" if is_alone else visible(outcome_of(answer)),
        terms=definitions(terms),
        warnings=[] if is_alone else list(map(visible, answer.warnings)),
        layouts=[],
        charts=[],
    )


def definitions(sentences: Mapping[str, str]) -> list[Definition]:
    return [(word, visible(sentence)) for word, sentence in sentences.items()]


def column(
    field: str,
    heading: str | None = None,
    sort: str | None = None,
    descending: bool = False,
    below: Iterable[str] = (),
    saved: Iterable[str] | None = None,
) -> ColumnData:
    return ColumnData(
        heading=heading or field,
        field=field,
        sort=sort or field,
        descending=descending,
        below=list(below),
        saved=[field, *below] if saved is None else list(saved),
    )


def line_data(line: Line, label: str, text: str, with_mark: bool) -> LineData:
    few_points = [*line.points[:-1:8], line.points[-1]]  # every eighth is smooth enough, and keeps the page small
    return LineData(
        points=[on_screen(point) for point in few_points],
        head=[on_screen(corner) for corner in line.head],
        mark=on_screen(line.mark_at) if with_mark and line.mark_at is not None else None,
        label=label,
        text=visible(text),
    )


def on_screen(point: np.ndarray) -> Point:
    return (point * (1, -1)).round(1).tolist()
