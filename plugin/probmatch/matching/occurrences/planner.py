"""Lay the analysis of a pattern out as a `WalkPlan`, which goes with the query of the same analysis."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from probmatch.matching.analysis.domains import NO_SET
from probmatch.matching.analysis.links import FORBIDS
from probmatch.matching.analysis.meaning import Analysis
from probmatch.matching.analysis.numbering import numbered
from probmatch.matching.analysis.shape import Around, Ends, ends_of
from probmatch.matching.occurrences.plan import (
    MOST_STATES,
    CountableClass,
    Ordering,
    PlannedLink,
    PlannedVariable,
    WalkPlan,
)
from probmatch.matching.placements.layout import records, starts
from probmatch.native.pool import check_time


class PlannedWalk(NamedTuple):
    plan: WalkPlan
    symmetries: int  # how many mappings make one occurrence; it can be too large for a kernel
    folds_rows: bool  # whether a symmetry exchanges keys


class _LeafClass(NamedTuple):
    parent: int
    link_type: int
    leaves: list[int]


class _Ordered(NamedTuple):
    """The fields of an `Ordering`."""

    other: int
    sign: int


def plan_walk(analysis: Analysis, keys: Sequence[int], stop: np.ndarray) -> PlannedWalk:
    """The plan for rows that name the `keys`. To count occurrences, give all the variables.

    It ends in `OutOfTime` if the flag `stop` is raised.
    """
    key_set = set(keys)
    all_keys = len(keys) == len(analysis.variables)
    classes = _leaf_classes(analysis) if all_keys and analysis.semantics.fold else []
    strides = _strides(classes)
    countable = classes[: len(strides) - 1]

    leaves = [leaf for leaf_class in reversed(classes) for leaf in leaf_class.leaves]
    core = _order_core(analysis, set(analysis.variables) - set(leaves), key_set, stop)
    rank = numbered(core + leaves)
    keys_first = sorted(core, key=lambda variable: variable not in key_set)
    orbits = analysis.orbit_chain(keys_first, key_set, stop)
    orderings = _orderings(analysis, orbits)

    links = [(a, b) for a in analysis.variables for b in analysis.links[a] if rank[a] <= rank[b]]
    links.sort(key=lambda ends: rank[ends[1]])
    link_numbers = numbered(ends_of(a, b) for a, b in links)
    link_of = [link_numbers[ends_of(a, b)] for a in analysis.variables for b in analysis.links[a]]

    previous_sibling = _previous_siblings(classes)
    countable_leaves = {leaf for leaf_class in countable for leaf in leaf_class.leaves}
    variables = records(
        PlannedVariable,
        rank=[rank[variable] for variable in analysis.variables],
        is_key=[variable in key_set for variable in analysis.variables],
        in_class=[variable in previous_sibling for variable in analysis.variables],
        previous_sibling=[previous_sibling.get(variable, -1) for variable in analysis.variables],
        countable=[variable in countable_leaves for variable in analysis.variables],
        higher_neighbours=[_higher_neighbours(analysis, orbits, variable) for variable in analysis.variables],
        first_ordering=starts(orderings),
        orderings=map(len, orderings),
    )
    plan = WalkPlan(
        all_keys=all_keys,
        overlapping=any(_ban_overlaps_link(analysis, a, b) for a, b in links),
        states=strides[-1],
        keys=np.array(keys, np.int32),
        order=np.array(list(rank), np.int32),
        variables=variables,
        links=_link_records(analysis, links, key_set),
        link_of=np.array(link_of, np.int32),
        orderings=np.array(list(itertools.chain(*orderings)), Ordering.dtype),
        classes=_class_records(countable, strides),
    )
    among_core = math.prod(map(len, orbits.values()))
    among_leaves = math.prod(math.factorial(len(leaf_class.leaves)) for leaf_class in classes)
    folds_rows = among_leaves > 1 or any(len(orbits[key]) > 1 for key in key_set.intersection(orbits))
    return PlannedWalk(plan, among_core * among_leaves, folds_rows)


def _leaf_classes(analysis: Analysis) -> list[_LeafClass]:
    """The largest first. A leaf has no ban and a single edge, to a variable that has another link."""
    members = defaultdict(list)
    for leaf, links in enumerate(analysis.links):
        if len(links) != 1 or analysis.bans[leaf]:
            continue
        (parent,) = links
        from_parent = analysis.links[parent][leaf]
        if analysis.link_types[from_parent].size == 1 and len(analysis.links[parent]) > 1:
            members[parent, from_parent].append(leaf)
    classes = [_LeafClass(parent, link_type, leaves) for (parent, link_type), leaves in members.items()]
    return sorted(classes, key=lambda leaf_class: -len(leaf_class.leaves))


def _strides(classes: list[_LeafClass]) -> list[int]:
    """A state has a digit for each class that is counted. These are the digits' values, and last the number of states.

    Classes are counted from the first on, for as long as the states are few enough.
    """
    strides = [1]
    for leaf_class in classes:
        states = strides[-1] * (len(leaf_class.leaves) + 1)
        if states > MOST_STATES:
            break
        strides.append(states)
    return strides


def _previous_siblings(classes: list[_LeafClass]) -> dict[int, int]:
    """For every leaf of a class; -1 for the first."""
    previous = {}
    for leaf_class in classes:
        for before, leaf in itertools.pairwise([-1, *leaf_class.leaves]):
            previous[leaf] = before
    return previous


def _order_core(analysis: Analysis, core: set[int], keys: set[int], stop: np.ndarray) -> list[int]:
    """Begin with a key, and go by the shortest ways to the other keys. Otherwise the best tied variable goes first."""
    links, far = analysis.links, len(analysis.variables)
    unrestricted = [analysis.domains[domain].allowed_set == NO_SET for domain in analysis.domain_of]
    ties = [0 for _ in analysis.variables]  # links to the variables that are in the order
    waiting = set(core)
    tied: set[int] = set()  # the waiting variables that have such a link
    order: list[int] = []
    while waiting:
        check_time(stop)
        distances = dict.fromkeys(waiting, 0) if waiting <= keys else _distances_from(keys & waiting, links)
        priorities = [
            (distances.get(variable, far), -ties[variable], unrestricted[variable], -len(links[variable]), variable)
            for variable in tied or waiting
        ]
        chosen = min(priorities)[-1]
        order.append(chosen)
        waiting.remove(chosen)
        for other in links[chosen]:
            ties[other] += 1
        tied = waiting & tied.union(links[chosen])
    return order


def _distances_from(sources: set[int], links: Around) -> dict[int, int]:
    distances = dict.fromkeys(sources, 0)
    queue = list(sources)
    for here in queue:
        for there in links[here]:
            if there not in distances:
                distances[there] = distances[here] + 1
                queue.append(there)
    return distances


def _orderings(analysis: Analysis, orbits: dict[int, set[int]]) -> list[list[_Ordered]]:
    """By variable. Each must be higher than the last variable that has it in its orbit, which implies the rest."""
    next_lower = {}
    for variable, orbit in orbits.items():
        for other in sorted(orbit - {variable}):
            next_lower[other] = variable
    orderings: list[list[_Ordered]] = [[] for _ in analysis.variables]
    for higher, lower in next_lower.items():
        orderings[higher].append(_Ordered(other=lower, sign=1))
        orderings[lower].append(_Ordered(other=higher, sign=-1))
    return orderings


def _higher_neighbours(analysis: Analysis, orbits: dict[int, set[int]], variable: int) -> int:
    higher = orbits.get(variable, set()) - {variable}
    return len(higher & analysis.links[variable].keys())


def _ban_overlaps_link(analysis: Analysis, a: int, b: int) -> bool:
    """A ban that begins by excusing the link's edges cannot take one of them."""
    ban = analysis.bans[a].get(b)
    return ban is not None and analysis.link_types[ban].strands[0].effect == FORBIDS


def _link_records(analysis: Analysis, links: list[Ends], keys: set[int]) -> np.ndarray:
    from_a = [analysis.links[a][b] for a, b in links]
    return records(
        PlannedLink,
        a=[a for a, _ in links],
        b=[b for _, b in links],
        from_a=from_a,
        from_b=[analysis.links[b][a] for a, b in links],
        size=[analysis.link_types[number].size for number in from_a],
        keyed=[a in keys and b in keys for a, b in links],
    )


def _class_records(countable: list[_LeafClass], strides: list[int]) -> np.ndarray:
    return records(
        CountableClass,
        parent=[leaf_class.parent for leaf_class in countable],
        link_type=[leaf_class.link_type for leaf_class in countable],
        size=[len(leaf_class.leaves) for leaf_class in countable],
        stride=strides[:-1],
    )
