"""The picture of a census: one graph's profile, or the heat map of several."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from probmatch.engine.answers import CensusAnswer, MotifCount
from probmatch.errors import OptionError, counted, listed, shown
from probmatch.output.census.heat_map import HeatMap
from probmatch.output.census.profile import Profile
from probmatch.output.influence_chart import NAMELESS
from probmatch.output.layout import short
from probmatch.output.sheet import Sheet
from probmatch.output.wording import assumptions_text, graph_text
from probmatch.readers.graphs import one_graph

_MOST_COLUMNS = 20  # more go into further bands, one under the other
_MOST_ROWS = 240  # in all the bands of a heat map together
_MOST_WARNINGS = 3
_LONGEST_SENTENCE = 400
_BAND_GAP = 22


def census_figure(
    counts: Sequence[MotifCount], answer: CensusAnswer | None, title: str = "", axes: Axes | None = None
) -> Figure:
    """The counts may be a part of the answer's, or come without one."""
    by_graph = _by_graph(counts)
    if not by_graph:
        raise OptionError("there is nothing to draw, since no graph was asked")
    motifs, small_print = _motifs_to_draw(counts)
    bands = _bands_of(motifs)
    sheet = Sheet(axes)
    rows = list(by_graph.values())
    chart: Profile | HeatMap
    if len(rows) == 1:
        chart = Profile(counts)
        subject = short(graph_text(counts[0]), 80)
    else:
        most_rows = _MOST_ROWS // len(bands)
        chart = HeatMap(rows[:most_rows])
        subject = counted(len(rows), "graph")
        if len(rows) > most_rows:
            small_print.append(f"The first {most_rows} graphs are drawn.")

    for number, band in enumerate(bands):
        chart.draw_band(sheet, band, top=sheet.bottom - _BAND_GAP if number else 0)
    if isinstance(chart, HeatMap):
        chart.draw_scale(sheet)
    sheet.write_below([*chart.key, *small_print, *_remarks_on(counts, answer)])
    heading = f"The motifs in {subject}{assumptions_text(answer) if answer else ''}"
    sheet.write_above([title, heading] if title else [heading])
    return sheet.finished()


def counts_of_graph(graph: object, counts: Sequence[MotifCount]) -> Sequence[MotifCount]:
    """Those that `draw` is asked for. `graph` is a graph, its id, or None for all."""
    by_graph = _by_graph(counts)
    if graph is None or not by_graph:
        return counts
    if isinstance(graph, str) and graph in by_graph:
        return by_graph[graph]
    id_if_nameless = counts[0].graph if len(by_graph) == 1 else NAMELESS
    graph_id = one_graph(graph, id_if_nameless).id
    if graph_id not in by_graph:
        known = listed([shown(known_id) for known_id in by_graph])
        raise OptionError(f"the census has no graph {shown(graph_id)}; give None for all, or one of {known}")
    return by_graph[graph_id]


def _by_graph(counts: Sequence[MotifCount]) -> dict[str, list[MotifCount]]:
    by_graph = defaultdict(list)
    for count in counts:
        by_graph[count.graph].append(count)
    return dict(by_graph)


def _motifs_to_draw(counts: Sequence[MotifCount]) -> tuple[list[MotifCount], list[str]]:
    """A count of each, and a sentence on them. Of very many, the most notable come first."""
    count_of = {count.motif: count for count in counts}
    if len(count_of) <= _MOST_COLUMNS:
        return list(count_of.values()), []
    is_tested = any(count.shuffles for count in counts)
    sizes: dict[str, float] = defaultdict(float)
    for count in counts:
        if count.upper != 0 or count.shuffled:
            sizes[count.motif] += abs(count.z or 0) if is_tested else count.expected
    if not sizes:
        return list(count_of.values())[:_MOST_COLUMNS], [f"None of the {len(count_of)} motifs occurs."]
    motifs = [count_of[motif] for motif in sorted(sizes, key=lambda motif: -sizes[motif])]
    order = "the size of z" if is_tested else "their number"
    return motifs, [f"These are the {len(motifs)} of {len(count_of)} motifs that can occur, sorted by {order}."]


def _bands_of(motifs: list[MotifCount]) -> list[list[MotifCount]]:
    length = math.ceil(len(motifs) / math.ceil(len(motifs) / _MOST_COLUMNS))
    return [motifs[start : start + length] for start in range(0, len(motifs), length)]


def _remarks_on(counts: Sequence[MotifCount], answer: CensusAnswer | None) -> list[str]:
    remarks = []
    if shuffles := max(count.shuffles for count in counts):
        worlds = counted(shuffles, "sampled world")
        remarks.append(f"The test compares {worlds} with rewirings that keep every vertex's degrees.")
    if answer is not None:
        remarks += [f"Warning: {warning}" for warning in answer.warnings[:_MOST_WARNINGS]]
        remarks += [f"Note: {note}" for note in answer.notes]
    return [short(remark, _LONGEST_SENTENCE) for remark in remarks]
