"""How often graphs have a pattern."""

from __future__ import annotations

from dataclasses import asdict, dataclass, field
from typing import Any

from probmatch.engine.answers.context import Context
from probmatch.engine.answers.witness import Placing


@dataclass
class Count(Placing):
    """How often a graph has a pattern, up to its symmetries; or how often with some variables on given vertices.

    Attributes
    ----------
    graph, graph_name
        The graph's id, and its name if it has one.
    possible
        The occurrences whose probability is above 0, or None unless they were listed.
    mappings
        The same, with symmetric placements counted apart.
    expected, lower, upper
        The mean number in a world, and its interval. `upper` is None if the time ran out before any was known.
    method
        exact, sampling or none.
    rough
        The interval misses `exact` or `precision`, or else is wider than a tenth of `expected` each way.
    deviation, quantiles
        Of the number in sampled worlds, if the distribution was asked for.
    vertices, names
        With `by`: each of its variables' vertex id, and its name where it has one. A count that has none then stands
        for all those of its graph that were not found in time.
    values
        If RETURN has count(*): what it names besides variables, by the name of each column.
    """

    graph: str
    possible: int | None
    mappings: int | None
    expected: float
    lower: float
    upper: float | None
    method: str
    rough: bool = False
    deviation: float | None = None
    quantiles: dict[float, float] | None = None
    vertices: dict[str, str] = field(default_factory=dict)
    names: dict[str, str] = field(default_factory=dict)
    values: dict[str, Any] = field(default_factory=dict)
    graph_name: str | None = None

    def __getitem__(self, name: str) -> Any:
        return vars(self)[name]

    def to_dict(self) -> dict[str, Any]:
        """The count as `--format json` prints it.

        Examples
        --------
        >>> probmatch.count([("a", "b", 0.5), ("b", "c", 0.25)], "()--()")[0].to_dict()["expected"]
        0.75
        """
        record = {key: value for key, value in asdict(self).items() if value != {}}
        if self.graph_name is None:
            del record["graph_name"]
        return record


@dataclass
class CountAnswer(Context):
    """The counts in the order of the graphs' ids or the largest first, and what was counted."""

    counts: list[Count]
    pattern: str
    induced: bool
    loops: bool
    by: list[str] | None = None  # the variables that the counts name

    @property
    def records(self) -> list[Count]:
        return self.counts
