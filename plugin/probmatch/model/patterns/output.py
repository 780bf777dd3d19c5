"""What RETURN asks of an answer: whose vertices make a row, the row's values, their order and their number."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

from probmatch.model.patterns.conditions import Property

PROBABILITY: Literal["probability"] = "probability"  # the row's own
COUNT: Literal["count(*)"] = "count(*)"

Shown = Property | Literal["probability", "count(*)"]


class Column(NamedTuple):
    name: str  # as RETURN writes it, or as AS names it
    shown: Shown


class Sorting(NamedTuple):
    shown: Shown
    descending: bool


@dataclass(frozen=True)
class Output:
    keys: tuple[int, ...] = ()  # the variables that it names; in a `Pattern`, none stands for all, unless it counts
    columns: tuple[Column, ...] = ()
    order: tuple[Sorting, ...] = ()
    limit: int | None = None
    # Whether Cypher, for DISTINCT or count(*), would merge rows whose vertices differ. It changes no answer.
    groups_by_values: bool = field(default=False, compare=False)

    @property
    def counts(self) -> bool:
        return any(column.shown == COUNT for column in self.columns)

    @property
    def shapes_rows(self) -> bool:
        """Whether it does more than name variables."""
        return bool(self.columns or self.order) or self.limit is not None

    @cached_property
    def properties(self) -> list[Property]:
        """Those that are shown or sorted by, each once."""
        used = [column.shown for column in self.columns] + [sorting.shown for sorting in self.order]
        return list(dict.fromkeys(shown for shown in used if isinstance(shown, Property)))

    @property
    def keeps_most_probable(self) -> bool:
        """Whether its limit cuts the rows by their probabilities alone."""
        return self.limit is not None and self.order in ((), (Sorting(PROBABILITY, descending=True),))
