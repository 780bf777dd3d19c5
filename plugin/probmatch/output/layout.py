"""Where a pattern's dots, lines and words go, in points from its middle. Pictures and the report draw the same."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import networkx
import numpy as np

from probmatch.engine.answers import Fullest, WitnessEdge
from probmatch.model.patterns.pattern import PatternEdge
from probmatch.output.escaping import visible

RADIUS = 13  # of a dot
_MOST_MARKS = 28  # more scores than a clique of eight has cannot be told apart
_LETTER, _LINE = 5.6, 12.0  # the room that small text takes
_CAPTION = np.array([42.0, 17.0])  # half its width and height


class Dot(NamedTuple):
    at: np.ndarray
    text: str  # inside it: the variable if that is short, else its number
    caption_at: np.ndarray  # the middle of the words beside it


class Line(NamedTuple):
    points: np.ndarray
    head: np.ndarray  # of the arrow, as a triangle; empty if it has none
    mark_at: np.ndarray | None  # where its score covers no other; None if there is no such place


class Layout(NamedTuple):
    dots: list[Dot]
    lines: list[Line]  # as `edges_of` orders them
    reach: float  # of the dots


def short(text: str, length: int = 22) -> str:
    """Long ids differ at their ends more often than at their starts."""
    return visible(text if len(text) <= length else text[: length // 3] + "…" + text[length // 3 + 1 - length :])


def edges_of(fullest: Fullest) -> list[tuple[WitnessEdge, float]]:
    """Every pattern edge with its probability, or 0; in the same order for every graph."""
    scored = [(edge, 0.0) for edge in fullest.lacks] + [(edge, edge.probability) for edge in fullest.edges]
    return sorted(scored, key=lambda own: (str(own[0]), -own[1]))


def label_of(edge: WitnessEdge) -> str:
    return short("|".join(PatternEdge(0, 0, edge.label).labels), 12)


def lay_out(fullest: Fullest) -> Layout:
    """It grows until every score has room, unless they are too many for that to help."""
    number = {variable: place for place, variable in enumerate(fullest.vertices)}
    edges = [edge for edge, _ in edges_of(fullest)]
    places = _places(len(number), [(number[edge.source], number[edge.target]) for edge in edges])
    reach, marking = (
        min(70 + 17 * len(number), 130 + 30 * len(number) ** 0.5),
        len(edges) <= max(_MOST_MARKS, 1.7 * len(number)),
    )
    for growth in (1, 1.3, 1.7, 2.2) if marking else (1,):
        layout = _at_size(number, edges, growth * reach * places, growth, marking)
        if all(line.mark_at is not None for line in layout.lines):
            break
    return layout


def _at_size(
    number: dict[str, int], edges: list[WitnessEdge], places: np.ndarray, growth: float, marking: bool
) -> Layout:
    ends = [(number[edge.source], number[edge.target]) for edge in edges]
    outwards = [_widest_gap(places, own, ends) for own in range(len(number))]
    brief = all(len(variable) <= 3 for variable in number)
    dots = [
        Dot(at, visible(variable) if brief else str(own + 1), at + way * (RADIUS + 2 + 1 / max(abs(way) / _CAPTION)))
        for own, (variable, at, way) in enumerate(zip(number, places, outwards, strict=True))
    ]
    pairs, met, paths = Counter(map(frozenset, ends)), Counter[frozenset[int]](), []
    for a, b in ends:
        pair = frozenset((a, b))
        bend = growth * (met[pair] - (pairs[pair] - 1) / 2) * (1 if a < b else -1)
        paths.append(_loop(places[a], -outwards[a], met[pair]) if a == b else _curve(places[a], places[b], bend))
        met[pair] += 1
    sizes = [np.array([_LETTER * (len(label_of(edge)) + 6.5), _LINE]) / 2 for edge in edges]
    marks = _marks(paths, sizes, dots) if marking else [None] * len(edges)
    lines = [
        Line(path, arrow_head(path) if edge.directed else np.empty((0, 2)), mark)
        for path, edge, mark in zip(paths, edges, marks, strict=True)
    ]
    return Layout(dots, lines, float(np.linalg.norm(places, axis=1).max()))


def _places(count: int, ends: list[tuple[int, int]]) -> np.ndarray:
    """Within the unit circle; on it, if the pattern is so dense that lines would run through dots."""
    shape = networkx.empty_graph(count)
    shape.add_edges_from(pair for pair in ends if pair[0] != pair[1])
    distances = {a: dict.fromkeys(shape, 3) | own for a, own in networkx.shortest_path_length(shape)}
    spots = networkx.kamada_kawai_layout(shape, distances) if count > 1 else {0: (0, 0)}
    places = np.array([spots[own] for own in range(count)], float)
    if shape.number_of_edges() > 1.7 * count:
        angles = 2 * np.pi * np.argsort(np.argsort(np.arctan2(*places.T))) / count
        return np.column_stack([np.sin(angles), np.cos(angles)])
    return places / max(np.linalg.norm(places, axis=1).max(), 1e-9)


def _widest_gap(places: np.ndarray, dot: int, ends: list[tuple[int, int]]) -> np.ndarray:
    """The direction in which a dot has no line."""
    others = {a + b - dot for a, b in ends if dot in (a, b)} - {dot}
    angles = np.sort([np.arctan2(*(places[other] - places[dot])) for other in others] or [np.pi])
    gaps = np.diff(angles, append=angles[0] + 2 * np.pi)
    middle = (angles + gaps / 2)[gaps.argmax()]
    return np.array([np.sin(middle), np.cos(middle)])


def _curve(start: np.ndarray, end: np.ndarray, bend: float) -> np.ndarray:
    """From rim to rim."""
    along = (end - start) / max(np.linalg.norm(end - start), 1e-9)
    control, t = (start + end) / 2 + 56 * bend * np.array([along[1], -along[0]]), np.linspace(0, 1, 81)[:, None]
    start, end = (own + RADIUS * (control - own) / max(np.linalg.norm(control - own), 1e-9) for own in (start, end))
    return (1 - t) ** 2 * start + 2 * t * (1 - t) * control + t**2 * end


def _loop(at: np.ndarray, way: np.ndarray, earlier: int) -> np.ndarray:
    radius = 22 + 10 * earlier
    angles = np.arctan2(*-way) + np.linspace(0, 2 * np.pi, 161)
    points = at + radius * way + radius * np.column_stack([np.sin(angles), np.cos(angles)])
    return points[np.linalg.norm(points - at, axis=1) >= RADIUS]


def arrow_head(points: np.ndarray) -> np.ndarray:
    along = (points[-1] - points[-2]) / max(np.linalg.norm(points[-1] - points[-2]), 1e-9)
    return points[-1] - np.array([[0, 0], [11, 5], [11, -5]]) @ np.array([along, [along[1], -along[0]]])


def _marks(paths: Sequence[np.ndarray], sizes: Sequence[np.ndarray], dots: list[Dot]) -> list[np.ndarray | None]:
    """Short lines choose first. Each takes the free place on it that the fewest other lines cross."""
    taken = [(dot.at, np.full(2, RADIUS + 1.0)) for dot in dots] + [(dot.caption_at, _CAPTION - 4) for dot in dots]
    marks: list[np.ndarray | None] = [None] * len(paths)
    points, owners = np.concatenate(paths), np.repeat(range(len(paths)), list(map(len, paths)))
    for own in sorted(range(len(paths)), key=lambda own: float(np.linalg.norm(paths[own][0] - paths[own][-1]))):
        middles, halves = map(np.array, zip(*taken, strict=True))
        free = [
            (
                len(set(owners[(abs(points - at) < sizes[own] + 3).all(axis=1)].tolist())),
                abs(2 * place - len(paths[own])),
                place,
            )
            for place, at in itertools.islice(enumerate(paths[own]), 3, len(paths[own]) - 3)
            if not (abs(middles - at) < halves + sizes[own]).all(axis=1).any()
        ]
        if free:
            marks[own] = at = paths[own][min(free)[-1]]
            taken.append((at, sizes[own]))
    return marks
