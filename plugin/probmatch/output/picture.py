"""A picture of a match's fullest placement: edges shaded by probability, and dashed where the graph lacks them.

A small pattern is shown among its neighbours. Where the scores do not fit on the lines, they stand in a grid.
"""

from __future__ import annotations

import os
import warnings
from collections import defaultdict
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Polygon, Rectangle

from probmatch.engine.answers import Fullest, Match
from probmatch.errors import OptionError, ProbmatchError, shown
from probmatch.model.graphs.graph import Graph, Vertex
from probmatch.output.formats import picture_format
from probmatch.output.layout import RADIUS, Layout, edges_of, label_of, lay_out, short
from probmatch.output.rows import score_text
from probmatch.output.surroundings import surroundings
from probmatch.output.text import lacking_text, probability_text
from probmatch.readers.graphs import one_graph

_SHADES = LinearSegmentedColormap.from_list("probability", ["#d5e3f0", "#6fa8d2", "#0b3a6b"])
_WARM, _INK, _GREY = "#c2410c", "#1f2937", "#6b7280"
# Dollar signs in names are not mathematics, and text stays text.
_SETTINGS: Any = {
    "text.parse_math": False,
    "text.usetex": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "probmatch",
    "pdf.fonttype": 42,
}
_UNDATED = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
_AMONG_NEIGHBOURS, _IN_A_GRID = 6, 30  # the most variables
_CELL, _MARGIN = np.array([31.0, 20.0]), np.array([55.0, 32.0])


def draw(graph: Any, match: Match, path: str | os.PathLike[str]) -> None:
    """Write a picture of a match, found with `witness=True`, in its graph. The path ends in .svg, .png or .pdf."""
    kind = picture_format(path)
    if match.witness is None:
        raise OptionError(f"the match {shown(match.graph)} has no witness to draw; search with witness=True")
    with matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = _figure(one_graph(graph, match.graph), match, match.witness.fullest)
        try:
            figure.savefig(Path(path), format=kind, dpi=130, metadata=_UNDATED.get(kind), bbox_inches="tight")
        except OSError as error:
            raise ProbmatchError(f"cannot write {shown(str(path))}: {error.strerror}") from error


def _figure(graph: Graph, match: Match, fullest: Fullest) -> Figure:
    """Its coordinates are points, so that the room which the layout leaves for words is the room that they take."""
    position = {vertex: number for number, vertex in enumerate(graph.vertex_ids)}
    if unknown := [vertex for vertex in fullest.vertices.values() if vertex is not None and vertex not in position]:
        raise OptionError(f"graph {shown(graph.id)} has no vertex {shown(unknown[0])}: it is not the match's graph")
    layout, numbers = lay_out(fullest), [position.get(vertex or "", -1) for vertex in fullest.vertices.values()]
    vertices = [graph.vertices.at(number) if number >= 0 else None for number in numbers]
    figure = Figure()
    axes = figure.add_axes((0, 0, 1, 1))
    axes.set_axis_off()
    spots = [dot.caption_at for dot in layout.dots] + [dot.at for dot in layout.dots]
    if len(numbers) <= _AMONG_NEIGHBOURS:
        placed = {number: dot.at for number, dot in zip(numbers, layout.dots, strict=True) if number >= 0}
        spots += _draw_surroundings(axes, graph, placed, layout.reach + 105)
    low, high = np.min(spots, axis=0) - _MARGIN, np.max(spots, axis=0) + _MARGIN
    gridded = len(numbers) <= _IN_A_GRID and any(line.mark_at is None for line in layout.lines)
    _draw_lines(axes, layout, fullest, not gridded)
    _draw_dots(axes, layout, fullest, vertices)
    if gridded:
        size = _CELL * len(numbers)
        _draw_grid(axes, layout, fullest, np.array([high[0] + 95, size[1] / 2]))
        high[0] += 100 + size[0]
        low[1], high[1] = min(low[1], -size[1] / 2 - 25), max(high[1], size[1] / 2 + 5)
    title = f"{short(match.graph, 60)} matches with probability {probability_text(match)}\n{lacking_text(fullest)}"
    axes.text((low[0] + high[0]) / 2, high[1] + 6, title, ha="center", va="bottom", size=11, color=_INK)
    key = "Darker edges are more probable" + "; dashed ones are absent from the graph" * bool(fullest.lacks)
    axes.text((low[0] + high[0]) / 2, low[1] - 4, key, ha="center", va="top", size=8, color=_GREY)
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    figure.set_size_inches(*(high - low) / 72)
    return figure


def _caption(vertex: Vertex) -> list[str]:
    name = vertex.name or vertex.id
    return [name, *filter(None, [", ".join(label for label in vertex.labels if label not in (name, vertex.id))])]


def _write(axes: Any, at: np.ndarray, words: list[str], backing: float, **style: Any) -> None:
    box = {"facecolor": "white", "edgecolor": "none", "alpha": backing, "pad": 0.8}
    axes.text(
        *at,
        "\n".join(map(short, words)),
        ha="center",
        va="center",
        bbox=box,
        **{"size": 8, "color": _INK, "zorder": 5} | style,
    )


def _draw_surroundings(axes: Any, graph: Graph, placed: dict[int, np.ndarray], radius: float) -> list[np.ndarray]:
    spots = []
    for vertex, at, ties in surroundings(graph, placed, radius):
        for inner, chance in ties:
            axes.plot(*np.transpose([at, placed[inner]]), color=_SHADES(float(chance)), alpha=0.4, lw=0.5, zorder=1)
        axes.add_patch(Circle(tuple(at), 4, facecolor="#e5e7eb", edgecolor=_GREY, zorder=2))
        spots.append(at + np.array([0, 15 * np.sign(at[1])]))
        _write(axes, spots[-1], _caption(graph.vertices.at(vertex)), 0.8, size=7, color=_GREY)
    return spots


def _draw_lines(axes: Any, layout: Layout, fullest: Fullest, marked: bool) -> None:
    width = float(np.clip(14 / len(layout.lines) ** 0.5, 1.1, 3.5))
    for line, (edge, chance) in zip(layout.lines, edges_of(fullest), strict=True):
        color = _SHADES(float(chance)) if chance else _WARM
        drawn = line.points[: len(line.points) - 2 * bool(len(line.head))]
        axes.plot(
            *drawn.T, color=color, lw=width if chance else 1.5, ls="-" if chance else "--", zorder=3 - bool(chance) / 2
        )
        if len(line.head):
            axes.add_patch(Polygon(line.head, color=color, lw=0, zorder=3))
        if marked and line.mark_at is not None:
            _write(
                axes,
                line.mark_at,
                [f"{label_of(edge)} {score_text(chance)}".strip()],
                1,
                color=_INK if chance else _WARM,
            )


def _draw_dots(axes: Any, layout: Layout, fullest: Fullest, vertices: list[Vertex | None]) -> None:
    for dot, variable, vertex in zip(layout.dots, fullest.vertices, vertices, strict=True):
        style = {"fc": "#fde68a", "ec": _INK} if vertex else {"fc": "white", "ec": _WARM, "ls": "--"}
        axes.add_patch(Circle(tuple(dot.at), RADIUS, zorder=6, **style))
        axes.text(*dot.at, dot.text, ha="center", va="center", size=9, weight="bold", zorder=7)
        words = _caption(vertex) if vertex else ["no vertex"]
        _write(axes, dot.caption_at, words + [f"as {variable}"] * (variable not in (dot.text, words[0])), 0.8)


def _draw_grid(axes: Any, layout: Layout, fullest: Fullest, corner: np.ndarray) -> None:
    """An edge stands in the row of its source, and one with no direction under the diagonal."""
    number, cells = {variable: place for place, variable in enumerate(fullest.vertices)}, defaultdict(list)
    for edge, chance in edges_of(fullest):
        ends = number[edge.source], number[edge.target]
        cells[ends if edge.directed else (max(ends), min(ends))].append(chance)

    def middle(row: float, column: float) -> np.ndarray:
        return corner + _CELL * (column + 0.5, -row - 0.5)

    for (row, column), chances in cells.items():
        face = _SHADES(float(max(chances))) if any(chances) else "#ffedd5"
        axes.add_patch(Rectangle(tuple(middle(row, column) - _CELL / 2), *_CELL, facecolor=face, edgecolor="white"))
        color = "white" if max(chances) > 0.6 else _INK if any(chances) else _WARM
        _write(
            axes,
            middle(row, column),
            list(map(score_text, chances)),
            0,
            size=7.5 if len(chances) == 1 else 13 / len(chances),
            color=color,
        )
    for place, (dot, name) in enumerate(zip(layout.dots, (fullest.vertices | fullest.names).values(), strict=True)):
        axes.text(
            *middle(place, -0.65), f"{short(name or '', 16)}  {dot.text}", ha="right", va="center", size=8, color=_INK
        )
        _write(axes, middle(len(number), place), [dot.text], 0)
