"""The packed-graph decoder under damage."""

import random
import zlib
from types import SimpleNamespace

import numpy as np

import cases
from probmatch.matching.graphs.opening import open_fresh, open_packed
from probmatch.model.graphs import packed
from probmatch.model.graphs.convert import as_graph

HEADER_BYTES = 4 * packed.HEADER_WORDS


def blobs(count):
    return [packed.pack(as_graph(cases.random_case(seed, graphs=1).graphs[0])) for seed in range(count)]


def test_any_damage_fails_the_checksum():
    rng = random.Random(0)
    damaged = [None, "text", b"", [1, 2]]
    for blob in blobs(100):
        place = rng.randrange(len(blob))
        flipped = bytearray(blob)
        flipped[place] ^= 1 << rng.randrange(8)
        damaged += [blob[:place], blob + bytes(8), bytes(flipped)]
    assert open_packed(damaged) == [None] * len(damaged)


def sections_of(graph):
    """The arrays of an opened graph, by their names in `GraphView`. `chances` includes the edges' probabilities."""
    edges = graph.count(packed.EDGES)
    labels = graph.count(packed.LABELS)
    nodes = graph.count(packed.NODES)
    sizes = {
        "label_starts": labels + 1,
        "member_starts": labels + 1,
        "members": graph.count(packed.MEMBERS),
        "edge_starts": graph.count(packed.VERTICES) + 1,
        "targets": edges,
        "codes": graph.count(packed.CODES),
        "nodes": edges if nodes else 0,
        "groups": nodes,
        "parent_starts": nodes + 1,
        "parents": graph.count(packed.PARENTS),
        "chance_starts": nodes + 1,
    }
    integers_start = HEADER_BYTES + 8 * (edges + graph.count(packed.CHANCES))
    chances = graph.array[HEADER_BYTES:integers_start].view("<f8")
    *integers, _label_text = np.split(graph.array[integers_start:].view("<i4"), np.cumsum(list(sizes.values())))
    return SimpleNamespace(chances=chances, **dict(zip(sizes, integers, strict=True)))


def assert_starts(starts, total):
    assert starts[0] == 0
    assert starts[-1] == total
    assert (np.diff(starts) >= 0).all()


def assert_within(values, low, high):
    assert ((low <= values) & (values < high)).all()


def assert_stays_inside(graph):
    """The layout's promises, checked again in NumPy, which does check its bounds."""
    sections = sections_of(graph)
    assert_starts(sections.label_starts, graph.count(packed.LABEL_BYTES))
    assert_starts(sections.member_starts, len(sections.members))
    assert_starts(sections.edge_starts, graph.count(packed.EDGES))
    assert_starts(sections.parent_starts, len(sections.parents))
    assert_starts(sections.chance_starts, graph.count(packed.CHANCES))
    assert_within(sections.members, 0, graph.count(packed.VERTICES))
    assert_within(sections.targets, 0, graph.count(packed.VERTICES))
    assert_within(sections.codes, 0, 2 * graph.count(packed.LABELS) + 2)
    assert_within(sections.nodes, -1, graph.count(packed.NODES))
    assert ((sections.chances >= 0) & (sections.chances <= 1)).all()
    parent_counts = np.diff(sections.parent_starts)
    assert (np.diff(sections.chance_starts) == 1 << parent_counts).all()
    children = np.repeat(np.arange(graph.count(packed.NODES)), parent_counts)
    assert (sections.groups[children] >= 0).all()
    assert_within(sections.parents, sections.groups[children], children)


def damaged_under_a_right_checksum(blob, rng):
    body = bytearray(blob[8:])
    for _ in range(rng.randint(1, 2)):
        place = 2 * rng.randrange(len(body) // 2)
        value = rng.choice([0, 1, 2, 3, 7, 127, 0x7FFF, 0xFFFF, rng.randrange(1 << 16)])
        body[place : place + 2] = value.to_bytes(2, "little")
    return blob[:4] + zlib.crc32(body).to_bytes(4, "little") + bytes(body)


def test_damage_under_a_right_checksum_is_refused_or_harmless():
    rng = random.Random(1)
    damaged = [damaged_under_a_right_checksum(blob, rng) for blob in blobs(100) * 60]
    opened = [graph for graph in open_packed(damaged) if graph is not None]
    assert 500 < len(opened) < 4500
    for graph in opened:
        assert_stays_inside(graph)


def test_short_and_wide_numbers_open_to_the_same_values():
    for chance, vertices in ((0.123, 3), (1 / 3, 3), (0.123, 40_000)):
        document = cases.simple_graph("A" * vertices, [(0, vertices - 1, chance)])
        (graph,) = open_fresh([packed.pack(as_graph(document))])
        assert_stays_inside(graph)
        assert sections_of(graph).chances[0] == chance
