"""The census in what a caller hands to `draw` or `report`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from probmatch.engine.answers import CensusAnswer, MotifCount


class GivenCensus(NamedTuple):
    counts: list[MotifCount]  # the caller may have sorted them, or left some out
    answer: CensusAnswer | None  # None for a plain list


def census_in(given: object) -> GivenCensus | None:
    if isinstance(given, CensusAnswer):
        return GivenCensus(given.motifs, given)
    if not isinstance(given, Sequence) or not all(isinstance(count, MotifCount) for count in given):
        return None
    answer = getattr(given, "answer", None)
    if isinstance(answer, CensusAnswer):
        return GivenCensus(list(given), answer)
    return GivenCensus(list(given), None) if given else None
