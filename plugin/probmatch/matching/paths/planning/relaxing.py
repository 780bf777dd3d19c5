"""The sets of parts that a match may keep, when delta lets it lack some."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator

from probmatch import limits
from probmatch.errors import OptionError
from probmatch.matching.analysis.meaning import Semantics
from probmatch.matching.analysis.unplaced import Remainder, least_remainders
from probmatch.model.patterns.parts import joined_to
from probmatch.model.patterns.pattern import Pattern

Kept = tuple[int, ...]  # places in `Pattern.edges`


def kept_sets(pattern: Pattern, semantics: Semantics) -> list[Kept]:
    """Those of each remainder, if variables may go unplaced."""
    remainders = least_remainders(pattern, semantics)
    if _parts_in_all(remainders) > limits.RELAXED_PATH_PARTS:
        raise _too_much_work(len(pattern.edges), semantics)
    return list(dict.fromkeys(kept for left in remainders for kept in _least_sets(pattern, semantics, left)))


def _least_sets(pattern: Pattern, semantics: Semantics, remainder: Remainder) -> list[Kept]:
    """Only those from which no further part can go: a world that has more parts has fewer too, and meets fewer bans."""
    fewest = len(remainder.edges) - remainder.delta
    valid = set(_valid_sets(pattern, semantics, remainder, fewest))
    least_sets = sorted(valid)
    if not semantics.held:  # then a part can always go
        return least_sets
    for size in range(fewest + 1, len(remainder.edges) + 1):
        smaller = valid
        valid = set(_valid_sets(pattern, semantics, remainder, size))
        least_sets += [kept for kept in sorted(valid) if smaller.isdisjoint(itertools.combinations(kept, size - 1))]
    return least_sets


def is_affordable(pattern: Pattern, semantics: Semantics) -> bool:
    return _parts_in_all(least_remainders(pattern, semantics)) <= limits.RELAXED_PATH_PARTS


def _parts_in_all(remainders: list[Remainder]) -> int:
    """Each set is planned and searched on its own, so their sizes must not add up to too much."""
    parts_in_all = 0
    for remainder in remainders:
        most = len(remainder.edges)
        parts_in_all += sum(size * math.comb(most, size) for size in range(most - remainder.delta, most + 1))
    return parts_in_all


def _too_much_work(part_count: int, semantics: Semantics) -> OptionError:
    if semantics.missing_vertices:
        subject = "with missing_vertices, locate's pattern, or one with a path, a join or a NOT to any vertex,"
    else:
        subject = "a pattern with a path, a join or a NOT to any vertex"
    return OptionError(
        f"{subject} is searched once for each way to drop edges, and delta {semantics.delta} of {part_count} passes "
        f"the limit of {limits.RELAXED_PATH_PARTS:,} edges in all those searches; lower delta"
    )


def _valid_sets(pattern: Pattern, semantics: Semantics, remainder: Remainder, size: int) -> Iterator[Kept]:
    for kept in itertools.combinations(remainder.edges, size):
        parts = [pattern.edges[number] for number in kept]
        placed = {end for part in parts for end in part.ends}
        if not placed.issuperset(semantics.held):
            continue
        if not semantics.connected or joined_to(parts[0].source, parts) == placed:
            yield kept
