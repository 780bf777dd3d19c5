"""The symmetries of a pattern, so that a search does not meet one placement under many names.

The finder sees a coloured graph: each variable has a colour, and so has each pair of variables that something joins.
A symmetry renames the variables and keeps all colours. Colour refinement first tells apart the variables that no
symmetry can exchange. From there the finder goes as far as its caller needs:

- `swaps` are the symmetries that exchange variables in pairs, such as two leaves of a star, two like branches of a
  tree, or the halves of a cycle. They generate nearly all that occur in practice, and are found with bounded effort.
  They will do for a search that only prunes, since missing one only costs it time.
- `orbit_chain` describes the whole group (Grochow and Kellis, RECOMB 2007), for a search that must meet each
  occurrence exactly once.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from probmatch.matching.analysis.numbering import numbered
from probmatch.matching.analysis.shape import Around

Symmetry = dict[int, int]  # variable -> the one that it becomes; those that stay may be left out
Colouring = list[int]  # by variable

_SWAP_ROUNDS = 8  # of colour refinement
_SWAP_EFFORT = 100_000  # links visited in all
_SINGLED_OUT = -1  # a colour that no other variable has


class Symmetries:
    def __init__(self, around: Around, colours: Colouring) -> None:
        """`around[a][b]` is the colour of a pair, seen from a."""
        self._around = around
        self._colours = colours

    def swaps(self) -> list[Symmetry]:
        """Swaps between each variable and the next two that look like it, moving as few others as they can."""
        colours = self._refined(self._colours, _SWAP_ROUNDS)
        alike = defaultdict(list)
        for variable, colour in enumerate(colours):
            alike[colour].append(variable)
        swaps: dict[frozenset[tuple[int, int]], Symmetry] = {}
        effort = 0
        for distance in (1, 2):
            for members in alike.values():
                for a, b in zip(members, members[distance:], strict=False):
                    if effort > _SWAP_EFFORT:
                        break
                    swap = self._guess_swap(colours, a, b)
                    effort += sum(len(self._around[variable]) for variable in swap)
                    if self._is_symmetry(swap):
                        swaps[frozenset(swap.items())] = swap
        return list(swaps.values())

    def orbit_chain(self, order: Sequence[int]) -> dict[int, set[int]]:
        """For each variable of the order, its *orbit*: those that it can become while the variables before it stay.

        Of the placements that differ only by a symmetry, exactly one has each variable on a lower vertex than the rest
        of its orbit. The number of symmetries is the product of the orbits' sizes.
        """
        colours = self._refined(self._colours, len(self._around))
        orbits = {}
        for variable in order:
            alike = [other for other, colour in enumerate(colours) if colour == colours[variable]]
            with_it_fixed = self._singled_out(colours, variable) if len(alike) > 1 else colours
            orbits[variable] = self._orbit(variable, alike, colours, with_it_fixed)
            colours = with_it_fixed
        return orbits

    def _refined(self, colours: Colouring, rounds: int) -> Colouring:
        """Colour refinement: variables that end with different colours are not symmetric.

        The new colours do not depend on how the variables are numbered, so two refined colourings can be compared.
        """
        for _ in range(rounds):
            views = []
            for colour, pairs in zip(colours, self._around, strict=True):
                surroundings = [(pair_colour, colours[other]) for other, pair_colour in pairs.items()]
                views.append((colour, *sorted(surroundings)))
            numbers = numbered(sorted(views))
            nothing_split = len(numbers) == len(set(colours))
            colours = [numbers[view] for view in views]
            if nothing_split or len(numbers) == len(colours):
                break
        return colours

    def _singled_out(self, colours: Colouring, variable: int) -> Colouring:
        marked = list(colours)
        marked[variable] = _SINGLED_OUT
        return self._refined(marked, len(marked))

    def _is_symmetry(self, renaming: Symmetry) -> bool:
        """The renaming must be known to keep the variables' colours."""
        around = self._around
        return all(
            around[image].get(renaming.get(other, other)) == pair_colour
            for variable, image in renaming.items()
            for other, pair_colour in around[variable].items()
        )

    def _guess_swap(self, colours: Colouring, a: int, b: int) -> Symmetry:
        """Exchange two variables, and then greedily the neighbours that they do not share."""
        around = self._around
        swap = {a: b, b: a}
        exchanged = [(a, b)]
        for left, right in exchanged:
            partners = defaultdict(list)  # the neighbours of the right one alone, by how they look from there
            for other, pair_colour in reversed(around[right].items()):
                if other not in swap and around[left].get(other) != pair_colour:
                    partners[colours[other], pair_colour].append(other)
            for other, pair_colour in around[left].items():
                if other in swap or around[right].get(other) == pair_colour:
                    continue
                lookalikes = partners[colours[other], pair_colour]
                if not lookalikes:
                    continue
                partner = lookalikes.pop()
                if partner not in swap:
                    swap[other], swap[partner] = partner, other
                    exchanged.append((other, partner))
        return swap

    def _orbit(self, variable: int, alike: list[int], colours: Colouring, with_it_fixed: Colouring) -> set[int]:
        """Those of the `alike` variables that this one can become under a symmetry that keeps `colours`."""
        orbit = {variable}
        generators: list[Symmetry] = []
        for other in alike:
            if other in orbit:
                continue
            if self._is_symmetry({variable: other, other: variable}):
                orbit.add(other)
                continue
            symmetry = self._symmetry_between(with_it_fixed, self._singled_out(colours, other))
            if symmetry:
                generators.append(symmetry)
                _close_under(generators, orbit)
        return orbit

    def _symmetry_between(self, before: Colouring, after: Colouring) -> Symmetry | None:
        """A symmetry that takes the one colouring to the other. Both come from the same one, which it keeps too."""
        if sorted(before) != sorted(after):
            return None
        sources, targets = defaultdict(list), defaultdict(list)  # by colour
        # The variables that keep their colour come first in both lists, so the guess leaves them where they are.
        for variable in sorted(range(len(before)), key=lambda variable: before[variable] != after[variable]):
            sources[before[variable]].append(variable)
            targets[after[variable]].append(variable)
        guess: Symmetry = {}
        for colour, members in sources.items():
            guess.update(zip(members, targets[colour], strict=True))
        if self._is_symmetry(guess):
            return guess
        commonest = max(sources, key=lambda colour: len(sources[colour]))
        if len(sources[commonest]) == 1:
            return None
        with_source_fixed = self._singled_out(before, sources[commonest][0])
        for target in targets[commonest]:
            symmetry = self._symmetry_between(with_source_fixed, self._singled_out(after, target))
            if symmetry:
                return symmetry
        return None


def _close_under(generators: list[Symmetry], orbit: set[int]) -> None:
    """Add to the orbit whatever these symmetries can make of its members. They must name every variable."""
    fresh = set(orbit)
    while fresh:
        fresh = {symmetry[member] for symmetry in generators for member in fresh} - orbit
        orbit |= fresh
