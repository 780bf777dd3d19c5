"""A census as a question: its options, its limits and the clock."""

import signal
import subprocess
import sys
import tracemalloc

import networkx
import pytest

import cases
import probmatch
from probmatch import OptionError, ProbmatchWarning, limits

PAW = [("a", "b", 0.9), ("b", "c", 0.8), ("a", "c", 0.5), ("c", "d", 0.4)]

pytestmark = pytest.mark.usefixtures("kernels")


def network(vertices, edges, seed=1):
    graph = networkx.gnm_random_graph(vertices, edges, seed)
    networkx.set_edge_attributes(graph, 0.7, "probability")
    return graph


def test_the_seed_alone_decides_the_shuffles():
    graphs = {"one": network(150, 2500), "other": network(30, 80)}
    census = probmatch.census(graphs, shuffles=100, seed=3, threads=1)
    assert probmatch.census(graphs, shuffles=100, seed=3, threads=5) == census
    assert probmatch.census(graphs, shuffles=100, seed=3, only="other") == census[2:]
    assert probmatch.census(graphs, shuffles=100, seed=4)[0].shuffled != census[0].shuffled


def test_top_keeps_the_largest_of_each_position_and_bounds_the_rest():
    census = probmatch.census(PAW, roles=True, top=1)
    assert [(role.name, role.position, role.vertex) for role in census.roles[:2]] == [
        ("path", "a", "a"),
        ("path", "b", "c"),
    ]
    unlisted = [role for role in probmatch.census(PAW, roles=True).roles if role not in census.roles]
    assert len(census.roles) == 3
    assert census.graphs[0].unlisted_role == max(role.expected for role in unlisted)
    assert probmatch.census(PAW).roles is None


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"size": 5}, "size must be a whole number at least 3 and at most 4"),
        ({"size": "(a)--(b)"}, "size must be"),
        ({"shuffles": True}, "shuffles must be a whole number"),
        ({"top": 3}, "give roles too"),
        ({"induced": False}, "only induced motifs"),
        ({"loops": True}, "ignores loops"),
        ({"delta": 1}, "not of census"),
        ({"shuffle": 10}, "did you mean shuffles"),
    ],
)
def test_an_option_that_asks_for_something_else_is_refused(options, message):
    with pytest.raises(OptionError, match=message):
        probmatch.census(PAW, **options)


def test_options_that_say_what_it_does_anyway_are_taken():
    assert probmatch.census(PAW, induced=True, loops=False, delta=0) == probmatch.census(PAW)


def test_too_many_roles_are_refused_with_a_way_out(monkeypatch):
    monkeypatch.setattr(limits, "LOCATED_ROWS", 5)
    with pytest.raises(OptionError, match=r"more than 5 roles.*--top"):
        probmatch.census(PAW, roles=True)
    assert len(probmatch.census(PAW, roles=True, top=1).roles) == 3
    monkeypatch.setattr(limits, "ROLE_CELLS", 10)
    with pytest.raises(OptionError, match=r"has 4 vertices.*limited to 3"):
        probmatch.census(PAW, roles=True, top=1)


def test_a_timeout_leaves_fewer_shuffles_and_says_so():
    with pytest.warns(ProbmatchWarning, match=r"the time allowed [\d,]+ of 1,000,000 shuffles"):
        census = probmatch.census(network(100, 400), shuffles=1_000_000, timeout=0.3)
    assert not census.graphs[0].settled
    assert {count.shuffles for count in census} == {census.graphs[0].shuffles}


def test_with_no_time_nothing_is_taken_for_zero():
    with pytest.warns(ProbmatchWarning, match="roles in .* are missing"):
        census = probmatch.census(PAW, roles=True, timeout=1e-9)
    assert {(count.method, count.upper, count.rough) for count in census} == {("none", None, True)}
    assert "1 not settled" in repr(census)


def test_a_world_that_is_over_the_budget_voids_the_shuffles():
    with pytest.warns(ProbmatchWarning, match="the budget is too small to count a world"):
        census = probmatch.census(network(100, 400), size=4, shuffles=50, budget=100)
    assert {(count.shuffles, count.p_value) for count in census} == {(0, None)}


def test_a_note_says_when_more_shuffles_are_needed():
    clustered = networkx.DiGraph(networkx.powerlaw_cluster_graph(60, 3, 0.9, seed=1).edges)
    notes = [probmatch.census(clustered, shuffles=shuffles).answer.notes for shuffles in (39, 40, 200)]
    assert "no p-value can be under 0.05" in notes[0][0]
    assert "More shuffles may change that" in notes[1][0]
    assert notes[2] == []


def test_memory_does_not_grow_with_the_occurrences():
    peaks, occurrences = [], []
    for vertices in (1500, 100):
        (graph,) = probmatch.read(network(vertices, 3000))
        tracemalloc.start()
        occurrences.append(sum(count.expected for count in probmatch.census(graph, size=4, shuffles=1)))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert occurrences[1] > 50 * occurrences[0] and peaks[1] <= peaks[0]


def test_ctrl_c_ends_it_while_it_shows_its_progress(tmp_path):
    graph, _ = cases.hard_pair()
    file = cases.write_lines(tmp_path / "g.json", [graph])
    line = [sys.executable, "-m", "probmatch", "census", "--files", file, "--shuffles", "1000000", "--size", "4"]
    with subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            progress = next(message for message in process.stderr if message.startswith("Census"))
            process.send_signal(signal.SIGINT)
            _, errors = process.communicate(timeout=60)
        finally:
            process.kill()
    assert "of 1,000,000 shuffles" in progress
    assert (process.returncode, errors.splitlines()[-1]) == (130, "Interrupted.")
