"""Which vertices each variable may take. Variables that may take the same ones share a *domain*.

Labels are tested by the kernels. Any other condition is tested where the graphs are kept, and arrives with each graph
as a set of *allowed* vertices. A *pin* is such a set too, of the one vertex on which the caller wants a variable.

If the vertices of some variable are listed, by a pin or by a condition, that variable can be the *anchor*. The other
variables must then lie within a *radius* of it, and the rest of the graph need not be looked at.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, TypeVar

from probmatch.matching.analysis.numbering import numbered
from probmatch.matching.analysis.shape import LinkSizes, radii_around
from probmatch.model.patterns.conditions import alternatives, listed_values
from probmatch.model.patterns.pattern import Pattern

VertexSet = TypeVar("VertexSet")
Choice = tuple[str, ...]  # labels, of which any one will do

NO_SET = -1  # in place of an allowed set
ANYWHERE = 1 << 20  # as a radius

# A value of these properties promises the fewest vertices, in this order.
_IDENTIFYING = ("id", "name")


class Domain(NamedTuple):
    choices: tuple[Choice, ...]  # a vertex must satisfy all
    allowed_set: int  # the graph's set that it must be in, or NO_SET
    radius: int  # the most edges that it can be away from the anchor's set


class AllowedSets(NamedTuple):
    """The sets that a graph must bring along, in order: one for each of `tests`, and then one for each of `pinned`.

    Where nothing is pinned, these are the sets of `Pattern.distinct_tests` as they stand.
    """

    tests: tuple[int, ...]  # places in `Pattern.distinct_tests`; a test that only pinned variables have is left out
    pinned: tuple[int, ...]  # variables

    @property
    def total(self) -> int:
        return len(self.tests) + len(self.pinned)

    def filled(self, passing: Sequence[VertexSet], vertices: Sequence[int]) -> list[VertexSet | list[int]]:
        """One graph's sets, if `passing[place]` are its vertices that pass a test and the pins are on `vertices`."""
        return [*(passing[place] for place in self.tests), *([vertex] for vertex in vertices)]


class Domains(NamedTuple):
    distinct: list[Domain]
    of_variable: list[int]
    allowed_sets: AllowedSets
    anchor_set: int


class _Listing(NamedTuple):
    """A variable whose vertices are listed. The least of these promises the fewest vertices."""

    vagueness: int  # of the property that lists them
    values: int
    variable: int


def find_domains(pattern: Pattern, pinned: Sequence[int], sizes: LinkSizes, delta: int) -> Domains:
    allowed_sets, set_of = _assign_sets(pattern, pinned)
    anchor = _choose_anchor(pattern, pinned, sizes, delta)
    anchor_set = NO_SET
    radii: dict[int, int] = {}
    if anchor is not None:
        anchor_set = set_of[anchor]
        radii = radii_around(anchor, sizes, delta)
    domains = []
    for variable, choices in enumerate(label_choices_of(pattern)):
        allowed_set = set_of.get(variable, NO_SET)
        # A radius around the anchor's set says nothing of a variable that is in that set.
        radius = ANYWHERE if allowed_set == anchor_set else radii.get(variable, ANYWHERE)
        domains.append(Domain(choices, allowed_set, radius))
    numbers = numbered(domains)
    return Domains(list(numbers), [numbers[domain] for domain in domains], allowed_sets, anchor_set)


def label_choices_of(pattern: Pattern) -> list[tuple[Choice, ...]]:
    """For each variable. The narrowest choice comes first, because candidates are drawn from that one."""
    choices: list[set[Choice]] = [{(label,) for label in labels} for labels in pattern.labels]
    for variable, condition in pattern.conditions:
        if labels := alternatives(condition):
            choices[variable].add(tuple(sorted(labels)))
    return [tuple(sorted(of_variable, key=_narrowest_first)) for of_variable in choices]


def _narrowest_first(choice: Choice) -> tuple[int, Choice]:
    return len(choice), choice


def _assign_sets(pattern: Pattern, pinned: Sequence[int]) -> tuple[AllowedSets, dict[int, int]]:
    """The sets, and the number of its set for each variable that has one."""
    places = numbered(pattern.distinct_tests)
    tested = {variable: places[test] for variable, test in pattern.tests.items() if variable not in pinned}
    set_of_test = numbered(tested.values())
    set_of = {variable: set_of_test[place] for variable, place in tested.items()}
    for number, variable in enumerate(pinned, start=len(set_of_test)):
        set_of[variable] = number
    return AllowedSets(tests=tuple(set_of_test), pinned=tuple(pinned)), set_of


def _choose_anchor(pattern: Pattern, pinned: Sequence[int], sizes: LinkSizes, delta: int) -> int | None:
    """The variable that promises the fewest vertices, among those that delta cannot cut off from all the others."""
    listings = [_Listing(vagueness=0, values=1, variable=variable) for variable in pinned]
    for variable, condition in pattern.conditions:
        listed = listed_values(condition)
        if listed and variable not in pinned:
            key, values = listed
            vagueness = _IDENTIFYING.index(key) if key in _IDENTIFYING else len(_IDENTIFYING)
            listings.append(_Listing(vagueness, len(values), variable))
    for listing in sorted(listings):
        edges_to_others = sum(size for ends, size in sizes.items() if ends.count(listing.variable) == 1)
        if edges_to_others > delta:
            return listing.variable
    return None
