"""What questions about paths refuse, warn of, and do at their limits; and how counts by variables are shown."""

import itertools
import json
import random
import subprocess
import sys
import warnings

import networkx
import pytest

import cases
import naive_paths
import probmatch
from naive_paths import grid
from probmatch import limits

CHAIN = [("p", "q", 0.9), ("q", "r", 0.8), ("r", "s", 0.5)]


def dense(vertex_count, probability):
    return [(source, target, probability) for source, target in itertools.combinations(range(vertex_count), 2)]


@pytest.mark.parametrize("pattern", ["(a)--(b), (a)-[*]-(b)", "(a)-[*]-(b)-[*]-(a)", "(a)--(b)--(c)-[*..3]-(a)"])
def test_a_second_way_between_two_variables_draws_a_warning(pattern):
    with pytest.warns(probmatch.ProbmatchWarning, match="does not ask for two separate routes"):
        assert probmatch.search(CHAIN, pattern)


@pytest.mark.parametrize("pattern", ["(a)-[*]-(b), (a)-[*]-(c)", "(a)--(b) WHERE NOT (a)-[*2]-(b)", "(a)-[*3..4]-(a)"])
def test_other_paths_draw_none(pattern):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        probmatch.search(CHAIN, pattern)


def test_what_cannot_be_asked_of_a_path_is_refused(monkeypatch):
    with pytest.raises(probmatch.OptionError, match="induced does not go with a path"):
        probmatch.search(CHAIN, "(a)-[*]-(b)", induced=True)
    with pytest.raises(probmatch.PatternError, match="graphs are undirected"):
        probmatch.search(CHAIN, "(a)-[*]->(b)")
    with pytest.raises(probmatch.OptionError, match=r"once for each way to drop edges.* lower delta"):
        probmatch.search(CHAIN, "()-[*]-()" + "--()" * 40, delta=4)
    monkeypatch.setattr(limits, "PATHS_TIMES_VERTICES", 7)
    with pytest.raises(probmatch.ProbmatchError, match="2 paths in a graph of 4 vertices pass the limit of 7"):
        probmatch.search(CHAIN, "(a)-[*]-(b)-[*]-(c)")


def test_pairs_past_the_limit_are_sifted_if_few_are_probable_and_else_refused(monkeypatch):
    monkeypatch.setattr(limits, "LOCATED_ROWS", 500)
    faint = [*dense(100, 0.001), (0, "far", 0.9)]
    (row,) = probmatch.locate([faint], "(a)-[*..3]-(b)")
    assert set(row.vertices.values()) == {"0", "far"}
    assert probmatch.locate([faint], "(a)-[*..3]-(b)", top=1)[0].vertices == row.vertices
    for graph, threshold in ((faint, 0), (dense(100, 0.5), 0.5)):
        with pytest.raises(probmatch.OptionError, match="more than 500 rows"):
            probmatch.locate([graph], "(a)-[*..3]-(b)", threshold)
    with pytest.raises(probmatch.OptionError, match="more than 500 ways to place"):
        probmatch.count([faint], "(a)--(b)", by="a,b")


def test_a_budget_that_ends_leaves_a_question_undecided_and_never_answers_no():
    odd_cycle, bipartite = "(a)-[*11]-(a)", networkx.complete_bipartite_graph(20, 20)
    networkx.set_edge_attributes(bipartite, 0.9, "probability")
    for options in ({"budget": 10**6}, {"timeout": 0.2, "budget": 10**12}):
        (undecided,) = probmatch.search([bipartite], odd_cycle, **options).undecided
        assert (undecided.lower, undecided.upper) == (0, 1)
        (rest,) = probmatch.locate([bipartite], odd_cycle, **options).undecided
        (count,) = probmatch.count([bipartite], odd_cycle, **options)
        assert rest.vertices == {} and (count.method, count.upper, count.rough) == ("none", None, True)


def test_a_faint_match_among_very_many_routes_is_proved_by_one_of_them():
    graph = [*dense(30, 0.5), ("s", 0, 1e-4), (1, "t", 1e-4)]
    (match,) = probmatch.search(graph, "(a {id: 's'})-[*]-(b {id: 't'})", 1e-9)
    assert 1e-9 <= match.lower <= 1e-8 <= match.upper


def test_a_search_of_very_many_graphs_is_right_without_making_any_exact():
    case = naive_paths.random_case(7, graphs=300, edges=7)
    result = probmatch.search(case.graphs, case.text, 0.3, confidence=1 - 1e-6, **case.options)
    cases.assert_right(result, case.truth(), 0.3)
    assert sum(match.method == "sampling" for match in result) > 20


def test_threads_do_not_change_the_answer():
    rng = random.Random(0)
    graphs = [grid(5, rng.random) for _ in range(20)]
    answers = [
        probmatch.locate(graphs, "(a {id: '2,2'})-[*..9]-(b)", by="b", seed=3, threads=threads).matches
        for threads in (1, 3)
    ]
    assert answers[0] == answers[1] and "sampling" in {row.method for row in answers[0]}


def test_a_pinned_path_takes_the_same_steps_however_much_lies_beyond_its_reach():
    def steps(side):
        pattern = "(a {id: '0,0'})-[*..4]-(b {id: '2,2'})"
        return probmatch.search([grid(side)], pattern, explain="0", method="sampling").explanation.graph

    small, large = steps(5), steps(60)
    assert large["steps"] / large["samples"] == pytest.approx(small["steps"] / small["samples"], rel=0.3)


def test_count_says_that_it_ignores_return():
    with pytest.warns(probmatch.ProbmatchWarning, match="count ignores RETURN.* 'a', add count.* give --by"):
        (count,) = probmatch.count(CHAIN, "(a)--(b) RETURN a")
    assert count.possible == 3 and "vertices" not in count.to_dict()


def test_counts_by_a_variable_have_its_vertices_in_every_format(command, tmp_path):
    graph = networkx.Graph([(source, target, {"probability": chance}) for source, target, chance in CHAIN])
    graph.nodes["q"]["name"] = "Queue"
    networkx.write_graphml(graph, tmp_path / "chain.graphml")

    def printed(*flags):
        return command("count", "(method)--(b)", "--by", "method", "--files", tmp_path / "chain.graphml", *flags).stdout

    header, first, _second = printed("--top", 2).splitlines()
    assert (header.split()[:3], first.split()[1:5]) == (["graph", "method", "possible"], ["Queue", "2", "2", "1.7000"])
    header, first, *_ = printed("--format", "csv").splitlines()
    assert header.startswith("graph,vertex_method,vertex_method_name,possible,") and ",q,Queue,2,2,1.7" in first
    records = json.loads(printed("--format", "json"))
    assert [record["vertices"]["method"] for record in records] == list("qrps")
    assert records[0]["names"] == {"method": "Queue"}


@pytest.mark.usefixtures("kernels")
def test_no_kernel_for_paths_is_left_to_be_compiled_within_a_timeout():
    program = """
import sys
from numba.core.dispatcher import Dispatcher
from probmatch.engine.running import warm_up
warm_up.for_questions_with_paths()
modules = [module for name, module in sys.modules.items() if ".matching.paths." in name]
kernels = {value for module in modules for value in vars(module).values() if isinstance(value, Dispatcher)}
print(len(kernels), *(kernel.__name__ for kernel in kernels if not kernel.overloads))
"""
    kernel_count, *cold = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert int(kernel_count) > 15 and cold == []


@pytest.mark.usefixtures("kernels")
def test_a_pattern_without_a_path_does_not_wait_for_the_import_of_their_kernels():
    program = """
import sys, probmatch
for ask in (probmatch.search, probmatch.locate, probmatch.count):
    ask([("a", "b", 0.9)], "(x)--(y)", timeout=60)
sys.exit("probmatch.matching.paths.scene" in sys.modules)
"""
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0
