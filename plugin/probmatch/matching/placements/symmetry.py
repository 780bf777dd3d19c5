"""Symmetries of a pattern, so that a search does not meet one placement under many names.

Only *swaps* are looked for: symmetries that exchange variables in pairs, such as two leaves of a star, two like
branches of a tree, or the halves of a cycle. They generate nearly all that occur in practice, and missing one only
costs time.
"""

from __future__ import annotations

from collections import defaultdict

from probmatch.matching.placements.structure import Around, numbered

Swap = dict[int, int]  # each variable that moves -> its partner

_ROUNDS = 8
_EFFORT = 100_000  # links visited in all


def find_swaps(around: Around, colours: list[int]) -> list[Swap]:
    """Swaps between each variable and the next two that look like it, moving as few others as they can."""
    colours = refined(around, colours, _ROUNDS)
    alike = defaultdict(list)
    for variable, colour in enumerate(colours):
        alike[colour].append(variable)
    swaps: dict[frozenset[tuple[int, int]], Swap] = {}
    effort = 0
    for distance in (1, 2):
        for members in alike.values():
            for a, b in zip(members, members[distance:], strict=False):
                if effort > _EFFORT:
                    break
                swap = _follow(around, colours, a, b)
                effort += sum(len(around[variable]) for variable in swap)
                if is_symmetry(around, swap):
                    swaps[frozenset(swap.items())] = swap
    return list(swaps.values())


def refined(around: Around, colours: list[int], rounds: int) -> list[int]:
    """Colour refinement: variables that end with different colours are not symmetric.

    The new colours do not depend on how the variables are numbered.
    """
    for _ in range(rounds):
        views = [
            (colour, *sorted((link_type, colours[other]) for other, link_type in links.items()))
            for colour, links in zip(colours, around, strict=True)
        ]
        numbers = numbered(sorted(views))
        stable = len(numbers) in (len(set(colours)), len(colours))
        colours = [numbers[view] for view in views]
        if stable:
            break
    return colours


def _follow(around: Around, colours: list[int], a: int, b: int) -> Swap:
    """Exchange two variables, and then greedily the neighbours that they do not share."""
    swap, pairs = {a: b, b: a}, [(a, b)]
    for left, right in pairs:
        partners = defaultdict(list)
        for other, link_type in reversed(around[right].items()):
            if other not in swap and around[left].get(other) != link_type:
                partners[colours[other], link_type].append(other)
        for other, link_type in around[left].items():
            if other not in swap and around[right].get(other) != link_type and partners[colours[other], link_type]:
                partner = partners[colours[other], link_type].pop()
                if partner not in swap:
                    swap[other], swap[partner] = partner, other
                    pairs.append((other, partner))
    return swap


def is_symmetry(around: Around, swap: Swap) -> bool:
    return all(
        around[partner].get(swap.get(other, other)) == link_type
        for variable, partner in swap.items()
        for other, link_type in around[variable].items()
    )
