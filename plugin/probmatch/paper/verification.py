"""Section 5 as printed: Exact (Eq. 21) and SMP (Algorithm 5). `repaired=True` mends the misprint in each."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np

from probmatch.paper.worlds import Edges, TooLarge, Worlds, monte_carlo_samples

_MOST_UNIONS = 20_000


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
    chances = np.array([worlds.probability(embedding) for embedding in embeddings])
    if not chances.sum():
        return 0.0
    samples, successes = samples or monte_carlo_samples(), 0
    for number, trials in enumerate(rng.multinomial(samples, chances / chances.sum())):
        if trials:
            sampled = worlds.sample(frozenset().union(*embeddings[:number]), trials, rng, given=embeddings[number])
            earlier = np.zeros(trials, bool)
            for embedding in embeddings[:number]:
                earlier |= np.all([sampled[edge] for edge in embedding], axis=0)
            successes += trials - earlier.sum()
    return float(successes / samples * (chances.sum() if repaired else 1))
