"""All the symmetries of a pattern, as a chain of orbits (Grochow and Kellis, RECOMB 2007).

A variable's orbit is those that it can become while the variables before it stay. Of the placements that differ only by
a symmetry, exactly one has each variable on a lower vertex than the rest of its orbit; and the number of symmetries is
the product of the orbits' sizes.
"""

from __future__ import annotations

from collections import defaultdict

from probmatch.matching.placements.structure import Around
from probmatch.matching.placements.symmetry import is_symmetry, refined

Symmetry = dict[int, int]


def orbit_chain(around: Around, colours: list[int], order: list[int]) -> dict[int, set[int]]:
    """For each variable of the order, its orbit. A symmetry keeps the colours."""
    colours, orbits = refined(around, colours, len(around)), {}
    for variable in order:
        alike = [other for other, colour in enumerate(colours) if colour == colours[variable]]
        orbit, found = {variable}, []
        fixed = _singled_out(around, colours, variable) if len(alike) > 1 else colours
        for other in (own for own in alike if own not in orbit):
            if is_symmetry(around, {variable: other, other: variable}):
                orbit.add(other)
            elif symmetry := _taking(around, fixed, _singled_out(around, colours, other)):
                found.append(symmetry)
                while more := {own[member] for own in found for member in orbit} - orbit:
                    orbit |= more
        orbits[variable], colours = orbit, fixed
    return orbits


def _singled_out(around: Around, colours: list[int], variable: int) -> list[int]:
    return refined(around, [-1 if own == variable else colour for own, colour in enumerate(colours)], len(around))


def _taking(around: Around, before: list[int], after: list[int]) -> Symmetry | None:
    """A symmetry that takes the one colouring to the other. Both come from the same one, which it keeps too."""
    if sorted(before) != sorted(after):
        return None
    cells: dict[int, tuple[list[int], list[int]]] = defaultdict(lambda: ([], []))
    for variable in sorted(range(len(around)), key=lambda own: before[own] != after[own]):
        cells[before[variable]][0].append(variable)
        cells[after[variable]][1].append(variable)
    guess = {a: b for sources, targets in cells.values() for a, b in zip(sources, targets, strict=True)}
    if is_symmetry(around, guess):
        return guess
    sources, targets = max(cells.values(), key=lambda cell: len(cell[0]))
    fixed = _singled_out(around, before, sources[0])
    tries = (_taking(around, fixed, _singled_out(around, after, target)) for target in targets if len(targets) > 1)
    return next(filter(None, tries), None)
