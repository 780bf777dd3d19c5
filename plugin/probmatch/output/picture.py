"""A picture of a match's fullest placement: edges shaded by probability, and dashed where it lacks them.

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
from probmatch.output.layout import RADIUS, edges_of, label_of, lay_out, short
from probmatch.output.routes import spelt_out
from probmatch.output.surroundings import surroundings
from probmatch.output.wording import drawn_routes_text, lacking_text, probability_text, score_text
from probmatch.readers.graphs import one_graph

_SHADES = LinearSegmentedColormap.from_list("probability", ["#d5e3f0", "#6fa8d2", "#0b3a6b"])
_WARM = "#c2410c"  # for whatever is absent
_INK = "#1f2937"
_GREY = "#6b7280"
# Dollar signs in names are not mathematics, text stays text, and the same match always gives the same file.
# The type is open because Matplotlib's type for these keys differs between its versions.
_SETTINGS: Any = {
    "text.parse_math": False,
    "text.usetex": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "probmatch",
    "pdf.fonttype": 42,
}
_UNDATED = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
_MOST_VARIABLES_AMONG_NEIGHBOURS = 6
_MOST_VARIABLES_IN_A_GRID = 30
_CELL = np.array([31.0, 20.0])  # the width and height of a cell of the grid
_MARGIN = np.array([55.0, 32.0])
_POINTS_PER_INCH = 72


def draw(graph: object, match: Match, path: str | os.PathLike[str]) -> None:
    """Write a picture of a match in its graph.

    The picture shows the fullest placement of the pattern. More probable edges are darker, and those that it lacks
    are dashed. A path is drawn as its most probable route. Up to six vertices are shown among their strongest
    neighbours.

    Parameters
    ----------
    graph
        The match's graph: a `Graph`, or anything else from which `probmatch.read` gets exactly one. For a stored
        graph, `Collection.around(match)` reads only as much as the picture shows.
    match
        A match or a row that was found with `witness=True`.
    path
        The file to write. Its name ends in .svg, .png or .pdf, which chooses the format.

    Raises
    ------
    OptionError
        If the match has no witness, the graph lacks one of the match's vertices, or the format is unknown.

    Examples
    --------
    >>> edges = [("a", "b", 0.9), ("b", "c", 0.8)]
    >>> match = probmatch.search(edges, "(x:a)--(y)--(z)", witness=True)[0]
    >>> probmatch.draw(edges, match, "match.svg")
    """
    kind = picture_format(path)
    if match.witness is None:
        raise OptionError(f"the match {shown(match.graph)} has no witness to draw; search with witness=True")
    with matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = figure_of(one_graph(graph, match.graph), match, match.witness.fullest)
        try:
            figure.savefig(Path(path), format=kind, dpi=130, metadata=_UNDATED.get(kind), bbox_inches="tight")
        except OSError as error:
            raise ProbmatchError(f"cannot write {shown(str(path))}: {error.strerror}") from error


def figure_of(graph: Graph, match: Match, fullest: Fullest) -> Figure:
    title = f"{short(match.graph, 60)} matches with probability {probability_text(match)}\n{lacking_text(fullest)}"
    if fullest.routes:
        title += f"\n{drawn_routes_text(fullest.routes)}"
    return _Picture(graph, fullest).drawn(title)


class _Picture:
    """Its coordinates are points, so that the room which the layout leaves for words is the room that they take."""

    def __init__(self, graph: Graph, fullest: Fullest) -> None:
        self._graph = graph
        self._variables = set(fullest.vertices)  # any other dot is a vertex inside a route
        self._fullest = spelt_out(fullest)
        self._positions = _positions_in(graph, self._fullest)
        self._edges = edges_of(self._fullest)
        self._layout = lay_out(self._fullest)
        self._figure = Figure()
        self._axes = self._figure.add_axes((0, 0, 1, 1))
        self._axes.set_axis_off()

    def drawn(self, title: str) -> Figure:
        dots = self._layout.dots
        spots = [dot.caption_at for dot in dots] + [dot.at for dot in dots]
        if len(dots) <= _MOST_VARIABLES_AMONG_NEIGHBOURS:
            spots += self._draw_surroundings()
        left, bottom = np.min(spots, axis=0) - _MARGIN
        right, top = np.max(spots, axis=0) + _MARGIN

        has_grid = len(dots) <= _MOST_VARIABLES_IN_A_GRID and not self._layout.all_marks_fit
        self._draw_lines(with_marks=not has_grid)
        self._draw_dots()
        if has_grid:
            grid_width, grid_height = _CELL * len(dots)
            self._draw_grid(top_left=np.array([right + 95, grid_height / 2]))
            right += 100 + grid_width
            bottom = min(bottom, -grid_height / 2 - 25)
            top = max(top, grid_height / 2 + 5)

        key = "Darker edges are more probable"
        if self._fullest.lacks:
            key += "; dashed ones are absent from the graph"
        middle = (left + right) / 2
        self._axes.text(middle, top + 6, title, ha="center", va="bottom", size=11, color=_INK)
        self._axes.text(middle, bottom - 4, key, ha="center", va="top", size=8, color=_GREY)
        self._axes.set(xlim=(left, right), ylim=(bottom, top))
        self._figure.set_size_inches((right - left) / _POINTS_PER_INCH, (top - bottom) / _POINTS_PER_INCH)
        return self._figure

    def _write(self, at: np.ndarray, lines: list[str], backing: float, size: float = 8, color: str = _INK) -> None:
        """Write lines of text on a white box, whose opacity is `backing`."""
        x, y = at
        text = "\n".join(map(short, lines))
        box = {"facecolor": "white", "edgecolor": "none", "alpha": backing, "pad": 0.8}
        self._axes.text(x, y, text, ha="center", va="center", bbox=box, size=size, color=color, zorder=5)

    def _draw_surroundings(self) -> list[np.ndarray]:
        """Draw the neighbours, and return where their captions are."""
        dots = zip(self._positions, self._layout.dots, strict=True)
        placed = {position: dot.at for position, dot in dots if position is not None}
        caption_places = []
        for neighbour in surroundings(self._graph, placed, radius=self._layout.reach + 105):
            for tie in neighbour.ties:
                xs, ys = np.transpose([neighbour.at, placed[tie.placed_vertex]])
                self._axes.plot(xs, ys, color=_shade(tie.probability), alpha=0.4, linewidth=0.5, zorder=1)
            x, y = neighbour.at
            self._axes.add_patch(Circle((x, y), 4, facecolor="#e5e7eb", edgecolor=_GREY, zorder=2))
            caption_at = np.array([x, y + 15 * np.sign(y)])  # on the side away from the pattern
            caption = _caption(self._graph.vertices.at(neighbour.vertex))
            self._write(caption_at, caption, backing=0.8, size=7, color=_GREY)
            caption_places.append(caption_at)
        return caption_places

    def _draw_lines(self, with_marks: bool) -> None:
        width = float(np.clip(14 / len(self._edges) ** 0.5, 1.1, 3.5))
        for line, (edge, probability) in zip(self._layout.lines, self._edges, strict=True):
            color = _shade(probability) if probability else _WARM
            points = line.points[:-2] if edge.directed else line.points  # the line ends under its arrowhead
            xs, ys = points.T
            if probability:
                self._axes.plot(xs, ys, color=color, linewidth=width, linestyle="-", zorder=2.5)
            else:
                self._axes.plot(xs, ys, color=color, linewidth=1.5, linestyle="--", zorder=3)
            if edge.directed:
                self._axes.add_patch(Polygon(line.head, color=color, linewidth=0, zorder=3))
            if with_marks and line.mark_at is not None:
                mark = f"{label_of(edge)} {score_text(probability)}".strip()
                self._write(line.mark_at, [mark], backing=1, color=_INK if probability else _WARM)

    def _draw_dots(self) -> None:
        for dot, variable, position in zip(self._layout.dots, self._fullest.vertices, self._positions, strict=True):
            x, y = dot.at
            if position is None:
                circle = Circle((x, y), RADIUS, facecolor="white", edgecolor=_WARM, linestyle="--", zorder=6)
                caption = ["no vertex"]
            else:
                fill = "#fde68a" if variable in self._variables else "white"
                circle = Circle((x, y), RADIUS, facecolor=fill, edgecolor=_INK, zorder=6)
                caption = _caption(self._graph.vertices.at(position))
            if variable in self._variables and variable not in (dot.text, caption[0]):
                caption.append(f"as {variable}")
            self._axes.add_patch(circle)
            self._axes.text(x, y, dot.text, ha="center", va="center", size=9, weight="bold", zorder=7)
            self._write(dot.caption_at, caption, backing=0.8)

    def _draw_grid(self, top_left: np.ndarray) -> None:
        """A row and a column for each variable, with the scores of the edges between them."""

        def middle(row: float, column: float) -> np.ndarray:
            return top_left + _CELL * (column + 0.5, -row - 0.5)

        for (row, column), scores in self._scores_by_cell().items():
            self._draw_cell(middle(row, column), scores)
        names = (self._fullest.vertices | self._fullest.names).values()
        dots = self._layout.dots
        for number, (dot, name) in enumerate(zip(dots, names, strict=True)):
            x, y = middle(row=number, column=-0.65)
            self._axes.text(x, y, f"{short(name or '', 16)}  {dot.text}", ha="right", va="center", size=8, color=_INK)
            self._write(middle(row=len(dots), column=number), [dot.text], backing=0)

    def _scores_by_cell(self) -> dict[tuple[int, int], list[float]]:
        """By row and column. An edge stands in the row of its source, and one with no direction under the diagonal."""
        number_of = {variable: number for number, variable in enumerate(self._fullest.vertices)}
        scores = defaultdict(list)
        for edge, probability in self._edges:
            row = number_of[edge.source]
            column = number_of[edge.target]
            if not edge.directed and row < column:
                row, column = column, row
            scores[row, column].append(probability)
        return scores

    def _draw_cell(self, middle: np.ndarray, scores: list[float]) -> None:
        """A cell has a score for each of its parallel edges, and the shade of the best."""
        best = max(scores)
        background = _shade(best) if best else "#ffedd5"
        left, bottom = middle - _CELL / 2
        width, height = _CELL
        self._axes.add_patch(Rectangle((left, bottom), width, height, facecolor=background, edgecolor="white"))
        if best > 0.6:
            color = "white"
        elif best > 0:
            color = _INK
        else:
            color = _WARM
        size = 7.5 if len(scores) == 1 else 13 / len(scores)
        self._write(middle, [score_text(score) for score in scores], backing=0, size=size, color=color)


def _positions_in(graph: Graph, fullest: Fullest) -> list[int | None]:
    """For each variable, the position of its vertex in the graph, or None if it has no vertex."""
    position_of = {vertex_id: position for position, vertex_id in enumerate(graph.vertex_ids)}
    positions: list[int | None] = []
    for vertex_id in fullest.vertices.values():
        if vertex_id is None:
            positions.append(None)
        elif vertex_id in position_of:
            positions.append(position_of[vertex_id])
        else:
            raise OptionError(f"graph {shown(graph.id)} has no vertex {shown(vertex_id)}: it is not the match's graph")
    return positions


def _caption(vertex: Vertex) -> list[str]:
    """The vertex's name, and a second line with those of its labels that say something else."""
    name = vertex.name or vertex.id
    labels = [label for label in vertex.labels if label not in (name, vertex.id)]
    return [name, ", ".join(labels)] if labels else [name]


def _shade(probability: float) -> tuple[float, float, float, float]:
    return _SHADES(float(probability))  # a colour map takes a whole number for an index, and not for a share
