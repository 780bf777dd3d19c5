"""Give each match its witness."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from probmatch.engine.answers import Match, Witness
from probmatch.engine.running.compiling import Compiled
from probmatch.engine.running.describing import Describer, Scored
from probmatch.engine.running.placing import Placer, for_each_graph
from probmatch.engine.running.screening import Screened
from probmatch.engine.running.verification import Verifying
from probmatch.engine.sources.source import Supply
from probmatch.errors import warn
from probmatch.matching.graphs.view import Packed
from probmatch.matching.witness import Placement


def add_witnesses(
    screened: Screened, verification: Verifying, match_at: Mapping[int, Match], compiled: Compiled, budget: int
) -> None:
    """`match_at` has the matches by their positions in the verification."""
    sampled = verification.ledger.placements
    witnesses = find_witnesses(screened, verification.supply, sorted(match_at), compiled, budget, sampled)
    for position, witness in witnesses.items():
        match_at[position].witness = witness
    lacking = len(match_at) - len(witnesses)
    if lacking:
        warn(f"{lacking} of the matches have no witness: the time or budget ended first, or the graph changed")


def find_witnesses(
    screened: Screened,
    supply: Supply,
    positions: list[int],
    compiled: Compiled,
    budget: int,
    sampled: Mapping[int, np.ndarray],
) -> dict[int, Witness]:
    """For those of the graphs in which a placement is found. `sampled` has the placements that are known already."""
    placer = Placer(screened.runner, compiled, budget)
    describer = Describer(screened)

    def score(position: int, graph: Packed) -> Scored | None:
        placements = placer.place(graph, sampled.get(position))
        return describer.scored(graph, placements) if placements.best.probability > 0 else None

    witnesses: dict[int, Witness] = {}
    for scored_at in for_each_graph(screened.runner, supply, positions, score):
        placed = {position: scored for position, scored in scored_at.items() if scored is not None}
        witnesses |= describer.witnesses(supply, placed)
    return witnesses


def fullest_placements(
    verification: Verifying, positions: list[int], compiled: Compiled, budget: int
) -> dict[int, Placement]:
    placer = Placer(verification.runner, compiled, budget)

    def fullest_of(position: int, graph: Packed) -> Placement:
        return placer.place(graph, verification.ledger.placements.get(position)).fullest

    chunks = for_each_graph(verification.runner, verification.supply, positions, fullest_of)
    return {position: fullest for chunk in chunks for position, fullest in chunk.items() if fullest.probability > 0}
