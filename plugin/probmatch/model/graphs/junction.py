"""The distribution that a graph's tables define, as a junction tree.

Eliminating the edges one at a time gives a clique for each: the edge and its *parents*, the edges it was still tied
to. Dividing each clique by its sum leaves the chance of the edge given its parents, so the product of all tables,
normalised as the paper's Eq. 1 should be, becomes a chain of conditional probabilities. Reading the chain forwards
samples a world exactly; passing messages backwards gives the probability of any set of edges.

Tables joined by a chain of shared edges form a *group*. Groups are independent of each other.
"""

from __future__ import annotations

import heapq
import itertools
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from probmatch import limits
from probmatch.errors import InputError

Factor = tuple[tuple[int, ...], Sequence[float]]  # a table: its edges, and its rows


class JunctionTree(NamedTuple):
    """One node for each edge in a table. A group's nodes are consecutive, and parents come before their children."""

    edges: np.ndarray  # node -> edge
    groups: np.ndarray  # node -> first node of its group
    parent_counts: np.ndarray
    parents: np.ndarray  # each node's parents in turn, ascending
    chances: np.ndarray  # each node's 2^parents chances of being present; the first parent is the highest bit
    marginals: np.ndarray


class Clique(NamedTuple):
    """The joint probabilities of an edge and its parents, an axis for each; the edge itself is last."""

    edges: tuple[int, ...]
    joint: np.ndarray
    chances: np.ndarray


def build_junction_tree(tables: Sequence[Factor], edge_name: Callable[[int], str]) -> JunctionTree:
    alone: dict[int, list[Factor]] = defaultdict(list)
    pieces = []
    for numbers in table_groups(tables):
        if len(numbers) == 1:
            alone[len(tables[numbers[0]][0])].append(tables[numbers[0]])
        else:
            pieces.append(_tree_of(calibrate(tables, numbers, edge_name)))
    pieces += [_chains(same_size) for same_size in alone.values()]
    if not pieces:
        return _EMPTY
    starts = itertools.accumulate((len(piece.edges) for piece in pieces), initial=0)
    shifted = [
        piece._replace(groups=piece.groups + start, parents=piece.parents + start)
        for piece, start in zip(pieces, starts, strict=False)
    ]
    tree = JunctionTree(*map(np.concatenate, zip(*shifted, strict=True)))
    if len(tree.chances) > limits.JUNCTION_ROWS:
        raise InputError(f"its tables need more than the limit of {limits.JUNCTION_ROWS} junction-tree rows")
    return tree


def table_groups(tables: Sequence[Factor]) -> list[list[int]]:
    """The tables' numbers by group, each group in depth-first order."""
    users: dict[int, list[int]] = defaultdict(list)
    for number, (edges, _) in enumerate(tables):
        for edge in edges:
            users[edge].append(number)
    seen: set[int] = set()
    groups = []
    for first in range(len(tables)):
        group, stack = [], [first]
        while stack:
            number = stack.pop()
            if number not in seen:
                seen.add(number)
                group.append(number)
                stack += [other for edge in tables[number][0] for other in users.pop(edge, ())]
        if group:
            groups.append(group)
    return groups


def _chains(tables: list[Factor]) -> JunctionTree:
    """The trees of tables of one size that overlap nothing, all at once: each edge depends on those before it."""
    edges = np.array([table[0] for table in tables])
    count, size = edges.shape
    joint = np.array([table[1] for table in tables], dtype=float)
    joint /= joint.sum(axis=1, keepdims=True)
    chances, marginals = [], []
    for _ in range(size):
        split = joint.reshape(count, -1, 2)
        joint = split.sum(axis=2)
        chances.append(_ratio(split[:, :, 1], joint))
        marginals.append(_marginal(split))
    firsts = np.arange(count) * size
    return JunctionTree(
        edges.ravel(),
        np.repeat(firsts, size),
        np.tile(np.arange(size), count),
        (firsts[:, None] + np.tril_indices(size, -1)[1]).ravel(),
        np.hstack(chances[::-1]).ravel(),
        np.column_stack(marginals[::-1]).ravel(),
    )


def _tree_of(cliques: list[Clique]) -> JunctionTree:
    node = {clique.edges[-1]: number for number, clique in enumerate(cliques)}
    return JunctionTree(
        np.array(list(node)),
        np.zeros(len(cliques), dtype=int),
        np.array([len(clique.edges) - 1 for clique in cliques]),
        np.array([node[edge] for clique in cliques for edge in clique.edges[:-1]], dtype=int),
        np.concatenate([clique.chances.ravel() for clique in cliques]),
        np.array([_marginal(clique.joint.reshape(-1, 2)) for clique in cliques]),
    )


def _ratio(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    return np.divide(part, whole, out=np.zeros_like(whole), where=whole > 0)


def _marginal(split: np.ndarray) -> np.ndarray:
    """The chance of the last edge. Dividing again makes it exactly 1 for an edge that is never absent."""
    sums = split.sum(axis=-2)
    return sums[..., 1] / sums.sum(axis=-1)


def calibrate(
    tables: Sequence[Factor] | Mapping[int, Factor], numbers: list[int], edge_name: Callable[[int], str]
) -> list[Clique]:
    """The cliques of one group of tables, parents first."""
    scopes = _eliminate(tables, numbers, edge_name)
    rank = {scope[-1]: position for position, scope in enumerate(scopes)}
    # Logarithms, because a product of thousands of rows leaves the range of a float.
    logs = [np.zeros((2,) * len(scope)) for scope in scopes]
    chances = []
    with np.errstate(divide="ignore", invalid="ignore"):
        for number in numbers:
            edges, rows = tables[number]
            home = max(rank[edge] for edge in edges)
            logs[home] += spread(np.log(rows), edges, scopes[home])
        for scope, log in zip(scopes[::-1], logs[::-1], strict=True):
            total = np.logaddexp(log[..., 0], log[..., 1])
            if total.max() == -np.inf:
                raise InputError(f"tables {table_numbers(numbers)} contradict each other: they allow no world")
            chances.append(np.nan_to_num(np.exp(log[..., 1] - total)))
            if len(scope) > 1:
                logs[rank[scope[-2]]] += spread(total - total.max(), scope[:-1], scopes[rank[scope[-2]]])
    cliques: list[Clique] = []
    for scope, chance in zip(scopes, chances[::-1], strict=True):
        above = cliques[rank[scope[-2]]] if len(scope) > 1 else None
        given = np.ones(()) if above is None else project(above.joint, above.edges, scope[:-1])
        cliques.append(Clique(scope, np.stack([given * (1 - chance), given * chance], axis=-1), np.asarray(chance)))
    return cliques


def _eliminate(
    tables: Sequence[Factor] | Mapping[int, Factor], numbers: list[int], edge_name: Callable[[int], str]
) -> list[tuple[int, ...]]:
    """Each edge's clique, in the reverse of an order that always eliminates the edge with the fewest ties."""
    ties: dict[int, set[int]] = defaultdict(set)
    for number in numbers:
        for edge in tables[number][0]:
            ties[edge].update(tables[number][0])
    queue = sorted((len(tied), edge) for edge, tied in ties.items())
    cliques: dict[int, set[int]] = {}
    rows = 0
    while queue:
        size, edge = heapq.heappop(queue)
        if edge in cliques or size != len(ties[edge]):
            continue
        rows += 1 << (size - 1)
        if size > limits.JUNCTION_WIDTH or rows > limits.JUNCTION_ROWS:
            involved = [number for number in numbers if not ties[edge].isdisjoint(tables[number][0])]
            raise InputError(
                f"tables {table_numbers(involved)} overlap too much around edge {edge_name(edge)}: the junction tree "
                f"passes the limit of {limits.JUNCTION_WIDTH} edges in width or {limits.JUNCTION_ROWS} rows"
            )
        cliques[edge] = ties[edge]
        for other in ties[edge] - {edge}:
            ties[other] |= ties[edge]
            ties[other].remove(edge)
            heapq.heappush(queue, (len(ties[other]), other))
    rank = {edge: position for position, edge in enumerate(reversed(cliques))}
    return [tuple(sorted(cliques[edge], key=rank.__getitem__)) for edge in rank]


def spread(values: np.ndarray, edges: Sequence[int], scope: Sequence[int]) -> np.ndarray:
    """Values over `edges`, shaped to broadcast against an array over the larger `scope`."""
    order = sorted(range(len(edges)), key=lambda axis: scope.index(edges[axis]))
    shape = [2 if edge in edges else 1 for edge in scope]
    return np.reshape(values, (2,) * len(edges)).transpose(order).reshape(shape)


def project(joint: np.ndarray, scope: Sequence[int], edges: Sequence[int]) -> np.ndarray:
    """An array over `scope`, summed down to `edges` in their order."""
    return np.einsum(joint, list(range(len(scope))), [scope.index(edge) for edge in edges])


def table_numbers(numbers: list[int]) -> str:
    listed = ", ".join(str(number + 1) for number in sorted(numbers)[:12])
    return listed if len(numbers) <= 12 else f"{listed} and {len(numbers) - 12} more"


_NO_NODES = np.zeros(0, dtype=int)
_EMPTY = JunctionTree(_NO_NODES, _NO_NODES, _NO_NODES, _NO_NODES, np.zeros(0), np.zeros(0))
