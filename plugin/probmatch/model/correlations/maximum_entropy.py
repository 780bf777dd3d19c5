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

_EXACT = 1e-11  # the error at which fitting stops
_CLOSE = 1e-4  # the largest error that is accepted: tables typed with a few decimals do not agree more closely
_MOST_SWEEPS = 10_000
_PATIENT_SWEEPS = 20  # a fit is never given up before so many
_NEGLIGIBLE = 1e-290  # dividing by less could overflow


def fit_marginals(graph: Graph) -> Graph:
    tables = list(graph.tables)
    for group in table_groups(tables):
        if len(group) == 1:  # a table that overlaps no other is its own marginal
            continue
        for number, factor in zip(group, _fit_group(graph, group), strict=True):
            rows = (factor / factor.sum()).ravel()
            tables[number] = Table(tables[number].edges, tuple(rows.tolist()))
    return replace(graph, tables=tables)


class _Beliefs:
    """The cliques' joint probabilities. Only the clique in focus is current; moving the focus updates the others."""

    def __init__(self, graph: Graph, group: list[int]) -> None:
        """At first every world that no table rules out is equally likely."""
        allowed_rows = {}
        for number in group:
            edges, rows = graph.tables[number]
            allowed_rows[number] = edges, [float(row > 0) for row in rows]
        cliques = calibrate(allowed_rows, group, graph.edge_name)
        self._node_of_edge = {clique.edges[-1]: node for node, clique in enumerate(cliques)}
        self._scopes = [clique.edges for clique in cliques]
        self._joints = [clique.joint for clique in cliques]
        self._focus = 0

    def focus_on(self, edges: tuple[int, ...]) -> None:
        """Move to the clique that holds a table's edges: up to the nearest clique above both, and down from there."""
        target = max(self._node_of_edge[edge] for edge in edges)
        descent = []
        while self._focus != target:
            if self._focus > target:
                self._step(self._above(self._focus))
            else:
                descent.append(target)
                target = self._above(target)
        for node in reversed(descent):
            self._step(node)

    def marginal(self, edges: tuple[int, ...]) -> np.ndarray:
        return project(self._joints[self._focus], self._scopes[self._focus], edges)

    def impose(self, edges: tuple[int, ...], wanted: np.ndarray) -> np.ndarray:
        """Scale the clique in focus to have this marginal, and return the factor."""
        current = self.marginal(edges)
        factor = np.divide(wanted, current, out=np.zeros_like(current), where=current > _NEGLIGIBLE)
        self._joints[self._focus] = self._joints[self._focus] * spread(factor, edges, self._scopes[self._focus])
        return factor

    def _above(self, node: int) -> int:
        last_parent = self._scopes[node][-2]
        return self._node_of_edge[last_parent]

    def _step(self, neighbour: int) -> None:
        """Two neighbouring cliques share the parents of the lower one, and must agree on those."""
        lower = max(self._focus, neighbour)
        shared_edges = self._scopes[lower][:-1]
        wanted = self.marginal(shared_edges)
        self._focus = neighbour
        self.impose(shared_edges, wanted)


def _fit_group(graph: Graph, group: list[int]) -> list[np.ndarray]:
    """The factor of each table. A sweep imposes every table once, and successive sweeps run in opposite directions."""
    tables = [graph.tables[number] for number in group]
    wanted = [np.reshape(rows, (2,) * len(edges)) / sum(rows) for edges, rows in tables]
    factors = [(rows > 0).astype(float) for rows in wanted]
    beliefs = _Beliefs(graph, group)
    order = list(range(len(tables)))
    errors = []
    for _ in range(_MOST_SWEEPS):
        error = 0.0
        for place in order:
            edges = tables[place].edges
            beliefs.focus_on(edges)
            error = max(error, np.abs(beliefs.marginal(edges) - wanted[place]).max())
            factors[place] *= beliefs.impose(edges, wanted[place])
            factors[place] /= factors[place].max() or 1
        errors.append(error)
        order.reverse()
        if error < _EXACT or _has_stalled(errors):
            break
    if not error < _CLOSE:
        raise InputError(
            f"graph {shown(graph.id)}: tables {table_numbers(group)} contradict each other as marginals: "
            f"the fit stays {error:.2g} away from one of their rows"
        )
    return factors


def _has_stalled(errors: list[float]) -> bool:
    """Whether the last sweep is hardly better than the one, about halfway back, that ran in the same direction."""
    sweep = len(errors) - 1
    halfway = sweep // 4 * 2 + sweep % 2
    return sweep >= _PATIENT_SWEEPS and errors[sweep] > 0.99 * errors[halfway]
