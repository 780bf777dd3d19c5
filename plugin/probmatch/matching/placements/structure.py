"""Facts about a pattern's shape that the searches use: its pendant trees, and what `connected` settles beforehand."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable
from typing import TypeVar

T = TypeVar("T", bound=Hashable)

Link = tuple[int, int]
Links = dict[Link, int]  # the two ends, lower first -> how many edges join them
Around = list[dict[int, int]]  # variable -> neighbour -> the type of the link to it


def numbered(values: Iterable[T]) -> dict[T, int]:
    return {value: number for number, value in enumerate(dict.fromkeys(values))}


def pendant_parents(around: Around) -> dict[int, int]:
    """Each variable's parent, or -1 in the *core*; children come before their parents.

    Leaves are peeled off in rounds. What stays are the cycles with the paths between them, or the centre of a tree, so
    no symmetry takes a variable out of the core.
    """
    left = {variable: set(links) - {variable} for variable, links in enumerate(around)}
    parents: dict[int, int] = {}
    changed = set(left)
    while leaves := [own for own in sorted(changed) if len(left[own]) == 1 and len(left[min(left[own])]) > 1]:
        for leaf in leaves:
            (parents[leaf],) = left.pop(leaf)
            left[parents[leaf]].remove(leaf)
        changed = {parents[leaf] for leaf in leaves}
    return parents | dict.fromkeys(left, -1)


def doomed_links(links: Links, delta: int) -> set[Link]:
    """The links in pieces too small to be the one that a connected match keeps."""
    return {link for piece in _pieces(links) if not _is_large_enough(piece, links, delta) for link in piece}


def essential_links(links: Links, delta: int) -> set[Link]:
    """The single edges without which no connected piece is large enough."""
    return {
        link
        for link, size in links.items()
        if size == 1 and not any(_is_large_enough(piece, links, delta) for piece in _pieces(links.keys() - {link}))
    }


def _is_large_enough(piece: list[Link], links: Links, delta: int) -> bool:
    return sum(map(links.__getitem__, piece)) >= sum(links.values()) - delta


def _pieces(links: Iterable[Link]) -> list[list[Link]]:
    touching = defaultdict(list)
    for link in links:
        for end in set(link):
            touching[end].append(link)
    pieces = []
    while touching:
        piece: dict[Link, None] = {}
        stack = [next(iter(touching))]
        while stack:
            for link in touching.pop(stack.pop(), ()):
                piece[link] = None
                stack += link
        pieces.append(list(piece))
    return pieces
