"""The distribution that a graph's tables define, as a junction tree.

Eliminating the edges one at a time gives a clique for each: the edge and its *parents*, the edges it was still tied
to. Dividing each clique by its sum leaves the chance of the edge given its parents, so the product of all tables,
normalised as the paper's Eq. 1 should be, becomes a chain of conditional probabilities. Reading the chain forwards
samples a world exactly; passing messages backwards gives the probability of any set of edges.

Tables joined by a chain of shared edges form a *group*. Groups are independent of each other.
"""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from probmatch import limits
from probmatch.errors import InputError

Factor = tuple[tuple[int, ...], Sequence[float]]  # a table's edges and its rows
NumberedFactors = Sequence[Factor] | Mapping[int, Factor]  # a graph's tables, or some of them, by number

_MOST_NUMBERS = 12  # the most tables that a message lists


class JunctionTree(NamedTuple):
    """One node for each edge in a table. A group's nodes are consecutive, and parents come before their children."""

    edges: np.ndarray  # node -> edge
    groups: np.ndarray  # node -> first node of its group
    parent_counts: np.ndarray
    parents: np.ndarray  # each node's parents in turn, ascending
    chances: np.ndarray  # each node's 2^parents chances of being present; the first parent is the highest bit
    marginals: np.ndarray  # node -> the probability that its edge is present


_NO_NODES = np.zeros(0, dtype=int)
NO_TREE = JunctionTree(
    edges=_NO_NODES,
    groups=_NO_NODES,
    parent_counts=_NO_NODES,
    parents=_NO_NODES,
    chances=np.zeros(0),
    marginals=np.zeros(0),
)


class Clique(NamedTuple):
    """An edge and its parents."""

    edges: tuple[int, ...]  # the clique's *scope*: the parents, and last the edge itself
    joint: np.ndarray  # their joint probabilities, with an axis for each
    chances: np.ndarray  # the probability that the edge is present, with an axis for each parent

    @property
    def marginal(self) -> float:
        return float(_marginal(self.joint.reshape(-1, 2)))


def build_junction_tree(tables: Sequence[Factor], edge_name: Callable[[int], str]) -> JunctionTree:
    if not tables:
        return NO_TREE
    trees = []
    lone_tables_by_size: dict[int, list[Factor]] = defaultdict(list)
    for group in table_groups(tables):
        if len(group) == 1:
            table = tables[group[0]]
            edges, _ = table
            lone_tables_by_size[len(edges)].append(table)
        else:
            trees.append(_tree_of(calibrate(tables, group, edge_name)))
    trees += map(_chains, lone_tables_by_size.values())
    tree = _concatenated(trees)
    if len(tree.chances) > limits.JUNCTION_ROWS:
        raise InputError(f"its tables need more than the limit of {limits.JUNCTION_ROWS} junction-tree rows")
    return tree


def _concatenated(trees: list[JunctionTree]) -> JunctionTree:
    renumbered = []
    first_node = 0
    for tree in trees:
        renumbered.append(tree._replace(groups=tree.groups + first_node, parents=tree.parents + first_node))
        first_node += len(tree.edges)
    return JunctionTree._make(np.concatenate(arrays) for arrays in zip(*renumbered, strict=True))


def table_groups(tables: Sequence[Factor]) -> list[list[int]]:
    """The tables' numbers by group, each group in depth-first order."""
    tables_by_edge: dict[int, list[int]] = defaultdict(list)
    for number, (edges, _) in enumerate(tables):
        for edge in edges:
            tables_by_edge[edge].append(number)
    seen: set[int] = set()
    groups = []
    for start in range(len(tables)):
        group = []
        stack = [start]
        while stack:
            number = stack.pop()
            if number not in seen:
                seen.add(number)
                group.append(number)
                edges, _ = tables[number]
                for edge in edges:
                    stack += tables_by_edge.pop(edge, ())
        if group:
            groups.append(group)
    return groups


def _chains(tables: list[Factor]) -> JunctionTree:
    """The trees of tables of one size that overlap nothing, all at once: each edge depends on those before it."""
    edges = np.array([table_edges for table_edges, _ in tables])
    table_count, size = edges.shape
    joint = np.array([rows for _, rows in tables], dtype=float)
    joint /= joint.sum(axis=1, keepdims=True)
    chances = []
    marginals = []
    for _ in range(size):  # each round sums out the last edge that is left
        by_last_edge = joint.reshape(table_count, -1, 2)
        joint = by_last_edge.sum(axis=2)
        chances.append(_ratio(by_last_edge[:, :, 1], joint))
        marginals.append(_marginal(by_last_edge))
    first_nodes = np.arange(table_count) * size
    _, parents_in_table = np.tril_indices(size, -1)  # 0; 0, 1; 0, 1, 2; and so on
    return JunctionTree(
        edges=edges.ravel(),
        groups=np.repeat(first_nodes, size),
        parent_counts=np.tile(np.arange(size), table_count),
        parents=(first_nodes[:, None] + parents_in_table).ravel(),
        chances=np.hstack(chances[::-1]).ravel(),
        marginals=np.column_stack(marginals[::-1]).ravel(),
    )


def _tree_of(cliques: list[Clique]) -> JunctionTree:
    node_of_edge = {clique.edges[-1]: node for node, clique in enumerate(cliques)}
    return JunctionTree(
        edges=np.array(list(node_of_edge)),
        groups=np.zeros(len(cliques), dtype=int),
        parent_counts=np.array([len(clique.edges) - 1 for clique in cliques]),
        parents=np.array([node_of_edge[edge] for clique in cliques for edge in clique.edges[:-1]], dtype=int),
        chances=np.concatenate([clique.chances.ravel() for clique in cliques]),
        marginals=np.array([clique.marginal for clique in cliques]),
    )


def _ratio(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    return np.divide(part, whole, out=np.zeros_like(whole), where=whole > 0)


def _times(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return _kept_above_zero(a * b, (a > 0) & (b > 0))


def _kept_above_zero(chances: np.ndarray, is_possible: np.ndarray) -> np.ndarray:
    """What is possible gets the least float, if its chance has underflowed. An edge of chance 0 is never searched."""
    return np.where(is_possible, np.maximum(chances, math.ulp(0.0)), chances)


def _marginal(by_last_edge: np.ndarray) -> np.ndarray:
    """The chance of the last edge. Dividing again makes it exactly 1 for an edge that is never absent."""
    sums = by_last_edge.sum(axis=-2)
    return sums[..., 1] / sums.sum(axis=-1)


def calibrate(tables: NumberedFactors, group: list[int], edge_name: Callable[[int], str]) -> list[Clique]:
    """The cliques of one group of tables, parents first.

    The clique *above* another is that of its last parent. It holds all the other's parents too.
    """
    scopes = _eliminate(tables, group, edge_name)
    return cliques_of(scopes, conditional_chances(tables, group, scopes))


def cliques_of(scopes: list[tuple[int, ...]], chances_by_scope: list[np.ndarray]) -> list[Clique]:
    """From the chance of each edge given its parents, parents first."""
    node_of_edge = {scope[-1]: node for node, scope in enumerate(scopes)}
    cliques: list[Clique] = []
    for scope, chances in zip(scopes, chances_by_scope, strict=True):
        if len(scope) > 1:
            above = cliques[node_of_edge[scope[-2]]]
            of_parents = project(above.joint, above.edges, scope[:-1])
        else:
            of_parents = np.ones(())
        joint = np.stack([_times(of_parents, 1 - chances), _times(of_parents, chances)], axis=-1)
        cliques.append(Clique(scope, joint, np.asarray(chances)))
    return cliques


def conditional_chances(tables: NumberedFactors, group: list[int], scopes: list[tuple[int, ...]]) -> list[np.ndarray]:
    """For each clique, the chance of its edge given its parents. Each passes its sum to the clique above it."""
    node_of_edge = {scope[-1]: node for node, scope in enumerate(scopes)}
    # The weights are logarithms, because a product of thousands of rows leaves the range of a float.
    log_weights = [np.zeros((2,) * len(scope)) for scope in scopes]
    chances = []
    with np.errstate(divide="ignore", invalid="ignore"):
        for number in group:
            edges, rows = tables[number]
            home = max(node_of_edge[edge] for edge in edges)  # this clique holds all the table's edges
            log_weights[home] += spread(np.log(rows), edges, scopes[home])
        for scope, log_weight in zip(scopes[::-1], log_weights[::-1], strict=True):
            log_sum = np.logaddexp(log_weight[..., 0], log_weight[..., 1])
            if log_sum.max() == -np.inf:
                raise InputError(f"tables {table_numbers(group)} contradict each other: they allow no world")
            chance = np.nan_to_num(np.exp(log_weight[..., 1] - log_sum))
            chances.append(_kept_above_zero(chance, log_weight[..., 1] > -np.inf))
            if len(scope) > 1:
                above = node_of_edge[scope[-2]]
                log_weights[above] += spread(log_sum - log_sum.max(), scope[:-1], scopes[above])
    return chances[::-1]


def _eliminate(tables: NumberedFactors, group: list[int], edge_name: Callable[[int], str]) -> list[tuple[int, ...]]:
    """Each edge's scope, in the reverse of an order that always eliminates the edge with the fewest ties."""
    edges_by_table = {number: tables[number][0] for number in group}
    ties: dict[int, set[int]] = defaultdict(set)  # an edge is among its own ties
    for edges in edges_by_table.values():
        for edge in edges:
            ties[edge].update(edges)
    queue = sorted((len(tied), edge) for edge, tied in ties.items())
    scopes: dict[int, set[int]] = {}
    rows = 0
    while queue:
        size, edge = heapq.heappop(queue)
        if edge in scopes or size != len(ties[edge]):  # the edge's ties have changed since this entry was queued
            continue
        rows += 1 << (size - 1)
        if size > limits.JUNCTION_WIDTH or rows > limits.JUNCTION_ROWS:
            involved = [number for number in group if not ties[edge].isdisjoint(edges_by_table[number])]
            raise InputError(
                f"tables {table_numbers(involved)} overlap too much around edge {edge_name(edge)}: the junction tree "
                f"passes the limit of {limits.JUNCTION_WIDTH} edges in width or {limits.JUNCTION_ROWS} rows"
            )
        scopes[edge] = ties[edge]
        for parent in ties[edge] - {edge}:
            ties[parent] |= ties[edge]
            ties[parent].remove(edge)
            heapq.heappush(queue, (len(ties[parent]), parent))
    node_of_edge = {edge: node for node, edge in enumerate(reversed(scopes))}
    return [tuple(sorted(scopes[edge], key=node_of_edge.__getitem__)) for edge in node_of_edge]


def spread(values: np.ndarray, edges: Sequence[int], scope: Sequence[int]) -> np.ndarray:
    """Values over `edges`, shaped to broadcast against an array over the larger `scope`."""
    axis_order = sorted(range(len(edges)), key=lambda axis: scope.index(edges[axis]))
    shape = [2 if edge in edges else 1 for edge in scope]
    return np.reshape(values, (2,) * len(edges)).transpose(axis_order).reshape(shape)


def project(joint: np.ndarray, scope: Sequence[int], edges: Sequence[int]) -> np.ndarray:
    """An array over `scope`, summed down to `edges` in their order."""
    kept_axes = [scope.index(edge) for edge in edges]
    return np.einsum(joint, list(range(len(scope))), kept_axes)


def table_numbers(numbers: list[int]) -> str:
    """How a message lists tables, which it counts from 1."""
    text = ", ".join(str(number + 1) for number in sorted(numbers)[:_MOST_NUMBERS])
    if len(numbers) > _MOST_NUMBERS:
        text += f" and {len(numbers) - _MOST_NUMBERS} more"
    return text
