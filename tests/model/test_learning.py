"""Tables learnt from observed worlds."""

import itertools

import networkx
import numpy as np
import pandas
import pytest
import scipy.stats

import naive
import probmatch
from probmatch.model.correlations import learning

pytestmark = pytest.mark.filterwarnings("error")


def worlds_of(edges, present):
    return [[edges[edge] for edge in np.flatnonzero(row)] for row in present]


def by_ends(graph):
    document = graph.to_dict()
    return [(own["source"], own["target"]) for own in document["edges"]]


def random_forest(chance):
    """Edges, and the probability of each of their worlds, under a random forest of dependences between neighbours."""
    edges = [tuple(map(str, own)) for own in chance.permutation(list(itertools.combinations(range(5), 2)))[:7]]
    worlds = np.array(list(itertools.product((0, 1), repeat=len(edges))))
    weights, ties = np.ones(len(worlds)), set()
    for edge, ends in enumerate(edges):
        earlier = [own for own in range(edge) if set(edges[own]) & set(ends)]
        present = chance.uniform(0.2, 0.8)
        if earlier and chance.random() < 0.7:
            parent = chance.choice(earlier)
            ties.add(frozenset((edges[parent], ends)))
            present = chance.permutation([chance.uniform(0.1, 0.3), chance.uniform(0.7, 0.9)])[worlds[:, parent]]
        weights *= np.where(worlds[:, edge], present, 1 - present)
    return edges, worlds, weights, ties


@pytest.mark.parametrize("seed", range(6))
def test_worlds_from_a_known_model_give_it_back(seed):
    chance = np.random.default_rng(seed)
    edges, worlds, weights, ties = random_forest(chance)
    drawn = worlds[chance.choice(len(worlds), 10_000, p=weights)]
    graph = probmatch.learn(worlds_of(edges, drawn))
    order = [edges.index(own) for own in by_ends(graph)]
    assert {frozenset(by_ends(graph)[edge] for edge in table.edges) for table in graph.tables} == ties
    assert graph.marginals() == pytest.approx(drawn.mean(axis=0)[order], abs=1e-12)
    for size, delta in ((2, 0), (4, 1), (7, 2)):
        chosen = sorted(chance.choice(7, size, replace=False))
        pattern = {
            "vertices": [{"id": own, "label": own} for own in {end for edge in chosen for end in edges[edge]}],
            "edges": [{"source": edges[edge][0], "target": edges[edge][1]} for edge in chosen],
        }
        truth = weights[worlds[:, chosen].sum(axis=1) >= size - delta].sum()
        assert naive.probability(graph.to_dict(), pattern, delta=delta) == pytest.approx(truth, abs=0.02)


def test_independent_edges_give_almost_no_tables():
    edges, tables = list(itertools.combinations(range(12), 2)), []
    for chance in map(np.random.default_rng, range(20)):
        present = chance.random((200, len(edges))) < chance.beta(0.4, 0.6, len(edges))
        tables.append(len(probmatch.learn(worlds_of(edges, present)).tables))
    assert sum(tables) <= 3


def test_the_test_of_dependence_is_never_bolder_than_fishers():
    cases = [
        (both, one, other)
        for one in range(1, 14)
        for other in range(1, 14)
        for both in range(max(0, one + other - 14), min(one, other) + 1)
    ]
    both, one, other = np.array(cases, float).T
    tails = scipy.stats.hypergeom.cdf(both, 14, one, other), scipy.stats.hypergeom.sf(both - 1, 14, one, other)
    exact, ours = 2 * np.minimum(*tails), np.exp(learning.log_chance(both, one, other, 14))
    assert (ours >= exact * (1 - 1e-9)).all() and (ours[exact < 0.05] < 1.1 * exact[exact < 0.05]).all()


def test_what_was_never_seen_stays_possible():
    graph = probmatch.learn([[("a", "b"), ("b", "c"), ("x", "y")], [("b", "d"), ("x", "y")]] * 50)
    assert len(graph.tables) == 2 and graph.marginals() == pytest.approx([0.5, 0.5, 1, 0.5])
    assert probmatch.probability(graph, "(:a)--(:b)--(:c)").probability == pytest.approx(0.4975, abs=1e-4)
    assert 0 < probmatch.probability(graph, "(:a)--(:b)--(:d)").probability < 0.01


def test_a_hub_of_a_thousand_edges(monkeypatch):
    chance = np.random.default_rng(1)
    present = (chance.random((120, 1)) < 0.5) ^ (chance.random((120, 1000)) < 0.05)
    worlds = worlds_of([("hub", leaf) for leaf in range(1000)], present)
    graph = probmatch.learn(worlds)
    assert len(graph.tables) == 999 and graph.junction_tree.parent_counts.max() == 1
    monkeypatch.setattr(learning, "_CHUNK", 20_000)
    assert probmatch.learn(worlds) == graph


def test_files_frames_and_objects_agree(tmp_path, caplog):
    caplog.set_level("INFO", "probmatch")
    worlds = [[("a", "b", "x"), ("b", "a", "y")], [("b", "c", "x")], [], []] * 15
    rows = [(number, *edge) for number, world in enumerate(worlds) for edge in world]
    frame = pandas.DataFrame(rows + rows[:1], columns=["frame", "source", "target", "label"])
    frame.to_csv(path := tmp_path / "learnt.csv", index=False)
    options = {"world_column": "frame", "world_count": 60, "directed": True}
    (graph,) = probmatch.read(path, **options)
    assert "60 worlds observed; 2 dependences kept" in caplog.messages[0] and graph.marginals() == pytest.approx(
        [0.25] * 3
    )
    networks = [networkx.MultiDiGraph([(a, b, key, {}) for a, b, key in world]) for world in worlds]
    assert (
        graph
        == probmatch.learn(frame, **options)
        == probmatch.learn(worlds, directed=True)
        == probmatch.learn(networks)
    )
    assert not next(probmatch.read(path, dependences=False, **options)).tables
    with pytest.warns(probmatch.ProbmatchWarning, match="30 worlds.*span 58.*--world-count"):
        assert next(probmatch.read(path, world_column=1)).probabilities == [0.5] * 3


def test_each_graph_has_its_own_worlds(tmp_path):
    (path := tmp_path / "days.csv").write_text(
        "graph,day,from,to,seen\ng,1,a,b,1\ng,2,b,a,1\ng,3,a,b,0\ng,4,,,\nh,x,a,b,1\nh,y,a,c,1\n"
    )
    graphs = probmatch.read(path, world_column="day", score_column="seen", missing_id="")
    assert [graph.probabilities for graph in graphs] == [[0.5], [0.5, 0.5]]
    with pytest.warns(probmatch.ProbmatchWarning, match="'seen'.*--score-column"):
        list(probmatch.read(path, world_column="day", missing_id=""))


def test_vertices_keep_their_labels_and_rare_edges_can_go():
    first, second = networkx.Graph([(1, 2), (2, 3)]), networkx.Graph([(2, 1)])
    second.add_nodes_from([(1, {"label": "A", "size": 3}), 9])
    graph = probmatch.learn([first, second], id="g", min_score=0.6, labels={2: "B"})
    assert (graph.id, graph.vertex_labels, graph.probabilities) == ("g", [("A",), ("B",), ("3",), ("9",)], [1])
    assert graph.vertex_properties == {0: {"size": 3}}


@pytest.mark.parametrize(
    ("worlds", "options", "message"),
    [
        ([], {}, "no world"),
        ([("a", "b"), ("b", "c")], {}, "world 1: 'a' is not a pair"),
        ([[("a", "b", 0.5)]], {}, "world 1: an edge's label"),
        ([networkx.Graph(), networkx.DiGraph()], {}, "world 2: it is directed"),
        ([np.eye(3)], {}, "world 1: a world is"),
        (networkx.path_graph(3), {}, "list of worlds"),
        ([[], []], {"world_count": 1}, "'learnt' has 2 worlds, more than world_count"),
        ([[], []], {"scale": 2}, "scale"),
        (
            pandas.DataFrame({"day": [1], "from": ["a"], "to": ["b"], "p": [0.5]}),
            {"world_column": 1, "score_column": 4},
            "0 or 1",
        ),
        (np.eye(3, k=1), {"world_column": 1}, "no column"),
    ],
)
def test_refusals(worlds, options, message):
    with pytest.raises(probmatch.ProbmatchError, match=message):
        probmatch.learn(worlds, **options)


def test_frames_are_not_taken_for_scores(tmp_path):
    (path := tmp_path / "frames.tsv").write_text("frame from to\n0 a b\n1 b c\n")
    with pytest.raises(probmatch.InputError, match="--world-column 'frame'"):
        list(probmatch.read(path))


def test_the_receptors_pairs_are_predicted_nearly_as_well_as_by_their_own_frequencies(shared):
    from benchmarks.experiments.frames import Frames, errors

    found = pandas.DataFrame(errors(Frames("receptor"), "random", 1, [2], [0], 150)).groupby(2)[3].mean()
    assert found["learnt"] <= (found["independent"] + found["training frames"]) / 2
