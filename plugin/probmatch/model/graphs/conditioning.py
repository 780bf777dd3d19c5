"""A packed graph given evidence: the same graph, with only the worlds that agree with it.

An edge that no table covers just becomes certain, or goes. Under tables the junction tree keeps its shape and gets new
chances: the evidence is passed up to the root, and the new marginals follow from there down.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from probmatch.errors import InputError
from probmatch.model.graphs import packed
from probmatch.model.graphs.junction import Factor, JunctionTree, cliques_of, conditional_chances
from probmatch.model.graphs.packed import Contents, EdgeArrays, pair_keys, places_in

ADDED = -1  # in place of the number that an edge had before

_NO_NODE = -1
_ONLY_PRESENT = (0.0, 1.0)  # as the rows of a table of one edge
_ONLY_ABSENT = (1.0, 0.0)


class NewEdge(NamedTuple):
    source: int
    target: int
    label: str | None


class Conditioned(NamedTuple):
    blob: bytes
    old_numbers: np.ndarray  # for each of its edges, the number that it had before, or ADDED


class ImpossibleEvidence(Exception):
    """No world agrees with what is said of these edges."""

    def __init__(self, edges: list[int]) -> None:
        super().__init__(edges)
        self.edges = edges


def conditioned(contents: Contents, states: Mapping[int, bool], added: Sequence[NewEdge]) -> Conditioned:
    """`states` says of some edges whether they are present. The `added` ones are certain."""
    return _repacked(_with_states(contents, states), added)


def conditioned_in_place(contents: Contents, states: Mapping[int, bool]) -> bytes:
    """Every edge keeps its number. For that, one that no world has any more gets the least probability above 0."""
    given = _with_states(contents, states)
    probabilities = np.maximum(given.edges.probabilities, math.ulp(0.0))
    return packed.to_bytes(given._replace(edges=given.edges._replace(probabilities=probabilities)))


def _with_states(contents: Contents, states: Mapping[int, bool]) -> Contents:
    probabilities = contents.edges.probabilities.copy()
    states_by_group: dict[int, dict[int, bool]] = defaultdict(dict)
    for edge, is_present in states.items():
        node = int(contents.tree_nodes[edge]) if len(contents.tree_nodes) else _NO_NODE
        if node != _NO_NODE:
            states_by_group[int(contents.tree.groups[node])][node] = is_present
        elif probabilities[edge] == 1 and not is_present:
            raise ImpossibleEvidence([edge])
        else:
            probabilities[edge] = is_present

    tree = contents.tree
    if states_by_group:
        tree = tree._replace(chances=tree.chances.copy(), marginals=tree.marginals.copy())
        for root, node_states in states_by_group.items():
            _enter_evidence(tree, root, node_states)
        is_tabled = contents.tree_nodes != _NO_NODE
        probabilities[is_tabled] = tree.marginals[contents.tree_nodes[is_tabled]]
    edges = contents.edges._replace(probabilities=probabilities)
    return contents._replace(edges=edges, tree=tree)


def _enter_evidence(tree: JunctionTree, root: int, states: Mapping[int, bool]) -> None:
    """Change the chances and the marginals of one group. Here a scope lists nodes."""
    nodes = np.flatnonzero(tree.groups == root).tolist()
    parent_starts = np.concatenate([[0], np.cumsum(tree.parent_counts)])
    chance_starts = np.concatenate([[0], np.cumsum(1 << tree.parent_counts)])
    scope_of = {}
    chances_of = {}  # views, so that writing to them changes the tree
    for node in nodes:
        parents = tree.parents[parent_starts[node] : parent_starts[node + 1]].tolist()
        scope_of[node] = (*parents, node)
        chances_of[node] = tree.chances[chance_starts[node] : chance_starts[node + 1]].reshape((2,) * len(parents))

    affected = _with_ancestors(list(states), scope_of)
    factors: list[Factor] = [(scope_of[node], _as_rows(chances_of[node])) for node in affected]
    factors += [((node,), _ONLY_PRESENT if is_present else _ONLY_ABSENT) for node, is_present in states.items()]
    try:
        new_chances = conditional_chances(factors, list(range(len(factors))), [scope_of[node] for node in affected])
    except InputError:
        raise ImpossibleEvidence(tree.edges[list(states)].tolist()) from None
    for node, chances in zip(affected, new_chances, strict=True):
        chances_of[node][...] = chances

    cliques = cliques_of(list(scope_of.values()), list(chances_of.values()))
    tree.marginals[nodes] = [clique.marginal for clique in cliques]


def _with_ancestors(nodes: list[int], scope_of: Mapping[int, tuple[int, ...]]) -> list[int]:
    """Ascending. Evidence changes the chance of no other node, given its parents."""
    found = set()
    while nodes:
        node = nodes.pop()
        if node not in found:
            found.add(node)
            nodes += scope_of[node]
    return sorted(found)


def _as_rows(chances: np.ndarray) -> list[float]:
    """The table of an edge and its parents that says no more than its chances."""
    return np.stack([1 - chances, chances], axis=-1).ravel().tolist()


def _repacked(contents: Contents, added: Sequence[NewEdge]) -> Conditioned:
    """Without the edges that no world has any more. It has no positions, since those would not tell all its edges."""
    old = contents.edges
    edge_labels = list(dict.fromkeys([*contents.edge_labels, *(edge.label for edge in added)]))
    kept = np.flatnonzero(old.probabilities > 0)

    def extended(old_values: np.ndarray, new_values: Sequence[float] | np.ndarray) -> np.ndarray:
        return np.concatenate([old_values[kept], np.array(new_values, old_values.dtype)])

    sources = extended(old.sources, [edge.source for edge in added])
    targets = extended(old.targets, [edge.target for edge in added])
    order = np.argsort(pair_keys(sources, targets), kind="stable")
    edges = EdgeArrays(
        sources=sources[order],
        targets=targets[order],
        labels=extended(old.labels, places_in(edge_labels, [edge.label for edge in added]))[order],
        probabilities=extended(old.probabilities, [1.0] * len(added))[order],
        positions=None,
    )
    tree_nodes = contents.tree_nodes
    if len(contents.tree.groups):
        tree_nodes = extended(tree_nodes, [_NO_NODE] * len(added))[order]
    old_numbers = extended(np.arange(len(old.sources)), [ADDED] * len(added))[order]
    blob = packed.to_bytes(contents._replace(edge_labels=edge_labels, edges=edges, tree_nodes=tree_nodes))
    return Conditioned(blob, old_numbers)
