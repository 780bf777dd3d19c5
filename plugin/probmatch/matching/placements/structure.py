"""Facts about a pattern's shape that the search uses: its symmetries, its parts, and links it cannot lose."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable

Link = tuple[int, int]
Links = dict[Link, int]  # the two ends, lower first -> how many edges join them


def twin_classes(around: dict[int, dict[int, int]], domain_of: list[int]) -> dict[int, int]:
    """Each vertex's class: swapping two vertices of a class leaves the pattern as it is.

    `around[a][b]` is the type of the link from a to b.
    """
    classes = {}
    leaders: dict[tuple[int, ...], list[int]] = defaultdict(list)
    for vertex, links in around.items():
        alike = leaders[domain_of[vertex], *sorted(links.values())]
        for leader in alike:
            swap = {vertex: leader, leader: vertex}
            if all(around[leader].get(swap.get(other, other)) == link for other, link in links.items()):
                classes[vertex] = leader
                break
        else:
            classes[vertex] = vertex
            alike.append(vertex)
    return classes


def connected_pieces(links: Iterable[Link]) -> list[list[Link]]:
    touching = _touching(links)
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


def essential_links(links: Links, delta: int) -> set[Link]:
    """The single edges without which no connected piece is large enough."""
    least = sum(links.values()) - delta
    return {
        link
        for link, size in links.items()
        if size == 1
        and all(sum(map(links.__getitem__, piece)) < least for piece in connected_pieces(links.keys() - {link}))
    }


def cut_into_parts(links: Links, size: int, domain_of: list[int]) -> list[Links]:
    """Edge-disjoint connected parts of about `size` links. Each grows from a rare domain, and closes cycles first."""
    frequency = Counter(domain_of)
    touching = _touching(links)
    rank = {
        (a, b): (frequency[domain_of[a]] * frequency[domain_of[b]], -len(touching[a]) - len(touching[b]), a, b)
        for a, b in links
    }
    parts: list[Links] = []
    left = set(links)
    for seed in sorted(links, key=lambda link: (min(len(touching[end]) for end in link), rank[link])):
        part: Links = {}
        inside: set[int] = set()
        frontier = {seed} & left
        while frontier and len(part) < size:
            link = min(frontier, key=lambda link: (not inside.issuperset(link), rank[link]))
            part[link] = links[link]
            left.remove(link)
            inside.update(link)
            frontier = (frontier | {other for end in link for other in touching[end]}) & left
        if part:
            parts.append(part)
    return _absorb_scraps(parts, size)


def _absorb_scraps(parts: list[Links], size: int) -> list[Links]:
    """A part of a link or two fits almost anywhere and refutes nothing, so it joins the smallest that it touches."""
    kept = [part for part in parts if 2 * len(part) > size]
    for scrap in (part for part in parts if 2 * len(part) <= size):
        ends = {end for link in scrap for end in link}
        hosts = [part for part in kept if len(part) < 1.5 * size and any(not ends.isdisjoint(link) for link in part)]
        if hosts:
            min(hosts, key=len).update(scrap)
        else:
            kept.append(dict(scrap))
    return kept


def _touching(links: Iterable[Link]) -> dict[int, list[Link]]:
    touching = defaultdict(list)
    for link in links:
        for end in set(link):
            touching[end].append(link)
    return touching
