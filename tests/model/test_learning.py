"""Tables learnt from observed worlds."""

import itertools
from statistics import mean
from typing import NamedTuple

import networkx
import numpy as np
import pandas
import pytest
import scipy.stats

import naive
import probmatch
from probmatch.model.correlations import learning

pytestmark = pytest.mark.filterwarnings("error")


class Model(NamedTuple):
    """A known distribution over the worlds of some edges."""

    edges: list
    worlds: np.ndarray  # a row for each world, with 1 for each edge that it has
    weights: np.ndarray
    dependences: set  # pairs of edges


def worlds_of(edges, present):
    """Each row of `present` as a list of the edges that it has."""
    return [[edges[edge] for edge in np.flatnonzero(row)] for row in present]


def random_forest(rng):
    """Seven edges among five vertices. Most of them depend on one earlier edge with which they share a vertex."""
    pairs = rng.permutation(list(itertools.combinations(range(5), 2)))[:7]
    edges = [(str(source), str(target)) for source, target in pairs]
    worlds = np.array(list(itertools.product((0, 1), repeat=len(edges))))
    weights = np.ones(len(worlds))
    dependences = set()
    for edge, ends in enumerate(edges):
        earlier_neighbours = [earlier for earlier in range(edge) if set(edges[earlier]) & set(ends)]
        chance = rng.uniform(0.2, 0.8)
        if earlier_neighbours and rng.random() < 0.7:
            parent = rng.choice(earlier_neighbours)
            dependences.add(frozenset((edges[parent], ends)))
            chance_given_parent = rng.permutation([rng.uniform(0.1, 0.3), rng.uniform(0.7, 0.9)])
            chance = chance_given_parent[worlds[:, parent]]
        weights *= np.where(worlds[:, edge], chance, 1 - chance)
    return Model(edges, worlds, weights, dependences)


def pattern_of(edges):
    """The pattern that only these very edges match, in a graph whose vertices are labelled by their ids."""
    vertex_ids = {end for edge in edges for end in edge}
    return {
        "vertices": [{"id": vertex_id, "label": vertex_id} for vertex_id in vertex_ids],
        "edges": [{"source": source, "target": target} for source, target in edges],
    }


@pytest.mark.parametrize("seed", range(6))
def test_worlds_from_a_known_model_give_it_back(seed):
    rng = np.random.default_rng(seed)
    model = random_forest(rng)
    drawn = model.worlds[rng.choice(len(model.worlds), 10_000, p=model.weights)]
    graph = probmatch.learn(worlds_of(model.edges, drawn))

    learnt_edges = [naive.ends_of(edge) for edge in graph.to_dict()["edges"]]
    assert {frozenset(learnt_edges[edge] for edge in table.edges) for table in graph.tables} == model.dependences
    frequencies = dict(zip(model.edges, drawn.mean(axis=0), strict=True))
    assert graph.marginals() == pytest.approx([frequencies[edge] for edge in learnt_edges], abs=1e-12)
    for size, delta in ((2, 0), (4, 1), (7, 2)):
        chosen = sorted(rng.choice(7, size, replace=False))
        pattern = pattern_of([model.edges[edge] for edge in chosen])
        matching = model.worlds[:, chosen].sum(axis=1) >= size - delta
        truth = model.weights[matching].sum()
        assert naive.probability(graph.to_dict(), pattern, delta=delta) == pytest.approx(truth, abs=0.02)


def test_independent_edges_give_almost_no_tables():
    edges = list(itertools.combinations(range(12), 2))
    table_count = 0
    for seed in range(20):
        rng = np.random.default_rng(seed)
        present = rng.random((200, len(edges))) < rng.beta(0.4, 0.6, len(edges))
        table_count += len(probmatch.learn(worlds_of(edges, present)).tables)
    assert table_count <= 3


def test_the_test_of_dependence_is_never_bolder_than_fishers():
    total = 14
    possible_counts = [
        (both, one, other)
        for one in range(1, total)
        for other in range(1, total)
        for both in range(max(0, one + other - total), min(one, other) + 1)
    ]
    both, one, other = np.array(possible_counts, float).T
    lower_tail = scipy.stats.hypergeom.cdf(both, total, one, other)
    upper_tail = scipy.stats.hypergeom.sf(both - 1, total, one, other)
    exact = 2 * np.minimum(lower_tail, upper_tail)
    ours = np.exp(learning.log_chance(both, one, other, total))
    assert (ours >= exact * (1 - 1e-9)).all()
    significant = exact < 0.05
    assert (ours[significant] < 1.1 * exact[significant]).all()


def test_what_was_never_seen_stays_possible():
    graph = probmatch.learn([[("a", "b"), ("b", "c"), ("x", "y")], [("b", "d"), ("x", "y")]] * 50)
    assert len(graph.tables) == 2
    assert graph.marginals() == pytest.approx([0.5, 0.5, 1, 0.5])
    assert probmatch.probability(graph, "(:a)--(:b)--(:c)").probability == pytest.approx(0.4975, abs=1e-4)
    assert 0 < probmatch.probability(graph, "(:a)--(:b)--(:d)").probability < 0.01


def test_a_hub_of_a_thousand_edges(monkeypatch):
    rng = np.random.default_rng(1)
    hidden_switch = rng.random((120, 1)) < 0.5
    noise = rng.random((120, 1000)) < 0.05
    present = hidden_switch ^ noise
    worlds = worlds_of([("hub", leaf) for leaf in range(1000)], present)
    graph = probmatch.learn(worlds)
    assert len(graph.tables) == 999
    assert graph.junction_tree.parent_counts.max() == 1
    monkeypatch.setattr(learning, "_CHUNK", 20_000)
    assert probmatch.learn(worlds) == graph


def test_files_frames_and_objects_agree(tmp_path, caplog):
    caplog.set_level("INFO", "probmatch")
    worlds = [[("a", "b", "x"), ("b", "a", "y")], [("b", "c", "x")], [], []] * 15
    rows = [(number, *edge) for number, world in enumerate(worlds) for edge in world]
    frame = pandas.DataFrame(rows + rows[:1], columns=["frame", "source", "target", "label"])
    path = tmp_path / "learnt.csv"
    frame.to_csv(path, index=False)
    options = {"world_column": "frame", "world_count": 60, "directed": True}
    (graph,) = probmatch.read(path, **options)
    assert "60 worlds observed; 2 dependences kept" in caplog.messages[0]
    assert graph.marginals() == pytest.approx([0.25] * 3)
    networks = [networkx.MultiDiGraph([(source, target, key, {}) for source, target, key in world]) for world in worlds]
    assert probmatch.learn(frame, **options) == graph
    assert probmatch.learn(worlds, directed=True) == graph
    assert probmatch.learn(networks) == graph
    assert not next(probmatch.read(path, dependences=False, **options)).tables
    with pytest.warns(probmatch.ProbmatchWarning, match="30 worlds.*span 58.*--world-count"):
        assert next(probmatch.read(path, world_column=1)).probabilities == [0.5] * 3


def test_each_graph_has_its_own_worlds(tmp_path):
    path = tmp_path / "days.csv"
    path.write_text("graph,day,from,to,seen\ng,1,a,b,1\ng,2,b,a,1\ng,3,a,b,0\ng,4,,,\nh,x,a,b,1\nh,y,a,c,1\n")
    graphs = probmatch.read(path, world_column="day", score_column="seen", missing_id="")
    assert [graph.probabilities for graph in graphs] == [[0.5], [0.5, 0.5]]
    with pytest.warns(probmatch.ProbmatchWarning, match="'seen'.*--score-column"):
        list(probmatch.read(path, world_column="day", missing_id=""))


def test_vertices_keep_their_labels_and_rare_edges_can_go():
    first = networkx.Graph([(1, 2), (2, 3)])
    second = networkx.Graph([(2, 1)])
    second.add_nodes_from([(1, {"label": "A", "size": 3}), 9])
    graph = probmatch.learn([first, second], id="g", min_score=0.6, labels={2: "B"})
    assert graph.id == "g"
    assert graph.vertex_labels == [("A",), ("B",), ("3",), ("9",)]
    assert graph.probabilities == [1]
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
    path = tmp_path / "frames.tsv"
    path.write_text("frame from to\n0 a b\n1 b c\n")
    with pytest.raises(probmatch.InputError, match="--world-column 'frame'"):
        list(probmatch.read(path))


def test_the_receptors_pairs_are_predicted_nearly_as_well_as_by_their_own_frequencies(shared):
    from benchmarks.experiments.frames import Frames, errors

    found = list(errors(Frames("receptor"), split="random", seed=1, sizes=[2], deltas=[0], count=150))

    def mean_error(model):
        return mean(error.distance for error in found if error.model == model)

    assert mean_error("learnt") <= (mean_error("independent") + mean_error("training frames")) / 2
