"""`Results`, the public face of the answers to several patterns."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, TypeVar

from probmatch.api.result import MOST_SHOWN, Counts, Influences, Result
from probmatch.errors import counted
from probmatch.output.cells import Cells
from probmatch.output.notebook import cells_html, presence_html
from probmatch.output.rows import joined, to_frame
from probmatch.output.text import first_rows_table, presence_tables, with_notes
from probmatch.output.wording import counts_summary, influence_summary, notes_of, summary

if TYPE_CHECKING:
    import pandas

Face = TypeVar("Face", bound=Result[Any] | Counts | Influences)

_MOST_GRAPHS = 15  # that are shown side by side


class Results(dict[str, Face]):
    """The answer to a dict of patterns or of examples: for each name, what a call with that one alone returns.

    Matches of different patterns that use just the same vertices name each other in `same_vertices_as`. In a search
    for written patterns that needs `witness=True`.

    Examples
    --------
    >>> results = probmatch.search([("a", "b", 0.9)], {"ab": "(:a)--(:b)", "any": "()--()"}, witness=True)
    >>> list(results), results["ab"][0].same_vertices_as
    (['ab', 'any'], ('any',))
    """

    def to_pandas(self, variables: bool = False) -> pandas.DataFrame:
        """The rows of all the results, with the pattern's name as the first column.

        Parameters
        ----------
        variables
            As in `Result.to_pandas`.

        Examples
        --------
        >>> results = probmatch.count([("a", "b", 0.5)], {"ab": "(:a)--(:b)", "path": "()--()--()"})
        >>> results.to_pandas()[["pattern", "expected"]].values.tolist()
        [['ab', 0.5], ['path', 0.0]]
        """
        return to_frame(joined({name: result.row_set(variables) for name, result in self.items()}))

    def __repr__(self) -> str:
        if searches := self._as_searches_of_few_graphs():
            return with_notes(presence_tables(searches, MOST_SHOWN), self._notes())
        return with_notes(first_rows_table(self._summaries(), MOST_SHOWN), self._notes())

    def _repr_html_(self) -> str:
        if searches := self._as_searches_of_few_graphs():
            return presence_html(searches, self._notes())
        return cells_html(self._summaries(), self._notes())

    def _repr_pretty_(self, printer: Any, _is_cycle: bool) -> None:
        """IPython would otherwise lay it out as a dict."""
        printer.text(repr(self))

    def _as_searches_of_few_graphs(self) -> dict[str, Result[Any]]:
        """Empty unless every result lists all its graphs, and those fit in one table."""
        searches: dict[str, Result[Any]] = {
            name: result
            for name, result in self.items()
            if isinstance(result, Result) and result.others is not None and result.stats.graphs <= _MOST_GRAPHS
        }
        return searches if len(searches) == len(self) else {}

    def _summaries(self) -> Cells:
        cells = Cells(["pattern", "answer"], [[name, _summary_of(result)] for name, result in self.items()])
        return cells.with_column("note", [_same_vertices_note(result) for result in self.values()])

    def _notes(self) -> list[str]:
        contexts = [result if isinstance(result, Result) else result.answer for result in self.values()]
        notes = list(dict.fromkeys(note for context in contexts for note in notes_of(context)))
        if len(notes) > MOST_SHOWN:
            return [*notes[:MOST_SHOWN], f"... and {counted(len(notes) - MOST_SHOWN, 'more note')}"]
        return notes


def _summary_of(result: Result[Any] | Counts | Influences) -> str:
    if isinstance(result, Counts):
        return counts_summary(result.answer)
    if isinstance(result, Influences):
        return influence_summary(result.answer)
    return summary(result)


def _same_vertices_note(result: Result[Any] | Counts | Influences) -> str:
    marked = sum(bool(match.same_vertices_as) for match in result) if isinstance(result, Result) else 0
    return f"{counted(marked, 'match', 'matches')} on the same vertices as another pattern's" if marked else ""
