"""Exact effects, where the terms are listed.

One run of the solver for each edge gives the probability that the pattern is there while the edge is absent. Both
conditional probabilities follow from that and from the pattern's own, also under tables.
"""

from __future__ import annotations

import numpy as np

from probmatch.matching.influence.effects import Effects, Estimate
from probmatch.matching.probabilities.listed import NO_ROW, TermDesk, Terms, solve_listed

_ROUNDING = 1e-14  # of a solved probability, as a share of it
_MOST_ERROR = 1e-9  # of an effect that is called exact
_UNEVEN = 3  # how many even shares of the steps the edges may take, on average


def solve_effects(effects: Effects, terms: Terms, desk: TermDesk, steps: int) -> None:
    """The pattern's own probability gets an even share of the steps. Only if that suffices are the edges tried."""
    limit = desk.meter.steps + _UNEVEN * steps
    lower, upper = solve_listed(desk, terms, NO_ROW, steps // (len(effects) + 1))
    if lower != upper:
        return
    effects.own = Estimate(lower, lower, upper)
    for place in np.flatnonzero(~effects.is_exact).tolist():
        chance = effects.probabilities[place]
        error = _ROUNDING * effects.own.value / min(chance, 1 - chance)
        if error > _MOST_ERROR:
            continue
        while_absent, upper = solve_listed(desk, terms, effects.rows[place], limit - desk.meter.steps)
        if while_absent != upper:
            return
        if_present = np.clip((effects.own.value - while_absent) / chance, 0, 1)
        if_absent = min(while_absent / (1 - chance), 1)
        effects.set_exactly(place, if_present, if_absent, rounding=error)
