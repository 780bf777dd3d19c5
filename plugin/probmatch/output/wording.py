"""How numbers, placements and whole answers are worded, alike in tables, pictures and the report."""

from __future__ import annotations

import decimal
import json
from collections import Counter
from collections.abc import Mapping

from probmatch.engine.answers import (
    Answer,
    Context,
    CountAnswer,
    Fullest,
    Influence,
    InfluenceAnswer,
    Match,
    OfGraph,
    Route,
    WitnessEdge,
)
from probmatch.engine.answers.answer import FOLDING_NOTE
from probmatch.engine.questions.accuracy import ANY_CHANCE
from probmatch.errors import counted, listed


def chance(value: float, rounding: str = decimal.ROUND_HALF_EVEN) -> str:
    """Four decimals, or three digits of a small value."""
    if value == ANY_CHANCE and rounding == decimal.ROUND_FLOOR:  # as a lower bound it only says that some world matches
        value = 0.0
    # The last digits of a float are noise, which rounding outwards would show: 0.72 would become 0.7201.
    digits = 12 if value <= 1 else 16
    exact = decimal.Decimal(f"{value:.{digits}g}")
    if 0 < value < 0.001:
        rounded = decimal.Context(prec=3, rounding=rounding).create_decimal(exact)
        return f"{float(rounded):.2e}"
    return str(exact.quantize(decimal.Decimal("0.0001"), rounding))


def probability_text(match: Match, status: str = "match") -> str:
    """A rough value is not shown, only what the probability is known to reach; or for a no, to stay under."""
    if not match.rough:
        return chance(match.probability)
    if status == "no match":
        return f"≤ {chance(match.upper, decimal.ROUND_CEILING)}"
    return f"≥ {chance(match.lower, decimal.ROUND_FLOOR)}"


def interval_text(match: Match | Influence) -> str:
    """The ends are rounded outwards, so that the interval as shown still holds the probability."""
    return f"{chance(match.lower, decimal.ROUND_FLOOR)} to {chance(match.upper, decimal.ROUND_CEILING)}"


def score_text(score: float) -> str:
    """The probability of a single edge. Only a certain one reads 1."""
    if not score:
        return "absent"
    if score < 1:
        score = min(score, 0.999)
    return f"{score:.3g}"


def number_text(value: float | None, rounding: str = decimal.ROUND_HALF_EVEN) -> str:
    """A number of occurrences, whole or expected. It may be too large for a float, or unknown."""
    if value is None:
        return "?"
    if isinstance(value, int):
        return f"{value:,}" if value < 10**18 else f"{decimal.Decimal(value):.6e}"
    if value >= 1e12:
        rounded = decimal.Context(prec=7, rounding=rounding).create_decimal(value)
        return f"{rounded:e}"
    if value >= 1:
        return f"{decimal.Decimal(chance(value, rounding)):,}"
    return chance(value, rounding)


def graph_text(record: OfGraph) -> str:
    """A graph in a sentence or a caption: its name if it has one, with its id."""
    if record.graph_name is None or record.graph_name == record.graph:
        return record.graph
    return f"{record.graph_name} ({record.graph})"


def status_text(match: Match, status: str, answer: Answer) -> str:
    """The status for people. Where the most probable were asked for, a graph that is left out may well match."""
    if status != "no match" or answer.threshold is not None or match.upper == 0:
        return status
    return outside_top_text(answer)


def outside_top_text(answer: Answer) -> str:
    if answer.top in (None, 1):
        return "not the most probable"
    return f"not among the {answer.top:,} most probable"


def influence_edge_text(edge: Influence, directed: bool) -> str:
    """As --given takes it, by its ends' names where they have one."""
    joint = "--" if edge.label is None else f"-[:{edge.label}]-"
    if directed:
        joint += ">"
    return edge.names.get(edge.source, edge.source) + joint + edge.names.get(edge.target, edge.target)


def placement_text(vertices: Mapping[str, str | None]) -> str:
    return " ".join(f"{variable}={vertex}" for variable, vertex in vertices.items() if vertex is not None)


def edges_text(fullest: Fullest) -> str:
    return ", ".join(f"{edge} {score_text(edge.probability)}" for edge in fullest.edges if edge.lengths is None)


def forbidden_text(fullest: Fullest) -> str:
    """Each forbidden edge, with the probability that it is there all the same."""
    return ", ".join(f"{edge} {score_text(edge.probability)}" for edge in fullest.forbidden)


def placement_notes(match: Match) -> str:
    """What makes a match less than it seems: variables on no vertex, and vertices that another pattern claims too."""
    notes = []
    if match.witness and match.witness.fullest.unplaced:
        notes.append(f"unplaced: {', '.join(match.witness.fullest.unplaced)}")
    if match.same_vertices_as:
        notes.append(f"same vertices as {listed(match.same_vertices_as)}")
    return "; ".join(notes)


def reason_text(match: Match) -> str:
    """Its kind and its sentence, or nothing."""
    return "" if match.reason is None else f"{match.reason.kind}: {match.reason.text}"


def route_text(route: Route, by_name: bool = True) -> str:
    joint = " --> " if route.path.directed else " -- "
    names = route.names if by_name else {}
    return joint.join(names.get(vertex, vertex) for vertex in route.vertices)


def routes_text(routes: list[Route], by_name: bool = True) -> str:
    return ", ".join(f"{route_text(route, by_name)} {score_text(route.probability)}" for route in routes)


def drawn_routes_text(routes: list[Route]) -> str:
    """The sentence that keeps the probability of a route apart from that of the pattern."""
    scores = [score_text(route.probability) for route in routes]
    if len(scores) == 1:
        return f"The route drawn is one way to match, with probability {scores[0]} on its own"
    return f"The routes drawn are one way to match, with probabilities {listed(scores)} on their own"


def _parts_text(parts: list[WitnessEdge]) -> str:
    """Such as "2 edges and 1 path"."""
    kinds = Counter("edge" if part.lengths is None else "path" for part in parts)
    return " and ".join(counted(kinds[kind], kind) for kind in sorted(kinds))


def lacking_text(fullest: Fullest) -> str:
    all_edges = _parts_text([*fullest.lacks, *fullest.edges])
    if not fullest.lacks:
        return f"It has the pattern's {all_edges}"
    subject = "It" if fullest.proved else "The best placement found"
    return f"{subject} lacks {len(fullest.lacks)} of the pattern's {all_edges}"


def assumptions_text(context: Context) -> str:
    """The end of a summary, such as ", given that A--B is present". It is empty for a plain question."""
    text = ""
    if context.missing_vertices:
        text += f", with up to {counted(context.missing_vertices, 'vertex', 'vertices')} missing"
    if context.given:
        text += f", given that {listed(context.given)}"
    return text


def assumptions_sentence(context: Context) -> str:
    """The same for a table that has no summary."""
    text = assumptions_text(context)
    return f"Computed {text.removeprefix(', ')}." if text else ""


def notes_of(context: Context) -> list[str]:
    """The sentences on how to read an answer."""
    is_folded = isinstance(context, Answer) and context.folded
    return list(dict.fromkeys([*context.notes, FOLDING_NOTE] if is_folded else context.notes))


def counts_summary(answer: CountAnswer) -> str:
    return f"{counted(len(answer.counts), 'count')}{assumptions_text(answer)}."


def influence_summary(answer: InfluenceAnswer) -> str:
    all_graphs = counted(len(answer.graphs), "graph")
    graphs_with_edges = len({edge.graph for edge in answer.edges})
    unsettled = sum(not graph.is_settled for graph in answer.graphs)
    ending = assumptions_text(answer)
    if unsettled:
        ending += f"; {unsettled:,} not settled"
    return f"{counted(len(answer.edges), 'edge')} worth testing, in {graphs_with_edges:,} of {all_graphs}{ending}."


def summary(answer: Answer) -> str:
    """The sentence that says how many matches there are, and among how many graphs."""
    undecided = f"; {len(answer.undecided):,} undecided" if answer.undecided else ""
    is_cut = answer.by is not None and answer.threshold is not None and len(answer.matches) == answer.limit
    cut = "; LIMIT allows no more" if is_cut else ""
    return f"{_found_text(answer)}{assumptions_text(answer)}{cut}{undecided}."


def _found_text(answer: Answer) -> str:
    found = len(answer.matches)
    all_graphs = counted(answer.stats.graphs, "graph")
    if answer.threshold is None:
        preposition = "of" if answer.by is None else "in"
        return f"The {found:,} most probable {preposition} {all_graphs}"
    level = f"probability at least {answer.threshold:g}" if answer.threshold > 0 else "any probability"
    if answer.by is not None:
        graphs_with_rows = len({row.graph for row in answer.matches})
        return f"{counted(found, 'row')} in {graphs_with_rows:,} of {all_graphs}, with {level}"
    verb = "matches" if found == 1 or answer.stats.graphs == 1 else "match"
    return f"{found:,} of {all_graphs} {verb} with {level}"


def value_text(value: object) -> str:
    """A value of RETURN in one cell. A null is empty."""
    if value is None:
        return ""
    if isinstance(value, str):
        return value
    return json.dumps(value, ensure_ascii=False)
