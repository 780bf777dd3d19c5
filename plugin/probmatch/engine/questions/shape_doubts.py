"""Warn where a pattern's shape means something else here than in Cypher, or than was probably meant."""

from __future__ import annotations

from collections import Counter

from probmatch.errors import shown, warn
from probmatch.model.patterns.conditions import subjects_of
from probmatch.model.patterns.parts import PatternEdge, joined_to, may_coincide
from probmatch.model.patterns.pattern import Pattern


def warn_of_shapes(pattern: Pattern) -> None:
    if pattern.has_paths:
        _warn_of_paths_that_may_overlap(pattern)
    if any(edge.label for edge in pattern.edges):
        _warn_of_twin_edges(pattern)
    if pattern.only_in_where:
        _warn_of_vertices_in_where(pattern)


def _warn_of_paths_that_may_overlap(pattern: Pattern) -> None:
    """A second way between two variables looks like a demand for a disjoint route, which it is not."""
    for number, path in enumerate(pattern.edges):
        if not path.is_path or path.source == path.target:
            continue
        others = pattern.edges[:number] + pattern.edges[number + 1 :]
        if path.target in joined_to(path.source, others):
            source, target = (shown(pattern.variables[end]) for end in path.ends)
            warn(
                f"a path joins {source} and {target}, and so does the rest of the pattern. Each path is tested on its "
                "own and may use the same edges as the rest, so this does not ask for two separate routes"
            )
            return


def _warn_of_twin_edges(pattern: Pattern) -> None:
    """Two edges with one label that nothing tells apart are often one edge, written from both its ends."""
    joined = {subject.number for join in pattern.joins for subject in subjects_of(join) if subject.is_edge}
    forms = Counter(
        (edge.ends if edge.directed else tuple(sorted(edge.ends)), edge.directed, edge.sure_label)
        for number, edge in enumerate(pattern.edges)
        if edge.sure_label and not (edge.is_path or edge.test or number in joined or number in pattern.edge_names)
    )
    for (ends, _directed, label), count in forms.items():
        if count > 1:
            source, target = (shown(pattern.variables[end]) for end in ends)
            warn(
                f"the pattern repeats the edge {shown(label)} between {source} and {target}, which takes {count} "
                "parallel edges; write it once, or name each to confirm that"
            )
            return


def _warn_of_vertices_in_where(pattern: Pattern) -> None:
    """In (a)--(b) WHERE (b)--(), Cypher lets the last vertex be a, and so asks nothing more."""
    for number, edge in enumerate(pattern.edges):
        for near, far in (edge.ends, edge.ends[::-1]):
            others = [other for other in pattern.edges[:number] if near in other.ends]
            if far in pattern.only_in_where and any(_may_serve_twice(other, edge, near, far) for other in others):
                name = shown(pattern.variables[near])
                warn(
                    f"a pattern in WHERE is one more part of the pattern, so its edge at {name} "
                    "must lead to a further vertex; in Cypher it could be one of the edges that are written before it"
                )
                return


def _may_serve_twice(earlier: PatternEdge, edge: PatternEdge, near: int, far: int) -> bool:
    if far in earlier.ends:
        return False
    as_if_to_far = [end if end == near else far for end in earlier.ends]
    return may_coincide(
        earlier._replace(source=as_if_to_far[0], target=as_if_to_far[1], lengths=None), edge._replace(lengths=None)
    )
