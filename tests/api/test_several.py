"""Many patterns or examples in one call, and what their answers show."""

import xml.etree.ElementTree as ElementTree

import networkx
import pytest

import cases
import probmatch

pytestmark = pytest.mark.filterwarnings("ignore:no graph has", "ignore:delta . can drop")

PATH = "(a:A)--(b:B)--(c:C)"
PATTERNS = {"path": PATH, "any": "(x)--(y)--(z)", "pair": "(a:A)--(b:B)"}
SETS = {"forth": ["v0", "v1", "v2"], "back": "v2,v1,v0", "pair": ["v0", "v1"]}


def graphs():
    whole = cases.simple_graph("ABC", [(0, 1, 0.9), (1, 2, 0.8)], "whole") | {"properties": {"name": "<b>E. coli"}}
    weak = cases.simple_graph("ABC", [(0, 1, 0.9), (1, 2, 0.1)], "weak")
    short = cases.simple_graph("AB", [(0, 1, 0.7)], "short")
    return [whole, weak, short]


def twins(results):
    return {(name, match.graph): match.same_vertices_as for name in results for match in results[name]}


def lines_of(shown):
    return [" ".join(line.split()) for line in repr(shown).splitlines()]


@pytest.mark.parametrize("question", ["search", "locate", "count", "influence"])
def test_each_pattern_gets_the_answer_of_its_own_call_and_the_graphs_are_read_once(question):
    ask = getattr(probmatch, question)
    results = ask(iter(graphs()), PATTERNS, only=iter(["whole", "weak"]))
    frame = results.to_pandas()
    assert list(results) == list(PATTERNS)
    for name, pattern in PATTERNS.items():
        alone = ask(graphs(), pattern, only=["whole", "weak"]).to_pandas()
        assert frame[frame["pattern"] == name][alone.columns].dropna(axis=1).values.tolist() == (
            alone.dropna(axis=1).values.tolist()
        )
    assert [line.split()[0] for line in lines_of(results)[:4]] == ["pattern", *PATTERNS]
    assert len(ElementTree.fromstring(results._repr_html_()).findall(".//tbody/tr")) == 3


def test_a_dict_that_is_a_graph_stays_one_pattern_and_may_be_one_of_many():
    document = cases.simple_graph("AB", [(0, 1, None)])
    network = networkx.Graph([("x", "y")])
    networkx.set_node_attributes(network, {"x": "A", "y": "B"}, "label")
    assert len(probmatch.search(graphs(), document)) == 3
    results = probmatch.search(graphs(), {"vertices": document, "edges": network, 7: PATH})
    assert {name: len(result) for name, result in results.items()} == {"vertices": 3, "edges": 3, "7": 1}


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"pattern": {"good": PATH, "bad": "(a"}}, "pattern 'bad': "),
        ({"pattern": PATTERNS, "delta": 1}, "pattern 'pair': delta must be smaller"),
        ({"pattern": {1: PATH, "1": PATH}}, "two patterns have the name '1'"),
        ({"pattern": PATTERNS, "like": SETS}, "give either a pattern"),
        ({"like": {}}, "like is an empty dict"),
        ({"like": {"five": 5}}, "the set 'five' of like takes a list"),
    ],
)
def test_mistakes_name_their_pattern(keywords, cause):
    with pytest.raises(probmatch.ProbmatchError, match=cause):
        probmatch.search(graphs(), **keywords)


def test_examples_on_the_same_vertices_are_marked_though_no_witness_was_asked_for():
    with pytest.warns(probmatch.ProbmatchWarning, match="apart: in 'whole', no edge .* it is not searched"):
        results = probmatch.search(graphs(), like=SETS | {"apart": ["v0", "v2"]}, like_in="whole")
    assert {place: others for place, others in twins(results).items() if others} == {
        ("forth", "whole"): ("back",),
        ("back", "whole"): ("forth",),
    }
    assert results["forth"][0].witness is None
    assert "same vertices as back" in repr(results["forth"])
    assert results.to_pandas()["same_vertices_as"].dropna().tolist() == ["back", "forth"]


def test_rows_are_compared_by_their_own_vertices():
    results = probmatch.locate(graphs(), PATTERNS, only="whole")
    assert twins(results) == {("path", "whole"): ("any",), ("any", "whole"): ("path",), ("pair", "whole"): ()}


def test_a_collection_answers_and_saves_many_patterns(stored, tmp_path):
    stored.load(graphs())
    results = stored.search(like=SETS, like_in="whole", why=True, save="sets")
    assert twins(results) == twins(probmatch.search(graphs(), like=SETS, like_in="whole"))
    assert [answer["name"] for answer in stored.answers()] == ["sets/back", "sets/forth", "sets/pair"]
    probmatch.report(results, tmp_path / "sets.html")
    assert "E. coli" in (tmp_path / "sets.html").read_text()


def test_the_table_of_all_patterns_has_names_marks_and_reasons():
    results = probmatch.search(graphs(), PATTERNS, why=True, witness=True, exact=True)
    lines = lines_of(results)
    assert lines[:2] == ["pattern short weak whole", "<b>E. coli"]
    assert lines[2].startswith("path (0.0000)v (0.0")
    assert lines[2].endswith(")p 0.7200=")
    assert "With v: no vertex. With e: lacks edges. With p: improbable." in repr(results)
    short = next(match for match in results["path"].others if match.graph == "short")
    assert f"path short no vertex: {short.reason.text}" in lines
    assert not ElementTree.fromstring(results._repr_html_()).findall(".//b")


def test_a_graph_outside_the_top_is_not_called_no_match():
    result = probmatch.search(graphs(), PATH, top=1, all=True)
    titles_and_graphs = [line.split()[0] for line in lines_of(result) if line.startswith(("No", "weak", "short"))]
    assert titles_and_graphs == ["Not", "weak", "No", "short"]
    assert "Not the most probable" in result._repr_html_()
    assert result.to_pandas()["status"].tolist() == ["match", "no match", "no match"]


def test_witnesses_as_columns_with_what_is_unplaced_and_what_is_forbidden():
    result = probmatch.search(graphs(), "(a:A)--(graph:B)--(c:C)", missing_vertices=1, witness=True)
    frame = result.to_pandas(variables=True).set_index("graph").fillna("")
    assert frame.loc["whole", ["a", "vertex_graph", "c", "unplaced"]].tolist() == ["v0", "v1", "v2", ""]
    assert frame.loc["short", ["a", "vertex_graph", "c", "unplaced"]].tolist() == ["v0", "v1", "", "c"]
    assert "unplaced: c" in repr(result)
    assert "with up to 1 vertex missing" in repr(result)
    with pytest.raises(probmatch.OptionError, match="witness=True"):
        probmatch.search(graphs(), PATH).to_pandas(variables=True)

    triangle = cases.simple_graph("ABC", [(0, 1, 0.9), (1, 2, 0.9), (0, 2, 0.25)])
    open_path = probmatch.search([triangle], f"{PATH} WHERE NOT (a)--(c)", witness=True)
    assert open_path.to_pandas()["forbidden_edges"].tolist() == ["(a)--(c) 0.25"]
    assert lines_of(open_path)[1].endswith("(a)--(c) 0.25")


@pytest.mark.parametrize("question", ["search", "count", "influence"])
def test_evidence_and_notes_are_said_wherever_an_answer_is_shown(question):
    learnt = probmatch.learn([[("a", "b"), ("b", "c")], [("b", "c")], [("a", "b")]])
    answer = getattr(probmatch, question)(learnt, "(:a)--()--(:c)", given={("a", "b"): True})
    for shown in (repr(answer), answer._repr_html_()):
        assert "given that a--b is present" in shown
        assert "a model learnt from observed worlds" in shown


def test_influence_shows_every_graph_and_warns_if_one_is_not_settled():
    edges = probmatch.influence(graphs(), PATH, top=1)
    assert [(graph.match.graph, graph.is_settled) for graph in edges.graphs] == [
        ("short", True),
        ("weak", True),
        ("whole", True),
    ]
    assert "whole <b>E. coli v1--v2 0.8000 0.9000 0.0000 0.2880 0.9000 exact" in lines_of(edges)
    assert "short 0.0000 - exact no edge matters" in lines_of(edges)
    assert edges.to_pandas()["pattern_probability"].tolist() == pytest.approx([0.09, 0.72])
    assert "no other edge gains more than 0.1" in repr(probmatch.influence(graphs(), PATH, top=1, method="sampling"))

    graph, pattern = cases.hard_pair()
    with pytest.warns(probmatch.ProbmatchWarning, match="ran out in 'hard'"):
        assert "1 not settled" in repr(probmatch.influence([graph], pattern, budget=1000))
