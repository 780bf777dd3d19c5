"""A picture of the edges that are most worth testing: their network on the left, and their bars on the right."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from probmatch.engine.answers import Influence
from probmatch.output.influence_chart import KEY, Chart, Network, end_text, gain_text
from probmatch.output.layout import RADIUS, short
from probmatch.output.palette import DARK_BLUE, GREY, INK, MIDDLE_BLUE, PALE_BLUE, PLACED, WARM, WHITE
from probmatch.output.sheet import Sheet, text_width
from probmatch.output.wording import score_text

_ROW_HEIGHT = 19
_SCALE_WIDTH = 220  # from probability 0 to 1
_ROOM_FOR_A_NUMBER = 44
_END_RADIUS = 3.5


def influence_figure(
    charts: Sequence[Chart], axes: Axes | None = None, title: Sequence[str] = (), small_print: Sequence[str] = ()
) -> Figure:
    """The charts stand one under the other."""
    sheet = Sheet(axes)
    top = 0.0
    for chart in charts:
        _draw_chart(sheet, chart, top)
        top = sheet.bottom - 30
    if any(chart.edges for chart in charts):
        sheet.write_below(KEY)
    if small_print:
        sheet.write_below(small_print)
    if title:
        sheet.write_above(title, size=12)
    return sheet.finished()


def _draw_chart(sheet: Sheet, chart: Chart, top: float) -> None:
    """The network lies to the left of x = 0, and the bars to the right."""
    sheet.write((0, top), chart.heading, size=11, upwards="top")
    if chart.pattern:
        top -= 16
        sheet.write((0, top), short(chart.pattern, 140), color=GREY, upwards="top")
    sheet.write((0, top - 16), short(chart.verdict, 160), size=9, upwards="top")
    if chart.edges:
        network = chart.network()
        spots = np.array([spot for dot in network.layout.dots for spot in (dot.at, dot.caption_at)])
        network_height = np.ptp(spots[:, 1])
        bars_height = _ROW_HEIGHT * (len(chart.drawn_edges) + 3)
        middle = top - 52 - max(network_height, bars_height) / 2
        shift = np.array([-55 - spots[:, 0].max(), middle - network_height / 2 - spots[:, 1].min()])
        _draw_network(sheet, network, shift)
        _Bars(sheet, chart, top=middle + bars_height / 2).draw()
    if chart.remarks:
        sheet.write((0, sheet.bottom - 10), " ".join(chart.remarks), color=GREY, upwards="top")


def _draw_network(sheet: Sheet, network: Network, shift: np.ndarray) -> None:
    """Each line has the number of its bar."""
    for number, (line, width) in enumerate(zip(network.layout.lines, network.widths, strict=True), start=1):
        points = line.points
        if len(line.head):
            tip = line.head[0]
            head = tip + (line.head - tip) * max(1, width / 5)
            sheet.polygons([head + shift], [DARK_BLUE])
            head_length = np.linalg.norm(head[1:].mean(axis=0) - tip)
            points = points[np.linalg.norm(points - tip, axis=1) >= 0.7 * head_length]
        if len(points):
            sheet.line(points + shift, DARK_BLUE, width, solid_capstyle="butt")
        if line.mark_at is not None:
            sheet.circle(line.mark_at + shift, 7, fill=WHITE, rim=DARK_BLUE, linewidth=0.6, zorder=4)
            sheet.write(line.mark_at + shift, str(number))
    for dot, name in zip(network.layout.dots, network.names, strict=True):
        sheet.circle(dot.at + shift, RADIUS, fill=PLACED, rim=INK, zorder=6)
        sheet.write(dot.caption_at + shift, name, size=9, backing=0.8)


class _Bars:
    """A row for each edge: its number and its ends, its own probability, its bar and its gain."""

    def __init__(self, sheet: Sheet, chart: Chart, top: float) -> None:
        self._sheet = sheet
        self._chart = chart
        self._top = top
        names_width = max(text_width(chart.edge_text(edge), 9) for edge in chart.drawn_edges)
        self._score_x = 20 + max(names_width, 25) + 35
        self._zero_x = self._score_x + 20 + _ROOM_FOR_A_NUMBER
        self._gain_x = self._zero_x + _SCALE_WIDTH + _ROOM_FOR_A_NUMBER + 20

    def draw(self) -> None:
        self._draw_headings()
        self._draw_scale()
        for number, edge in enumerate(self._chart.drawn_edges, start=1):
            self._draw_row(number, edge)

    def _x(self, probability: float) -> float:
        return self._zero_x + _SCALE_WIDTH * probability

    def _y(self, row: float) -> float:
        """The headings are row 0."""
        return self._top - _ROW_HEIGHT * (row + 0.5)

    def _draw_headings(self) -> None:
        y = self._y(0)
        self._sheet.write((20, y), "edge", color=GREY, across="left")
        self._sheet.write((self._score_x, y), "its own\nprobability", color=GREY)
        self._sheet.write((self._gain_x, y), "gain", color=GREY)
        self._draw_end((self._x(0.2), y), is_present=False)
        self._sheet.write((self._x(0.2) + 7, y), "if absent", color=WARM, across="left")
        self._draw_end((self._x(0.55), y), is_present=True)
        self._sheet.write((self._x(0.55) + 7, y), "if present", color=DARK_BLUE, across="left")

    def _draw_scale(self) -> None:
        last_row = len(self._chart.drawn_edges)
        top = self._y(0.5)
        bottom = self._y(last_row + 0.5)
        for level in (0, 0.25, 0.5, 0.75, 1):
            self._sheet.line([(self._x(level), top), (self._x(level), bottom)], PALE_BLUE, width=0.6, zorder=1)
            self._sheet.write((self._x(level), bottom - 7), f"{level:g}", color=GREY)
        caption = "probability of the pattern"
        now = self._chart.probability
        if now is not None:
            self._sheet.line([(self._x(now), top), (self._x(now), bottom)], INK, width=0.8, linestyle="--", zorder=2)
            caption += "; dashed: as it is now"
        self._sheet.write((self._x(0.5), bottom - 20), caption, color=GREY)

    def _draw_row(self, number: int, edge: Influence) -> None:
        y = self._y(number)
        self._sheet.write((13, y), str(number), color=GREY, across="right")
        self._sheet.write((20, y), self._chart.edge_text(edge), size=9, across="left")
        self._sheet.write((self._score_x, y), score_text(edge.probability))
        self._sheet.write((self._gain_x, y), gain_text(edge), weight="bold")

        absent_at = (self._x(edge.if_absent), y)
        present_at = (self._x(edge.if_present), y)
        self._sheet.line([absent_at, present_at], MIDDLE_BLUE, width=4, zorder=3)
        self._draw_end(absent_at, is_present=False)
        self._draw_end(present_at, is_present=True)
        (low, low_color), (high, high_color) = sorted([(edge.if_absent, WARM), (edge.if_present, DARK_BLUE)])
        self._sheet.write((self._x(low) - 7, y), end_text(low), color=low_color, across="right", backing=0.8)
        self._sheet.write((self._x(high) + 7, y), end_text(high), color=high_color, across="left", backing=0.8)

    def _draw_end(self, at: tuple[float, float], is_present: bool) -> None:
        if is_present:
            self._sheet.circle(at, _END_RADIUS, fill=DARK_BLUE, rim=DARK_BLUE, zorder=6)
        else:
            self._sheet.circle(at, _END_RADIUS, fill=WHITE, rim=WARM, linewidth=1.3, zorder=6)
