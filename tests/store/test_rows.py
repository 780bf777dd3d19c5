"""`locate` and `count` on stored graphs."""

import networkx
import pytest

import cases
import probmatch
from probmatch.support.statements import statement

pytestmark = pytest.mark.filterwarnings("ignore::probmatch.ProbmatchWarning")
RINGS = cases.simple_graph("A" * 6, [(a + n, (a + 1) % 3 + n, p) for n, p in ((0, 0.9), (3, 0.5)) for a in range(3)])
TRIANGLE = "(a)--(b)--(c)--(a)"


def test_stored_graphs_give_what_those_in_memory_do(db):
    for seed in range(6):
        documents, asked = cases.collection_of(seed, patterns=3, extended=3)
        collection = db.collection(f"rows-{seed}")
        collection.load(documents)
        for case, options in zip(
            asked, [{"threshold": 0.2}, {"top": 4}, {"threshold": 0.3, "by": None}] * 2, strict=True
        ):
            options = {key: case.pattern["vertices"][0]["id"] if key == "by" else own for key, own in options.items()}
            options |= {"exact": True, **case.options}
            assert (
                collection.locate(case.text, **options).matches
                == probmatch.locate(documents, case.text, **options).matches
            )
            assert collection.count(case.text, induced=case.induced) == probmatch.count(
                documents, case.text, induced=case.induced
            )


def test_saved_rows_and_counts_can_be_joined_and_drawn(stored, cypher):
    stored.load([RINGS])
    result = stored.locate(TRIANGLE, 0.1, save="rings")
    assert result.to_pandas()[["a", "b", "c"]].values.tolist() == [["v0", "v1", "v2"], ["v3", "v4", "v5"]]
    assert (
        "v4" in result._repr_html_() and "0.8540" in stored.count(TRIANGLE, save="n", distribution=True)._repr_html_()
    )
    assert [(own["name"], own["kind"], own["matches"]) for own in stored.answers()] == [
        ("n", "count", 1),
        ("rings", "locate", 2),
    ]

    def run(recipe, answer, **more):
        return cypher(statement(f"recipes/{recipe}"), collection=stored.name, answer=answer, **more)

    joined = [(round(row["probability"], 3), row["variable"] + row["vertex"]) for row in run("follow_answer", "rings")]
    assert joined == [(0.729, "av0"), (0.729, "bv1"), (0.729, "cv2"), (0.125, "av3"), (0.125, "bv4"), (0.125, "cv5")]
    assert len(run("view_match", "rings", graph="")) == 6
    assert (
        run("follow_answer", "n")[0]["expected"]
        == run("view_match", "n", graph="g")[0]["found"]["expected"]
        == pytest.approx(0.854)
    )


def test_a_count_past_64_bits_can_be_saved(stored, cypher):
    stored.load([networkx.star_graph(200)])
    (count,) = stored.count(networkx.star_graph(22), save="stars")
    assert count.possible > 2**64 and cypher(
        "MATCH ({collection: $name})-[:FOUND]->(m) RETURN m.possible", name=stored.name
    )[0][0] == float(count.possible)


def test_rows_of_a_graph_that_is_replaced_meanwhile_are_not_misnamed(db, stored, monkeypatch):
    from probmatch.engine.running import locating

    stored.load([RINGS])
    decide, other = locating.decide, RINGS | {"vertices": RINGS["vertices"][::-1]}
    monkeypatch.setattr(
        locating, "decide", lambda *own: db.collection(stored.name).load([other], replace=True) and decide(*own)
    )
    result = stored.locate(TRIANGLE, by="a")
    assert not result.matches and [(row.graph, row.vertices) for row in result.undecided] == [("g", {})]
