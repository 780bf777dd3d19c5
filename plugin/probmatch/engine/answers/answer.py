"""The whole answer of `search` or `locate`."""

from __future__ import annotations

from dataclasses import asdict, dataclass, field
from typing import Any, Generic, TypeVar

from probmatch.engine.answers.context import Context
from probmatch.engine.answers.explanation import Explanation
from probmatch.engine.answers.matches import Match

MatchKind = TypeVar("MatchKind", bound=Match)

FOLDING_NOTE = "Placements that differ only by a symmetry of the pattern are folded; --no-fold (fold=False) parts them."


@dataclass
class Stats:
    """How many graphs reached each phase, and how long it took: `candidates` = `pruned` + `accepted` + `verified`."""

    graphs: int = 0
    candidates: int = 0
    pruned: int = 0
    accepted: int = 0
    verified: int = 0
    structure_seconds: float = 0.0
    bounds_seconds: float = 0.0
    verification_seconds: float = 0.0
    total_seconds: float = 0.0

    def __getitem__(self, name: str) -> float:
        return vars(self)[name]


@dataclass(repr=False)
class Answer(Context, Generic[MatchKind]):
    """A search answers with a `Match` for each graph, and `locate` with a `Row` for each place."""

    matches: list[MatchKind]
    undecided: list[MatchKind]
    stats: Stats
    pattern: str
    delta: int
    connected: bool
    threshold: float | None  # None if the most probable were asked for
    explanation: Explanation | None = None
    witnessed: bool = False  # whether witnesses were asked for
    induced: bool = False
    others: list[MatchKind] | None = None  # the graphs that do not match, if all were asked for
    by: list[str] | None = None  # the variables that the rows name, if they are rows
    loops: bool = True  # False if the graphs' loops were ignored
    columns: list[str] = field(default_factory=list)  # the names of the rows' values
    limit: int | None = None  # on the rows, from RETURN
    folded: bool = False  # whether each row stands for others that differ from it by a symmetry
    reasoned: bool = False  # whether reasons were asked for

    @property
    def by_status(self) -> dict[str, list[MatchKind]]:
        return {"match": self.matches, "undecided": self.undecided, "no match": self.others or []}

    @property
    def records(self) -> list[MatchKind]:
        """Those of every status."""
        return [*self.matches, *self.undecided, *(self.others or ())]

    def to_dict(self) -> dict[str, Any]:
        """The answer as `--format json` prints it.

        Examples
        --------
        >>> list(probmatch.search([("a", "b", 0.9)], "(:a)--(:b)").to_dict())
        ['matches', 'undecided', 'stats']
        """
        record: dict[str, Any] = {
            "matches": [match.to_dict() for match in self.matches],
            "undecided": [match.to_dict() for match in self.undecided],
        }
        if self.others is not None:
            record["others"] = [match.to_dict() for match in self.others]
        if self.notes:
            record["notes"] = self.notes
        record["stats"] = asdict(self.stats)
        if self.explanation is not None:
            record["explanation"] = asdict(self.explanation)
        return record
