"""Many graphs' profiles: a row for each graph, under the drawings of the motifs."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from probmatch.engine.answers import MotifCount
from probmatch.engine.answers.census import SURPRISING
from probmatch.output.census import drawing
from probmatch.output.census.cells import NOTABLE_Z
from probmatch.output.layout import short
from probmatch.output.palette import DARK_BLUE, INK, WARM, WHITE, blend
from probmatch.output.sheet import Sheet, rectangle, text_width
from probmatch.output.wording import graph_text

_ROW_HEIGHT = 12
_NEUTRAL = "#f3f4f6"
_UPWARD_MARK = np.array([[-3.5, -3], [3.5, -3], [0, 3]])
_DASH = np.array([[-3, 0], [3, 0]])
_DARK = 0.55  # from this value on, a mark is white


class _Cell(NamedTuple):
    value: float | None  # from -1 to 1; None if it is unknown
    mark: int  # 1 for surprisingly many, -1 for surprisingly few, and otherwise 0


class HeatMap:
    def __init__(self, counts_by_graph: Sequence[Sequence[MotifCount]]) -> None:
        self._is_tested = any(count.shuffles for counts in counts_by_graph for count in counts)
        self._names = [short(graph_text(counts[0]), 40) for counts in counts_by_graph]
        cells_of = _cells_of_tests if self._is_tested else _cells_of_shares
        self._rows = [cells_of(counts) for counts in counts_by_graph]

    @property
    def key(self) -> list[str]:
        if self._is_tested:
            sentences = [
                f"A cell is z over the length of its graph's vector of z, or over {NOTABLE_Z} if that is more.",
                f"A triangle means a q-value under {SURPRISING}, and points up for more than in rewired worlds.",
                "Any other cell under 0 has a dash.",
            ]
        else:
            sentences = ["A cell is the motif's share of all the expected occurrences in its graph."]
        if any(cell.value is None for row in self._rows for cell in row.values()):
            sentences.append("A cell that the time or the budget left unknown or rough is struck out.")
        return sentences

    def draw_band(self, sheet: Sheet, motifs: Sequence[MotifCount], top: float) -> None:
        drawing.draw_motifs(sheet, motifs, top)
        top -= drawing.HEIGHT
        placed = []
        for name, row in zip(self._names, self._rows, strict=True):
            top -= _ROW_HEIGHT
            sheet.write((-4, top + _ROW_HEIGHT / 2), name, across="right")
            for column, motif in enumerate(motifs):
                corners = rectangle(drawing.STEP * column, top, drawing.STEP - 1, _ROW_HEIGHT - 1)
                if motif.motif in row:  # the caller may have left some records out
                    placed.append((corners, row[motif.motif]))
        if placed:
            _draw_cells(sheet, placed)

    def draw_scale(self, sheet: Sheet) -> None:
        values = (-1, -0.5, 0, 0.5, 1) if self._is_tested else (0, 0.25, 0.5, 0.75, 1)
        left, bottom = 0.0, sheet.bottom - 2 * _ROW_HEIGHT
        for value in values:
            sheet.polygons([rectangle(left, bottom, _ROW_HEIGHT, _ROW_HEIGHT)], [_fill_of(value)])
            sheet.write((left + _ROW_HEIGHT + 3, bottom + _ROW_HEIGHT / 2), f"{value:g}", across="left")
            left += _ROW_HEIGHT + text_width(f"{value:g}", 8) + 12


def _cells_of_tests(counts: Sequence[MotifCount]) -> dict[str, _Cell]:
    length = max(math.hypot(*(count.z or 0 for count in counts)), NOTABLE_Z)
    cells = {}
    for count in counts:
        value = (count.z or 0) / length if count.shuffles else None
        cells[count.motif] = _Cell(value, _mark_of(count))
    return cells


def _mark_of(count: MotifCount) -> int:
    if not count.is_surprising:
        return 0
    if count.z:
        return 1 if count.z > 0 else -1
    return 1 if count.expected >= (count.shuffled or 0) else -1


def _cells_of_shares(counts: Sequence[MotifCount]) -> dict[str, _Cell]:
    total = sum(count.expected for count in counts) or 1.0
    return {count.motif: _Cell(None if count.rough else count.expected / total, mark=0) for count in counts}


def _fill_of(value: float | None) -> str:
    if value is None:
        return WHITE
    return blend(_NEUTRAL, DARK_BLUE if value > 0 else WARM, abs(value))


def _draw_cells(sheet: Sheet, placed: list[tuple[np.ndarray, _Cell]]) -> None:
    """Each cell comes with its corners."""
    sheet.polygons([corners for corners, _ in placed], [_fill_of(cell.value) for _, cell in placed])
    marked = [(corners, cell) for corners, cell in placed if cell.mark]
    if marked:
        marks = [corners.mean(axis=0) + cell.mark * _UPWARD_MARK for corners, cell in marked]
        sheet.polygons(marks, [WHITE if abs(cell.value or 0) >= _DARK else INK for _, cell in marked], zorder=4)
    strokes = [corners[::2] for corners, cell in placed if cell.value is None]
    strokes += [corners.mean(axis=0) + _DASH for corners, cell in placed if (cell.value or 0) < 0 and not cell.mark]
    if strokes:
        sheet.lines(strokes, INK, width=0.6)
