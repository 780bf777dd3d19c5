"""What values mean to a condition: whole-number ids, dates and times, and an edge's score, id and type."""

import datetime
import itertools

import neo4j.time
import numpy as np
import pandas
import pytest

import probmatch
from probmatch.model.graphs.graph import Vertex
from probmatch.model.patterns.conditions import Comparison, Property, holds

pytestmark = pytest.mark.filterwarnings("ignore::probmatch.ProbmatchWarning")

NUMBERS = [None, 0, 1, 1.0, 2.5, -3]
VALUES = [
    *NUMBERS,
    *(2**53, 2**53 + 1, True, False, "", "1", "a", "ab", "b", "\U0001f600", "\uffff"),
    *("2023-01-01", "2023-01-01T00:00Z", "2023-01-01 01:00+02:00", "12:00", "13:00+02:00"),
    *([], [1], [1, 2], [1.0], ["a"], ["a", "ab"], ["2023-01-01"]),
]
OPERATORS = ["=", "<>", "<", ">=", "IN", "STARTS WITH", "ENDS WITH", "CONTAINS"]


def star(ids):
    """A hub with an edge to each id."""
    vertices = [{"id": "hub", "label": "Hub"}, *({"id": vertex_id, "label": "Tip"} for vertex_id in ids)]
    return {"id": "g", "vertices": vertices, "edges": [{"source": "hub", "target": tip} for tip in ids]}


def edges_with(key, values):
    graph = star(list(map(str, range(len(values)))))
    for edge, value in zip(graph["edges"], values, strict=True):
        edge["properties"] = {key: value}
    return graph


def tips(graph, where, **options):
    return sorted(row.vertices["a"] for row in probmatch.locate(graph, f"(:Hub)-[r]-(a) WHERE {where}", **options))


@pytest.mark.parametrize("values", [NUMBERS, VALUES], ids=["numbers", "all kinds"])
def test_a_join_and_a_condition_on_an_edge_agree_with_one_on_a_vertex(values):
    """The kernels, NumPy and plain Python each decide one of the three. Each pair of values has its own edge."""
    pairs = list(itertools.product(values, repeat=2))
    vertices = []
    edges = []
    for number, (left, right) in enumerate(pairs):
        vertices.append({"id": f"s{number}", "label": "V", "properties": {"x": left}})
        vertices.append({"id": f"t{number}", "label": "V", "properties": {"y": right}})
        edges.append({"source": f"s{number}", "target": f"t{number}", "properties": {"x": left, "y": right}})
    (graph,) = probmatch.read({"id": "g", "directed": True, "vertices": vertices, "edges": edges})

    for operator in OPERATORS:
        comparison = Comparison(operator, Property("x"), Property("y"))
        outcomes = [holds(comparison, Vertex("", (), {"x": left, "y": right})) for left, right in pairs]
        for negation, wanted in (("", True), ("NOT", False)):
            expected = {f"s{number}" for number, outcome in enumerate(outcomes) if outcome is wanted}
            for left, right in (("a.x", "b.y"), ("r.x", "r.y")):
                rows = probmatch.locate(graph, f"(a)-[r]->(b) WHERE {negation} {left} {operator} {right}")
                assert {row.vertices["a"] for row in rows} == expected, (negation, left, operator)


@pytest.mark.parametrize(
    ("where", "expected"),
    [
        ("a.id = 1", ["1"]),
        ("1.0 = a.id", ["1"]),
        ("a.id <> 1", ["-2", "01", "10", "9", "x"]),
        ("a.id IN [10, 'x', 1.5]", ["10", "x"]),
        ("a.id > 2", ["10", "9"]),
        ("NOT a.id > 2", ["-2", "1"]),
        ("a.id > '2'", ["9", "x"]),
        ("a.id = '1'", ["1"]),
    ],
)
def test_a_whole_number_is_the_id_that_spells_it(where, expected):
    assert tips(star(["1", "01", "9", "10", "-2", "x"]), where) == expected


def test_ids_that_spell_numbers_are_joined_and_sorted_as_numbers():
    graph = star([10, 9, 100])
    graph["vertices"][0]["properties"] = {"owner": 9}
    rows = probmatch.locate(graph, "(a)--(:Hub)--(b) WHERE a.id < b.id RETURN a.id, b.id ORDER BY a.id, b DESC")
    assert [tuple(row.values.values()) for row in rows] == [("9", "100"), ("9", "10"), ("10", "100")]
    assert [row.vertices["a"] for row in probmatch.locate(graph, "(h)--(a) WHERE a.id = h.owner")] == ["9"]


TIMES = ["2022-12-31", "2023-01-01", "2023-01-01 00:30:00", "2023-01-01T00:30:00+01:00", "2023-06-01T12:00:00.5Z"]


@pytest.mark.parametrize(
    ("where", "expected"),
    [
        ("r.t >= date('2023-01-01')", "124"),
        ("r.t = date('2023-01-01')", "1"),
        ("r.t = datetime('2022-12-31T23:30Z')", "3"),
        ("r.t IN [date('2022-12-31'), localdatetime('2023-01-01T00:30')]", "02"),
        ("r.t > datetime('2023-06-01T12:00:00.499999999Z')", "4"),
        ("NOT r.t < date('2023-01-01')", "124"),
        ("r.t >= '2023-01-01'", "12345"),
        ("r.t < time('12:00')", ""),
    ],
)
def test_a_text_that_spells_a_time_is_compared_with_times(where, expected):
    assert "".join(tips(edges_with("t", [*TIMES, "soon", 7]), where)) == expected


@pytest.mark.parametrize(
    "start",
    [
        datetime.date(2023, 1, 1),
        datetime.datetime(2023, 1, 1, 1, tzinfo=datetime.timezone(datetime.timedelta(hours=1))),
        pandas.Timestamp("2023-01-01"),
        np.datetime64("2023-01-01T00:00:00", "ns"),
        neo4j.time.DateTime(2023, 1, 1),
    ],
    ids=lambda start: type(start).__name__,
)
def test_the_times_of_python_are_parameters(start):
    graph = edges_with("t", TIMES)
    assert tips(graph, "r.t >= $start", parameters={"start": start}) == ["1", "2", "4"]
    assert tips(graph, "r.t IN $days", parameters={"days": [start]}) == ["1"]


def test_an_edge_has_a_score_an_id_and_a_type():
    graph = star(["p", "q", "s", "t"])
    p, q, s, _certain = graph["edges"]
    p |= {"id": 7, "probability": 0.6, "label": "X"}
    q |= {"id": "given", "probability": 0.1}
    s |= {"id": "tabled", "label": "Y"}
    graph["tables"] = [{"edges": ["given", "tabled"], "probabilities": [0.25, 0, 0, 0.75]}]

    rows = probmatch.locate(graph, "(:Hub)-[r]-(a) RETURN r.probability, r.id, type(r) ORDER BY a")
    assert [tuple(row.values.values()) for row in rows] == [
        (0.6, "7", "X"),
        (0.1, "given", None),
        (0.75, "tabled", "Y"),
        (1.0, None, None),
    ]
    assert tips(graph, "r.probability > 0.5") == ["p", "s", "t"]
    assert tips(graph, "r.id = 7 OR r:Y") == ["p", "s"]
    assert tips(graph, "type(r) <> 'X'") == ["s"]
    assert tips(graph, "NOT r:X") == ["q", "s", "t"]
