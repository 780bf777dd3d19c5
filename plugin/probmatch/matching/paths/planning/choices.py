"""When a search decides each join, and which edges it must choose for that."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from probmatch.matching.paths.planning.relaxing import Kept
from probmatch.model.patterns.conditions import subjects_of
from probmatch.model.patterns.pattern import Pattern


class AskedJoin(NamedTuple):
    number: int  # in `Pattern.joins`
    edges: frozenset[int]  # that it names
    depth: int  # of the variable after which all that it names is placed


class PlannedPick(NamedTuple):
    part: int
    joins: list[int]  # those whose last edge it is


def asked_joins(pattern: Pattern, kept: Kept, depth_of: Mapping[int, int]) -> list[AskedJoin]:
    """Those whose edges are all kept, and whose variables are all placed."""
    asked = []
    for number, join in enumerate(pattern.joins):
        subjects = subjects_of(join)
        edges = frozenset(subject.number for subject in subjects if subject.is_edge)
        variables = {subject.number for subject in subjects if not subject.is_edge}
        if edges.issubset(kept) and variables.issubset(depth_of):
            variables.update(end for edge in edges for end in pattern.edges[edge].ends)
            asked.append(AskedJoin(number, edges, depth=max(depth_of[variable] for variable in variables)))
    return asked


def picks_for(pattern: Pattern, kept: Kept, joins: list[AskedJoin]) -> list[PlannedPick]:
    """The edges that these joins name, and then those beside them, which must take other edges of the graph."""
    named = dict.fromkeys(edge for join in sorted(joins, key=lambda join: join.depth) for edge in sorted(join.edges))
    pairs = {frozenset(pattern.edges[edge].ends) for edge in named}
    single_edges = [number for number in kept if not pattern.edges[number].is_path]
    beside = [number for number in single_edges if frozenset(pattern.edges[number].ends) in pairs]
    order = list(dict.fromkeys([*named, *beside]))

    joins_of = defaultdict(list)
    for join in joins:
        joins_of[max(join.edges, key=order.index)].append(join.number)
    return [PlannedPick(part, joins_of[part]) for part in order]
