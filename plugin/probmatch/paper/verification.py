"""Section 5 as printed: Exact (Eq. 21) and SMP (Algorithm 5). `repaired=True` mends the misprint in each."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np

from probmatch.paper.worlds import Edges, PossibleWorlds, TooLarge, monte_carlo_samples

_MOST_UNIONS = 2000
_MOST_EMBEDDINGS = 2000


def inclusion_exclusion(worlds: PossibleWorlds, embeddings: Sequence[Edges], repaired: bool = False) -> float:
    """Eq. 21 over the embeddings. The printed sign (-1)^i gives minus the probability.

    Subsets with the same union of edges are counted together, which is all that lets it finish at all.
    """
    signs: Counter[Edges] = Counter({frozenset(): 1})  # a union -> the sum of the signs of the subsets that have it
    for embedding in embeddings:
        for union, sign in list(signs.items()):
            signs[union | embedding] -= sign
        if len(signs) > _MOST_UNIONS:
            raise TooLarge(f"Eq. 21 has 2^{len(embeddings)} terms")
    total = sum(sign * worlds.probability(union) for union, sign in signs.items() if union and sign)
    return -total if repaired else total


def smp(
    worlds: PossibleWorlds,
    embeddings: Sequence[Edges],
    rng: np.random.Generator,
    repaired: bool = False,
    samples: int | None = None,
) -> float:
    """Algorithm 5. As printed it returns Cnt/N, where Karp and Luby's estimator is V Cnt/N."""
    if len(embeddings) > _MOST_EMBEDDINGS:
        raise TooLarge(f"Algorithm 5 would take {len(embeddings):,} embeddings")
    chances = np.array([worlds.probability(embedding) for embedding in embeddings])
    total = chances.sum()  # V
    if total == 0:
        return 0.0
    samples = samples or monte_carlo_samples()
    picks = np.sort(rng.choice(len(embeddings), samples, p=chances / total))
    sampled = worlds.sample(frozenset().union(*embeddings), samples, rng)
    picked, starts, trial_counts = np.unique(picks, return_index=True, return_counts=True)
    for number, start, trials in zip(picked, starts, trial_counts, strict=True):
        embedding = embeddings[number]
        for edge, present in worlds.sample(embedding, trials, rng, given=embedding).items():
            sampled[edge][start : start + trials] = present
    first_holding = np.empty(samples, int)  # world -> the first embedding that holds in it
    for number in reversed(range(len(embeddings))):
        holds = np.all([sampled[edge] for edge in embeddings[number]], axis=0)
        first_holding[holds] = number
    success_rate = np.mean(first_holding == picks)  # Cnt/N
    return float(success_rate * total if repaired else success_rate)
