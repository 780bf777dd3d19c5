"""Section 5 as printed: Exact (Eq. 21) and SMP (Algorithm 5). `repaired=True` mends the misprint in each."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np

from probmatch.paper.worlds import Edges, TooLarge, Worlds, monte_carlo_samples

_MOST_UNIONS, _MOST_EMBEDDINGS = 2000, 2000


def inclusion_exclusion(worlds: Worlds, embeddings: Sequence[Edges], repaired: bool = False) -> float:
    """Eq. 21 over the embeddings. The printed sign (-1)^i gives minus the probability.

    Subsets with the same union of edges are counted together, which is all that lets it finish at all.
    """
    signs: Counter[Edges] = Counter({frozenset(): 1})
    for embedding in embeddings:
        for union, sign in list(signs.items()):
            signs[union | embedding] -= sign
        if len(signs) > _MOST_UNIONS:
            raise TooLarge(f"Eq. 21 has 2^{len(embeddings)} terms")
    total = sum(sign * worlds.probability(union) for union, sign in signs.items() if union and sign)
    return -total if repaired else total


def smp(
    worlds: Worlds,
    embeddings: Sequence[Edges],
    rng: np.random.Generator,
    repaired: bool = False,
    samples: int | None = None,
) -> float:
    """Algorithm 5. As printed it returns Cnt/N, where Karp and Luby's estimator is V Cnt/N."""
    if len(embeddings) > _MOST_EMBEDDINGS:
        raise TooLarge(f"Algorithm 5 would take {len(embeddings):,} embeddings")
    chances = np.array([worlds.probability(embedding) for embedding in embeddings])
    if not chances.sum():
        return 0.0
    samples = samples or monte_carlo_samples()
    picks = np.sort(rng.choice(len(embeddings), samples, p=chances / chances.sum()))
    sampled = worlds.sample(frozenset().union(*embeddings), samples, rng)
    for number, start, trials in zip(*np.unique(picks, return_index=True, return_counts=True), strict=True):
        for edge, present in worlds.sample(embeddings[number], trials, rng, given=embeddings[number]).items():
            sampled[edge][start : start + trials] = present
    first = np.empty(samples, int)  # in each world, the first embedding that holds
    for number in reversed(range(len(embeddings))):
        first[np.all([sampled[edge] for edge in embeddings[number]], axis=0)] = number
    return float(np.mean(first == picks) * (chances.sum() if repaired else 1))
