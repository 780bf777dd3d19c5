"""Build tables from single scores, for graphs that come with one probability an edge.

The uncertain edges that no table covers are cut into neighbour sets that share no edge: the vertex with the most such
edges goes first, and takes them in sets of at most SET_SIZE, strongest first.
"""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from probmatch.errors import OptionError, shown
from probmatch.model.correlations.maximum_entropy import fit_marginals
from probmatch.model.graphs.graph import Graph, Table

SET_SIZE = 4

# The chance of each edge's own state in each row (sets, rows, edges), and which edges a row has -> the rows.
Rule = Callable[[np.ndarray, np.ndarray], np.ndarray]


def modelled(
    graphs: Iterator[Graph], correlation: str | float = "independent", marginals: bool = False
) -> Iterator[Graph]:
    """The graphs with their tables read as marginals if asked, and with the model's tables added."""
    rule = correlation_rule(correlation)
    graphs = map(fit_marginals, graphs) if marginals else graphs
    return graphs if rule is None else (correlate(graph, rule) for graph in graphs)


def correlation_rule(model: str | float) -> Rule | None:
    """The rule for `independent` (none), `max`, or `mixture:S` with a strength S, which may also stand alone."""
    name = str(model).strip().lower()
    if name == "independent":
        return None
    if name == "max":
        return lambda own, _present: own.max(axis=2)
    try:
        strength = float(name.removeprefix("mixture:"))
    except ValueError:
        strength = -1
    if not 0 <= strength <= 1:
        raise OptionError(
            f"correlation must be independent, max, or mixture:S with a strength S from 0 to 1, not {shown(model)}"
        )
    return lambda own, present: (1 - strength) * own.prod(axis=2) + strength * _in_step(own, present)


def _in_step(own: np.ndarray, present: np.ndarray) -> np.ndarray:
    """One uniform number decides all edges: each is present if it falls under the edge's score."""
    return np.maximum(np.where(present, own, 1).min(axis=2) - np.where(present, 0, 1 - own).max(axis=2), 0)


def correlate(graph: Graph, rule: Rule) -> Graph:
    by_size = defaultdict(list)
    for edges in _neighbour_sets(graph):
        by_size[len(edges)].append(edges)
    scores = np.array(graph.probabilities, dtype=float)
    tables: list[Table] = []
    for size, sets in by_size.items():
        present = np.array(list(itertools.product((False, True), repeat=size)))
        chances = scores[np.array(sets)][:, None, :]
        rows = rule(np.where(present, chances, 1 - chances), present)
        tables += map(Table, sets, map(tuple, (rows / rows.sum(axis=1, keepdims=True)).tolist()))
    taken = set(graph.edge_ids)
    fresh = (name for number in itertools.count(1) if (name := f"e{number}") not in taken)
    tabled = {edge for table in tables for edge in table.edges}
    edge_ids = [next(fresh) if own is None and edge in tabled else own for edge, own in enumerate(graph.edge_ids)]
    return replace(graph, edge_ids=edge_ids, tables=[*graph.tables, *tables])


def _neighbour_sets(graph: Graph) -> list[tuple[int, ...]]:
    taken = {edge for table in graph.tables for edge in table.edges}
    free = [(-chance, edge) for edge, chance in enumerate(graph.probabilities) if chance and chance < 1]
    around = defaultdict(list)
    for _, edge in sorted(free):
        if edge not in taken:
            for vertex in {graph.sources[edge], graph.targets[edge]}:
                around[vertex].append(edge)
    sets = []
    for vertex in sorted(around, key=lambda vertex: (-len(around[vertex]), vertex)):
        edges = [edge for edge in around[vertex] if edge not in taken]
        for start in range(0, len(edges) - 1, SET_SIZE):
            sets.append(tuple(edges[start : start + SET_SIZE]))
            taken.update(sets[-1])
    return sets
