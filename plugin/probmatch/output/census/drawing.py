"""The small drawing of a motif, with its names under it."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence

import numpy as np

from probmatch.engine.answers import MotifCount
from probmatch.model.patterns.given import as_pattern
from probmatch.output.census.cells import names_of
from probmatch.output.palette import INK, WHITE
from probmatch.output.sheet import Sheet

STEP = 54  # from one drawing to the next
HEIGHT = 70  # with the names

_SIDE = 32
_CORNERS = {3: [(0, 0), (-0.55, -1), (0.55, -1)], 4: [(-0.5, 0), (0.5, 0), (0.5, -1), (-0.5, -1)]}
_RADIUS = 4.2
_HEAD_LENGTH = 5.5
_HEAD_WIDTH = 4.2
_LETTERS_IN_A_LINE = 13


def draw_motifs(sheet: Sheet, counts: Sequence[MotifCount], top: float) -> None:
    """In a row that begins at x = 0, and hangs from `top`."""
    lines, heads = [], []
    for column, count in enumerate(counts):
        pattern = as_pattern(count.motif)
        middle = middle_of(column)
        corners = _SIDE * np.array(_CORNERS[len(pattern.variables)]) + (middle, top - _RADIUS)
        corner_of = dict(zip(sorted(pattern.variables), corners, strict=True))
        for edge in pattern.edges:
            start, end = (corner_of[pattern.variables[variable]] for variable in edge.ends)
            lines.append(np.array([start, end]))
            if edge.directed:
                heads.append(_head(start, end))
        for variable, corner in corner_of.items():
            sheet.circle(corner, _RADIUS, WHITE, INK, linewidth=0.6, zorder=4.5)
            sheet.write(corner, variable, size=5.5)
        names = "\n".join(textwrap.fill(name, _LETTERS_IN_A_LINE) for name in names_of(count))
        if names:
            sheet.write((middle, top - _SIDE - 3 * _RADIUS), names, size=6.5, upwards="top")
    sheet.lines(lines, INK, width=0.7)
    if heads:
        sheet.polygons(heads, [INK], zorder=4)


def middle_of(column: int) -> float:
    return STEP * (column + 0.5)


def _head(start: np.ndarray, end: np.ndarray) -> np.ndarray:
    forward = (end - start) / np.linalg.norm(end - start)
    sideways = np.array([-forward[1], forward[0]]) * _HEAD_WIDTH / 2
    tip = end - _RADIUS * forward
    base = tip - _HEAD_LENGTH * forward
    return np.array([tip, base + sideways, base - sideways])
