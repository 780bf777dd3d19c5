"""Find the edges of one graph that are most worth testing: exactly where that is cheap, and else by sampling."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from probmatch.matching.graphs.view import Packed
from probmatch.matching.influence.conditioning import Conditioner, Verify
from probmatch.matching.influence.effects import Effects, Estimate, InfluenceGoal
from probmatch.matching.influence.sampling import SharedWorlds
from probmatch.matching.influence.solving import solve_effects
from probmatch.matching.matchers.face import Matcher
from probmatch.matching.probabilities.listed import TermDesk, Terms, term_desk_for

_LISTING_PARTS = 20  # of the budget, of which listing the terms may take one
_LISTING_PARTS_IF_EXACT = 4
_SOLVING_STEPS = 3_000_000  # about what flipping the edges would take
_SOLVING_STEPS_WITH_TABLES = 60_000_000  # comparing takes far longer
_CONDITIONED_FOR_A_LEADER = 3  # edges, at most, since a leader that turns out weaker gives way to another


class FoundEdge(NamedTuple):
    source: int
    target: int
    label: str | None
    probability: float
    if_present: float
    if_absent: float
    effect: Estimate
    gain: float
    is_exact: bool
    is_rough: bool


class FoundEffects(NamedTuple):
    own: Estimate
    edges: list[FoundEdge]  # by falling gain
    unlisted_gain: float
    is_settled: bool


def find_influences(
    graph: Packed, matcher: Matcher, verify: Verify, goal: InfluenceGoal, stop: np.ndarray
) -> FoundEffects:
    """`verify` and the matcher must be of the same pattern."""
    listing_parts = _LISTING_PARTS_IF_EXACT if goal.method == "exact" else _LISTING_PARTS
    listing = matcher.list_terms(graph, goal.budget // listing_parts, stop)
    effects = Effects(graph, listing.terms)
    conditioner = Conditioner(graph, verify, goal, _most_conditioned(effects, goal))
    with term_desk_for(graph, goal.seed, stop) as desk:
        desk.meter.steps = listing.steps
        _Investigation(graph, matcher, listing.terms, effects, goal, desk, conditioner).run()
    return _outcome(graph, effects, goal)


def _most_conditioned(effects: Effects, goal: InfluenceGoal) -> int:
    if goal.method == "exact":
        return len(effects)
    return min(len(effects), _CONDITIONED_FOR_A_LEADER * goal.top)


class _Investigation(NamedTuple):
    graph: Packed
    matcher: Matcher
    terms: Terms | None
    effects: Effects
    goal: InfluenceGoal
    desk: TermDesk
    conditioner: Conditioner

    @property
    def steps_left(self) -> int:
        if self.desk.meter.stop[0]:
            return 0
        return self.goal.budget - self.desk.meter.steps - self.conditioner.steps

    def run(self) -> None:
        """Each method gets only a part of the steps that are left, so that the next still has its turn."""
        effects, goal = self.effects, self.goal
        if goal.method == "exact":
            self._solve(self.steps_left // 6)
            self._condition_all()
        elif goal.method == "auto" or len(effects) == 0:
            steps = _SOLVING_STEPS_WITH_TABLES if effects.is_tabled.any() else _SOLVING_STEPS
            self._solve(min(steps, goal.budget // 8))
        if effects.are_exact:
            return
        SharedWorlds(self.graph, self.matcher, self.terms, effects, goal, self.desk).sample(self.steps_left * 3 // 4)
        if goal.method == "auto" and len(effects.leaders(1)) == 0:  # no sampled world shows what is very rare
            self._solve(self.steps_left // 10)
        if goal.method != "exact":
            self._condition_leaders()

    def _solve(self, steps: int) -> None:
        if self.terms is not None:
            solve_effects(self.effects, self.terms, self.desk, steps)

    def _condition_all(self) -> None:
        """Until one fails to be exact."""
        effects = self.effects
        if not effects.own.is_exact:
            self.conditioner.verify_own(effects, self.steps_left // 2)
        is_exact = effects.own.is_exact
        for place in np.flatnonzero(~effects.is_exact).tolist():
            if not is_exact or self.steps_left <= 0:
                return
            self.conditioner.verify_edge(effects, place, self.steps_left // 2)
            is_exact = effects.is_exact[place]

    def _condition_leaders(self) -> None:
        effects, goal = self.effects, self.goal
        is_conditioned = np.zeros(len(effects), bool)
        for _ in range(_most_conditioned(effects, goal)):
            leaders = effects.leaders(goal.top)
            too_wide = leaders[(effects.half_widths[leaders] > goal.precision) & ~is_conditioned[leaders]]
            if len(too_wide) == 0 or self.steps_left <= 0:
                return
            self.conditioner.verify_edge(effects, too_wide[0], self.steps_left // len(too_wide))
            is_conditioned[too_wide[0]] = True


def _outcome(graph: Packed, effects: Effects, goal: InfluenceGoal) -> FoundEffects:
    leaders = effects.leaders(goal.top)
    is_rough = ~effects.is_exact if goal.method == "exact" else effects.half_widths > goal.precision
    values, gains = effects.values, effects.gains
    edges = []
    for place, edge in zip(leaders.tolist(), graph.edges_at(effects.edges[leaders]), strict=True):
        value = float(values[place])
        lower = min(float(effects.lower[place]), value)  # an earlier interval may have left the latest estimate out
        upper = max(float(effects.upper[place]), value)
        edges.append(
            FoundEdge(
                source=edge.source,
                target=edge.target,
                label=edge.label,
                probability=edge.probability,
                if_present=float(effects.if_present[place]),
                if_absent=float(effects.if_absent[place]),
                effect=Estimate(value, lower, upper),
                gain=float(gains[place]),
                is_exact=bool(effects.is_exact[place]),
                is_rough=bool(is_rough[place]),
            )
        )
    is_settled = effects.are_exact if goal.method == "exact" else effects.is_ranked(leaders, goal)
    return FoundEffects(effects.own, edges, effects.unlisted_gain(leaders), is_settled)
