"""What pictures and the report say of one graph or row, besides its probability."""

from __future__ import annotations

from probmatch.engine.answers import Fullest, Match
from probmatch.errors import listed


def placement_of(match: Match) -> Fullest | None:
    """What there is to draw: the fullest placement of a match, or the closest one of a graph that does not match."""
    if match.witness is not None:
        return match.witness.fullest
    if match.reason is not None:
        return match.reason.fullest
    return None


def unplaced_in(match: Match) -> list[str]:
    """The variables that a match does without."""
    return match.witness.fullest.unplaced if match.witness else []


def remarks_on(match: Match) -> list[str]:
    """Sentences on why a graph does not match, or on why its match says less than it seems to."""
    remarks = []
    if match.reason is not None:
        remarks.append(match.reason.text)
    if unplaced_in(match):
        remarks.append(f"It leaves {listed(unplaced_in(match))} unplaced.")
    if match.same_vertices_as:
        remarks.append(f"It has the same vertices as the match of {listed(match.same_vertices_as)}.")
    return remarks
