"""Edits of a graph, of its packed form and of its digest, with no server."""

import random
from dataclasses import replace

import numpy as np
import pytest

import cases
import probmatch
from changes import VALUES, content, random_edits
from probmatch.model.graphs.convert import as_graph
from probmatch.model.graphs.editing import checked_edits, edited
from probmatch.model.graphs.packed import pack
from probmatch.model.graphs.repacking import Part, repacked
from probmatch.model.graphs.subgraphs import in_order
from probmatch.store.changing.difference import difference
from probmatch.store.hashes import hashes_of
from probmatch.store.outlines import outline_of

SEEDS = 300


def drawn_case(seed, tables=None):
    """A graph, edits of it, and the document that they should give."""
    rng = random.Random(seed)
    document = as_graph(cases.random_graph(rng, cases.random_kind(rng), tables=tables)).to_dict()
    for edge in rng.sample(document["edges"], rng.choice([0, 1, 2][: len(document["edges"])])):
        edge["properties"] = {"amount": rng.choice(VALUES)}
    to_set, to_remove, expected = random_edits(rng, document)
    return as_graph(document), checked_edits(to_set, to_remove), expected


def edit(graph, set=(), remove=()):
    return edited(as_graph(graph), checked_edits(set, remove))


def test_random_edits_give_what_they_do_to_a_document():
    for seed in range(SEEDS):
        graph, edits, expected = drawn_case(seed)
        before = content(graph)
        assert content(edited(graph, edits).graph) == content(expected), seed
        assert content(graph) == before


def test_repacking_gives_the_bytes_that_packing_does():
    repacked_count = 0
    for seed in range(SEEDS):
        graph, edits, _ = drawn_case(seed, tables="independent")
        after = edited(graph, edits).graph
        outline = outline_of(graph, hashes_of(graph))
        differing = difference(outline, after, hashes_of(after), len(graph.vertex_ids), len(graph.sources))
        positions = differing.vertex_positions, differing.edge_positions
        before = Part(graph, outline.vertex_positions.astype(int), outline.edge_positions)
        blob = repacked(pack(graph), before, Part(after, *positions), bool(after.edge_properties))
        if blob is not None:
            assert blob == pack(in_order(after, *positions), np.sort(differing.edge_positions)), seed
            repacked_count += 1
    assert SEEDS / 2 < repacked_count < SEEDS


def test_damaged_bytes_are_not_repacked():
    graph = as_graph(cases.simple_graph("AB", [(0, 1, 0.5)]))
    part = Part(graph, np.arange(2), np.arange(1))
    blob = pack(graph)
    assert repacked(blob, part, part, False) == blob
    for damaged in (None, b"", blob[:-8], blob[:-1] + b"\1"):
        assert repacked(damaged, part, part, False) is None


def test_a_digest_is_the_same_exactly_if_the_content_is():
    for seed in range(SEEDS):
        graph, edits, _ = drawn_case(seed)
        rng = np.random.default_rng(seed)
        shuffled = in_order(graph, rng.permutation(len(graph.vertex_ids)), rng.permutation(len(graph.sources)))
        assert hashes_of(shuffled).digest == hashes_of(graph).digest
        after = edited(graph, edits).graph
        assert (hashes_of(after).digest == hashes_of(graph).digest) == (content(after) == content(graph)), seed


def test_a_digest_tells_apart_what_is_nearly_the_same():
    graph = as_graph(cases.simple_graph("ABC", [(0, 1, 0.5), (1, 2, 0.25)]))
    columns = [[value, None] for value in (*VALUES, 0, 0.0, False, "", 2**63, -1)] + [[None, 1], [1, 1], [1, 2], [2, 1]]
    variants = [
        graph,
        replace(graph, directed=True),
        replace(graph, properties={"a": 1}),
        replace(graph, sources=graph.targets, targets=graph.sources),
        replace(graph, probabilities=[0.25, 0.5]),
        replace(graph, probabilities=[0.0, 0.25]),
        replace(graph, probabilities=[None, 0.25]),
        replace(graph, vertex_labels=[("B",), ("A",), ("C",)]),
        replace(graph, edge_labels=["A", None]),
        replace(graph, edge_properties={"b": [1, None]}),
        *(replace(graph, vertex_properties={vertex: {"a": 1}}) for vertex in range(2)),
        *(replace(graph, edge_properties={"a": column}) for column in columns),
    ]
    assert len({hashes_of(variant).digest for variant in variants}) == len(variants)


def test_the_hash_of_an_edge_does_not_depend_on_the_others():
    """Each kind of column is hashed in its own way."""
    graph = as_graph(cases.simple_graph("ABC", [(0, 1, 0.5), (1, 2, 0.25)]))
    for value in (*VALUES, -5, 2**63, 2**70, -0.5):
        columns = [[value, other] for other in (value, None, "text", 0.5, 7, 2**63)]
        assert len({hashes_of(replace(graph, edge_properties={"a": column})).edges[0] for column in columns}) == 1


PAYMENTS = {
    "id": "g",
    "vertices": [{"id": "a"}, {"id": "b"}, {"id": "c"}],
    "edges": [
        {"source": "a", "target": "b", "label": "PAYS", "probability": 0.5, "properties": {"amount": 1}},
        {"source": "a", "target": "b", "label": "PAYS", "probability": 0.5, "properties": {"amount": 2}},
        {"source": "a", "target": "b", "label": "PAYS", "probability": 0.5, "properties": {"amount": 2}},
        {"id": "e", "source": "b", "target": "c"},
    ],
    "tables": [{"edges": ["e"], "probabilities": [0.5, 0.5]}],
}
PAYMENT = {"source": "b", "target": "a", "label": "PAYS"}


def test_properties_tell_parallel_edges_apart():
    first, second = ({**PAYMENT, "properties": {"amount": amount}} for amount in (1, 2))
    result = edit(PAYMENTS, set=[first | {"probability": 0.9}], remove=[second])
    assert (result.added, result.changed, result.removed, result.doubts) == (0, 1, 1, [])
    assert result.graph.probabilities == [0.9, 0.5, None]
    assert result.graph.edge_properties == {"amount": [1, 2, None]}


def test_what_may_be_a_slip_is_done_with_a_doubt():
    unlabelled, new_vertex = edit(PAYMENTS, set=[{"source": "a", "target": "b"}, {"source": "a", "target": 4}]).doubts
    assert "added as another edge; between its ends there is one with the label 'PAYS'" in unlabelled
    assert "added 1 new vertex, with the id as label: '4'" in new_vertex


@pytest.mark.parametrize(
    ("edits", "cause"),
    [
        ({"set": [("a", "b", 0.5)]}, "edge 1 of set must be a dict"),
        ({"remove": "e"}, "remove takes a list of edges"),
        ({"set": {"source": "a", "target": "c", "probabilty": 0.5}}, 'did you mean "probability"'),
        ({"set": [{"source": "a"}]}, 'needs a "source" and a "target"'),
        ({"set": [{"source": "a", "target": "c", "probability": 70}]}, "not between 0 and 1"),
        ({"set": [{"source": "a", "target": "c", "probability": "0.7"}]}, "must be a number"),
        ({"set": [{"source": "a", "target": "c"}, {"source": "c", "target": "a"}]}, "an earlier one has set"),
        ({"set": [{"id": "f"}]}, "to add it, give its"),
        ({"set": [{"id": "e", "source": "a", "target": "c"}]}, "the id of the edge from 'b' to 'c'"),
        ({"set": [{"id": "e", "probability": 0.1}]}, "is in a table"),
        ({"remove": [{"source": "b", "target": "c"}]}, "is in a table"),
        ({"set": [PAYMENT]}, "could be any of 3 parallel edges"),
        ({"remove": [PAYMENT]}, "fits 3 parallel edges"),
        ({"remove": [{"source": "a", "target": "b"}]}, "is not there; between its ends there is one with the label"),
        ({"remove": [{"source": "a", "target": "z"}]}, "graph 'g': edge 1 of remove is not there"),
    ],
)
def test_an_edit_that_is_unclear_or_wrong_is_refused(edits, cause):
    with pytest.raises(probmatch.InputError, match=cause):
        edit(PAYMENTS, **edits)
