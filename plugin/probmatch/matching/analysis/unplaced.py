"""What is left of a pattern when `missing_vertices` lets some variables go unplaced.

A world matches if it has any one *remainder*, give or take delta edges. A remainder has no variable without an edge,
since such a variable counts as unplaced too.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

from probmatch import limits
from probmatch.errors import OptionError
from probmatch.matching.analysis.meaning import Semantics
from probmatch.matching.analysis.numbering import numbered
from probmatch.matching.analysis.symmetry import Symmetry
from probmatch.model.patterns.parts import PatternEdge
from probmatch.model.patterns.pattern import Pattern


class Remainder(NamedTuple):
    unplaced: frozenset[int]  # variables
    edges: tuple[int, ...]  # those that touch none of them
    delta: int  # less than the question's where that would leave no edge


def remainders_of(pattern: Pattern, semantics: Semantics) -> list[Remainder]:
    """All of them, the whole pattern first."""
    remainders = []
    for unplaced in _sets_of_variables(pattern, semantics):
        edges = tuple(number for number, edge in enumerate(pattern.edges) if unplaced.isdisjoint(edge.ends))
        ends = {end for number in edges for end in pattern.edges[number].ends}
        if edges and len(ends) + len(unplaced) == len(pattern.variables):
            remainders.append(Remainder(unplaced, edges, min(semantics.delta, len(edges) - 1)))
    return remainders


def least_remainders(pattern: Pattern, semantics: Semantics) -> list[Remainder]:
    """Without those that add nothing, because a world that has one of them has a smaller one too."""
    remainders = remainders_of(pattern, semantics)
    if semantics.connected or (semantics.held and semantics.delta):
        return remainders  # a match that loses a variable may fall apart, or leave a held variable bare
    needless: set[frozenset[int]] = set()
    for remainder in remainders:
        if remainder.delta == semantics.delta:
            needless.update(_proper_subsets(remainder.unplaced))
    return [remainder for remainder in remainders if remainder.unplaced not in needless]


def without_symmetric(remainders: list[Remainder], swaps: list[Symmetry]) -> list[Remainder]:
    """One of those that the swaps turn into each other. They match in the same worlds."""
    met: set[frozenset[int]] = set()
    distinct = []
    for remainder in remainders:
        if remainder.unplaced not in met:
            distinct.append(remainder)
        waiting = [remainder.unplaced]
        while waiting:
            unplaced = waiting.pop()
            if unplaced not in met:
                met.add(unplaced)
                waiting += [frozenset(swap.get(variable, variable) for variable in unplaced) for swap in swaps]
    return distinct


def most_lacking(pattern: Pattern, semantics: Semantics) -> int:
    """The most of the pattern's edges that a match can lack. Whatever refutes a graph at this delta is sound."""
    if not semantics.missing_vertices:
        return semantics.delta
    return max(len(pattern.edges) - len(left.edges) + left.delta for left in remainders_of(pattern, semantics))


def pattern_of(remainder: Remainder, whole: Pattern) -> Pattern:
    """For a pairwise pattern. The variables and the edges keep their order."""
    number_of = numbered(variable for variable in range(len(whole.variables)) if variable not in remainder.unplaced)

    def renumbered(edge: PatternEdge) -> PatternEdge:
        return edge._replace(source=number_of[edge.source], target=number_of[edge.target])

    return Pattern(
        variables=tuple(whole.variables[variable] for variable in number_of),
        labels=tuple(whole.labels[variable] for variable in number_of),
        edges=tuple(renumbered(whole.edges[number]) for number in remainder.edges),
        conditions=tuple((number_of[variable], test) for variable, test in whole.conditions if variable in number_of),
        forbidden=tuple(renumbered(edge) for edge in whole.forbidden if remainder.unplaced.isdisjoint(edge.ends)),
    )


def _sets_of_variables(pattern: Pattern, semantics: Semantics) -> Iterator[frozenset[int]]:
    free = [variable for variable in range(len(pattern.variables)) if variable not in semantics.held]
    sizes = range(semantics.missing_vertices + 1)
    if sum(math.comb(len(free), size) for size in sizes) > limits.REMAINDERS:
        raise OptionError(
            f"a pattern is searched once for each way to leave variables unplaced, and {semantics.missing_vertices} of "
            f"{len(free)} passes the limit of {limits.REMAINDERS:,} ways; lower missing_vertices"
        )
    for size in sizes:
        yield from map(frozenset, itertools.combinations(free, size))


def _proper_subsets(variables: frozenset[int]) -> Iterator[frozenset[int]]:
    for size in range(len(variables)):
        yield from map(frozenset, itertools.combinations(variables, size))
