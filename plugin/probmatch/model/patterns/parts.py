"""What a pattern is made of: edges and paths, open bans, and the fields that hold them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from probmatch.model.patterns.conditions import Condition
from probmatch.model.patterns.output import Output

ANY_VERTEX = -1  # in place of a variable

EdgeLabel = str | tuple[str, ...] | None  # that label, one of several, or any


class Lengths(NamedTuple):
    """How many edges a path may have."""

    least: int = 1
    most: int | None = None  # None if there is no limit

    def __str__(self) -> str:
        """As it stands in a path's square brackets."""
        if self.least == self.most:
            return f"*{self.least}"
        if self.most is None:
            return "*"
        least = "" if self.least == 1 else self.least
        return f"*{least}..{self.most}"


class PatternEdge(NamedTuple):
    """One edge of a graph or, if it has `lengths`, a simple path of edges that each fit it in all else."""

    source: int
    target: int
    label: EdgeLabel = None
    directed: bool | None = False  # False matches either direction; None follows the graphs that are searched
    lengths: Lengths | None = None
    test: Condition | None = None  # what else the graph's edge must meet

    @property
    def is_path(self) -> bool:
        return self.lengths is not None

    @property
    def is_loop(self) -> bool:
        return self.source == self.target and not self.is_path

    @property
    def ends(self) -> tuple[int, int]:
        return self.source, self.target

    @property
    def labels(self) -> tuple[str, ...]:
        return label_choices(self.label)

    @property
    def sure_label(self) -> str | None:
        """The label that any edge in its place has."""
        return self.label if isinstance(self.label, str) else None


class OpenBan(NamedTuple):
    """Edges that a variable must not have to any vertex that meets the test, as in NOT (b)-->()."""

    edge: PatternEdge  # one of its ends is ANY_VERTEX
    far_test: Condition | None

    @property
    def variable(self) -> int:
        return self.edge.target if self.edge.source == ANY_VERTEX else self.edge.source


class ExampleOrigin(NamedTuple):
    """Where a pattern was taken from, if it is an example."""

    graph: str
    members: tuple[str, ...]  # the id of each variable's vertex there
    title: str  # with which warnings about it begin
    warnings: tuple[str, ...]  # those that taking it raised


@dataclass(frozen=True)
class PatternFields:
    """A pattern's vertices are *variables*, and every other field refers to one by its position in `variables`."""

    variables: tuple[str, ...]
    labels: tuple[tuple[str, ...], ...]  # a variable's vertex must have all of its labels, so with none any will do
    edges: tuple[PatternEdge, ...]
    # What else a variable's vertex must meet. An AND is split into its parts, so a variable may have several entries.
    conditions: tuple[tuple[int, Condition], ...] = ()
    forbidden: tuple[PatternEdge, ...] = ()  # these must be absent wherever both their ends are placed
    joins: tuple[Condition, ...] = ()  # each is asked wherever all its variables are placed and all its edges kept
    open_bans: tuple[OpenBan, ...] = ()  # each holds wherever its variable is placed
    output: Output = field(default_factory=Output)
    # The rest is about how it was written.
    open_edges: tuple[str, ...] = field(default=(), compare=False)  # the names of edges with no label, as in -[r]-
    has_return: bool = field(default=False, compare=False)
    edge_names: Mapping[int, str] = field(default_factory=dict, compare=False)
    only_in_where: tuple[int, ...] = field(default=(), compare=False)  # the variables that no MATCH has
    origin: ExampleOrigin | None = field(default=None, compare=False)


def label_choices(label: EdgeLabel) -> tuple[str, ...]:
    """The labels of which an edge must have one; none if any will do."""
    if isinstance(label, str):
        return (label,)
    return label or ()


def joined_to(variable: int, edges: Iterable[PatternEdge]) -> set[int]:
    """The variables in its piece of what these edges make, whatever their directions."""
    neighbours = defaultdict(set)
    for edge in edges:
        neighbours[edge.source].add(edge.target)
        neighbours[edge.target].add(edge.source)
    joined = {variable}
    waiting = [variable]
    while waiting:
        new = neighbours[waiting.pop()] - joined
        joined |= new
        waiting += new
    return joined


def may_coincide(edge: PatternEdge, other: PatternEdge) -> bool:
    """For two edges between the same variables: whether one edge of a graph could serve both."""
    if edge.is_path or other.is_path:  # a path may share edges with the rest, here as in Cypher
        return False
    if edge.directed and other.directed and edge.source != other.source:
        return False
    if not edge.labels or not other.labels:
        return True
    return not set(edge.labels).isdisjoint(other.labels)
