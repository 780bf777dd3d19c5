"""How edges with the same ends and label become one, as --duplicates says: their scores, and their properties."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np

from probmatch.errors import InputError, listed, shown
from probmatch.model.graphs.graph import Graph
from probmatch.model.graphs.json_types import PropertyColumns, PropertyValue
from probmatch.model.graphs.parallel import Groups, runs
from probmatch.model.graphs.subgraphs import with_only_edges
from probmatch.readers.tables.scores import chances_of_any, without_noise

EACH_ROW_COUNTS = ("keep", "any")  # the values of --duplicates under which a repeated row is one more link


def merge_edges(graph: Graph, duplicates: str) -> tuple[Graph, list[str]]:
    """The graph with one edge for each group, where its first stood; and the properties on which some did not agree."""
    groups = graph.edge_groups()
    if not groups.repeat_count:
        return graph, []
    parallel = groups.parallel_rows().tolist()
    in_tables = {edge for table in graph.tables for edge in table.edges}
    if covered := in_tables.intersection(parallel):
        raise InputError(
            f"edge {graph.edge_name(min(covered))} is in a table, and so cannot be merged with its parallel edges; "
            "give --duplicates keep"
        )
    scores = np.array([1.0 if chance is None else chance for chance in graph.probabilities])
    merged = merged_scores(scores, groups, duplicates)
    probabilities = list(graph.probabilities)
    for edge in parallel:
        if graph.probabilities[edge] is not None:  # a group of certain edges stays without a probability
            group = groups.of_rows[edge]
            probabilities[groups.first_rows[group]] = float(merged[group])
    columns, disputed = agreed_properties(graph.edge_properties, groups)
    graph = replace(graph, probabilities=probabilities, edge_properties=columns)
    return with_only_edges(graph, np.sort(groups.first_rows).tolist()), disputed


def differing_rows(scores: np.ndarray, groups: Groups) -> np.ndarray:
    """The rows whose score is not that of the first in their group."""
    first_scores = scores.take(groups.first_rows)
    differs_by_run = [scores[run] != first_scores.take(groups.of_rows[run]) for run in runs(len(scores))]
    return np.flatnonzero(np.concatenate(differs_by_run))


def merged_scores(scores: np.ndarray, groups: Groups, duplicates: str) -> np.ndarray:
    """A score for each group. A row that stands alone keeps its score as it is."""
    merged = scores[groups.first_rows]
    if duplicates == "any":
        has_several_rows = groups.sizes() > 1
        chances = chances_of_any(scores, groups.of_rows, len(merged))[has_several_rows]
        merged[has_several_rows] = [without_noise(chance) for chance in chances.tolist()]
        return merged
    differing = differing_rows(scores, groups)
    if not differing.size:
        return merged
    their_groups = groups.of_rows[differing]
    if duplicates == "mean":
        means = np.bincount(groups.of_rows, scores) / groups.sizes()
        merged[their_groups] = means[their_groups].round(15)
    elif duplicates == "max":
        np.maximum.at(merged, their_groups, scores[differing])
    else:
        np.minimum.at(merged, their_groups, scores[differing])
    return merged


def agreed_properties(columns: PropertyColumns, groups: Groups) -> tuple[PropertyColumns, list[str]]:
    """The columns with a value in a group's first row only where all its rows agree; and the names of those changed."""
    if not columns or not groups.repeat_count:
        return columns, []
    rows = groups.parallel_rows()
    first_rows = groups.first_rows[groups.of_rows[rows]]
    pairs = list(zip(rows.tolist(), first_rows.tolist(), strict=True))
    agreed = dict(columns)
    disputed = []
    for name, column in columns.items():
        emptied = {first for row, first in pairs if not _are_same(column[row], column[first])}
        if emptied:
            agreed[name] = [None if row in emptied else value for row, value in enumerate(column)]
            disputed.append(name)
    return agreed, disputed


def _are_same(one: PropertyValue, other: PropertyValue) -> bool:
    """To Python, true is 1."""
    return one == other and isinstance(one, bool) == isinstance(other, bool)


def doubts_of_disputes(disputed: Collection[str]) -> Iterator[str]:
    if disputed:
        yield (
            f"edges that differ in {listed(sorted(map(shown, disputed)))} were merged, and keep only the properties on "
            "which they agree; --duplicates keep leaves them apart"
        )


def counted_both_ways(duplicates: str) -> str:
    return (
        f"every pair is listed both ways, and --duplicates {duplicates} counts each way as a link; max counts it once"
    )
