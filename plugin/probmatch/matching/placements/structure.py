"""Facts about a pattern's shape: its pendant trees, its distances, and what `connected` settles beforehand."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Iterable
from typing import TypeVar

T = TypeVar("T", bound=Hashable)

Link = tuple[int, int]
Links = dict[Link, int]  # the two ends, lower first -> how many edges join them
Around = list[dict[int, int]]  # variable -> neighbour -> the type of the link to it

_FAR = 8  # edges; a longer radius seldom excludes anything


def numbered(values: Iterable[T]) -> dict[T, int]:
    return {value: number for number, value in enumerate(dict.fromkeys(values))}


def pendant_parents(around: Around, fixed: Collection[int]) -> dict[int, int]:
    """Each variable's parent, or -1 in the *core*; children come before their parents.

    Leaves are peeled off in rounds. What stays are the cycles and the `fixed` variables with the paths between them, or
    the centre of a tree, so no symmetry takes a variable out of the core.
    """
    left = {variable: set(links) - {variable} for variable, links in enumerate(around)}
    parents: dict[int, int] = {}
    changed = set(left)
    while leaves := [
        own
        for own in sorted(changed)
        if len(left[own]) == 1 and own not in fixed and (len(left[min(left[own])]) > 1 or min(left[own]) in fixed)
    ]:
        for leaf in leaves:
            (parents[leaf],) = left.pop(leaf)
            left[parents[leaf]].remove(leaf)
        changed = {parents[leaf] for leaf in leaves}
    return parents | dict.fromkeys(left, -1)


def farthest_from(anchor: int, links: Links, delta: int) -> dict[int, int]:
    """How many edges from the anchor a variable can lie in any match that places it, where that is known.

    Of delta + 1 paths that share no edge, one is kept whole. And a placed variable lies beside one of its neighbours.
    """
    around: dict[int, Counter[int]] = defaultdict(Counter)
    for (a, b), size in links.items():
        around[a][b] = around[b][a] = size
    tied = {anchor: 0}
    for variable in (own for own in around if own != anchor and around[own].total() > delta):
        used: Counter[frozenset[int]] = Counter()
        for _ in range(delta + 1):
            if not (path := _shortest_path(around, used, anchor, variable)):
                break
            used.update(path)
        else:
            tied[variable] = len(path)  # they only grow longer
    return {
        own: max(map(tied.__getitem__, around[own])) + 1 for own in around if around[own].keys() <= tied.keys()
    } | tied


def _shortest_path(
    around: dict[int, Counter[int]], used: Counter[frozenset[int]], start: int, end: int
) -> list[frozenset[int]]:
    """Its links, among those that have an edge left; none if it would be long."""
    paths: dict[int, list[frozenset[int]]] = {start: []}
    queue = [start]
    for here in queue:
        for there, size in around[here].items() if end not in paths and len(paths[here]) < _FAR else ():
            if there not in paths and used[link := frozenset((here, there))] < size:
                paths[there] = [*paths[here], link]
                queue.append(there)
    return paths.get(end, [])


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
