"""The sets of parts that a match may keep, when delta lets it lack some."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator

from probmatch import limits
from probmatch.errors import OptionError
from probmatch.matching.analysis.meaning import Semantics
from probmatch.model.patterns.parts import joined_to
from probmatch.model.patterns.pattern import Pattern

Kept = tuple[int, ...]  # places in `Pattern.edges`


def kept_sets(pattern: Pattern, semantics: Semantics) -> list[Kept]:
    """Only those from which no further part can go: a world that has more parts has fewer too, and meets fewer bans."""
    part_count = len(pattern.edges)
    fewest = part_count - semantics.delta
    check_work(part_count, semantics.delta)
    valid = set(_valid_sets(pattern, semantics, fewest))
    least_sets = sorted(valid)
    if not semantics.held:  # then a part can always go
        return least_sets
    for size in range(fewest + 1, part_count + 1):
        smaller = valid
        valid = set(_valid_sets(pattern, semantics, size))
        least_sets += [kept for kept in sorted(valid) if smaller.isdisjoint(itertools.combinations(kept, size - 1))]
    return least_sets


def check_work(part_count: int, delta: int) -> None:
    """Each set is planned and searched on its own, so their sizes must not add up to too much."""
    sizes = range(part_count - delta, part_count + 1)
    if sum(size * math.comb(part_count, size) for size in sizes) > limits.RELAXED_PATH_PARTS:
        raise OptionError(
            "a pattern with a path, a join or a NOT to any vertex is searched once for each way to drop edges, and "
            f"delta {delta} of {part_count} passes the limit of {limits.RELAXED_PATH_PARTS:,} edges in all those "
            "searches; lower delta"
        )


def _valid_sets(pattern: Pattern, semantics: Semantics, size: int) -> Iterator[Kept]:
    for kept in itertools.combinations(range(len(pattern.edges)), size):
        parts = [pattern.edges[number] for number in kept]
        placed = {end for part in parts for end in part.ends}
        if not placed.issuperset(semantics.held):
            continue
        if not semantics.connected or joined_to(parts[0].source, parts) == placed:
            yield kept
