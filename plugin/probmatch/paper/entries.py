"""Section 4.1 as printed: LowerB (Eq. 17) and UpperB (Eq. 20), from Algorithm 3's sampled frequencies."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import networkx
import numpy as np

from probmatch.paper.worlds import Edges, PossibleWorlds, monte_carlo_samples

_MOST_EVENTS = 24  # embeddings or cuts in the clique problem


class PrintedBounds(NamedTuple):
    """What the paper takes for bounds on a probability. Either may be on the wrong side of it."""

    lower: float
    upper: float


def minimal_cuts(embeddings: Sequence[Edges]) -> list[Edges]:
    """The minimal edge sets that meet every embedding: the s-t cuts of Theorem 6.

    If there are very many, it gives some of the smaller cuts, which need not all be minimal.
    """
    cuts: list[Edges] = [frozenset()]
    for embedding in embeddings:
        grown = {cut if cut & embedding else cut | {edge} for cut in cuts for edge in embedding}
        cuts = []
        for cut in sorted(grown, key=lambda cut: (len(cut), sorted(cut))):
            if len(cuts) < _MOST_EVENTS and not any(smaller <= cut for smaller in cuts):
                cuts.append(cut)
    return cuts


def conditional_frequencies(
    worlds: PossibleWorlds, events: Sequence[Edges], present: bool, samples: int, rng: np.random.Generator
) -> list[float]:
    """Algorithm 3, for each event: how often it holds in the sampled worlds where no event that overlaps it does.

    An event is its edges being all present (an embedding), or all absent (a cut).
    """
    sampled = worlds.sample(frozenset().union(*events), samples, rng)
    holds = np.array([np.all([sampled[edge] == present for edge in event], axis=0) for event in events])
    frequencies = []
    for number, event in enumerate(events):
        overlaps = [bool(event & other) for other in events]
        overlaps[number] = False
        is_clear = ~holds[overlaps].any(axis=0)
        successes = (holds[number] & is_clear).sum()
        frequencies.append(float(successes / max(is_clear.sum(), 1)))
    return frequencies


def _heaviest_disjoint(events: Sequence[Edges], chances: list[float]) -> list[int]:
    """The edge-disjoint events that are least likely all to fail, as a maximum-weight clique."""
    links = networkx.Graph()
    for number, chance in enumerate(chances):
        weight = -math.log(max(1 - chance, 1e-12))
        links.add_node(number, weight=round(1e6 * weight))  # NetworkX takes only whole weights
    for first, second in itertools.combinations(range(len(events)), 2):
        if events[first].isdisjoint(events[second]):
            links.add_edge(first, second)
    clique, _weight = networkx.max_weight_clique(links)
    return clique


def _first_disjoint(events: Sequence[Edges]) -> list[int]:
    chosen: list[int] = []
    for number, event in enumerate(events):
        if all(event.isdisjoint(events[other]) for other in chosen):
            chosen.append(number)
    return chosen


def entry_bounds(
    worlds: PossibleWorlds,
    embeddings: Sequence[Edges],
    tightest: bool,
    rng: np.random.Generator,
    samples: int | None = None,
) -> PrintedBounds:
    """LowerB and UpperB of a feature with these embeddings: OPT-SIPBound if `tightest`, else SIPBound."""
    if not embeddings:
        return PrintedBounds(0.0, 0.0)

    def chance_of_none(events: Sequence[Edges], present: bool) -> float:
        chances = conditional_frequencies(worlds, events, present, samples or monte_carlo_samples(), rng)
        disjoint = _heaviest_disjoint(events, chances) if tightest else _first_disjoint(events)
        return math.prod(1 - chances[number] for number in disjoint)

    return PrintedBounds(
        lower=1 - chance_of_none(embeddings[:_MOST_EVENTS], present=True),
        upper=chance_of_none(minimal_cuts(embeddings), present=False),
    )


def is_discriminative(graphs_with_subfeatures: int, graphs_with_feature: int, gamma: float) -> bool:
    """Algorithm 4's test dis(f) > gamma. The first set contains the second, so it passes for any gamma below 1."""
    return graphs_with_subfeatures / graphs_with_feature > gamma
