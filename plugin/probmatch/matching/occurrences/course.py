"""The order in which `walk` takes a query's variables, and the rules by which it meets each occurrence once.

The *keys* are the variables that a row names. If all are, the course is *whole*. Then the leaves that hang alike from
one parent are a *class*: they take that parent's arcs in their order, or are not placed at all, but counted.
"""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from probmatch.matching.occurrences.automorphisms import orbit_chain
from probmatch.matching.placements.query import FORBIDS, Query
from probmatch.matching.placements.structure import Around, numbered
from probmatch.native.spans import Span
from probmatch.native.structs import Int32, Struct

MOST_STATES = 4096  # of the count of several classes together


class Leg(Struct):
    """A link. Those to leaves come last, in the order of the leaves, which are their ends `b`."""

    a: Int32
    b: Int32
    from_a: Int32  # its type
    from_b: Int32
    size: Int32
    keyed: Int32  # whether both ends are keys


class Step(Struct):
    """A variable."""

    rank: Int32
    key: Int32  # whether it is one
    leaf: Int32  # whether it is in a class
    elder: Int32  # the leaf before it there, or -1
    counted: Int32  # whether its class can be counted
    above: Int32  # how many of its neighbours the rules put on higher vertices
    first_rule: Int32
    rules: Int32


class Rule(Struct):
    other: Int32
    sign: Int32  # 1 if the variable's vertex must be higher than the other's, -1 if lower


class Class(Struct):
    """One that can be counted."""

    parent: Int32
    link_type: Int32
    size: Int32
    stride: Int32  # of its digit in a state


class Course(Struct):
    whole: bool
    overlapping: bool  # whether one edge of a graph could both carry a link and break a ban
    states: int
    keys: Span[Int32]
    order: Span[Int32]  # rank -> variable
    steps: Span[Step]
    legs: Span[Leg]
    leg_of: Span[Int32]  # incidence -> leg
    rules: Span[Rule]
    classes: Span[Class]


class Charted(NamedTuple):
    course: Course
    symmetries: int


def chart(query: Query, keys: Sequence[int], induced: bool) -> Charted:
    variables, types = query.variables[:], query.link_types[:]
    links = _around(query.incidences, variables["first_link"], variables["links"])
    bans = _around(query.bans, variables["first_ban"], variables["bans"])
    whole, sizes = len(keys) == len(links), types["size"].tolist()
    classes = defaultdict(list)
    for leaf, own in enumerate(links if whole else ()):
        parent = min(own)
        if len(own) == 1 == sizes[own[parent]] and len(links[parent]) > 1 and not bans[leaf]:
            classes[parent, links[parent][leaf]].append(leaf)
    largest = sorted(classes, key=lambda own: -len(classes[own]))
    strides = list(itertools.accumulate((len(classes[own]) + 1 for own in largest), lambda a, b: a * b, initial=1))
    counted = [own for own, states in zip(largest, strides[1:], strict=True) if states <= MOST_STATES]
    leaves = [leaf for own in reversed(largest) for leaf in classes[own]]
    core = _core_order(query, links, set(range(len(links))) - set(leaves), set(keys))
    rank = numbered(core + leaves)

    strands = _signatures(query)
    orbits = orbit_chain(
        *_coloured(query, links, bans, strands, set(keys), induced), sorted(core, key=lambda own: own not in keys)
    )
    lower_of = {other: variable for variable, orbit in orbits.items() for other in orbit - {variable}}
    rules = defaultdict(list)
    for higher, lower in lower_of.items():
        rules[higher].append((lower, 1))
        rules[lower].append((higher, -1))

    ends = sorted(
        ((a, b) for a, own in enumerate(links) for b in own if rank[a] <= rank[b]), key=lambda own: rank[own[1]]
    )
    leg = numbered(map(frozenset, ends))
    elder = {leaf: before for own in classes.values() for before, leaf in zip([-1, *own], own, strict=False)}
    uncounted = {leaf for own in largest[len(counted) :] for leaf in classes[own]}
    firsts = itertools.accumulate((len(rules[own]) for own in range(len(links))), initial=0)
    steps = [
        (
            rank[own],
            own in keys,
            own in elder,
            elder.get(own, -1),
            own in elder and own not in uncounted,
            len(links[own].keys() & orbits.get(own, set()) - {own}),
            first,
            len(rules[own]),
        )
        for own, first in zip(range(len(links)), firsts, strict=False)
    ]
    course = Course(
        whole=whole,
        overlapping=any(_overlaps(strands[bans[a][b]]) for a, b in ends if b in bans[a]),
        states=strides[len(counted)],
        keys=np.array(keys, np.int32),
        order=np.array(list(rank), np.int32),
        steps=np.array(steps, Step.dtype),
        legs=np.array(
            [(a, b, links[a][b], links[b][a], sizes[links[a][b]], a in keys and b in keys) for a, b in ends], Leg.dtype
        ),
        leg_of=np.array([leg[frozenset((a, b))] for a, own in enumerate(links) for b in own], np.int32),
        rules=np.array([rule for own in range(len(links)) for rule in rules[own]], Rule.dtype),
        classes=np.array(
            [(*own, len(classes[own]), stride) for own, stride in zip(counted, strides, strict=False)], Class.dtype
        ),
    )
    among_leaves = math.prod(math.factorial(len(own)) for own in classes.values())
    return Charted(course, math.prod(map(len, orbits.values())) * among_leaves)


def _around(records: Any, firsts: np.ndarray, counts: np.ndarray) -> Around:
    pairs = records[["other", "link_type"]].tolist()
    return [dict(pairs[first : first + count]) for first, count in zip(firsts.tolist(), counts.tolist(), strict=True)]


def _signatures(query: Query) -> list[tuple[tuple[int, int, int], ...]]:
    """Each link type's strands."""
    strands, types = query.strands[:].tolist(), query.link_types[:][["first_strand", "size", "rules"]].tolist()
    return [tuple(strands[first : first + (rules or size)]) for first, size, rules in types]


def _overlaps(ban: tuple[tuple[int, int, int], ...]) -> bool:
    """A ban that begins by excusing the link's edges cannot take one of them."""
    return ban[0][2] == FORBIDS


def _coloured(
    query: Query, links: Around, bans: Around, strands: list[Any], keys: set[int], induced: bool
) -> tuple[Around, list[int]]:
    """The pattern as its symmetries must keep it. A domain's radius is no part of the question."""
    choices, domains = query.domain_choices[:].tolist(), query.domains[:].tolist()
    asked = [(*choices[first : first + count], allowed) for first, count, allowed, _ in domains]
    colours = [(asked[domain], own in keys) for own, domain in enumerate(query.variables["domain"].tolist())]
    pairs = [
        {
            b: tuple(strands[kind[b]] if b in kind else None for kind in (own, banned))
            for b in (own if induced else own | banned)
        }
        for own, banned in zip(links, bans, strict=True)
    ]
    kinds, numbers = numbered(kind for own in pairs for kind in own.values()), numbered(colours)
    return [{b: kinds[kind] for b, kind in own.items()} for own in pairs], [numbers[own] for own in colours]


def _core_order(query: Query, links: Around, left: set[int], keys: set[int]) -> list[int]:
    """From a key, by the shortest ways to the other keys; and else the best tied first."""
    narrowed = [query.domains[domain]["allowed"] >= 0 for domain in query.variables["domain"]]
    order: list[int] = []
    ties = dict.fromkeys(range(len(links)), 0)
    while left:
        distances = dict.fromkeys(keys & left, 0)
        for here in (queue := list(distances) if len(distances) < len(left) else []):
            queue += (new := [there for there in links[here] if there not in distances])
            distances |= dict.fromkeys(new, distances[here] + 1)
        urgency = {
            own: (not ties[own], distances.get(own, len(links)), -ties[own], not narrowed[own], -len(links[own]), own)
            for own in left
        }
        order.append(min(urgency.values())[-1])
        left.remove(order[-1])
        for other in links[order[-1]]:
            ties[other] += 1
    return order
