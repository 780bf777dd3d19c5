"""The options that say how a graph's edges depend on each other."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

from probmatch.options.declaring import Options, option
from probmatch.options.values import SWITCH, checked_later

if TYPE_CHECKING:
    from probmatch.model.graphs.graph import Graph


@dataclass(frozen=True, kw_only=True)
class CorrelationOptions(Options):
    correlation: str | float = option(
        "independent",
        checked_later("MODEL"),
        "Build tables from the scores: independent; mixture:S, of strength S from 0 to 1, which keeps each edge's "
        "score; or max, the paper's rule, which does not.",
    )
    marginals: bool = option(False, SWITCH, "Read overlapping tables as marginals; fit by maximum entropy.")

    def applied_to(self, graphs: Iterator[Graph]) -> Iterator[Graph]:
        from probmatch.model.correlations.from_scores import modelled

        return modelled(graphs, self.correlation, self.marginals)
