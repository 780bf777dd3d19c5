"""`Result`, `Counts` and `Influences`, the public faces of an answer."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any, overload

from probmatch.engine.answers import Answer, Count, CountAnswer, GraphInfluence, Influence, InfluenceAnswer
from probmatch.engine.answers.answer import MatchKind
from probmatch.errors import OptionError, listed, shown, warn
from probmatch.options.checks import checked_switch
from probmatch.output.notebook import counts_html, influence_html, result_html
from probmatch.output.rows import RowSet, count_row_set, influence_json, influence_row_set, match_row_set, to_frame
from probmatch.output.text import counts_table, influence_tables, result_table, with_notes
from probmatch.output.wording import notes_of

if TYPE_CHECKING:
    import pandas

MOST_SHOWN = 20  # lines of a table that stands for the whole


class Result(Answer[MatchKind]):
    """The answer of `search` or `locate`. Its length and its items are those of `matches`; it is true even with none.

    Attributes
    ----------
    matches
        A `Match` for each graph, or for `locate` a `Row` for each place; most probable first, or as ORDER BY says.
    undecided
        The same for what the time or the budget left open. Any of these may match.
    others
        With `all=True`, the graphs that do not match. With `why=True` each has its `reason`.
    stats
        How many graphs reached each phase, and how long it took.
    explanation
        With `explain`, what settled the graphs, and the Cypher that ran.
    folded
        Whether each row stands for others that differ from it only by a symmetry of the pattern.
    pattern, delta, connected, induced, loops, threshold, top, by, columns, limit, given, missing_vertices, example
        The question.
    notes, warnings
        Sentences on how to read the numbers, and the warnings that the question raised.

    Examples
    --------
    >>> result = probmatch.search([("a", "b", 0.9)], "(:a)--(:b)")
    >>> len(result), result[0].probability, result.undecided
    (1, 0.9, [])
    """

    @classmethod
    def of(cls, answer: Answer[MatchKind]) -> Result[MatchKind]:
        return cls(**vars(answer))

    def to_pandas(self, variables: bool = False) -> pandas.DataFrame:
        """A row for each match and each undecided graph, told apart by the column `status`.

        Parameters
        ----------
        variables
            Give each variable of the witnesses a column, with its vertex's id in the fullest placement, and another
            for the vertex's name if any has one. A search needs `witness=True` for that.

        Examples
        --------
        >>> probmatch.search([("a", "b", 0.9)], "(:a)--(:b)").to_pandas()["status"].tolist()
        ['match']
        >>> result = probmatch.search([("a", "b", 0.9)], "(x:a)--(y)", witness=True)
        >>> result.to_pandas(variables=True)[["x", "y"]].values.tolist()
        [['a', 'b']]
        """
        return to_frame(self.row_set(variables))

    def row_set(self, variables: bool) -> RowSet:
        with_variables = checked_switch("variables", variables)
        if with_variables and self.by is None and not self.witnessed:
            raise OptionError("only a witness puts a search's variables on vertices; ask with witness=True")
        return match_row_set(self, with_variables)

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
        return with_notes(result_table(self, most=MOST_SHOWN), notes_of(self))

    def _repr_html_(self) -> str:
        return result_html(self)


class Counts(list[Count]):
    """The answer of `count`: a `Count` for each graph, in the order of their ids.

    With `by` there is one for each way to place those variables. With `by` or `top`, the largest come first.

    Attributes
    ----------
    answer
        The same list, with the question and its `notes`.
    """

    def __init__(self, counts: Iterable[Count] = (), answer: CountAnswer | None = None) -> None:
        """A program may make one of some counts alone."""
        super().__init__(counts)
        self.answer = answer or CountAnswer(list(self), pattern="", induced=False, loops=True)

    def to_pandas(self) -> pandas.DataFrame:
        """A row for each count.

        Examples
        --------
        >>> probmatch.count([("a", "b", 0.5), ("b", "c", 0.25)], "()--()").to_pandas()["expected"].tolist()
        [0.75]
        """
        return to_frame(self.row_set())

    def row_set(self, _variables: bool = False) -> RowSet:
        return count_row_set(self)

    def __repr__(self) -> str:
        return with_notes(counts_table(self, self.answer, most=MOST_SHOWN), notes_of(self.answer))

    def _repr_html_(self) -> str:
        return counts_html(self, self.answer)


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
        return to_frame(self.row_set())

    def to_dict(self) -> dict[str, Any]:
        """The answer as `--format json` prints it.

        Examples
        --------
        >>> list(probmatch.influence([("a", "b", 0.5)], "(:a)--(:b)").to_dict())
        ['edges', 'graphs']
        """
        return influence_json(self._as_listed())

    def row_set(self, _variables: bool = False) -> RowSet:
        return influence_row_set(self._as_listed())

    def __repr__(self) -> str:
        return with_notes(influence_tables(self._as_listed(), most=MOST_SHOWN), notes_of(self.answer))

    def _repr_html_(self) -> str:
        return influence_html(self._as_listed())

    def _as_listed(self) -> InfluenceAnswer:
        """The caller may have sorted the list, or cut it."""
        return replace(self.answer, edges=list(self))


def face_of(answer: Answer[Any] | CountAnswer | InfluenceAnswer) -> Result[Any] | Counts | Influences:
    if isinstance(answer, CountAnswer):
        return Counts(answer.counts, answer)
    if isinstance(answer, InfluenceAnswer):
        _warn_of_unsettled(answer)
        return Influences(answer)
    return Result.of(answer)


def _warn_of_unsettled(answer: InfluenceAnswer) -> None:
    """A list cannot show that edges may be missing from it."""
    unsettled = [shown(graph.match.graph) for graph in answer.graphs if not graph.is_settled]
    if unsettled:
        warn(f"the time or the budget ran out in {listed(unsettled)}: an edge that is not listed may matter more")
