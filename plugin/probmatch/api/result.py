"""`Result` and `Counts`, the public faces of an answer."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from probmatch.engine.answers import Answer, Count, Match
from probmatch.output.notebook import counts_html, result_html
from probmatch.output.rows import columns_of, count_columns, count_rows, rows_of, to_frame
from probmatch.output.text import counts_table, result_table

if TYPE_CHECKING:
    import pandas


class Result(Answer):
    """Its length and its items are those of `matches`. It is true even when that is empty."""

    @classmethod
    def of(cls, answer: Answer) -> Result:
        return cls(**vars(answer))

    def to_pandas(self) -> pandas.DataFrame:
        """A row for each match and each undecided graph, told apart by the column `status`."""
        return to_frame(rows_of(self), columns_of(self))

    def __len__(self) -> int:
        return len(self.matches)

    def __iter__(self) -> Iterator[Match]:
        return iter(self.matches)

    def __getitem__(self, index: Any) -> Any:
        return self.matches[index]

    def __bool__(self) -> bool:
        return True

    def __repr__(self) -> str:
        return result_table(self, most=20)

    def _repr_html_(self) -> str:
        return result_html(self)


class Counts(list[Count]):
    def to_pandas(self) -> pandas.DataFrame:
        return to_frame(count_rows(self), count_columns(self))

    def __repr__(self) -> str:
        return counts_table(self, most=20)

    def _repr_html_(self) -> str:
        return counts_html(self)
