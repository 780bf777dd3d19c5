"""Where a pattern's dots, lines and words go, in points from its middle. Pictures and the report draw the same.

A variable is drawn as a *dot*, with a *caption* beside it. An edge is drawn as a *line*, and its *mark* is the label
and score that are written on it.
"""

from __future__ import annotations

import functools
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import networkx
import numpy as np

from probmatch.engine.answers import Fullest, WitnessEdge
from probmatch.model.patterns.parts import label_choices
from probmatch.output.escaping import visible

RADIUS = 13  # of a dot
_MOST_MARKS = 28  # more scores than a clique of eight has cannot be told apart
_DENSE = 1.7  # with more edges than this for each dot, lines would run through dots
_NEVER_TANGLED = 3  # dots
_GROWTHS = (1, 1.3, 1.7, 2.2)  # the sizes that are tried in turn, until every mark has room
_LETTER_WIDTH = 5.6  # of small text, as is the next
_TEXT_HEIGHT = 12.0
_SCORE_LETTERS = 6.5  # the room that a score takes beside a label
_HALF_CAPTION = np.array([42.0, 17.0])  # half a caption's width and height
_CLEARANCE = 9  # a mark that is nearer to another line may be taken for that line's
_TINY = 1e-9  # stands in for a length of 0 in a division

_Ends = tuple[int, int]  # the numbers of an edge's source dot and target dot


class Dot(NamedTuple):
    at: np.ndarray
    text: str  # what stands inside it: the variable if that is short, else its number
    caption_at: np.ndarray  # the middle of its caption


class Line(NamedTuple):
    points: np.ndarray
    head: np.ndarray  # the corners of its arrowhead; empty if it has none
    mark_at: np.ndarray | None  # where its mark covers no other; None if there is no such place


class Layout(NamedTuple):
    dots: list[Dot]
    lines: list[Line]  # in the order of the edges
    reach: float  # how far the farthest dot is from the middle

    @property
    def all_marks_fit(self) -> bool:
        return all(line.mark_at is not None for line in self.lines)


class DrawnEdge(NamedTuple):
    edge: WitnessEdge
    probability: float  # 0 if the placement lacks it
    is_forbidden: bool = False

    @property
    def label(self) -> str:
        """What its mark says before the score."""
        label = short("|".join(label_choices(self.edge.label)), 12) + str(self.edge.lengths or "")
        return f"{label} forbidden:".lstrip() if self.is_forbidden else label


class _Box(NamedTuple):
    """The room that a dot, a caption or a mark takes."""

    middle: np.ndarray
    half_size: np.ndarray


def short(text: str, length: int = 22) -> str:
    """Long ids differ at their ends more often than at their starts, so more of the end is kept."""
    if len(text) > length:
        start_length = length // 3
        end_length = length - start_length - 1
        text = text[:start_length] + "…" + text[-end_length:]
    return visible(text)


def edges_of(fullest: Fullest) -> list[DrawnEdge]:
    """Every edge of the pattern, in the same order for every graph."""
    absent = [DrawnEdge(edge, 0.0) for edge in fullest.lacks]
    present = [DrawnEdge(edge, edge.probability) for edge in fullest.edges]
    forbidden = [DrawnEdge(edge, edge.probability, is_forbidden=True) for edge in fullest.forbidden]
    edges = absent + present + forbidden
    return sorted(edges, key=lambda drawn: (drawn.is_forbidden, str(drawn.edge), -drawn.probability))


def lay_out(variables: Sequence[str], edges: Sequence[DrawnEdge]) -> Layout:
    """The layout grows until every mark has room, unless they are too many for that to help."""
    shape = _Shape(variables, edges)
    dot_count = len(variables)
    reach = min(70 + 17 * dot_count, 130 + 30 * dot_count**0.5)
    if len(edges) > max(_MOST_MARKS, _DENSE * dot_count):
        return shape.laid_out(reach, growth=1, with_marks=False)
    for growth in _GROWTHS:
        layout = shape.laid_out(reach, growth, with_marks=True)
        if layout.all_marks_fit:
            break
    return layout


class _Shape:
    """A pattern with its dots arranged, to be laid out at any size."""

    def __init__(self, variables: Sequence[str], edges: Sequence[DrawnEdge]) -> None:
        self._edges = edges
        self._variables = variables
        dot_of = {variable: dot for dot, variable in enumerate(self._variables)}
        self._ends = [(dot_of[drawn.edge.source], dot_of[drawn.edge.target]) for drawn in edges]
        self._unit_places = _unit_places(len(variables), frozenset((min(ends), max(ends)) for ends in self._ends))

    def laid_out(self, reach: float, growth: float, with_marks: bool) -> Layout:
        places = growth * reach * self._unit_places
        outwards = [_widest_gap(places, dot, self._ends) for dot in range(len(places))]
        dots = [
            Dot(at, text, caption_at=_caption_place(at, outward))
            for at, text, outward in zip(places, self._dot_texts(), outwards, strict=True)
        ]
        paths = self._paths(places, outwards, growth)
        marks: list[np.ndarray | None] = [None] * len(paths)
        if with_marks and paths:
            marks = _mark_places(paths, [_half_mark_size(drawn) for drawn in self._edges], dots)
        lines = []
        for drawn, path, mark_at in zip(self._edges, paths, marks, strict=True):
            head = _arrowhead(path) if drawn.edge.directed else np.empty((0, 2))
            lines.append(Line(path, head, mark_at))
        return Layout(dots, lines, reach=float(np.linalg.norm(places, axis=1).max()))

    def _dot_texts(self) -> list[str]:
        if all(len(variable) <= 3 for variable in self._variables):
            return [visible(variable) for variable in self._variables]
        return [str(number) for number in range(1, len(self._variables) + 1)]

    def _paths(self, places: np.ndarray, outwards: list[np.ndarray], growth: float) -> list[np.ndarray]:
        """The points of each line. Parallel lines fan out around the straight one, and loops lie opposite captions."""
        lines_by_pair = Counter(map(frozenset, self._ends))
        drawn_by_pair: Counter[frozenset[int]] = Counter()
        paths = []
        for source, target in self._ends:
            pair = frozenset((source, target))
            earlier = drawn_by_pair[pair]
            drawn_by_pair[pair] += 1
            if source == target:
                paths.append(_loop(places[source], -outwards[source], earlier))
                continue
            bend = growth * (earlier - (lines_by_pair[pair] - 1) / 2)
            if source > target:  # a line that runs the other way has its sides swapped
                bend = -bend
            paths.append(_curve(places[source], places[target], bend))
        return paths


@functools.lru_cache(maxsize=256)  # many patterns of one report have the same shape
def _unit_places(dot_count: int, ends: frozenset[_Ends]) -> np.ndarray:
    """The dots' places within the unit circle; on it, if the pattern is dense."""
    if dot_count == 1:
        return np.zeros((1, 2))
    shape = networkx.empty_graph(dot_count)
    shape.add_edges_from((source, target) for source, target in ends if source != target)
    if_unconnected = dict.fromkeys(shape, 3)
    distances = {dot: if_unconnected | lengths for dot, lengths in networkx.shortest_path_length(shape)}
    places = _relaxed(shape, distances, start=None)
    if shape.number_of_edges() > _DENSE * dot_count:
        clockwise_ranks = np.argsort(np.argsort(_bearing(places)))
        return _direction(2 * np.pi * clockwise_ranks / dot_count)
    if dot_count > _NEVER_TANGLED:
        wanted = np.array([[distances[one][other] for other in shape] for one in shape], float)
        untangled = _relaxed(shape, distances, start=_flattened(wanted))
        if _strain(untangled, wanted) < 0.9 * _strain(places, wanted):
            places = untangled
    return places / max(np.linalg.norm(places, axis=1).max(), _TINY)


def _relaxed(shape: networkx.Graph, distances: dict[int, dict[int, int]], start: np.ndarray | None) -> np.ndarray:
    """Kamada and Kawai's layout. From its usual start on a circle, it may end with branches that cross."""
    first_places = None if start is None else dict(enumerate(start))
    place_of_dot = networkx.kamada_kawai_layout(shape, distances, first_places)
    return np.array([place_of_dot[dot] for dot in shape], float)


def _flattened(distances: np.ndarray) -> np.ndarray:
    """Places that keep the distances roughly, by classical scaling. Each is nudged, so that no two coincide."""
    centring = np.eye(len(distances)) - 1 / len(distances)
    spreads, axes = np.linalg.eigh(-centring @ distances**2 @ centring / 2)
    nudges = 0.1 * _direction(np.arange(len(distances), dtype=float))
    return axes[:, :-3:-1] * np.sqrt(abs(spreads[:-3:-1])) + nudges


def _strain(places: np.ndarray, wanted: np.ndarray) -> float:
    """How unevenly the places stretch the wanted distances, whatever their scale."""
    pairs = np.triu_indices(len(places), k=1)
    actual = np.linalg.norm(places[:, None] - places, axis=2)
    stretches = actual[pairs] / wanted[pairs]
    return float(stretches.std() / stretches.mean())


def _bearing(vectors: np.ndarray) -> np.ndarray:
    """The angle of one vector or of several, clockwise from straight up."""
    return np.arctan2(vectors[..., 0], vectors[..., 1])


def _direction(bearings: np.ndarray) -> np.ndarray:
    """The vector of length 1 for one bearing or for several."""
    return np.stack([np.sin(bearings), np.cos(bearings)], axis=-1)


def _scaled(vector: np.ndarray, length: float = 1) -> np.ndarray:
    return length * vector / max(np.linalg.norm(vector), _TINY)


def _to_the_right(vector: np.ndarray) -> np.ndarray:
    return np.array([vector[1], -vector[0]])


def _widest_gap(places: np.ndarray, dot: int, ends: list[_Ends]) -> np.ndarray:
    """The direction from a dot that is farthest from its lines. For a dot without any, it is up."""
    neighbours = {end for pair in ends if dot in pair for end in pair} - {dot}
    bearings = np.array([np.pi])
    if neighbours:
        bearings = np.sort([_bearing(places[neighbour] - places[dot]) for neighbour in neighbours])
    gaps = np.diff(bearings, append=bearings[0] + 2 * np.pi)
    middles = bearings + gaps / 2
    return _direction(middles[gaps.argmax()])


def _caption_place(dot_at: np.ndarray, outward: np.ndarray) -> np.ndarray:
    """The middle of a caption that lies in this direction and just clears the dot."""
    from_middle_to_border = 1 / max(abs(outward) / _HALF_CAPTION)
    return dot_at + outward * (RADIUS + 2 + from_middle_to_border)


def _curve(start: np.ndarray, end: np.ndarray, bend: float) -> np.ndarray:
    """A quadratic Bézier curve between the rims of the dots at these two places."""
    control = (start + end) / 2 + 56 * bend * _to_the_right(_scaled(end - start))
    start_rim = start + _scaled(control - start, RADIUS)
    end_rim = end + _scaled(control - end, RADIUS)
    share = np.linspace(0, 1, 81)[:, None]
    return (1 - share) ** 2 * start_rim + 2 * share * (1 - share) * control + share**2 * end_rim


def _loop(dot_at: np.ndarray, direction: np.ndarray, earlier_loops: int) -> np.ndarray:
    """A circle through the middle of a dot, less the part that the dot covers."""
    radius = 22 + 10 * earlier_loops
    centre = dot_at + radius * direction
    bearings = _bearing(-direction) + np.linspace(0, 2 * np.pi, 161)
    points = centre + radius * _direction(bearings)
    return points[np.linalg.norm(points - dot_at, axis=1) >= RADIUS]


def _arrowhead(path: np.ndarray) -> np.ndarray:
    forward = _scaled(path[-1] - path[-2])
    corners = np.array([[0, 0], [11, 5], [11, -5]])  # how far each is behind the tip, and how far to the side
    return path[-1] - corners @ np.array([forward, _to_the_right(forward)])


def _half_mark_size(drawn: DrawnEdge) -> np.ndarray:
    width = _LETTER_WIDTH * (len(drawn.label) + _SCORE_LETTERS)
    return np.array([width, _TEXT_HEIGHT]) / 2


def _mark_places(
    paths: Sequence[np.ndarray], half_sizes: Sequence[np.ndarray], dots: list[Dot]
) -> list[np.ndarray | None]:
    """Where each line's mark goes. Short lines have the least choice, so they choose first."""
    taken = [_Box(dot.at, np.full(2, RADIUS + 1.0)) for dot in dots]
    taken += [_Box(dot.caption_at, _HALF_CAPTION - 4) for dot in dots]
    all_points = np.concatenate(paths)
    line_of_point = np.repeat(range(len(paths)), [len(path) for path in paths])

    def crossing_lines(at: np.ndarray, half_size: np.ndarray) -> int:
        is_under_mark = (abs(all_points - at) < half_size + _CLEARANCE).all(axis=1)
        return len(set(line_of_point[is_under_mark].tolist()))

    marks: list[np.ndarray | None] = [None] * len(paths)
    spans = [float(np.linalg.norm(path[0] - path[-1])) for path in paths]
    for line in sorted(range(len(paths)), key=spans.__getitem__):
        path = paths[line]
        half_size = half_sizes[line]
        free = _free_points(path, half_size, taken)
        if free:
            # The best point is crossed by the fewest lines, and of those it is the nearest to the line's middle.
            best = min(free, key=lambda point: (crossing_lines(path[point], half_size), abs(2 * point - len(path))))
            marks[line] = path[best]
            taken.append(_Box(path[best], half_size))
    return marks


def _free_points(path: np.ndarray, half_size: np.ndarray, taken: list[_Box]) -> list[int]:
    """The numbers of the points of a path, apart from its very ends, at which a mark would overlap nothing."""
    middles = np.array([box.middle for box in taken])
    least_distances = np.array([box.half_size for box in taken]) + half_size
    free = []
    for point in range(3, len(path) - 3):
        overlaps = (abs(middles - path[point]) < least_distances).all(axis=1)
        if not overlaps.any():
            free.append(point)
    return free
