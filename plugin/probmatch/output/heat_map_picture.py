"""The heat map as a picture, under its question and over its key."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from probmatch.output.heat_map import SIGNS, HeatMap, Look
from probmatch.output.palette import GREY
from probmatch.output.sheet import Sheet, rectangle, text_width

_MOST_COLUMNS = 120  # more go into further bands, one under the other
_SMALLEST_STEP = 10  # from one cell to the next
_LARGEST_STEP = 20
_WIDTH_TO_FILL = 600
_KEY_SIDE = 10
_KEY_ROWS = 3


def heat_map_figure(heat_map: HeatMap, title: Sequence[str], small_print: Sequence[str]) -> Figure:
    sheet = Sheet()
    if heat_map.cells:
        cells = _Cells()
        _draw_bands(sheet, cells, heat_map)
        _draw_key(sheet, cells, heat_map)
        cells.draw_on(sheet)
    else:
        sheet.write((0, 0), "The answer lists no graph, so the map is empty.", color=GREY)
    sentences = [sentence for sentence in (heat_map.caption, *small_print) if sentence]
    if sentences:
        sheet.write_below(sentences)
    sheet.write_above(title)
    return sheet.finished()


class _Cells:
    """They are gathered and then drawn together, since Matplotlib is slow with thousands of single shapes."""

    def __init__(self) -> None:
        self._corners: list[np.ndarray] = []
        self._fills: list[str] = []
        self._strokes_by_sign: dict[str, list[np.ndarray]] = defaultdict(list)

    def add(self, look: Look, left: float, top: float, side: float) -> None:
        self._corners.append(rectangle(left, top - side, side, side))
        self._fills.append(look.fill)
        for sign in look.signs:
            for stroke in SIGNS[sign].strokes:
                self._strokes_by_sign[sign].append(np.array(stroke) * (side, -side) + (left, top))

    def draw_on(self, sheet: Sheet) -> None:
        sheet.polygons(self._corners, self._fills)
        for name, strokes in self._strokes_by_sign.items():
            sign = SIGNS[name]
            if sign.is_filled:
                sheet.polygons(strokes, [sign.color], zorder=4)
            else:
                sheet.lines(strokes, sign.color, width=0.9)


def _draw_bands(sheet: Sheet, cells: _Cells, heat_map: HeatMap) -> None:
    column_count = len(heat_map.across)
    band_count = math.ceil(column_count / _MOST_COLUMNS)
    columns_in_a_band = math.ceil(column_count / band_count)
    step = float(np.clip(_WIDTH_TO_FILL / columns_in_a_band, _SMALLEST_STEP, _LARGEST_STEP))
    top = 0.0
    for start in range(0, column_count, columns_in_a_band):
        columns = slice(start, start + columns_in_a_band)
        names = heat_map.across[columns]
        top -= max(text_width(name, 7) for name in names)
        for column, name in enumerate(names):
            sheet.write((step * (column + 0.5), top + 3), name, size=7, upwards="bottom", rotation=90)
        for name, row in zip(heat_map.down, heat_map.cells, strict=True):
            sheet.write((-4, top - step / 2), name, across="right")
            for column, cell in enumerate(row[columns]):
                cells.add(cell.look, step * column, top, side=step - 1)
            top -= step
        top -= 20


def _draw_key(sheet: Sheet, cells: _Cells, heat_map: HeatMap) -> None:
    """The scale comes first. The entries stand under it, in several columns if the map is wide."""
    is_wide = sheet.right > 1.5 * _WIDTH_TO_FILL
    left = 0.0 if is_wide else sheet.left
    top = sheet.bottom - 16
    heading = "match, with probability"
    sheet.write((left, top - _KEY_SIDE / 2), heading, across="left")
    x = left + text_width(heading, 8) + 8
    for look, text in heat_map.scale:
        cells.add(look, x, top, _KEY_SIDE)
        sheet.write((x + _KEY_SIDE + 3, top - _KEY_SIDE / 2), text, across="left")
        x += _KEY_SIDE + text_width(text, 8) + 11

    entry_width = 30 + max((text_width(entry.text, 8) for entry in heat_map.key), default=0)
    row_count = _KEY_ROWS if is_wide else len(heat_map.key)
    for number, (look, text) in enumerate(heat_map.key):
        column, row = divmod(number, row_count)
        x = left + entry_width * column
        y = top - 14 * (row + 1)
        cells.add(look, x, y, _KEY_SIDE)
        sheet.write((x + _KEY_SIDE + 4, y - _KEY_SIDE / 2), text, across="left")
