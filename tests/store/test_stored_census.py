"""A census of stored graphs."""

import json
import random

import pytest

import cases
import probmatch

pytestmark = pytest.mark.filterwarnings("ignore::probmatch.ProbmatchWarning")


@pytest.fixture
def graphs(stored):
    rng = random.Random(1)
    kind = cases.Kind(directed=True, parallel=True, loops=True)
    graphs = [cases.random_graph(rng, kind, f"g{number}", edges=14) for number in range(6)]
    graphs.append(cases.simple_graph("AB", [(0, 1, 0.5)], "no motif") | {"directed": True})
    graphs[0]["properties"] = {"name": "the first"}
    graphs[0]["vertices"][0]["properties"] = {"name": "lynx"}
    stored.load(graphs)
    return graphs


def test_stored_graphs_have_the_census_that_they_have_in_memory(stored, graphs):
    for options in ({}, {"size": 4, "only": ["g1", "g4"]}, {"given": {("v0", "v1"): True}, "only": "g2"}):
        census = stored.census(shuffles=20, roles=True, **options)
        assert census.to_dict() == probmatch.census(graphs, shuffles=20, roles=True, **options).to_dict()
        assert census.roles and all(graph.settled for graph in census.graphs)
    first = stored.census(roles=True, only="g0")
    assert ("the first", "lynx") in {(role.graph_name, role.vertex_name) for role in first.roles}


def test_a_saved_census_is_listed_and_a_change_outdates_it(stored, graphs, online):
    asking = ("census", "-c", stored.name, "--roles", "--format", "json")
    printed = json.loads(online(*asking, "--save", "motifs").stdout)
    assert printed == stored.census(roles=True).to_dict() == json.loads(online(*asking).stdout)
    (saved,) = stored.answers()
    assert (saved["kind"], saved["matches"], saved["outdated"]) == ("census", 13 * len(graphs), False)
    assert "census" in online("answers", "-c", stored.name).stdout

    stored.delete(["g1"])
    assert stored.answers()[0]["outdated"]


def test_a_census_of_a_query(online):
    query = "UNWIND range(1, $size) AS number RETURN 0 AS source, number AS target, 0.5 AS probability"
    done = online("census", "--query", query, "--param", "size=4", "--format", "json")
    assert [count["expected"] for count in json.loads(done.stdout)["motifs"]] == [1.5, 0]
