"""`Census` and `Roles`, the public faces of a census."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from probmatch.api.result import MOST_SHOWN
from probmatch.engine.answers import CensusAnswer, GraphCensus, MotifCount, Role
from probmatch.output.census.rows import census_json, motif_row_set, role_row_set
from probmatch.output.notebook import census_html, roles_html
from probmatch.output.rows import to_frame
from probmatch.output.text import census_tables, roles_table, with_notes

if TYPE_CHECKING:
    import pandas


class Roles(list[Role]):
    """A `Role` for each vertex in each position that it can have: by graph, motif and position, the largest first."""

    def to_pandas(self) -> pandas.DataFrame:
        """A row for each role.

        Examples
        --------
        >>> roles = probmatch.census([("x", "y", 0.5), ("y", "z", 0.5)], roles=True).roles.to_pandas()
        >>> roles[["position", "vertex", "expected"]].values.tolist()
        [['a', 'x', 0.25], ['a', 'z', 0.25], ['b', 'y', 0.25]]
        """
        return to_frame(role_row_set(self))

    def __repr__(self) -> str:
        return roles_table(self, most=MOST_SHOWN)

    def _repr_html_(self) -> str:
        return roles_html(self)


class Census(list[MotifCount]):
    """The answer of `census`: a `MotifCount` for each graph and motif, in the order of the graphs' ids.

    Attributes
    ----------
    roles
        With `roles=True` the `Roles`, and otherwise None.
    graphs
        For each graph: its `shuffles`, how well they `mixed` it, and whether it is `settled`.
    answer
        The same lists, with the question and its `notes`.
    """

    def __init__(self, answer: CensusAnswer) -> None:
        super().__init__(answer.motifs)
        self.answer = answer
        self.roles = None if answer.roles is None else Roles(answer.roles)

    @property
    def graphs(self) -> list[GraphCensus]:
        return self.answer.graphs

    def to_pandas(self) -> pandas.DataFrame:
        """A row for each graph and motif.

        Examples
        --------
        >>> probmatch.census([("a", "b", 0.5), ("b", "c", 0.5)]).to_pandas()[["name", "expected"]].values.tolist()
        [['path', 0.25], ['triangle', 0.0]]
        """
        return to_frame(motif_row_set(self))

    def to_dict(self) -> dict[str, Any]:
        """The answer as `--format json` prints it.

        Examples
        --------
        >>> list(probmatch.census([("a", "b", 0.5), ("b", "c", 0.5)], roles=True).to_dict())
        ['motifs', 'graphs', 'roles']
        """
        return census_json(self._as_listed())

    def __repr__(self) -> str:
        return with_notes(census_tables(self._as_listed(), most=MOST_SHOWN), self.answer.notes)

    def _repr_html_(self) -> str:
        return census_html(self._as_listed())

    def _as_listed(self) -> CensusAnswer:
        """The caller may have sorted the lists, or cut them."""
        return replace(self.answer, motifs=list(self), roles=self.roles)
