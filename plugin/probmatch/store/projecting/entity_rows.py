"""The rows of a query that returns nodes, relationships and paths, checked and gathered as they come."""

from __future__ import annotations

import itertools
import operator
from collections.abc import Collection, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from neo4j.graph import Node, Path, Relationship

from probmatch.errors import InputError, listed, shown
from probmatch.model.graphs.json_types import PropertyValue
from probmatch.model.graphs.properties import as_name, as_properties
from probmatch.store.projecting.batches import Batch, Cells, CodedColumn, at

_OUR_LABELS = {
    "ProbCollection",
    "ProbSource",
    "ProbGraph",
    "ProbVertex",
    "ProbAnswer",
    "ProbMatch",
    "ProbLoad",
    "ProbQuestion",
    "PMIFeature",
    "PMIBlock",
}
_PLAIN_COLUMNS = ("graph", "probability", "properties")  # that may stand beside the entities

_NOT_RETURNED = -1  # in place of a node's number

element_id_of = operator.attrgetter("element_id")


class _Found(NamedTuple):
    """The nodes or the relationships of a batch."""

    entities: list[Any]
    rows: list[int]  # of each


def has_entities(batch: Batch, but_in: Collection[str]) -> bool:
    """Whether it has a node or a relationship outside the columns `but_in`."""
    return any(_has_entities(cells) for name, cells in batch.columns.items() if name.lower() not in but_in)


def _has_entities(cells: Cells) -> bool:
    is_plain = set(map(type, cells)) <= {str, int, float, bool, dict, type(None)}
    return not is_plain and any(map(_entities, cells))


def _entities(value: object) -> list[Node | Relationship]:
    if isinstance(value, Node | Relationship):
        return [value]
    if isinstance(value, Path):
        return [*value.nodes, *value.relationships]
    if isinstance(value, list):
        return [entity for item in value for entity in _entities(item)]
    return []


class EntityRows:
    """Nodes are numbered as they are met. A graph is known by its code in the column `graphs`."""

    def __init__(self, default_id: str) -> None:
        self.graphs = CodedColumn(partial(as_name, what="the graph id"), if_absent=default_id)
        self.graph_properties: dict[str, dict[str, PropertyValue]] = {}  # the first that each graph was given
        self.nodes: list[Node] = []
        self.memberships: list[np.ndarray] = []  # a line of graphs, and one of the nodes that they have
        # A relationship is here each time that a row has it.
        self.relationships: list[Relationship] = []
        self.relationship_graphs: list[np.ndarray] = []
        self.relationship_rows: list[np.ndarray] = []
        self.given_probabilities: list[object] = []  # it stays empty if the query has no such column
        self.rows_left_out = 0
        self._number_of_node: dict[str, int] = {}
        self._is_ours = bytearray()  # for each node

    def add(self, given: Batch) -> None:
        batch, nodes, relationships = _sorted_out(given)
        node_numbers = self._numbered(nodes.entities)
        is_kept = np.ones(len(batch.numbers), bool)
        is_ours = np.array(self._is_ours, bool)[node_numbers]
        is_kept[np.array(nodes.rows, int)[is_ours]] = False
        if not is_kept.all():
            self.rows_left_out += int(np.sum(~is_kept))
            if is_kept.any():
                self.add(given.keeping(is_kept))
            return

        graphs = self.graphs.add(batch, "graph")
        self._add_graph_properties(batch, graphs)
        self.memberships.append(np.array([graphs[nodes.rows], node_numbers], np.int32))
        self.relationships += relationships.entities
        self.relationship_graphs.append(graphs[relationships.rows])
        self.relationship_rows.append(batch.numbers[relationships.rows])
        if "probability" in batch.columns:
            _refuse_shared_probabilities(batch, relationships)
            self.given_probabilities += at(batch.columns["probability"], np.array(relationships.rows, int))

    def ends_of(self, relationships: Sequence[Relationship]) -> np.ndarray:
        """A line with the numbers of their start nodes, and one with those of their end nodes."""
        getters = operator.attrgetter("start_node.element_id"), operator.attrgetter("end_node.element_id")
        return np.array([self._numbers(list(map(getter, relationships))) for getter in getters])

    def _numbers(self, element_ids: list[str]) -> np.ndarray:
        numbers = map(self._number_of_node.get, element_ids, itertools.repeat(_NOT_RETURNED))
        return np.fromiter(numbers, np.int64, len(element_ids))

    def _numbered(self, nodes: list[Node]) -> np.ndarray:
        element_ids = list(map(element_id_of, nodes))
        numbers = self._numbers(element_ids)
        for place in np.flatnonzero(numbers == _NOT_RETURNED).tolist():
            numbers[place] = self._number_of_node.setdefault(element_ids[place], len(self.nodes))
            if numbers[place] == len(self.nodes):
                self.nodes.append(nodes[place])
                self._is_ours.append(not _OUR_LABELS.isdisjoint(nodes[place].labels))
        return numbers

    def _add_graph_properties(self, batch: Batch, graphs: np.ndarray) -> None:
        if "properties" not in batch.columns:
            return
        for row, graph_id in enumerate(at(self.graphs.values, graphs)):
            if not self.graph_properties.get(graph_id):
                try:
                    self.graph_properties[graph_id] = as_properties(batch.columns["properties"][row])
                except InputError as error:
                    raise batch.fault(row, error) from None


def _sorted_out(given: Batch) -> tuple[Batch, _Found, _Found]:
    """The plain columns, the nodes and the relationships."""
    plain = Batch(given.numbers, {})
    nodes = _Found([], [])
    relationships = _Found([], [])
    for name, cells in given.columns.items():
        types = set(map(type, cells))
        if name.lower() in _PLAIN_COLUMNS and not _has_entities(cells):
            plain.columns[name.lower()] = cells
        elif types == {Node} or all(issubclass(kind, Relationship) for kind in types):
            found = nodes if types == {Node} else relationships
            found.entities.extend(cells)
            found.rows.extend(range(len(cells)))
        else:
            for row in range(len(cells)):
                for entity in _entities_in_cell(given, name, row):
                    found = nodes if isinstance(entity, Node) else relationships
                    found.entities.append(entity)
                    found.rows.append(row)
    return plain, nodes, relationships


def _entities_in_cell(batch: Batch, name: str, row: int) -> list[Node | Relationship]:
    cell = batch.columns[name][row]
    entities = _entities(cell)
    if not entities and cell not in (None, []):  # an OPTIONAL MATCH that found nothing gives those
        cause = f"beside nodes and relationships, a column is one of {listed(_PLAIN_COLUMNS)}, not {shown(name)}"
        raise batch.fault(row, cause)
    return entities


def _refuse_shared_probabilities(batch: Batch, relationships: _Found) -> None:
    element_id_in: dict[int, str] = {}
    for row, element_id in zip(relationships.rows, map(element_id_of, relationships.entities), strict=True):
        if element_id_in.setdefault(row, element_id) != element_id:
            cause = "it has one probability for several relationships; name their property with --probability"
            raise batch.fault(row, cause)
