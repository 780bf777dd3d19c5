"""Build tables from single scores, for graphs that come with one probability an edge.

The uncertain edges that no table covers are cut into neighbour sets that share no edge: the vertex with the most such
edges goes first, and takes them in sets of at most SET_SIZE, strongest first.
"""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from probmatch.errors import OptionError, shown
from probmatch.model.correlations.maximum_entropy import fit_marginals
from probmatch.model.graphs.graph import Graph, Table

SET_SIZE = 4

# A rule gives the weights of the rows of many tables of one size, indexed by table and row. It takes:
# - the chance that each edge, taken alone, is as the row has it, indexed by table, row and edge;
# - whether the row has the edge, indexed by row and edge.
Rule = Callable[[np.ndarray, np.ndarray], np.ndarray]


def modelled(
    graphs: Iterator[Graph], correlation: str | float = "independent", marginals: bool = False
) -> Iterator[Graph]:
    """The graphs with their tables read as marginals if asked, and with the model's tables added."""
    rule = correlation_rule(correlation)
    if marginals:
        graphs = map(fit_marginals, graphs)
    if rule is None:
        return graphs
    return (correlate(graph, rule) for graph in graphs)


def correlation_rule(model: str | float) -> Rule | None:
    """The rule for `independent` (none), `max`, or `mixture:S` with a strength S, which may also stand alone."""
    name = str(model).strip().lower()
    if name == "independent":
        return None
    if name == "max":
        return _largest
    try:
        strength = float(name.removeprefix("mixture:"))
    except ValueError:
        strength = None
    if strength is None or not 0 <= strength <= 1:
        raise OptionError(
            f"correlation must be independent, max, or mixture:S with a strength S from 0 to 1, not {shown(model)}"
        )
    return partial(_mixture, strength)


def _largest(state_chances: np.ndarray, _present: np.ndarray) -> np.ndarray:
    """The paper's rule: a row weighs as much as the most probable of its edges' states."""
    return state_chances.max(axis=2)


def _mixture(strength: float, state_chances: np.ndarray, present: np.ndarray) -> np.ndarray:
    independent = state_chances.prod(axis=2)
    return (1 - strength) * independent + strength * _in_step(state_chances, present)


def _in_step(state_chances: np.ndarray, present: np.ndarray) -> np.ndarray:
    """One uniform number decides all edges: each is present if the number falls under the edge's score."""
    lowest_present_score = np.where(present, state_chances, 1).min(axis=2)
    highest_absent_score = np.where(present, 0, 1 - state_chances).max(axis=2)
    return np.maximum(lowest_present_score - highest_absent_score, 0)


def correlate(graph: Graph, rule: Rule) -> Graph:
    sets_by_size = defaultdict(list)
    for edges in _neighbour_sets(graph):
        sets_by_size[len(edges)].append(edges)
    scores = np.array(graph.probabilities, dtype=float)
    tables: list[Table] = []
    for size, edge_sets in sets_by_size.items():
        present = np.array(list(itertools.product((False, True), repeat=size)))
        set_scores = scores[np.array(edge_sets)][:, None, :]
        weights = rule(np.where(present, set_scores, 1 - set_scores), present)
        rows = (weights / weights.sum(axis=1, keepdims=True)).tolist()
        tables += map(Table, edge_sets, map(tuple, rows))
    return replace(graph, edge_ids=_edge_ids_for(graph, tables), tables=[*graph.tables, *tables])


def _edge_ids_for(graph: Graph, tables: list[Table]) -> list[str | None]:
    """The graph's edge ids, with a new one for each edge of these tables that has none."""
    taken = set(graph.edge_ids)
    numbered_ids = (f"e{number}" for number in itertools.count(1))
    free_ids = itertools.filterfalse(taken.__contains__, numbered_ids)
    tabled = {edge for table in tables for edge in table.edges}
    return [
        next(free_ids) if edge_id is None and edge in tabled else edge_id for edge, edge_id in enumerate(graph.edge_ids)
    ]


def _neighbour_sets(graph: Graph) -> list[tuple[int, ...]]:
    taken = {edge for table in graph.tables for edge in table.edges}
    strongest_first = sorted((-score, edge) for edge, score in enumerate(graph.probabilities) if score and score < 1)
    edges_around = defaultdict(list)
    for _, edge in strongest_first:
        if edge not in taken:
            for vertex in {graph.sources[edge], graph.targets[edge]}:
                edges_around[vertex].append(edge)
    busiest_first = sorted(edges_around, key=lambda vertex: (-len(edges_around[vertex]), vertex))
    edge_sets = []
    for vertex in busiest_first:
        edges = [edge for edge in edges_around[vertex] if edge not in taken]
        for start in range(0, len(edges) - 1, SET_SIZE):  # a last single edge is left for its other end
            edge_set = tuple(edges[start : start + SET_SIZE])
            edge_sets.append(edge_set)
            taken.update(edge_set)
    return edge_sets
