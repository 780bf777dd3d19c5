"""What the heat map of patterns by graphs shows. The report and the picture draw the same.

A cell stands for the most probable row of its pattern and graph. Its *look* is a fill, with *signs* drawn on it.
Matches are dark and all else is pale, and the signs tell the pale cells apart, also in grey print.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from probmatch.engine.answers import Answer, Match
from probmatch.output.layout import short
from probmatch.output.palette import DARK_BLUE, GREY, MIDDLE_BLUE, WHITE, blend
from probmatch.output.standing import unplaced_in
from probmatch.output.wording import graph_text, status_text

_MOST_GRAPHS = 300
_LONGEST_NAME = 30
_STEPS_IN_THE_KEY = 5


class Sign(NamedTuple):
    """Its coordinates run from 0 to 1 over the cell, with y downwards."""

    color: str
    strokes: list[list[tuple[float, float]]]
    is_filled: bool = False


def _arc(middle_y: float, radius: float, start: int, end: int) -> list[tuple[float, float]]:
    """From one angle to another, in degrees clockwise from the right."""
    angles = map(math.radians, range(start, end + 1, 30))
    return [(round(0.5 + radius * math.cos(a), 3), round(middle_y + radius * math.sin(a), 3)) for a in angles]


SIGNS = {
    "speck": Sign("#9ca3af", [[(0.37, 0.37), (0.63, 0.63)], [(0.37, 0.63), (0.63, 0.37)]]),
    "cross": Sign("#374151", [[(0.24, 0.24), (0.76, 0.76)], [(0.24, 0.76), (0.76, 0.24)]]),
    "slash": Sign("#78350f", [[(0.2, 0.8), (0.8, 0.2)]]),
    "ring": Sign(DARK_BLUE, [_arc(0.5, 0.26, 0, 360)]),
    "dash": Sign(GREY, [[(0.25, 0.5), (0.75, 0.5)]]),
    "down": Sign(DARK_BLUE, [[(0.25, 0.35), (0.5, 0.68), (0.75, 0.35)]]),
    "question": Sign("#431407", [[*_arc(0.33, 0.17, 180, 420), (0.5, 0.62)], [(0.5, 0.74), (0.5, 0.86)]]),
    "hatching": Sign(WHITE, [[(0, 0.5), (0.5, 1)], [(0, 0), (1, 1)], [(0.5, 0), (1, 0.5)]]),
    "equals": Sign(WHITE, [[(0.25, 0.45), (0.75, 0.45)], [(0.25, 0.68), (0.75, 0.68)]]),
    "notch": Sign(WHITE, [[(0.45, 0), (1, 0), (1, 0.55)]], is_filled=True),
}


class Look(NamedTuple):
    fill: str
    signs: tuple[str, ...] = ()


class KeyEntry(NamedTuple):
    look: Look
    text: str


# What each sign on a match means.
_CAVEATS = {
    "hatching": "match, with only a lower limit",
    "notch": "match that leaves a variable unplaced",
    "equals": "match on the same vertices as another pattern's",
}
_BLANK = "#f3f4f6"
_OTHER_KINDS = {
    "undecided": KeyEntry(Look("#fdba74", ("question",)), "undecided: the time or the budget ran out"),
    "outranked": KeyEntry(Look("#dbeafe", ("down",)), "not among the most probable, though it may match"),
    "improbable": KeyEntry(Look("#dbeafe", ("ring",)), "no match, improbable: possible, but not probable enough"),
    "lacks edges": KeyEntry(Look("#fef3c7", ("slash",)), "no match, lacks edges: too few of the edges are in the data"),
    "one vertex": KeyEntry(
        Look("#e5e7eb", ("cross",)), "no match, no vertex: just one of the pattern's vertices is not found"
    ),
    "no vertex": KeyEntry(Look(_BLANK, ("speck",)), "no match, no vertex: several are not found"),
    "unknown": KeyEntry(Look(_BLANK, ("dash",)), "no match, for an unknown reason"),
    "no match": KeyEntry(Look(_BLANK), "no match"),
    "unlisted": KeyEntry(Look(_BLANK), "not among the matches"),
}


class Cell(NamedTuple):
    pattern: str
    graph: str  # as people read it
    kind: str  # "match", or one of the other kinds
    look: Look
    match: Match | None  # None if the answer does not list the graph


class HeatMap(NamedTuple):
    down: list[str]  # the names of its rows
    across: list[str]  # and of its columns
    cells: list[list[Cell]]  # row by row
    scale: list[KeyEntry]  # the fills of some probabilities of a match
    key: list[KeyEntry]  # for every other look that it has
    caption: str


class _Listed(NamedTuple):
    status: str
    match: Match


def heat_map_of(answers: Mapping[str, Answer]) -> HeatMap:
    """Patterns and graphs with more matches come first, and the longer side runs across."""
    first_rows = {pattern: _first_row_by_graph(answer) for pattern, answer in answers.items()}
    patterns = sorted(answers, key=lambda pattern: -_match_count(first_rows[pattern]))
    all_graphs = _graphs_by_matches(list(first_rows.values()))
    graphs = all_graphs[:_MOST_GRAPHS]
    palest = _palest_probability(list(answers.values()))
    cells = [
        [_cell(pattern, graph, first_rows[pattern].get(graph.graph), answers[pattern], palest) for graph in graphs]
        for pattern in patterns
    ]

    down = [short(pattern, _LONGEST_NAME) for pattern in patterns]
    across = _graph_names(graphs)
    if len(down) > len(across):
        down, across = across, down
        cells = [list(column) for column in zip(*cells, strict=True)]
    caption = _caption(list(answers.values()), len(graphs), len(all_graphs))
    return HeatMap(down, across, cells, _scale(palest), _key(cells), caption)


def _first_row_by_graph(answer: Answer) -> dict[str, _Listed]:
    first_rows: dict[str, _Listed] = {}
    for status, matches in answer.by_status.items():
        for match in sorted(matches, key=lambda match: -known_probability(match, status)):
            first_rows.setdefault(match.graph, _Listed(status, match))
    return first_rows


def known_probability(match: Match, status: str) -> float:
    """The number in `probability_text`."""
    if not match.rough:
        return match.probability
    return match.upper if status == "no match" else match.lower


def _match_count(first_rows: Mapping[str, _Listed]) -> int:
    return sum(listed.status == "match" for listed in first_rows.values())


def _graphs_by_matches(first_rows: Sequence[Mapping[str, _Listed]]) -> list[Match]:
    """A record of each graph, for its id and name. They are ordered by the sum of their matches' probabilities."""
    records: dict[str, Match] = {}
    sums: dict[str, float] = {}
    for rows_of_pattern in first_rows:
        for status, match in rows_of_pattern.values():
            records.setdefault(match.graph, match)
            probability = known_probability(match, status) if status == "match" else 0
            sums[match.graph] = sums.get(match.graph, 0) + probability
    return sorted(records.values(), key=lambda record: -sums[record.graph])


def _graph_names(graphs: Sequence[Match]) -> list[str]:
    """A name stands alone, unless two graphs would then look alike."""
    names = [short(graph.graph_name or graph.graph, _LONGEST_NAME) for graph in graphs]
    uses = Counter(names)
    return [
        name if uses[name] == 1 else short(graph_text(graph), _LONGEST_NAME)
        for name, graph in zip(names, graphs, strict=True)
    ]


def _palest_probability(answers: Sequence[Answer]) -> float:
    """The shades span only the probabilities that a match can have."""
    lowest_threshold = min((answer.threshold or 0 for answer in answers), default=0)
    return lowest_threshold if lowest_threshold < 1 else 0


def _fill(probability: float, palest: float) -> str:
    return blend(MIDDLE_BLUE, DARK_BLUE, (probability - palest) / (1 - palest))


def _cell(pattern: str, graph: Match, listed: _Listed | None, answer: Answer, palest: float) -> Cell:
    if listed is None:
        return Cell(pattern, graph_text(graph), "unlisted", _OTHER_KINDS["unlisted"].look, None)
    status, match = listed
    kind = _kind(match, status, answer)
    if kind == "match":
        look = Look(_fill(known_probability(match, status), palest), _signs_on(match))
    else:
        look = _OTHER_KINDS[kind].look
    return Cell(pattern, graph_text(graph), kind, look, match)


def _kind(match: Match, status: str, answer: Answer) -> str:
    if status != "no match":
        return status
    if match.reason is not None and match.reason.kind == "no vertex":
        # One missing label is often a gap in the annotation, and must not look like a pattern that is wholly absent.
        return "one vertex" if len(match.reason.variables) == 1 else "no vertex"
    if match.reason is not None and match.reason.kind == "lacks edges":
        return "lacks edges"
    if status_text(match, status, answer) != status:
        return "outranked"
    return status if match.reason is None else match.reason.kind


def _signs_on(match: Match) -> tuple[str, ...]:
    applies = {"hatching": match.rough, "notch": unplaced_in(match), "equals": match.same_vertices_as}
    return tuple(sign for sign in _CAVEATS if applies[sign])


def _scale(palest: float) -> list[KeyEntry]:
    levels = [palest + (1 - palest) * step / _STEPS_IN_THE_KEY for step in range(_STEPS_IN_THE_KEY + 1)]
    return [KeyEntry(Look(_fill(level, palest)), f"{level:.4g}") for level in levels]


def _key(cells: list[list[Cell]]) -> list[KeyEntry]:
    """Each entry says how many cells have its look."""
    kinds = Counter(cell.kind for row in cells for cell in row)
    signs = Counter(sign for row in cells for cell in row for sign in cell.look.signs)
    key = [
        KeyEntry(Look(DARK_BLUE, (sign,)), f"{text} ({signs[sign]:,})")
        for sign, text in _CAVEATS.items()
        if signs[sign]
    ]
    for kind, (look, text) in _OTHER_KINDS.items():
        if kinds[kind]:
            key.append(KeyEntry(look, f"{text} ({kinds[kind]:,})"))
    return key


def _caption(answers: Sequence[Answer], graphs_shown: int, graphs_listed: int) -> str:
    sentences = []
    if any(answer.by is not None for answer in answers):
        sentences.append("A cell stands for the most probable row of its pattern and graph.")
    graphs_asked = max([graphs_listed, *(answer.stats.graphs for answer in answers)])
    if graphs_shown < graphs_asked:
        sentences.append(f"The map has the {graphs_shown:,} of {graphs_asked:,} graphs with the most matches.")
    return " ".join(sentences)
