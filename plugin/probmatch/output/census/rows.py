"""A census for programs to read: rows for CSV and pandas, and JSON."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from probmatch.engine.answers import CensusAnswer, MotifCount, Role
from probmatch.output.rows import RowSet

_NAMES = ["graph", "motif", "name", "alias"]
_NUMBERS = ["expected", "lower", "upper", "method", "rough"]
_TEST = ["shuffles", "shuffled", "shuffled_deviation", "z", "p_value", "q_value"]


def motif_row_set(counts: Iterable[MotifCount]) -> RowSet:
    return RowSet([count.to_dict() for count in counts], [*_NAMES, *_NUMBERS, *_TEST])


def role_row_set(roles: Iterable[Role]) -> RowSet:
    rows = [role.to_dict() | {"variables": " ".join(role.variables)} for role in roles]
    return RowSet(rows, [*_NAMES, "position", "variables", "vertex", "vertex_name", *_NUMBERS])


def census_json(answer: CensusAnswer) -> dict[str, Any]:
    document: dict[str, Any] = {
        "motifs": [count.to_dict() for count in answer.motifs],
        "graphs": [graph.to_dict() for graph in answer.graphs],
    }
    if answer.roles is not None:
        document["roles"] = [role.to_dict() for role in answer.roles]
    if answer.notes:
        document["notes"] = answer.notes
    return document
