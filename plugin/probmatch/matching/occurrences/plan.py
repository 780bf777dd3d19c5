"""The order in which `walk` takes the variables, and the orderings by which it meets each occurrence once.

`planner` makes a plan, and it serves every graph. The *keys* are the variables that a row names. If all variables are
keys, the leaves that hang alike from one parent form a *class*. Its members are *siblings*: they take the parent's arcs
in their order, or they are not placed at all, but counted.
"""

from __future__ import annotations

from probmatch.native.spans import Span
from probmatch.native.structs import Int32, Struct

MOST_STATES = 4096  # of the count of several classes together


class PlannedLink(Struct):
    """The links to leaves come last, in the order of the leaves, which are their ends `b`."""

    a: Int32  # the end that comes first in the order
    b: Int32
    from_a: Int32  # its type, seen from there
    from_b: Int32
    size: Int32
    keyed: Int32  # whether both ends are keys


class PlannedVariable(Struct):
    rank: Int32  # in the order
    is_key: Int32
    in_class: Int32
    previous_sibling: Int32  # the leaf before it in its class, or -1
    countable: Int32  # whether it is in a class that can be counted
    higher_neighbours: Int32  # how many of its neighbours the orderings put on higher vertices
    first_ordering: Int32
    orderings: Int32


class Ordering(Struct):
    """Of two symmetric variables, which must be on the lower vertex. It is seen from one of them."""

    other: Int32
    sign: Int32  # 1 if the variable's vertex must be higher than the other's, -1 if lower


class CountableClass(Struct):
    parent: Int32
    link_type: Int32  # seen from the parent
    size: Int32
    stride: Int32  # of its digit in a state


class WalkPlan(Struct):
    all_keys: bool  # whether every variable is a key
    overlapping: bool  # whether one edge of a graph could both carry a link and break a ban
    states: int  # of the count of the classes
    keys: Span[Int32]
    order: Span[Int32]  # rank -> variable
    variables: Span[PlannedVariable]
    links: Span[PlannedLink]
    link_of: Span[Int32]  # place in `Query.incidences` -> link
    orderings: Span[Ordering]
    classes: Span[CountableClass]
