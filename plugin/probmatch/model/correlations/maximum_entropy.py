"""Read overlapping tables as marginals: fit the distribution of maximum entropy that honours them all.

That distribution is a product of one factor for each table, so the result is a graph with the same tables and new
rows. They are found by iterative proportional fitting on the junction tree.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from probmatch.errors import InputError, shown
from probmatch.model.graphs.graph import Graph, Table
from probmatch.model.graphs.junction import calibrate, project, spread, table_groups, table_numbers

_EXACT = 1e-11
_CLOSE = 1e-4  # tables typed with a few decimals do not agree more closely than this
_SWEEPS = 10_000


def fit_marginals(graph: Graph) -> Graph:
    tables = list(graph.tables)
    for numbers in table_groups(tables):
        if len(numbers) > 1:
            for number, factor in zip(numbers, _fit_group(graph, numbers), strict=True):
                tables[number] = Table(tables[number].edges, tuple((factor / factor.sum()).ravel().tolist()))
    return replace(graph, tables=tables)


class _Beliefs:
    """The cliques' joint probabilities. Only the clique in focus is current; moving the focus updates the others."""

    def __init__(self, graph: Graph, numbers: list[int]) -> None:
        """At first every world that no table rules out is equally likely."""
        allowed = {
            n: (graph.tables[n].edges, [float(row > 0) for row in graph.tables[n].probabilities]) for n in numbers
        }
        cliques = calibrate(allowed, numbers, graph.edge_name)
        self.rank = {clique.edges[-1]: position for position, clique in enumerate(cliques)}
        self.scopes = [clique.edges for clique in cliques]
        self.joints = [clique.joint for clique in cliques]
        self.focus = 0

    def move(self, target: int) -> None:
        descent = []
        while self.focus != target:
            if self.focus > target:
                self._step(self.rank[self.scopes[self.focus][-2]])
            else:
                descent.append(target)
                target = self.rank[self.scopes[target][-2]]
        for clique in reversed(descent):
            self._step(clique)

    def marginal(self, edges: tuple[int, ...]) -> np.ndarray:
        return project(self.joints[self.focus], self.scopes[self.focus], edges)

    def impose(self, edges: tuple[int, ...], wanted: np.ndarray) -> np.ndarray:
        """Scale the clique in focus to have this marginal; returns the factor."""
        have = self.marginal(edges)
        factor = np.divide(wanted, have, out=np.zeros_like(have), where=have > 1e-290)
        self.joints[self.focus] = self.joints[self.focus] * spread(factor, edges, self.scopes[self.focus])
        return factor

    def _step(self, neighbour: int) -> None:
        shared = self.scopes[max(self.focus, neighbour)][:-1]
        wanted, self.focus = self.marginal(shared), neighbour
        self.impose(shared, wanted)


def _fit_group(graph: Graph, numbers: list[int]) -> list[np.ndarray]:
    tables = [graph.tables[number] for number in numbers]
    wanted = [np.reshape(rows, (2,) * len(edges)) / sum(rows) for edges, rows in tables]
    factors = [(rows > 0).astype(float) for rows in wanted]
    beliefs = _Beliefs(graph, numbers)
    order, errors = list(range(len(tables))), []
    for sweep in range(_SWEEPS):
        error = 0.0
        for place in order:
            edges = tables[place].edges
            beliefs.move(max(beliefs.rank[edge] for edge in edges))
            error = max(error, np.abs(beliefs.marginal(edges) - wanted[place]).max())
            factors[place] *= beliefs.impose(edges, wanted[place])
            factors[place] /= factors[place].max() or 1
        errors.append(error)
        order.reverse()
        if error < _EXACT or (sweep >= 20 and error > 0.99 * errors[sweep // 4 * 2 + sweep % 2]):
            break
    if not error < _CLOSE:
        raise InputError(
            f"graph {shown(graph.id)}: tables {table_numbers(numbers)} contradict each other as marginals: "
            f"the fit stays {error:.2g} away from one of their rows"
        )
    return factors
