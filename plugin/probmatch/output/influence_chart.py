"""What a picture of `influence` shows of one graph. Pictures and the report draw the same.

Its *network* has the edges, wider for a larger gain. Its *bars* run from the answer if an edge is absent to the answer
if it is present.
"""

from __future__ import annotations

import decimal
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from probmatch.engine.answers import GraphInfluence, Influence, InfluenceAnswer, WitnessEdge
from probmatch.errors import OptionError, counted, listed, shown
from probmatch.output.layout import DrawnEdge, Layout, lay_out, short
from probmatch.output.wording import chance, graph_text, influence_edge_text, probability_text, score_text
from probmatch.readers.graphs import one_graph

MOST_EDGES = 25
KEY = (
    "A bar runs from the pattern's probability if the edge is absent to that if it is present.",
    "The gain is how far a test of the edge is expected to move the answer. Wider edges have a larger gain.",
)
_THINNEST = 1.0
_THICKEST = 9.0
NAMELESS = "(no id)"


class Network(NamedTuple):
    layout: Layout  # with a line for each drawn edge, in their order
    names: list[str]  # of each dot's vertex
    widths: list[float]  # of each line


@dataclass(frozen=True)
class Chart:
    edges: list[Influence]  # by falling gain
    directed: bool
    outcome: GraphInfluence | None  # None if the edges came without their answer
    given: Sequence[str] = ()
    pattern: str = ""  # its text
    pattern_name: str | None = None  # where a picture has several
    is_whole: bool = True  # False if the caller has left out some of the answer's edges

    @property
    def drawn_edges(self) -> list[Influence]:
        return self.edges[:MOST_EDGES]

    @property
    def heading(self) -> str:
        graph = graph_text(self.outcome.match if self.outcome else self.edges[0])
        purpose = "" if self.pattern_name is None else f" for {short(self.pattern_name, 40)}"
        return f"The edges most worth testing{purpose} in {short(graph, 80)}"

    @property
    def largest_gain(self) -> float:
        return self.edges[0].gain if self.edges else 0.0

    @property
    def probability(self) -> float | None:
        """The pattern's, in the graph as it is. None if there is no good estimate."""
        if self.outcome is not None:
            return None if self.outcome.match.rough else self.outcome.match.probability
        edge = self.edges[0]
        return edge.probability * edge.if_present + (1 - edge.probability) * edge.if_absent

    @property
    def verdict(self) -> str:
        now = probability_text(self.outcome.match) if self.outcome else chance(self.probability or 0)
        given = f", given that {listed(self.given)}" if self.given else ""
        return f"The pattern has probability {now}{given}."

    @property
    def remarks(self) -> list[str]:
        """Sentences on what the picture leaves out, and on how sure it is."""
        remarks = []
        if len(self.edges) > MOST_EDGES:
            remarks.append(f"The first {MOST_EDGES} of {len(self.edges):,} edges are drawn.")
        if any(edge.rough for edge in self.drawn_edges):
            remarks.append("An edge with ~ before its gain has only rough numbers.")
        if self.outcome is None or not self.is_whole:
            return remarks
        if not self.outcome.is_settled:
            remarks.append("The time or the budget ran out, so an edge with a larger gain may be missing.")
        if self.outcome.unlisted_gain > 0:
            limit = chance(self.outcome.unlisted_gain, decimal.ROUND_CEILING)
            remarks.append(f"No edge that is not listed has a gain above {limit}.")
        elif self.outcome.is_settled:
            remarks.append("No other edge matters." if self.edges else "No test of one edge would move the answer.")
        return remarks

    def edge_text(self, edge: Influence) -> str:
        """Short enough to stand beside a bar."""
        names = {end: short(edge.names.get(end, end), 18) for end in (edge.source, edge.target)}
        label = None if edge.label is None else short(edge.label, 12)
        return influence_edge_text(replace(edge, names=names, label=label), self.directed)

    def network(self) -> Network:
        name_of: dict[str, str] = {}
        lines = []
        for edge in self.drawn_edges:
            for end in (edge.source, edge.target):
                name_of[end] = short(edge.names.get(end, end))
            lines.append(DrawnEdge(WitnessEdge(edge.source, edge.target, None, self.directed), edge.probability))
        widths = [_THINNEST + (_THICKEST - _THINNEST) * self.share_of_gain(edge) for edge in self.drawn_edges]
        return Network(lay_out(list(name_of), lines), list(name_of.values()), widths)

    def share_of_gain(self, edge: Influence) -> float:
        """Of the largest."""
        return edge.gain / self.largest_gain if self.largest_gain else 0.0


def gain_text(edge: Influence) -> str:
    return f"~ {chance(edge.gain)}" if edge.rough else chance(edge.gain)


def end_text(probability: float) -> str:
    """The number at one end of a bar. Only a certain answer reads 0 or 1."""
    if 0.9995 <= probability < 1:
        return ">0.999"
    return score_text(probability) if probability else "0"


def influence_answer_of(result: object) -> InfluenceAnswer | None:
    """The answer itself, or the one that a result of `influence` carries."""
    answer = getattr(result, "answer", result)
    return answer if isinstance(answer, InfluenceAnswer) else None


def charts_of(answer: InfluenceAnswer, pattern_name: str | None = None) -> dict[str, Chart]:
    """By the graphs' ids."""
    edges = _by_graph(answer.edges)
    charts = {}
    for outcome in answer.graphs:
        graph_id = outcome.match.graph
        charts[graph_id] = Chart(
            edges.get(graph_id, []),
            answer.directed,
            outcome,
            given=answer.given,
            pattern=answer.pattern,
            pattern_name=pattern_name,
        )
    return charts


def chart_of_graph(graph: object, influences: object) -> Chart:
    """The chart that `draw` is asked for. `graph` is a graph, its id, or None if there is no choice."""
    charts = _charts_to_choose_from(influences)
    only_id = next(iter(charts)) if len(charts) == 1 else None
    if isinstance(graph, str) and graph in charts:
        return charts[graph]
    if graph is None and only_id is not None:
        return charts[only_id]
    choices = f"give one of these ids, or that graph: {listed([shown(graph_id) for graph_id in charts])}"
    if graph is None:
        raise OptionError(f"the edges are of {counted(len(charts), 'graph')}; {choices}")

    whole_graph = one_graph(graph, only_id or NAMELESS)
    if whole_graph.id not in charts:
        raise OptionError(f"none of the edges is of graph {shown(whole_graph.id)}; {choices}")
    return replace(charts[whole_graph.id], directed=whole_graph.directed)


def _charts_to_choose_from(influences: object) -> dict[str, Chart]:
    answer = influence_answer_of(influences)
    if isinstance(influences, Sequence) and all(isinstance(edge, Influence) for edge in influences):
        edges = _by_graph(influences)
    elif answer is not None:
        edges = _by_graph(answer.edges)
    else:
        raise OptionError(
            f"draw takes one match, such as result[0], or a result of influence or census, not {shown(influences)}"
        )

    if answer is None:
        charts = {graph_id: Chart(edges[graph_id], directed=False, outcome=None) for graph_id in edges}
    else:
        charts = {}
        for graph_id, chart in charts_of(answer).items():
            kept = edges.get(graph_id, [])
            charts[graph_id] = replace(chart, edges=kept, is_whole=len(kept) == len(chart.edges))
    if not charts:
        raise OptionError("there is no edge to draw")
    return charts


def _by_graph(edges: Sequence[Influence]) -> dict[str, list[Influence]]:
    by_graph = defaultdict(list)
    for edge in sorted(edges, key=lambda edge: -edge.gain):
        by_graph[edge.graph].append(edge)
    return dict(by_graph)
