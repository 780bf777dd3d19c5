"""What the start of a column shows about it, whatever its name."""

from __future__ import annotations

import itertools
from functools import cached_property

from probmatch.readers.tables.scores import as_number, is_missing, is_number, is_numeric


class Values:
    def __init__(self, cells: list[str]) -> None:
        self.cells = cells
        self.given = [cell for cell in cells if not is_missing(cell)]
        self.distinct = set(self.given)

    @cached_property
    def numeric(self) -> bool:
        return is_numeric(self.cells)

    @cached_property
    def numbers(self) -> list[float]:
        """None unless all that are given are numbers."""
        return list(map(as_number, self.given)) if all(map(is_number, self.given)) else []

    @property
    def fractional(self) -> bool:
        return not all(number.is_integer() for number in self.numbers)

    @property
    def fractions(self) -> bool:
        """Such as scores or correlations, and no ids."""
        return self.fractional and max(map(abs, self.numbers)) <= 1

    @property
    def constant(self) -> bool:
        return len(self.given) > 1 and len(set(self.numbers) or self.distinct) == 1

    @property
    def running(self) -> bool:
        steps = {after - before for before, after in itertools.pairwise(self.numbers)}
        return steps == {1} and not self.fractional and len(self.given) == len(self.cells)

    @property
    def truths(self) -> bool:
        return bool(self.given) and {cell.lower() for cell in self.distinct} <= {"true", "false"}

    def shared(self, other: Values) -> int:
        return len(self.distinct & other.distinct)
