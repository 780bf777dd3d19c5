"""Estimate all the effects from one set of worlds. Each rate has a confidence sequence, so sampling may stop at will.

Without terms, a matcher settles the worlds, and an edge is compared only from the window after the one in which the
matcher first looks at it or at its group of tables. Until then it has decided no world, which bounds its effect.
"""

from __future__ import annotations

import numpy as np

from probmatch.matching.graphs.view import Packed
from probmatch.matching.influence.effects import Effects, Estimate, InfluenceGoal
from probmatch.matching.influence.tallies import (
    Counting,
    EdgeTally,
    compare_worlds,
    flip_edges,
    limits_of_rates,
    make_flipper,
)
from probmatch.matching.matchers.face import Matcher, Window, aligned_copy, count_worlds_in
from probmatch.matching.probabilities.intervals import log_risk
from probmatch.matching.probabilities.listed import TermDesk, Terms
from probmatch.native.bits import LANES, bits_array

_GROWTH = 1.5  # of the count of worlds between looks
_MOST_FLIPPED = 200_000  # literals; with more, a matcher is quicker than the terms
_RARE = 0.02  # an edge's rarer state; comparing takes so many times the worlds as the state is rare
_STEPS_FOR_A_WINDOW = 10_000  # in Python
# While the list has room, sampling goes on to find small effects until it has taken either of these.
_CURIOUS_STEPS = 2_000_000
_CURIOUS_WORLDS = 20_000


class SharedWorlds:
    def __init__(
        self,
        graph: Packed,
        matcher: Matcher,
        terms: Terms | None,
        effects: Effects,
        goal: InfluenceGoal,
        desk: TermDesk,
    ) -> None:
        self._graph = graph
        self._matcher = matcher
        self._effects = effects
        self._goal = goal
        self._desk = desk
        # Half of the risk is left to `conditioning`. An edge has up to three sequences, and a share covers two.
        self._log_risk = log_risk(goal.confidence, 2 * goal.shares * (2 * len(effects) + 1))
        self._worlds = self._matches = 0
        self._tallies = EdgeTally.array(len(effects))
        self._tallies["row"] = effects.rows

        is_open = ~effects.is_exact
        self._is_flipped = np.zeros(len(effects), bool)
        self._may_rise = np.ones(len(effects), bool)
        self._may_fall = np.ones(len(effects), bool)
        self._flipper = None
        if terms is not None and len(terms.literals) <= _MOST_FLIPPED:
            self._is_flipped = is_open & ~effects.is_tabled
            self._flipper = make_flipper(terms, effects.rows[self._is_flipped])
            self._may_rise = ~self._is_flipped | np.isin(effects.rows, terms.literals[:])
            self._may_fall = ~self._is_flipped | np.isin(~effects.rows, terms.literals[:])
        self._is_unread = is_open & (terms is None)
        self._is_compared = is_open & ~self._is_flipped & ~self._is_unread

    def sample(self, steps: int) -> None:
        """Until more worlds would do no good, or the steps or the time are up."""
        meter = self._desk.meter
        limit = meter.steps + steps
        curious_until = meter.steps + _CURIOUS_STEPS
        while True:
            wanted = LANES * int(_GROWTH * self._worlds / LANES + 1)
            is_cut_short = False
            while self._worlds < wanted and not is_cut_short:
                is_cut_short = meter.steps >= limit or bool(meter.stop[0]) or not self._count_window(wanted, limit)
            if self._worlds:
                self._look()
            is_curious = meter.steps < curious_until and self._worlds < _CURIOUS_WORLDS
            if is_cut_short or self._is_enough(is_curious):
                return

    def _count_window(self, worlds: int, limit: int) -> bool:
        """Returns False if the matcher left some of its worlds open. Then none of them is counted."""
        window = Window.of(self._goal.seed, self._worlds, worlds)
        newly_read = np.empty(0, np.int64)
        if self._flipper is not None:
            matched = bits_array(len(window.wanted))
            flip_edges(self._desk, self._flipper, self._counting(self._is_flipped, window, matched))
        else:
            meter = self._desk.meter
            settled = self._matcher.settle(self._graph, window, limit - meter.steps, meter.stop[:])
            meter.steps += settled.steps
            if settled.open.any():
                return False
            matched = aligned_copy(settled.matched)
            newly_read = np.flatnonzero(self._is_unread & np.isin(self._effects.leading_rows, settled.rows_read))

        compare_worlds(self._desk, self._counting(self._is_compared, window, matched))
        self._bound_unread(newly_read)
        self._is_unread[newly_read] = False
        self._is_compared[newly_read] = True
        self._desk.meter.steps += _STEPS_FOR_A_WINDOW
        self._worlds += LANES * len(window.wanted)
        self._matches += count_worlds_in(matched)
        return True

    def _counting(self, is_counted: np.ndarray, window: Window, matched: np.ndarray) -> Counting:
        places = np.flatnonzero(is_counted)
        return Counting(tallies=self._tallies, places=places, first_batch=window.first_batch, matched=matched)

    def _bound_unread(self, places: np.ndarray) -> None:
        if len(places):
            most = self._rate_of(0).upper
            self._effects.narrow(places, -most, most)

    def _rate_of(self, successes: int) -> Estimate:
        """Among all the worlds so far."""
        lower, upper = limits_of_rates(np.array([successes]), np.array([self._worlds]), self._log_risk)
        return Estimate(successes / max(self._worlds, 1), float(lower[0]), float(upper[0]))

    def _look(self) -> None:
        effects = self._effects
        if not effects.own.is_exact:
            effects.own = self._rate_of(self._matches)
        self._bound_unread(np.flatnonzero(self._is_unread))

        places = np.flatnonzero(self._is_flipped | self._is_compared)
        counts = {name: self._tallies[name][places] for name in EdgeTally.fields}
        least_rise, most_rise = limits_of_rates(counts["rises"], counts["rise_trials"], self._log_risk)
        least_fall, most_fall = limits_of_rates(counts["falls"], counts["fall_trials"], self._log_risk)
        most_rise[~self._may_rise[places]] = 0
        most_fall[~self._may_fall[places]] = 0
        effects.narrow(places, least_rise - most_fall, most_rise - least_fall)
        effects.if_present[places] = (counts["either_way"] + counts["rises"]) / np.maximum(counts["rise_trials"], 1)
        effects.if_absent[places] = (counts["either_way"] + counts["falls"]) / np.maximum(counts["fall_trials"], 1)

    def _is_enough(self, is_curious: bool) -> bool:
        """A leader that is compared although it is nearly always or never there is left to `conditioning`."""
        effects, goal = self._effects, self._goal
        leaders = effects.leaders(goal.top)
        if is_curious and len(leaders) < min(goal.top, len(effects)):
            return False
        chances = effects.probabilities[leaders]
        is_slow = self._is_compared[leaders] & (np.minimum(chances, 1 - chances) < _RARE)
        are_precise = bool(np.all(is_slow | (effects.half_widths[leaders] <= goal.precision)))
        return are_precise and effects.own.half_width <= goal.precision and effects.is_ranked(leaders, goal)
