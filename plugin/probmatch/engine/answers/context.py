"""What every answer says of its question, so that it can be understood by someone who did not ask it."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Protocol


class OfGraph(Protocol):
    """Any record of an answer."""

    graph: str
    graph_name: str | None


@dataclass(frozen=True)
class ExampleUsed:
    """The vertices of one graph from which a pattern was taken."""

    graph: str
    vertices: dict[str, str]  # each variable's member, by its id
    graph_name: str | None = None


@dataclass(kw_only=True, repr=False)
class Context:
    """`engine.asking` fills it in once the answer is complete."""

    delta_share: str | None = None  # such as "20%", if delta was given as a share
    missing_vertices: int = 0
    given: list[str] = field(default_factory=list)  # each piece of evidence, such as "A--B is present"
    example: ExampleUsed | None = None
    top: int | None = None
    warnings: list[str] = field(default_factory=list)  # all that the question raised
    notes: list[str] = field(default_factory=list)  # sentences on how to read the numbers
