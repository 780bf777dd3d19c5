"""A short cut for a large graph that has the pattern in nearly every world: search its strongest edges alone.

To draw and to list all edges is then most of the work. A match among some of a world's edges is a match in that world,
unless the pattern forbids edges. And a mask does not depend on what is selected, so these are the very worlds that the
whole graph would be searched in. If one of them has no match here, nothing is concluded.
"""

from __future__ import annotations

from probmatch.matching.graphs.view import GraphView
from probmatch.matching.placements.race import (
    ALL_MATCH,
    BATCH,
    SINGLE,
    Race,
    count_worlds,
    settle_window,
    start_race,
)
from probmatch.matching.placements.selection import Selection, lacking_edges
from probmatch.matching.placements.selector import SELECTED, select_arcs
from probmatch.matching.probabilities.outcome import AUTO, SAMPLING, Outcome, Target, prove
from probmatch.matching.probabilities.sampling import is_answered, take_count, worlds_to_answer
from probmatch.native.bits import LANES, first_lanes
from probmatch.native.jit import inline, routine
from probmatch.native.spans import part_of

_FEWEST_EDGES = 400  # that are worth a try
_GROWTH = 4  # of the edges from one try to the next; the last takes at most such a part of all
_FIRST_WORLDS = 2  # that must match before the rest are searched
_STEPS_FOR_AN_EDGE = 4  # the least that a search of the whole graph takes
_SAMPLED_EDGES = 256  # from which the least chance of the strongest is guessed
_HALVINGS = 12


@routine
def is_settled_by_strong_edges(race: Race, address: int, target: Target, outcome: Outcome) -> bool:
    """For a selection whose candidates are found. Unless this settles the graph, its arcs have yet to be selected."""
    selection = race.selection
    if not _may_help(selection, target):
        return False
    worlds = int(min(worlds_to_answer(target, outcome, 64, 64, 0), LANES + 1))
    all_edges = len(selection.graph.targets)
    edges = max(all_edges // _GROWTH**2, _FEWEST_EDGES)
    while worlds <= LANES and edges * _GROWTH <= all_edges:
        least_chance = _least_chance_of(selection.graph, edges / all_edges)
        is_selected = least_chance > 0 and select_arcs(selection, least_chance) == SELECTED
        if is_selected and _all_match(race, address, target, worlds):
            _conclude(race, target, outcome, worlds)
            return is_answered(outcome)
        edges *= _GROWTH
    return False


@inline
def _may_help(selection: Selection, target: Target) -> bool:
    """Labels that select a small part of the graph leave little to be saved."""
    vertices = len(selection.graph.edge_starts) - 1
    may_sample = (target.method == AUTO or target.method == SAMPLING) and target.search != BATCH
    return may_sample and len(selection.query.bans) == 0 and 2 * selection.candidate_count >= vertices


@inline
def _least_chance_of(graph: GraphView, share: float) -> float:
    """That of about this share of the edges, the strongest; 0 if too many are as strong as the strongest."""
    stride = max(len(graph.targets) // _SAMPLED_EDGES, 1)
    low = 0.0  # more than that share are at least as strong
    high = 1.0
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        if _share_as_strong(graph, middle, stride) > share:
            low = middle
        else:
            high = middle
    return low if _share_as_strong(graph, low, stride) <= 2 * share else 0.0


@inline
def _share_as_strong(graph: GraphView, chance: float, stride: int) -> float:
    strong = 0
    for edge in range(0, len(graph.targets), stride):
        strong += int(graph.probabilities[edge] >= chance)
    return strong * stride / len(graph.targets)


@inline
def _all_match(race: Race, address: int, target: Target, worlds: int) -> bool:
    """Whether so many of the first worlds are found to match, in about the steps that the whole graph would take."""
    all_edges = len(race.selection.graph.targets)
    if lacking_edges(race.selection) > race.selection.query.delta:
        return False
    summon = race.round.summon
    race.round.summon = 0  # a thread that came to help would select all edges
    race.forced = SINGLE
    all_match = _first_match(race, address, target, _FIRST_WORLDS, all_edges)
    all_match = all_match and _first_match(race, address, target, worlds, _STEPS_FOR_AN_EDGE * all_edges)
    race.round.summon = summon
    return all_match


@routine
def _first_match(race: Race, address: int, target: Target, worlds: int, steps: int) -> bool:
    start_race(race, address, target.seed, worlds)
    limit = min(race.selection.meter.steps + steps, target.budget)
    race.open[0] = first_lanes(worlds)
    settle_window(race, 0, part_of(race.open, 0, 1), limit)
    return race.proved == ALL_MATCH or count_worlds(race, worlds).matches == worlds


@inline
def _conclude(race: Race, target: Target, outcome: Outcome, worlds: int) -> None:
    if race.proved == ALL_MATCH:
        prove(target, outcome, 1.0, 1.0)
    else:
        take_count(target, outcome, worlds, worlds, 0)
    outcome.placed = race.placed
    outcome.steps = race.selection.meter.steps
