"""Group a pattern's variables by the vertices that they may take."""

from __future__ import annotations

from typing import NamedTuple

from probmatch.matching.placements.query import ANYWHERE
from probmatch.matching.placements.structure import Links, farthest_from, numbered
from probmatch.model.patterns.conditions import alternatives, listed_values
from probmatch.model.patterns.pattern import Pattern

Choice = tuple[str, ...]

_IDENTIFYING = {"id": 0, "name": 1}


class Description(NamedTuple):
    """Of a `Domain`."""

    choices: tuple[Choice, ...]
    allowed: int
    radius: int


def describe_domains(pattern: Pattern, links: Links, delta: int) -> tuple[list[Description], int]:
    """Each variable's domain, and the anchor's set."""
    choices: list[set[Choice]] = [{(label,) for label in own} for own in pattern.labels]
    for variable, condition in pattern.conditions:
        choices[variable].add(tuple(sorted(alternatives(condition))))
    sets = numbered(pattern.distinct_tests)
    allowed = {variable: sets[test] for variable, test in pattern.tests.items()}
    anchor, radii = _anchor(pattern, links, delta)
    described = [
        Description(
            tuple(sorted(filter(None, own), key=lambda choice: (len(choice), choice))),
            allowed.get(variable, -1),
            ANYWHERE
            if variable in allowed and allowed[variable] == allowed.get(anchor)
            else radii.get(variable, ANYWHERE),
        )
        for variable, own in enumerate(choices)
    ]
    return described, allowed.get(anchor, -1)


def _anchor(pattern: Pattern, links: Links, delta: int) -> tuple[int, dict[int, int]]:
    """The *pinned* variable that promises the fewest vertices and that delta cannot cut off; and the others' radii."""
    pins = [
        (_IDENTIFYING.get(found[0], 2), len(found[1]), variable)
        for variable, condition in pattern.conditions
        if (found := listed_values(condition))
    ]
    for *_, variable in sorted(pins):
        if sum(size for link, size in links.items() if link.count(variable) == 1) > delta:
            return variable, farthest_from(variable, links, delta)
    return -1, {}
