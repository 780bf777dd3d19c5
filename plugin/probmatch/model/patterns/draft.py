"""A pattern while its text is read: what has been found so far, and where each new condition belongs."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import lark

from probmatch.model.graphs.graph import Vertex
from probmatch.model.patterns.arrows import Arrow, arrow_of
from probmatch.model.patterns.conditions import (
    TYPE_KEY,
    Condition,
    HasLabel,
    Subject,
    all_of,
    alternatives,
    holds,
    listed_values,
    parts_of,
    subjects_of,
    without_subjects,
)
from probmatch.model.patterns.expressions import Expressions
from probmatch.model.patterns.parts import OpenBan, PatternEdge
from probmatch.model.patterns.scope import Scope
from probmatch.model.patterns.syntax import Node
from probmatch.model.patterns.terms import Terms, name_of

_ANY_VERTEX = Vertex(id="", labels=(), properties={})


class UnreadTest(NamedTuple):
    node: Node
    clause: int
    local_names: Mapping[str, Subject]  # which hide those of MATCH


class Draft:
    def __init__(self, tree: Node, terms: Terms) -> None:
        self.terms = terms
        self.scope = Scope(terms)
        self.variables: list[str] = []
        self.unnamed: set[int] = set()  # the variables whose names we gave
        self.only_in_where: list[int] = []  # the variables that no MATCH has
        self.edges: list[PatternEdge] = []  # as yet without labels and tests
        self.edge_names: dict[int, str] = {}
        self.demands: dict[Subject, list[Condition]] = defaultdict(list)  # labels are among them
        self.joins: list[Condition] = []
        self.forbidden: list[PatternEdge] = []
        self.open_bans: list[OpenBan] = []
        self.unread_tests: list[UnreadTest] = []
        self.unused_names = _unused_names(tree)

    def expressions(self, local_names: Mapping[str, Subject]) -> Expressions:
        return Expressions(self.terms, self.finder_of_subjects(local_names))

    def finder_of_subjects(self, local_names: Mapping[str, Subject]) -> Callable[[lark.Token], Subject]:
        return lambda token: local_names.get(name_of(token)) or self.scope.subject(token)

    def written_on_vertex(self, vertex: Node, subject: Subject) -> list[Condition]:
        """What the labels and the map in its brackets ask."""
        _name, labels, properties, *_where = vertex.children
        return self._labels_and_map(labels, properties, subject)

    def written_on_arrow(self, arrow: Arrow, subject: Subject) -> list[Condition]:
        conditions = self._labels_and_map(arrow.labels, arrow.properties, subject)
        if arrow.labels is not None:
            needed_labels = [part for part in parts_of(conditions[0], "AND") if alternatives(part)]
            if len(needed_labels) > 1:
                raise self.terms.fault(arrow.labels, "an edge has one label; list those that will do, as in -[:A|B]-")
        return conditions

    def _labels_and_map(self, labels: Node | None, properties: Node | None, subject: Subject) -> list[Condition]:
        expressions = self.expressions({})
        conditions = [] if labels is None else [expressions.condition(labels, subject)]
        if properties is not None:
            conditions += expressions.equalities(properties, subject)
        return conditions

    def require(self, conditions: list[Condition], node: Node) -> None:
        """File each part of these under its one subject, or among the joins."""
        for part in self.parts_with_subjects(conditions, node):
            first, *others = subjects_of(part)
            if not others:
                self.demands[first].append(without_subjects(part))
            elif any(subject.is_edge and self.edges[subject.number].is_path for subject in (first, *others)):
                raise self.terms.fault(node, "a condition on the edges of a path cannot name anything else")
            else:
                self.joins.append(part)

    def parts_with_subjects(self, conditions: list[Condition], node: Node) -> Iterator[Condition]:
        """The parts of their ANDs, but for those that are true of everything."""
        for condition in conditions:
            for part in parts_of(condition, "AND"):
                if subjects_of(part):
                    yield part
                elif not holds(part, _ANY_VERTEX):
                    raise self.terms.fault(node, "this test names no variable and is never true")

    def finished_edge(self, number: int) -> PatternEdge:
        return with_demands(self.edges[number], self.demands[Subject(is_edge=True, number=number)])


def with_demands(edge: PatternEdge, demands: list[Condition]) -> PatternEdge:
    """The first demand that lists labels gives the edge's label, which the index can use. The others are its test."""
    for place, demand in enumerate(demands):
        if labels := _labels_listed_by(demand):
            label = labels if len(labels) > 1 else labels[0]
            return edge._replace(label=label, test=all_of(demands[:place] + demands[place + 1 :]))
    return edge._replace(test=all_of(demands))


def _labels_listed_by(demand: Condition) -> tuple[str, ...]:
    listed = listed_values(demand)
    if listed is not None and listed.key == TYPE_KEY and all(type(value) is str and value for value in listed.values):
        return tuple(dict.fromkeys(listed.values))
    return alternatives(demand)


def split_off_labels(demands: list[Condition]) -> tuple[tuple[str, ...], list[Condition]]:
    """The labels that a vertex must all have, and its other demands. Each stands once."""
    distinct = list(dict.fromkeys(demands))
    labels = tuple(demand.label for demand in distinct if isinstance(demand, HasLabel))
    return labels, [demand for demand in distinct if not isinstance(demand, HasLabel)]


def _unused_names(tree: Node) -> Iterator[str]:
    """Names for what has none: _1, _2 and so on, apart from those that the text uses."""
    taken = {name_of(arrow_of(edge).name) for edge in tree.find_data("edge")}
    for rule in ("path", "vertex", "first_vertex"):
        taken.update(name_of(node.children[0]) for node in tree.find_data(rule))
    names = (f"_{number}" for number in itertools.count(1))
    yield from (name for name in names if name not in taken)
