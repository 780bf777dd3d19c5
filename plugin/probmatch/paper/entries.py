"""Section 4.1 as printed: LowerB (Eq. 17) and UpperB (Eq. 20), from Algorithm 3's sampled frequencies."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence

import networkx
import numpy as np

from probmatch.paper.worlds import Edges, Worlds, monte_carlo_samples

_MOST_EVENTS = 24  # embeddings or cuts in the clique problem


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
    worlds: Worlds, events: Sequence[Edges], present: bool, samples: int, rng: np.random.Generator
) -> list[float]:
    """Algorithm 3, for each event: how often it holds in the sampled worlds where no event that overlaps it does.

    An event is its edges being all present (an embedding), or all absent (a cut).
    """
    sampled = worlds.sample(frozenset().union(*events), samples, rng)
    holds = np.array([np.all([sampled[edge] == present for edge in event], axis=0) for event in events])
    frequencies = []
    for number, event in enumerate(events):
        clear = ~holds[[own != number and bool(event & other) for own, other in enumerate(events)]].any(axis=0)
        frequencies.append(float((holds[number] & clear).sum() / max(clear.sum(), 1)))
    return frequencies


def _none_of_disjoint(events: Sequence[Edges], chances: list[float], tightest: bool) -> float:
    """The product of 1 - chance over edge-disjoint events: a maximum-weight clique of them, or the first found."""
    if tightest:
        links = networkx.Graph()
        for number, chance in enumerate(chances):
            links.add_node(number, weight=round(-1e6 * math.log(max(1 - chance, 1e-12))))
        links.add_edges_from((a, b) for a, b in itertools.combinations(links, 2) if not events[a] & events[b])
        chosen = networkx.max_weight_clique(links)[0]
    else:
        chosen = []
        for number, event in enumerate(events):
            chosen += [number] * all(not event & events[other] for other in chosen)
    return math.prod(1 - chances[number] for number in chosen)


def entry_bounds(
    worlds: Worlds, embeddings: Sequence[Edges], tightest: bool, rng: np.random.Generator, samples: int | None = None
) -> tuple[float, float]:
    """(LowerB, UpperB) of a feature with these embeddings: OPT-SIPBound if `tightest`, else SIPBound."""
    if not embeddings:
        return 0.0, 0.0
    products = []
    for events, present in ((embeddings[:_MOST_EVENTS], True), (minimal_cuts(embeddings), False)):
        chances = conditional_frequencies(worlds, events, present, samples or monte_carlo_samples(), rng)
        products.append(_none_of_disjoint(events, chances, tightest))
    return 1 - products[0], products[1]


def is_discriminative(graphs_with_subfeatures: int, graphs_with_feature: int, gamma: float) -> bool:
    """Algorithm 4's test dis(f) > gamma. The first set contains the second, so it passes for any gamma below 1."""
    return graphs_with_subfeatures / graphs_with_feature > gamma
