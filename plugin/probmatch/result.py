"""`Result`, the public face of an answer."""

from __future__ import annotations

from typing import TYPE_CHECKING

from probmatch.engine.answer import Answer
from probmatch.output.notebook import result_html
from probmatch.output.rows import to_frame
from probmatch.output.text import result_table

if TYPE_CHECKING:
    import pandas


class Result(Answer):
    """An answer that can show itself in a terminal, in a notebook and as a frame."""

    @classmethod
    def of(cls, answer: Answer) -> Result:
        return cls(**vars(answer))

    def to_pandas(self) -> pandas.DataFrame:
        """A row for each match and each undecided graph, told apart by the column `status`."""
        return to_frame(self)

    def __repr__(self) -> str:
        return result_table(self, most=20)

    def _repr_html_(self) -> str:
        return result_html(self)
