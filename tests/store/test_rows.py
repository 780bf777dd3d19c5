"""`locate` and `count` on stored graphs."""

import networkx
import pytest

import cases
import probmatch
from probmatch.engine.running import locating
from probmatch.support.statements import statement

pytestmark = pytest.mark.filterwarnings("ignore::probmatch.ProbmatchWarning")

TRIANGLE = "(a)--(b)--(c)--(a)"
STRONG_RING = [(0, 1, 0.9), (1, 2, 0.9), (2, 0, 0.9)]
WEAK_RING = [(3, 4, 0.5), (4, 5, 0.5), (5, 3, 0.5)]
RINGS = cases.simple_graph("A" * 6, STRONG_RING + WEAK_RING)


@pytest.mark.parametrize("seed", range(6))
def test_stored_graphs_give_what_those_in_memory_do(stored, seed):
    documents, asked = cases.collection_of(seed, patterns=3, extended=3)
    stored.load(documents)
    for number, case in enumerate(asked):
        first_variable = case.pattern["vertices"][0]["id"]
        choices = [{"threshold": 0.2}, {"top": 4}, {"threshold": 0.3, "by": first_variable}]
        options = {"exact": True, **choices[number % 3], **case.options}
        assert stored.locate(case.text, **options).matches == probmatch.locate(documents, case.text, **options).matches
        counts = stored.count(case.text, induced=case.induced)
        assert counts == probmatch.count(documents, case.text, induced=case.induced)


def test_saved_rows_and_counts_can_be_joined_and_drawn(stored, cypher):
    def recipe(name, answer, **parameters):
        return cypher(statement(f"recipes/{name}"), collection=stored.name, answer=answer, **parameters)

    stored.load([RINGS])
    rows = stored.locate(TRIANGLE, 0.1, save="rings")
    counts = stored.count(TRIANGLE, save="n", distribution=True)
    assert rows.to_pandas()[["a", "b", "c"]].values.tolist() == [["v0", "v1", "v2"], ["v3", "v4", "v5"]]
    assert "v4" in rows._repr_html_()
    assert "0.8540" in counts._repr_html_()
    saved = [(answer["name"], answer["kind"], answer["matches"]) for answer in stored.answers()]
    assert saved == [("n", "count", 1), ("rings", "locate", 2)]

    followed = recipe("follow_answer", "rings")
    joined = [(round(row["probability"], 3), row["variable"] + row["vertex"]) for row in followed]
    assert joined == [(0.729, "av0"), (0.729, "bv1"), (0.729, "cv2"), (0.125, "av3"), (0.125, "bv4"), (0.125, "cv5")]
    assert len(recipe("view_match", "rings", graph="")) == 6
    expected = recipe("follow_answer", "n")[0]["expected"]
    assert expected == pytest.approx(0.854)
    assert recipe("view_match", "n", graph="g")[0]["found"]["expected"] == expected


def test_a_count_past_64_bits_can_be_saved(stored, cypher):
    stored.load([networkx.star_graph(200)])
    (count,) = stored.count(networkx.star_graph(22), save="stars")
    assert count.possible > 2**64
    (saved,) = cypher("MATCH (:ProbAnswer {collection: $name})-[:FOUND]->(m) RETURN m.possible", name=stored.name)
    assert saved.value() == float(count.possible)


def test_rows_of_a_graph_that_is_replaced_meanwhile_are_not_misnamed(db, stored, monkeypatch):
    stored.load([RINGS])
    decide = locating.decide

    def replace_then_decide(*arguments, **options):
        reordered = RINGS | {"vertices": RINGS["vertices"][::-1]}
        db.collection(stored.name).load([reordered], replace=True)
        return decide(*arguments, **options)

    monkeypatch.setattr(locating, "decide", replace_then_decide)
    result = stored.locate(TRIANGLE, by="a")
    assert not result.matches
    assert [(row.graph, row.vertices) for row in result.undecided] == [("g", {})]
