"""The effect of one edge by the ordinary verifiers: they get the graph given the edge, and given its absence.

It costs two whole verifications, and serves the few edges for which shared worlds are no good: those that are nearly
always or never there, and those that are to be exact although the terms cannot be listed.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np

from probmatch.matching.graphs.opening import open_fresh
from probmatch.matching.graphs.view import Packed
from probmatch.matching.influence.effects import Effects, Estimate, InfluenceGoal
from probmatch.matching.verifier import Goal
from probmatch.model.graphs.conditioning import conditioned_in_place
from probmatch.model.graphs.packed import Contents
from probmatch.model.graphs.unpacking import unpack
from probmatch.native.hashing import GOLDEN

Verify = Callable[[Packed, Goal], np.void]  # gives an `Outcome`

_POLISH_STEPS = 200_000
_ROUNDING = 1e-14  # of an exact probability, as a share of it


class Conditioner:
    def __init__(self, graph: Packed, verify: Verify, goal: InfluenceGoal, most_edges: int) -> None:
        """Half of the graph's risk is shared among so many edges, and the graph as it is."""
        self.steps = 0  # taken
        self._graph = graph
        self._verify = verify
        self._goal = goal
        self._shares = 2 * goal.shares * (2 * most_edges + 1)

    def verify_own(self, effects: Effects, steps: int) -> None:
        own = self._verified(self._graph, steps)
        if own.half_width < effects.own.half_width:
            effects.own = own

    def verify_edge(self, effects: Effects, place: int, steps: int) -> None:
        edge = int(effects.edges[place])
        if_present = self._verified(self._given(edge, True), steps // 2)
        if_absent = self._verified(self._given(edge, False), steps // 2)
        if if_present.is_exact and if_absent.is_exact:
            rounding = _ROUNDING * max(if_present.value, if_absent.value)
            effects.set_exactly(place, if_present.value, if_absent.value, rounding)
            return
        if if_present.half_width + if_absent.half_width < effects.half_widths[place]:
            effects.if_present[place] = if_present.value
            effects.if_absent[place] = if_absent.value
        effects.narrow(place, if_present.lower - if_absent.upper, if_present.upper - if_absent.lower)

    def _verified(self, graph: Packed, steps: int) -> Estimate:
        """The seed is not that of the shared worlds, by which the edges were chosen."""
        goal = Goal(
            threshold=0.0,
            tolerance=0.0,
            precision=self._goal.precision / 2,
            confidence=self._goal.confidence,
            shares=self._shares,
            method=self._goal.method,
            budget=max(steps, 1),
            seed=self._goal.seed + GOLDEN,
            polish=_POLISH_STEPS,
        )
        outcome = self._verify(graph, goal)
        self.steps += int(outcome["steps"])
        return Estimate(float(outcome["probability"]), float(outcome["lower"]), float(outcome["upper"]))

    def _given(self, edge: int, is_present: bool) -> Packed:
        (given,) = open_fresh([conditioned_in_place(self._contents, {edge: is_present})])
        return given.allowing(self._graph.allowed_sets, self._graph.facts)

    @cached_property
    def _contents(self) -> Contents:
        return unpack(self._graph.array)
