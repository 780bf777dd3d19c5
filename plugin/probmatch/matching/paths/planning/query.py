"""A pattern with paths as the kernels read it: a plan for each set of parts that a match may keep."""

from __future__ import annotations

from probmatch.matching.paths.planning.joins import Operand, Operation
from probmatch.native.spans import Span
from probmatch.native.structs import Byte, Int32, Struct

NONE = -1  # in place of a variable, a part, a choice, a set or a vertex
ENDLESS = 1 << 30  # as the most edges of a path that has no limit

# What a check asks of the variable that has just been placed.
HAS_EDGES, HAS_PATH, LACKS_EDGE, LACKS_PATH, IS_ABOVE, IS_BELOW, MEETS_JOIN, HAS_CHOICE, LACKS_EXITS = range(9)


class Part(Struct):
    """An edge or a path of the pattern, needed or forbidden."""

    source: Int32  # one end of an open ban is NONE
    target: Int32
    directed: Int32
    choice: Int32  # of the labels that its edges may have, or NONE for any
    path: Int32  # its number among the paths, or NONE for an edge
    least: Int32  # edges
    most: Int32
    edge_set: Int32  # the graph's set of allowed edges that its edges must be in, or NONE
    far_set: Int32  # of an open ban: the set of allowed vertices that its open end must be in, or NONE


class Variable(Struct):
    first_choice: Int32  # its vertex must have a label of each choice from this one up to `end_choice`
    end_choice: Int32
    allowed_set: Int32  # the graph's set that its vertex must be in, or NONE


class Check(Struct):
    """Something between a level's variable and `near`, which is that variable too, or an earlier one."""

    kind: Int32
    near: Int32
    part: Int32  # for MEETS_JOIN and HAS_CHOICE, the join and the choice
    is_implied: Int32  # whether a later HAS_CHOICE asks all that it does, so that terms need nothing from it
    together: Int32  # checks from this one on, which count as one: parallel edges must take distinct ones of the graph


class EdgeChoice(Struct):
    """The edges that are chosen together, as `joins.choosing` describes."""

    first_pick: Int32
    end_pick: Int32


class Pick(Struct):
    part: Int32
    first_join: Int32  # in `PathQuery.joins_of_picks`: those that can be decided once this edge is chosen
    end_join: Int32


class Level(Struct):
    """The placing of one variable."""

    variable: Int32
    lead: Int32  # the check whose part offers the vertices to try, or NONE
    first_check: Int32
    end_check: Int32


class Plan(Struct):
    """The search for one set of kept parts. A variable that none of them touches has no level."""

    first_level: Int32
    depth: Int32  # levels
    row_depth: Int32  # the levels that it takes to place all keys


class PathQuery(Struct):
    delta: int
    loops: bool  # whether a loop counts as a cycle
    sets: int  # of allowed vertices, which each graph brings along
    edge_sets: int  # of allowed edges, likewise
    is_restricted: bool  # whether it has sets of either kind
    edges: int  # how many of the parts are needed; the forbidden ones follow them
    paths: int  # among all parts
    starter: int  # the key with which every plan begins, or NONE
    is_one_sweep: bool  # whether the pattern is a single path that one sweep settles
    is_connection: bool  # whether it asks only for its variables to be connected, by edges of one kind
    parts: Span[Part]
    variables: Span[Variable]
    keys: Span[Int32]  # the variables that a row names
    plans: Span[Plan]
    levels: Span[Level]
    checks: Span[Check]
    edge_choices: Span[EdgeChoice]
    picks: Span[Pick]
    joins_of_picks: Span[Int32]
    join_starts: Span[Int32]  # join -> its operations
    operations: Span[Operation]
    operands: Span[Operand]
    choice_starts: Span[Int32]  # choice -> its labels
    choice_labels: Span[Int32]
    label_starts: Span[Int32]  # label -> its text
    label_text: Span[Byte]
