"""Which placements of a pattern with paths are one and the same, so that a search meets only one of them."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Hashable, Sequence
from typing import NamedTuple

import numpy as np

from probmatch.matching.analysis.domains import label_choices_of
from probmatch.matching.analysis.numbering import numbered
from probmatch.matching.analysis.symmetry import Symmetries
from probmatch.model.patterns.pattern import Pattern, PatternEdge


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
    tests = numbered(pattern.distinct_tests)
    colours: list[Hashable] = []
    for variable, choices in enumerate(label_choices_of(pattern)):
        test = tests[pattern.tests[variable]] if variable in pattern.tests else None
        colours.append((choices, test, variable in keys))
    colour_numbers = numbered(colours)

    between = _parts_between(pattern)
    pair_numbers = numbered(between.values())
    around: list[dict[int, int]] = [{} for _ in pattern.variables]
    for (variable, other), parts in between.items():
        around[variable][other] = pair_numbers[parts]
    return Symmetries(around, [colour_numbers[colour] for colour in colours], stop)


def _parts_between(pattern: Pattern) -> dict[tuple[int, int], Hashable]:
    """For each pair of variables, each way round: what is asked between them, as seen from the first."""
    needed: dict[tuple[int, int], list[tuple[str, ...]]] = defaultdict(list)
    forbidden: dict[tuple[int, int], list[tuple[str, ...]]] = defaultdict(list)
    for forms, parts in ((needed, pattern.edges), (forbidden, pattern.forbidden)):
        for part in parts:
            for variable, other in {part.ends, part.ends[::-1]}:
                forms[variable, other].append(_form(part, seen_from=variable))
    pairs = sorted({*needed, *forbidden})
    return {pair: (tuple(sorted(needed[pair])), frozenset(forbidden[pair])) for pair in pairs}


def _form(part: PatternEdge, seen_from: int) -> tuple[str, ...]:
    heading = "either"
    if part.directed and not part.is_loop:
        heading = "out" if part.source == seen_from else "in"
    return heading, str(part.lengths), *sorted(part.labels)
