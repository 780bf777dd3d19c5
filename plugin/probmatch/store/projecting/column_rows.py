"""The rows of a query that returns named columns, checked and gathered as they come."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import partial

import numpy as np

from probmatch.errors import InputError, shown
from probmatch.model.graphs.json_types import PropertyValue
from probmatch.model.graphs.properties import as_name, as_properties
from probmatch.store.projecting.batches import Batch, CodedColumn
from probmatch.store.projecting.edges import plain_properties

_COLUMNS = (
    "graph",
    "source",
    "target",
    "source_label",
    "target_label",
    "label",
    "probability",
    "properties",
    "source_properties",
    "target_properties",
    "edge_properties",
)
_OTHER_SPELLINGS = {
    "graph_id": "graph",
    "source_labels": "source_label",
    "target_labels": "target_label",
    "edge_label": "label",
}
_ENDS = ("source", "target")


class ColumnRows:
    def __init__(self, default_id: str) -> None:
        self.unusable: set[str] = set()
        self.graphs = CodedColumn(partial(as_name, what="the graph id"), if_absent=default_id)
        self.graph_properties = CodedColumn(as_properties)
        self.labels = CodedColumn(_edge_label)
        # These three have the source and then the target of each batch.
        self.ends = CodedColumn(partial(as_name, what="the source or target, such as a.id,"))
        self.end_labels = CodedColumn(_vertex_labels)
        self.end_properties = CodedColumn(self._vertex_properties)
        self.is_source: list[np.ndarray] = []
        # These two stay empty if the query lacks their column.
        self.probabilities: list[np.ndarray] = []
        self.edge_properties: list[Mapping[str, object]] = []

    def add(self, given: Batch) -> None:
        batch = given._replace(columns=dict(zip(_checked_names(given.columns), given.columns.values(), strict=True)))
        if "probability" in batch.columns:
            self.probabilities.append(_probabilities(batch))
        for end in _ENDS:
            self.ends.add(batch, end)
            self.end_labels.add(batch, f"{end}_label")
            self.end_properties.add(batch, f"{end}_properties")
            self.is_source.append(np.full(len(batch.numbers), end == "source"))
        self.graphs.add(batch, "graph")
        self.graph_properties.add(batch, "properties")
        self.labels.add(batch, "label")
        for row, cell in enumerate(batch.columns.get("edge_properties", ())):
            if not isinstance(cell, dict | None):
                raise batch.fault(row, _not_a_map(cell, "an edge's", "properties(r)"))
            self.edge_properties.append(cell or {})

    def _vertex_properties(self, cell: object) -> dict[str, PropertyValue]:
        if cell and not isinstance(cell, Mapping):
            raise InputError(_not_a_map(cell, "a vertex's", "properties(a)"))
        return plain_properties(cell.items(), self.unusable) if isinstance(cell, Mapping) else {}


def _checked_names(names: Iterable[str]) -> list[str]:
    columns = [_OTHER_SPELLINGS.get(name.lower(), name.lower()) for name in names]
    remedy = f"return nodes and relationships, or name columns with AS, from {', '.join(_COLUMNS)}"
    for column in columns:
        if column not in _COLUMNS:
            raise InputError(f"the query returns the unknown column {shown(column)}; {remedy}")
    if "source" not in columns or "target" not in columns:
        raise InputError(f"the query must return source and target; {remedy}")
    return columns


def _probabilities(batch: Batch) -> np.ndarray:
    cells = batch.columns["probability"]
    if not set(map(type, cells)) <= {float, int}:
        row = next(row for row, cell in enumerate(cells) if type(cell) not in (float, int))
        if cells[row] is None:
            raise batch.fault(row, "the probability is null; filter such rows out, or use coalesce()")
        raise batch.fault(row, f"the probability must be a number, not {shown(cells[row])}")
    probabilities = np.array(cells, float)
    is_in_range = (probabilities >= 0) & (probabilities <= 1)
    if not is_in_range.all():
        row = int(np.argmin(is_in_range))
        raise batch.fault(row, f"the probability is {cells[row]}, which is not between 0 and 1")
    return probabilities


def _edge_label(cell: object) -> str | None:
    return None if cell is None else as_name(cell, "the label")


def _vertex_labels(cell: object) -> tuple[str, ...]:
    """A cell has one label, a list of them, or null."""
    labels = cell if isinstance(cell, list) else [cell]
    return tuple(as_name(label, "a vertex's label") for label in labels if label is not None)


def _not_a_map(cell: object, owner: str, example: str) -> str:
    return f"{owner} properties must be a map, such as {example}, not {shown(cell)}"
