"""The packed-graph decoder under damage."""

import random
import zlib

import numpy as np

import cases
from probmatch.matching.graphs.opening import open_own, open_packed
from probmatch.matching.graphs.view import Packed
from probmatch.model.graphs import packed
from probmatch.model.graphs.convert import as_graph


def blobs(count):
    return [packed.pack(as_graph(cases.random_case(seed, graphs=1).graphs[0])) for seed in range(count)]


def test_any_damage_fails_the_checksum():
    rng, damaged = random.Random(0), [None, "text", b"", [1, 2]]
    for blob in blobs(100):
        place = rng.randrange(len(blob))
        damaged += [
            blob[:place],
            blob + bytes(8),
            blob[:place] + bytes([blob[place] ^ 1 << rng.randrange(8)]) + blob[place + 1 :],
        ]
    assert open_packed(damaged) == [None] * len(damaged)


def stays_inside(graph: Packed):
    """The layout's promises, checked again in NumPy, which does check its bounds."""
    count = graph.count
    vertices, edges, labels, nodes = (
        count(word) for word in (packed.VERTICES, packed.EDGES, packed.LABELS, packed.NODES)
    )
    start = 4 * packed.HEADER_WORDS + 8 * (edges + count(packed.CHANCES))
    chances = graph.array[4 * packed.HEADER_WORDS : start].view("<f8")
    sizes = [
        labels + 1,
        labels + 1,
        count(packed.MEMBERS),
        vertices + 1,
        edges,
        count(packed.CODES),
        edges * (nodes > 0),
    ]
    sizes += [nodes, nodes + 1, count(packed.PARENTS), nodes + 1]
    integers = graph.array[start:].view("<i4")
    (
        texts,
        member_starts,
        members,
        edge_starts,
        targets,
        codes,
        edge_nodes,
        groups,
        parent_starts,
        parents,
        chance_starts,
        _,
    ) = np.split(integers, np.cumsum(sizes))
    totals = (count(packed.LABEL_BYTES), len(members), edges, len(parents), count(packed.CHANCES))
    for starts, total in zip((texts, member_starts, edge_starts, parent_starts, chance_starts), totals, strict=True):
        assert starts[0] == 0 and starts[-1] == total and (np.diff(starts) >= 0).all()
    for values, low, high in (
        (members, 0, vertices),
        (targets, 0, vertices),
        (codes, 0, 2 * labels + 2),
        (edge_nodes, -1, nodes),
    ):
        assert ((low <= values) & (values < high)).all()
    assert ((chances >= 0) & (chances <= 1)).all()
    assert (np.diff(chance_starts) == 1 << np.diff(parent_starts)).all()
    owners = np.repeat(np.arange(nodes), np.diff(parent_starts))
    assert ((groups[owners] <= parents) & (parents < owners) & (groups[owners] >= 0)).all()


def test_damage_under_a_right_checksum_is_refused_or_harmless():
    rng, forged = random.Random(1), []
    for blob in blobs(100) * 60:
        body = bytearray(blob[8:])
        for _ in range(rng.randint(1, 2)):
            place = rng.randrange(len(body) // 2) * 2
            body[place : place + 2] = rng.choice([0, 1, 2, 3, 7, 127, 0x7FFF, 0xFFFF, rng.randrange(1 << 16)]).to_bytes(
                2, "little"
            )
        forged.append(blob[:4] + zlib.crc32(body).to_bytes(4, "little") + bytes(body))
    opened = [graph for graph in open_packed(forged) if graph is not None]
    assert 500 < len(opened) < 4500
    for graph in opened:
        stays_inside(graph)


def test_short_and_wide_numbers_open_to_the_same_values():
    for chance, vertices in ((0.123, 3), (1 / 3, 3), (0.123, 40_000)):
        document = cases.simple_graph("A" * vertices, [(0, vertices - 1, chance)])
        (graph,) = open_own([packed.pack(as_graph(document))])
        stays_inside(graph)
        assert graph.array[4 * packed.HEADER_WORDS :].view("<f8")[0] == chance
