"""The routes of witnesses: that they are the most probable, and how tables, pictures and reports show them."""

import json

import pytest

import naive
import naive_paths
import probmatch
from naive_paths import random_case
from probmatch.output import picture
from probmatch.readers.graphs import one_graph

pytestmark = pytest.mark.filterwarnings("ignore::probmatch.ProbmatchWarning")

# The likeliest route is s, x, t. Another is shorter, and a third longer.
DIAMOND = [("s", "x", 0.9), ("x", "t", 0.8), ("s", "t", 0.5), ("s", "y", 0.7), ("y", "z", 0.9), ("z", "t", 0.9)]
S_TO_T = "(a {id: 's'})-[*]-(b {id: 't'})"


def test_a_witness_is_a_true_placement_and_each_route_is_the_most_probable():
    checked = compared = 0
    for seed in range(150):
        case = random_case(seed)
        truth = case.truth()
        result = probmatch.search(case.graphs, case.text, 1e-9, exact=True, witness=True, **case.options)
        for match in result:
            graph = next(graph for graph in case.graphs if graph["id"] == match.graph)
            witness = match.witness
            assert 0 < witness.probability <= truth[match.graph] + 1e-12, seed
            weights = naive.world_weights(graph)
            possible = [
                each for each in naive_paths.placements(graph, case.pattern, **case.options) if weights @ each[2]
            ]
            placed = {variable: vertex for variable, vertex in witness.vertices.items() if vertex}
            assert any(
                mapping == placed and len(kept) == len(witness.kept) and weights @ holds >= witness.probability - 1e-12
                for kept, mapping, holds in possible
            ), seed
            assert len(witness.fullest.edges) == max(len(kept) for kept, _, _ in possible), seed
            assert len(witness.routes) == sum(edge.lengths is not None for edge in witness.kept), seed
            for route in witness.routes:
                chances = chances_of_routes(graph, route.path, placed)
                own = [chance for vertices, chance in chances if vertices == route.vertices]
                assert any(chance == pytest.approx(route.probability) for chance in own), seed
                checked += 1
                if not case.pattern["forbidden"] and (len(witness.kept) == 1 or "tables" not in graph):
                    assert route.probability == pytest.approx(max(chance for _, chance in chances)), seed
                    compared += 1
    assert checked > 150 and compared > 50


def chances_of_routes(graph, path, placed):
    document = {"label": path.label, "either": not path.directed, "lengths": path.lengths}
    routes = naive_paths.routes(graph, document, placed[path.source], placed[path.target])
    return [(vertices, naive.all_present(graph, naive_paths.as_set(edges))) for vertices, edges in routes]


def test_a_witness_of_one_path_is_the_most_probable_route_of_all():
    for seed in range(40):
        (graph,) = random_case(seed, graphs=1).graphs
        path = {"either": True, "lengths": naive_paths.LENGTHS[seed % len(naive_paths.LENGTHS)]}
        ids = [vertex["id"] for vertex in graph["vertices"]]
        routes = [route for a in ids for b in ids if a < b for route in naive_paths.routes(graph, path, a, b)]
        best = max((naive.all_present(graph, naive_paths.as_set(edges)) for _, edges in routes), default=0)
        least, most = path["lengths"]
        witness = probmatch.probability(graph, f"(a)-[*{least}..{most or ''}]-(b)", witness=True).witness
        assert (witness.probability if witness else 0) == pytest.approx(best), seed
        assert witness is None or witness.most_probable


@pytest.mark.parametrize(
    ("pattern", "vertices", "probability"),
    [
        (S_TO_T, "sxt", 0.72),
        ("(b {id: 't'})-[*]-(a {id: 's'})", "txs", 0.72),
        ("(a {id: 's'})-[*1]-(b {id: 't'})", "st", 0.5),
        ("(a {id: 's'})-[*3..5]-(b {id: 't'})", "syzt", 0.567),
        ("(a {id: 's'})-[*]-(b {id: 'x'}) WHERE NOT (a)--(b)", "syztx", 0.4536),
    ],
)
def test_a_route_keeps_to_its_lengths_and_avoids_what_is_forbidden(pattern, vertices, probability):
    (route,) = probmatch.probability(DIAMOND, pattern, witness=True).witness.routes
    assert (route.vertices, route.probability) == (list(vertices), pytest.approx(probability))


def test_a_forbidden_path_with_very_many_routes_leaves_a_witness_with_a_lower_bound():
    pattern = "(a {id: '0,0'})--(b), (b)--(c {id: '1,1'}) WHERE NOT (a)-[*4..12]-(c)"
    match = probmatch.probability(naive_paths.grid(7, lambda: 0.5), pattern, witness=True)
    assert 0 < match.witness.probability <= match.upper and not match.witness.most_probable


def test_tables_csv_and_json_show_routes():
    result = probmatch.search(DIAMOND, S_TO_T + "--(c)", witness=True)
    assert "routes" in repr(result) and "s -- x -- t 0.72" in repr(result) and "(b)--(c) 0.8" in repr(result)
    assert "s -- x -- t 0.72" in result._repr_html_()
    assert result.to_pandas()["routes"].tolist() == ["s -- x -- t 0.72"]
    witness = result.to_dict()["matches"][0]["witness"]
    assert json.loads(json.dumps(witness)) == witness
    assert [edge.get("lengths") for edge in witness["kept"]] == [[1, None], None]
    assert witness["routes"] == witness["fullest"]["routes"]
    assert (witness["routes"][0]["vertices"], witness["routes"][0]["scores"]) == (["s", "x", "t"], [0.9, 0.8])


def test_a_picture_draws_the_route_and_its_title_has_both_probabilities():
    match = probmatch.probability(DIAMOND, S_TO_T, witness=True)
    figure = picture.figure_of(one_graph(DIAMOND, match.graph), match, match.witness.fullest)
    texts = [text.get_text() for text in figure.axes[0].texts]
    (title,) = [text for text in texts if "matches with" in text]
    assert "probability 0.9394" in title and "probability 0.72 on its own" in title
    assert {"s", "x", "t", "0.9", "0.8"} <= set(texts)


def test_a_report_draws_the_route_of_each_row(page, tmp_path):
    rows = probmatch.locate([DIAMOND], "(a {id: 's'})-[*]-(b)", by="b", witness=True)
    probmatch.report(rows, tmp_path / "report.html")
    page.goto((tmp_path / "report.html").as_uri())
    for target, route, dots in (("x", "s -- x 0.9", 2), ("t", "s -- x -- t 0.72", 3)):
        page.locator("#rows tbody tr", has_text=f"b={target}").click()
        assert route in page.inner_text("#detail")
        assert page.locator("#detail circle").count() == dots
