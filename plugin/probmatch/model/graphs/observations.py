"""What a user says of an edge: that it is present, or that it is absent."""

from __future__ import annotations

from typing import NamedTuple

NO_LABEL = ""  # as the label of an observation: the edge that has none


class Observation(NamedTuple):
    """One piece of evidence. In a directed graph the edge runs from `source` to `target`."""

    source: str  # an id or a name, as is the next
    target: str
    label: str | None  # None if it was not given
    is_present: bool

    @property
    def edge_text(self) -> str:
        joint = "--" if self.label is None else f"-[:{self.label}]-"
        return f"{self.source}{joint}{self.target}"

    def __str__(self) -> str:
        return f"{self.edge_text} is {'present' if self.is_present else 'absent'}"
