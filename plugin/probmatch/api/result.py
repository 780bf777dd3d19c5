"""`Result`, `Counts` and `Influences`, the public faces of an answer."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, overload

from probmatch.engine.answers import Answer, Count, GraphInfluence, Influence, InfluenceAnswer
from probmatch.engine.answers.answer import FOLDING_NOTE, MatchKind
from probmatch.errors import listed, shown, warn
from probmatch.output.notebook import counts_html, influence_html, result_html
from probmatch.output.rows import (
    columns_of,
    count_columns,
    count_rows,
    influence_columns,
    influence_rows,
    rows_of,
    to_frame,
)
from probmatch.output.text import counts_table, influence_tables, result_table

if TYPE_CHECKING:
    import pandas

_MOST_SHOWN = 20  # lines of a table that stands for the whole


class Result(Answer[MatchKind]):
    """The answer of `search` or `locate`. Its length and its items are those of `matches`; it is true even with none.

    Attributes
    ----------
    matches
        A `Match` for each graph, or for `locate` a `Row` for each place; most probable first, or as ORDER BY says.
    undecided
        The same for what the time or the budget left open. Any of these may match.
    others
        With `all=True`, the graphs that do not match.
    stats
        How many graphs reached each phase, and how long it took.
    explanation
        With `explain`, what settled the graphs, and the Cypher that ran.
    folded
        Whether each row stands for others that differ from it only by a symmetry of the pattern.
    pattern, delta, connected, induced, loops, threshold, by, columns, limit
        The question.

    Examples
    --------
    >>> result = probmatch.search([("a", "b", 0.9)], "(:a)--(:b)")
    >>> len(result), result[0].probability, result.undecided
    (1, 0.9, [])
    """

    @classmethod
    def of(cls, answer: Answer[MatchKind]) -> Result[MatchKind]:
        return cls(**vars(answer))

    def to_pandas(self) -> pandas.DataFrame:
        """A row for each match and each undecided graph, told apart by the column `status`.

        Examples
        --------
        >>> probmatch.search([("a", "b", 0.9)], "(:a)--(:b)").to_pandas()["status"].tolist()
        ['match']
        """
        return to_frame(rows_of(self), columns_of(self))

    def __len__(self) -> int:
        return len(self.matches)

    def __iter__(self) -> Iterator[MatchKind]:
        return iter(self.matches)

    @overload
    def __getitem__(self, index: int) -> MatchKind: ...

    @overload
    def __getitem__(self, index: slice) -> list[MatchKind]: ...

    def __getitem__(self, index: int | slice) -> MatchKind | list[MatchKind]:
        return self.matches[index]

    def __bool__(self) -> bool:
        return True

    def __repr__(self) -> str:
        table = result_table(self, most=_MOST_SHOWN)
        return f"{table}\n{FOLDING_NOTE}" if self.folded else table

    def _repr_html_(self) -> str:
        return result_html(self)


class Counts(list[Count]):
    """The answer of `count`: a `Count` for each graph, in the order of their ids.

    With `by` there is one for each way to place those variables. With `by` or `top`, the largest come first.
    """

    def to_pandas(self) -> pandas.DataFrame:
        """A row for each count.

        Examples
        --------
        >>> probmatch.count([("a", "b", 0.5), ("b", "c", 0.25)], "()--()").to_pandas()["expected"].tolist()
        [0.75]
        """
        return to_frame(count_rows(self), count_columns(self))

    def __repr__(self) -> str:
        return counts_table(self, most=_MOST_SHOWN)

    def _repr_html_(self) -> str:
        return counts_html(self)


class Influences(list[Influence]):
    """The answer of `influence`: an `Influence` for each edge, in the order of the graphs' ids and by falling gain.

    Attributes
    ----------
    graphs
        For each graph, also one in which no edge matters: the pattern's probability as its `match`, the
        `unlisted_gain` that no other edge passes, and whether it `is_settled`.
    answer
        The same lists, with the question.
    """

    def __init__(self, answer: InfluenceAnswer) -> None:
        super().__init__(answer.edges)
        self.answer = answer

    @classmethod
    def of(cls, answer: InfluenceAnswer) -> Influences:
        """A list cannot show that edges may be missing from it, so that is a warning."""
        unsettled = [shown(graph.match.graph) for graph in answer.graphs if not graph.is_settled]
        if unsettled:
            warn(f"the time or the budget ran out in {listed(unsettled)}: an edge that is not listed may matter more")
        return cls(answer)

    @property
    def graphs(self) -> list[GraphInfluence]:
        return self.answer.graphs

    def to_pandas(self) -> pandas.DataFrame:
        """A row for each edge.

        Examples
        --------
        >>> probmatch.influence([("a", "b", 0.5)], "(:a)--(:b)").to_pandas()["gain"].tolist()
        [0.5]
        """
        answer = self._as_listed()
        return to_frame(influence_rows(answer), influence_columns(answer))

    def __repr__(self) -> str:
        return influence_tables(self._as_listed(), most=_MOST_SHOWN)

    def _repr_html_(self) -> str:
        return influence_html(self._as_listed())

    def _as_listed(self) -> InfluenceAnswer:
        """The caller may have sorted the list, or cut it."""
        return replace(self.answer, edges=list(self))
