"""A picture of a placement: edges shaded by probability, dashed where it lacks them, and dotted where it forbids them.

A small pattern is shown among its neighbours. Where the scores do not fit on the lines, they stand in a grid.
"""

from __future__ import annotations

from collections import defaultdict

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from probmatch.engine.answers import Fullest, Match
from probmatch.errors import OptionError, shown
from probmatch.model.graphs.graph import Graph, Vertex
from probmatch.output.layout import RADIUS, DrawnEdge, edges_of, lay_out, short
from probmatch.output.palette import FORBIDDEN, GREY, INK, PLACED, WARM, WHITE, shade
from probmatch.output.routes import spelt_out
from probmatch.output.sheet import Sheet, rectangle
from probmatch.output.standing import remarks_on
from probmatch.output.surroundings import surroundings
from probmatch.output.wording import drawn_routes_text, graph_text, lacking_text, probability_text, score_text

_MOST_VARIABLES_AMONG_NEIGHBOURS = 6
_MOST_VARIABLES_IN_A_GRID = 30
_CELL = np.array([31.0, 20.0])  # the width and height of a cell of the grid
_ROOM_FOR_GRID_NAMES = 115


def figure_of(graph: Graph, match: Match, fullest: Fullest, axes: Axes | None = None) -> Figure:
    picture = _Picture(graph, fullest, axes)
    return picture.drawn(_title(match, fullest), remarks_on(match))


def _title(match: Match, fullest: Fullest) -> list[str]:
    name = short(graph_text(match), 80)
    if match.witness is None:
        lines = [f"{name} is not among the matches: probability {probability_text(match, 'no match')}"]
        lines.append(f"The closest placement is drawn. {lacking_text(fullest)}")
    else:
        lines = [f"{name} matches with probability {probability_text(match)}", lacking_text(fullest)]
    if fullest.routes:
        lines.append(drawn_routes_text(fullest.routes))
    return lines


class _Picture:
    def __init__(self, graph: Graph, fullest: Fullest, axes: Axes | None) -> None:
        self._graph = graph
        self._variables = set(fullest.vertices)  # any other dot is a vertex inside a route
        self._fullest = spelt_out(fullest)
        self._positions = _positions_in(graph, self._fullest)
        self._edges = edges_of(self._fullest)
        self._layout = lay_out(list(self._fullest.vertices), self._edges)
        self._sheet = Sheet(axes)

    def drawn(self, title: list[str], remarks: list[str]) -> Figure:
        dot_count = len(self._layout.dots)
        if dot_count <= _MOST_VARIABLES_AMONG_NEIGHBOURS:
            self._draw_surroundings()
        has_grid = dot_count <= _MOST_VARIABLES_IN_A_GRID and not self._layout.all_marks_fit
        self._draw_lines(with_marks=not has_grid)
        self._draw_dots()
        if has_grid:
            _, grid_height = _CELL * dot_count
            self._draw_grid(top_left=np.array([self._sheet.right + _ROOM_FOR_GRID_NAMES, grid_height / 2]))

        self._sheet.write_below(self._key(has_grid))
        if remarks:
            self._sheet.write_above(remarks, size=9, color=WARM)
        self._sheet.write_above(title)
        return self._sheet.finished()

    def _key(self, has_grid: bool) -> list[str]:
        key = ["Darker edges are more probable"]
        if self._fullest.lacks:
            key[0] += "; dashed ones are absent from the graph"
        if self._fullest.forbidden:
            in_grid = ', after "not" in the grid' if has_grid else ""
            key.append(f"Dotted ones are forbidden, and have the probability that they are there all the same{in_grid}")
        return key

    def _write_caption(self, at: np.ndarray, lines: list[str], size: float = 8, color: str = INK) -> None:
        self._sheet.write(at, "\n".join(map(short, lines)), size, color, backing=0.8)

    def _draw_surroundings(self) -> None:
        dots = zip(self._positions, self._layout.dots, strict=True)
        placed = {position: dot.at for position, dot in dots if position is not None}
        for neighbour in surroundings(self._graph, placed, radius=self._layout.reach + 105):
            for tie in neighbour.ties:
                ends = [neighbour.at, placed[tie.placed_vertex]]
                self._sheet.line(ends, shade(tie.probability), width=0.5, alpha=0.4, zorder=1)
            self._sheet.circle(neighbour.at, 4, fill="#e5e7eb", rim=GREY, zorder=2)
            x, y = neighbour.at
            caption_at = np.array([x, y + 15 * np.sign(y)])  # on the side away from the pattern
            self._write_caption(caption_at, _caption(self._graph.vertices.at(neighbour.vertex)), size=7, color=GREY)

    def _draw_lines(self, with_marks: bool) -> None:
        width = float(np.clip(14 / max(len(self._edges), 1) ** 0.5, 1.1, 3.5))
        for line, drawn in zip(self._layout.lines, self._edges, strict=True):
            points = line.points[:-2] if drawn.edge.directed else line.points  # the line ends under its arrowhead
            if drawn.is_forbidden:
                color = ink = FORBIDDEN
                self._sheet.line(points, color, width=2, linestyle=":", zorder=3)
            elif drawn.probability:
                color = shade(drawn.probability)
                ink = INK
                self._sheet.line(points, color, width, zorder=2.5)
            else:
                color = ink = WARM
                self._sheet.line(points, color, width=1.5, linestyle="--", zorder=3)
            if drawn.edge.directed:
                self._sheet.polygons([line.head], [color])
            if with_marks and line.mark_at is not None:
                mark = f"{drawn.label} {score_text(drawn.probability)}".strip()
                self._sheet.write(line.mark_at, mark, color=ink, backing=1)

    def _draw_dots(self) -> None:
        for dot, variable, position in zip(self._layout.dots, self._fullest.vertices, self._positions, strict=True):
            if position is None:
                self._sheet.circle(dot.at, RADIUS, fill=WHITE, rim=WARM, linestyle="--", zorder=6)
                caption = ["unplaced"]
            else:
                fill = PLACED if variable in self._variables else WHITE
                self._sheet.circle(dot.at, RADIUS, fill, rim=INK, zorder=6)
                caption = _caption(self._graph.vertices.at(position))
            if variable in self._variables and variable not in (dot.text, caption[0]):
                caption.append(f"as {variable}")
            self._sheet.write(dot.at, dot.text, size=9, weight="bold", zorder=7)
            self._write_caption(dot.caption_at, caption, color=WARM if position is None else INK)

    def _draw_grid(self, top_left: np.ndarray) -> None:
        """A row and a column for each variable, with the scores of the edges between them."""

        def middle(row: float, column: float) -> np.ndarray:
            return top_left + _CELL * (column + 0.5, -row - 0.5)

        for (row, column), edges in self._edges_by_cell().items():
            self._draw_cell(middle(row, column), edges)
        names = (self._fullest.vertices | self._fullest.names).values()
        dots = self._layout.dots
        for number, (dot, name) in enumerate(zip(dots, names, strict=True)):
            self._sheet.write(middle(row=number, column=-0.65), f"{short(name or '', 16)}  {dot.text}", across="right")
            self._sheet.write(middle(row=len(dots), column=number), dot.text)

    def _edges_by_cell(self) -> dict[tuple[int, int], list[DrawnEdge]]:
        """By row and column. An edge stands in the row of its source, and one with no direction under the diagonal."""
        number_of = {variable: number for number, variable in enumerate(self._fullest.vertices)}
        edges = defaultdict(list)
        for drawn in self._edges:
            row = number_of[drawn.edge.source]
            column = number_of[drawn.edge.target]
            if not drawn.edge.directed and row < column:
                row, column = column, row
            edges[row, column].append(drawn)
        return edges

    def _draw_cell(self, middle: np.ndarray, edges: list[DrawnEdge]) -> None:
        """A cell has a score for each of its parallel edges, and the shade of the best that is wanted."""
        wanted = [drawn.probability for drawn in edges if not drawn.is_forbidden]
        if not wanted:
            background, ink = "#f3e8ff", FORBIDDEN
        elif max(wanted) == 0:
            background, ink = "#ffedd5", WARM
        else:
            background = shade(max(wanted))
            ink = WHITE if max(wanted) > 0.6 else INK
        left, bottom = middle - _CELL / 2
        width, height = _CELL - 1
        self._sheet.polygons([rectangle(left, bottom, width, height)], [background])

        lines = []
        for drawn in edges:
            if drawn.is_forbidden:
                lines.append("not")
            lines.append(score_text(drawn.probability))
        size = 7.5 if len(lines) == 1 else 13 / len(lines)
        self._sheet.write(middle, "\n".join(lines), size, ink)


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
