"""Synthetic protein-like networks for the demo: hubs, closed triangles, and in some a planted complex."""

from __future__ import annotations

import itertools
import random
from collections.abc import Iterator
from typing import Any

NETWORKS = 300

_CATEGORIES = "JKLOCEGMPTFHIDNUVQ"  # named like the functional categories of COG
_COMPLEX = "JKLO"


def networks() -> Iterator[dict[str, Any]]:
    """Always the same ones, so that loading them again skips them."""
    rng = random.Random(2012)
    return (_network(f"synthetic-{number:03}", rng) for number in range(NETWORKS))


def _network(name: str, rng: random.Random) -> dict[str, Any]:
    labels = rng.choices(_CATEGORIES, range(3 * len(_CATEGORIES), 0, -3), k=rng.randint(30, 50))
    scores = {(0, 1): rng.random()}
    for protein in range(2, len(labels)):
        # A new protein joins both ends of an existing edge, or one: hubs grow, and triangles are common.
        for partner in rng.sample(rng.choice(list(scores)), 1 + (rng.random() < 0.5)):
            scores[partner, protein] = rng.betavariate(1.6, 2)
    if rng.random() < 0.15:
        members, support = sorted(rng.sample(range(len(labels)), len(_COMPLEX))), rng.uniform(2, 9)
        for member, label in zip(members, _COMPLEX, strict=True):
            labels[member] = label
        scores |= {
            pair: rng.betavariate(support, 2) for pair in itertools.combinations(members, 2) if rng.random() < 0.9
        }
    return {
        "id": name,
        "properties": {"synthetic": True, "proteins": len(labels)},
        "vertices": [{"id": f"p{number}", "label": label} for number, label in enumerate(labels)],
        "edges": [{"source": f"p{a}", "target": f"p{b}", "probability": round(p, 3)} for (a, b), p in scores.items()],
    }
