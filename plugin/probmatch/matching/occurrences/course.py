"""`plan_walk` for callers that have a query of `compile_query` and not its analysis."""

# TEMPORARY: the whole module. Use `planner.plan_walk`.

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from probmatch.matching.occurrences.plan import WalkPlan
from probmatch.matching.occurrences.planner import plan_walk
from probmatch.matching.placements.compiler import ANALYSIS_OF
from probmatch.matching.placements.query import Query


class Charted(NamedTuple):
    course: WalkPlan
    symmetries: int


def chart(query: Query, keys: Sequence[int], induced: bool) -> Charted:
    return Charted(*plan_walk(ANALYSIS_OF[query], keys))
