"""Which placements of a pattern with paths are one and the same, so that a search meets only one of them."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from probmatch.matching.analysis.domains import label_choices_of
from probmatch.matching.analysis.numbering import numbered
from probmatch.matching.analysis.symmetry import Symmetries
from probmatch.matching.paths.planning.joins import sides_of
from probmatch.model.patterns.conditions import (
    Combination,
    Comparison,
    Condition,
    Subject,
    subjects_of,
    without_subjects,
)
from probmatch.model.patterns.parts import OpenBan, PatternEdge
from probmatch.model.patterns.pattern import Pattern

_SYMMETRIC_OPERATORS = ("=", "<>")


class Precedence(NamedTuple):
    """Pairs of variables of which the first must take the lower vertex."""

    pairs: list[tuple[int, int]]
    symmetries: int  # how many placements each one that is left stands for


def precedence_of_keys(pattern: Pattern, keys: Sequence[int], stop: np.ndarray) -> Precedence:
    """Of the rows that a symmetry exchanges, it leaves the least."""
    if len(keys) < 2:
        return Precedence([], symmetries=1)
    return _precedence(_symmetries(pattern, keys, stop).orbit_chain(keys))


def precedence_of_others(pattern: Pattern, keys: Sequence[int], stop: np.ndarray) -> Precedence:
    """Of the placements that differ by a symmetry under which each key stays, it leaves one."""
    others = [variable for variable in range(len(pattern.variables)) if variable not in keys]
    orbits = _symmetries(pattern, keys, stop).orbit_chain([*keys, *others])
    return _precedence({variable: orbit for variable, orbit in orbits.items() if variable in others})


def _precedence(orbits: dict[int, set[int]]) -> Precedence:
    pairs = [(variable, other) for variable, orbit in orbits.items() for other in sorted(orbit - {variable})]
    return Precedence(pairs, symmetries=math.prod(map(len, orbits.values())))


def _symmetries(pattern: Pattern, keys: Collection[int], stop: np.ndarray) -> Symmetries:
    """Those that take keys to keys."""
    drawing = _Drawing(pattern, keys)
    colour_numbers = numbered(drawing.colours)
    pair_numbers = numbered(drawing.pairs.values())
    around: list[dict[int, int]] = [{} for _ in drawing.colours]
    for (point, other), colour in drawing.pairs.items():
        around[point][other] = pair_numbers[colour]
    return Symmetries(around, [colour_numbers[colour] for colour in drawing.colours], stop)


class _Drawing:
    """The pattern as a coloured graph with the same symmetries.

    Its first *points* are the variables. An edge that a join names is a point too, and so is each node of a join's
    tree. So a.x = b.x lets a and b change places, and a.x < b.x does not.
    """

    def __init__(self, pattern: Pattern, keys: Collection[int]) -> None:
        self._pattern = pattern
        self.colours: list[Hashable] = []
        for variable, choices in enumerate(label_choices_of(pattern)):
            bans = frozenset(_ban_form(ban) for ban in pattern.open_bans if ban.variable == variable)
            self.colours.append((choices, pattern.tests.get(variable), bans, variable in keys))

        subjects = {subject for join in pattern.joins for subject in subjects_of(join)}
        named = sorted(subject.number for subject in subjects if subject.is_edge)
        unnamed = [edge for number, edge in enumerate(pattern.edges) if number not in named]
        self.pairs = _parts_between(unnamed, pattern.forbidden)
        self._point_of_edge = {number: self._add_edge(pattern.edges[number]) for number in named}
        for join in dict.fromkeys(map(_in_standard_form, pattern.joins)):
            self._add_condition(join)

    def _add_point(self, colour: Hashable, ties: Iterable[tuple[int, Hashable]]) -> int:
        """A new point, which is tied to each of some earlier ones in a role."""
        point = len(self.colours)
        self.colours.append(colour)
        for other, role in ties:
            self.pairs[point, other] = "to", role
            self.pairs[other, point] = "from", role
        return point

    def _add_edge(self, edge: PatternEdge) -> int:
        return self._add_point("edge", [(end, _form(edge, seen_from=end)) for end in set(edge.ends)])

    def _point_of(self, subject: Subject | None) -> int:
        assert subject is not None
        return self._point_of_edge[subject.number] if subject.is_edge else subject.number

    def _add_condition(self, condition: Condition) -> int:
        subjects = subjects_of(condition)
        if len(subjects) < 2:
            return self._add_point(without_subjects(condition), [(self._point_of(one), "about") for one in subjects])
        if isinstance(condition, Combination):
            parts = [self._add_condition(part) for part in condition.parts]
            return self._add_point(condition.operator, [(part, "part") for part in parts])
        assert isinstance(condition, Comparison)
        operator, left, right = sides_of(condition)
        right_side = "left" if operator in _SYMMETRIC_OPERATORS else "right"
        ties = [(self._point_of(left.of), ("left", left.key)), (self._point_of(right.of), (right_side, right.key))]
        return self._add_point(operator, ties)


def _in_standard_form(join: Condition) -> Condition:
    """So that a comparison which is written twice, from either side, is drawn once."""
    if not isinstance(join, Comparison):
        return join
    operator, left, right = sides_of(join)
    if operator in _SYMMETRIC_OPERATORS:
        left, right = sorted((left, right), key=repr)
    return Comparison(operator, left, right)


def _parts_between(edges: Sequence[PatternEdge], bans: Sequence[PatternEdge]) -> dict[tuple[int, int], Hashable]:
    """For each pair of variables, each way round: what is asked between them, as seen from the first."""
    needed: dict[tuple[int, int], Counter[Hashable]] = defaultdict(Counter)
    forbidden: dict[tuple[int, int], Counter[Hashable]] = defaultdict(Counter)
    for forms, parts in ((needed, edges), (forbidden, bans)):
        for part in parts:
            for variable, other in {part.ends, part.ends[::-1]}:
                forms[variable, other][_form(part, seen_from=variable)] += 1
    pairs = sorted({*needed, *forbidden})
    return {pair: (frozenset(needed[pair].items()), frozenset(forbidden[pair])) for pair in pairs}


def _ban_form(ban: OpenBan) -> Hashable:
    return _form(ban.edge, seen_from=ban.variable), ban.far_test


def _form(part: PatternEdge, seen_from: int) -> Hashable:
    heading = "either"
    if part.directed and not part.is_loop:
        heading = "out" if part.source == seen_from else "in"
    return heading, part.lengths, frozenset(part.labels), part.test
