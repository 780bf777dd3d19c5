"""Synthetic protein-like networks for the demo: hubs, closed triangles, and in some a planted complex."""

from __future__ import annotations

import itertools
import random
from collections.abc import Iterator

NETWORKS = 300

_CATEGORIES = "JKLOCEGMPTFHIDNUVQ"  # named like the functional categories of COG
_COMPLEX = "JKLO"
_SHARE_WITH_COMPLEX = 0.15
_SHARE_OF_COMPLEX_EDGES = 0.9

_Scores = dict[tuple[int, int], float]  # by the numbers of an edge's two proteins


def networks() -> Iterator[dict[str, object]]:
    """Always the same ones, so that loading them again skips them."""
    rng = random.Random(2012)
    return (_network(f"synthetic-{number:03}", rng) for number in range(NETWORKS))


def _network(name: str, rng: random.Random) -> dict[str, object]:
    falling_weights = range(3 * len(_CATEGORIES), 0, -3)
    labels = rng.choices(_CATEGORIES, falling_weights, k=rng.randint(30, 50))
    scores = _grow(len(labels), rng)
    if rng.random() < _SHARE_WITH_COMPLEX:
        _plant_complex(labels, scores, rng)
    return {
        "id": name,
        "properties": {"synthetic": True, "proteins": len(labels)},
        "vertices": [{"id": f"p{protein}", "label": label} for protein, label in enumerate(labels)],
        "edges": [
            {"source": f"p{source}", "target": f"p{target}", "probability": round(score, 3)}
            for (source, target), score in scores.items()
        ],
    }


def _grow(protein_count: int, rng: random.Random) -> _Scores:
    """A new protein joins both ends of an existing edge, or one: hubs grow, and triangles are common."""
    scores = {(0, 1): rng.random()}
    for protein in range(2, protein_count):
        edge = rng.choice(list(scores))
        partner_count = 2 if rng.random() < 0.5 else 1
        for partner in rng.sample(edge, partner_count):
            scores[partner, protein] = rng.betavariate(1.6, 2)
    return scores


def _plant_complex(labels: list[str], scores: _Scores, rng: random.Random) -> None:
    members = sorted(rng.sample(range(len(labels)), len(_COMPLEX)))
    support = rng.uniform(2, 9)
    for member, label in zip(members, _COMPLEX, strict=True):
        labels[member] = label
    for pair in itertools.combinations(members, 2):
        if rng.random() < _SHARE_OF_COMPLEX_EDGES:
            scores[pair] = rng.betavariate(support, 2)
