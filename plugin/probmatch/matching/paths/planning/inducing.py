"""`induced` as forbidden edges, which is how this matcher knows it."""

from __future__ import annotations

import itertools
from dataclasses import replace

from probmatch.model.patterns.conditions import Combination, Condition, HasLabel, combined
from probmatch.model.patterns.parts import PatternEdge
from probmatch.model.patterns.pattern import Pattern


def with_induced_bans(pattern: Pattern, directed: bool, loops: bool) -> Pattern:
    """Between any two variables, an edge is forbidden unless it fits one of the pattern's edges there."""
    variables = range(len(pattern.variables))
    pairs = list(itertools.permutations(variables, 2) if directed else itertools.combinations(variables, 2))
    if loops:
        pairs += [(variable, variable) for variable in variables]
    bans = []
    for source, target in pairs:
        excuses = [_fitting(edge) for edge in pattern.edges if _may_lead(edge, source, target)]
        tests = [excuse for excuse in excuses if excuse is not None]
        if len(tests) == len(excuses):
            fits_none = Combination("FAILS", (combined("OR", sorted(tests, key=repr)),)) if tests else None
            bans.append(PatternEdge(source, target, directed=directed, test=fits_none))
    return replace(pattern, forbidden=(*pattern.forbidden, *bans))


def _may_lead(edge: PatternEdge, source: int, target: int) -> bool:
    return edge.ends == (source, target) or (not edge.directed and edge.ends == (target, source))


def _fitting(edge: PatternEdge) -> Condition | None:
    """What an edge of the right direction must meet to fit this one; None if any does."""
    parts = [] if edge.test is None else [edge.test]
    if edge.labels:
        parts.append(combined("OR", [HasLabel(label) for label in sorted(edge.labels)]))
    return combined("AND", parts) if parts else None
