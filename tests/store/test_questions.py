"""Search by example, and the warnings about questions that were not meant: stored and in memory alike."""

import functools
import warnings

import networkx
import pytest

import probmatch


def organism(graph_id, id_prefix, genes, edges, **properties):
    """`genes` gives each gene's name its labels. A gene's id is the prefix and its name in lower case."""
    return {
        "id": graph_id,
        "properties": properties,
        "vertices": [
            {"id": id_prefix + name.lower(), "label": labels, "properties": {"name": name, "size": 10}}
            for name, labels in genes.items()
        ],
        "edges": [
            {"source": id_prefix + source, "target": id_prefix + target, "label": "binds", "probability": probability}
            for source, target, probability in edges
        ],
    }


GENES = {"Aa": "F1", "Bb": ["F2", "F3"], "Cc": "F4", "Dd": "F4", "Ee": "F5", "Ff": "F1"}
EDGES = [("aa", "bb", 0.9), ("bb", "cc", 0.5), ("aa", "cc", 0.4), ("aa", "dd", 0.2), ("ee", "aa", 0.8)]
GRAPHS = [
    organism("one", "3.", GENES, EDGES),
    organism("other", "5.", {"Xx": "F1", "Yy": "F3", "Zz": "F4"}, [("xx", "yy", 0.8), ("yy", "zz", 0.7)], taxon=2),
]


@pytest.fixture(scope="module", params=["stored", "in memory"])
def search(request, db):
    if request.param == "in memory":
        return functools.partial(probmatch.search, GRAPHS)
    collection = db.collection("organisms")
    collection.load(GRAPHS)
    return collection.search


def with_warnings(function, *arguments, **options):
    """What the function returns, and its warnings as one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", probmatch.ProbmatchWarning)
        result = function(*arguments, **options)
    return result, "\n".join(str(warning.message) for warning in caught)


def warnings_of(function, *arguments, **options):
    _, said = with_warnings(function, *arguments, **options)
    return said


@pytest.mark.parametrize("like", ["Aa, Bb,Cc", ["3.aa", "F2", "cc", "Cc"]])
def test_an_example_gives_its_likely_edges_and_its_labels(search, like):
    result, said = with_warnings(search, like=like, like_in="one", only="other")
    assert result.pattern == "(Aa:F1)-[:binds]-(Bb:F2|F3), (Bb)-[:binds]-(Cc:F4)"
    assert not said
    assert [(match.graph, match.probability) for match in result.matches] == [("other", pytest.approx(0.56))]


def test_an_example_says_what_it_could_not_use(search):
    result, said = with_warnings(search, like="Aa,Bb,Dd,Ee,F4,AA", like_in="one", delta="50%")
    assert result.delta == 1
    assert [match.graph for match in result.matches] == ["one", "other"]
    assert "not found in 'one': 'AA'; the nearest to 'AA' are 'Aa'" in said
    assert "'F4', which could be any of '3.cc', '3.dd'" in said
    assert "left out 'Dd', with no edge" in said
    assert "no other graph has a label of 'Ee'," in said


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"like": "Aa,Dd", "like_in": "one"}, "no edge of probability 0.5"),
        ({"like": "Aa,Bb"}, "which graph .* 'one', 'other'"),
        ({"like": "Aa,Bb", "like_in": "One"}, "the nearest are 'one'"),
        ({"like": "Aa,Bb", "like_in": "one", "pattern": "()--()"}, "either a pattern"),
        ({"like_in": "one", "pattern": "()--()"}, "give those too"),
        ({"like": 7}, "list of vertices"),
        ({"pattern": "()--()", "delta": "100%"}, "under 100%"),
        ({"pattern": "()--()", "delta": 0.2}, "write 20%"),
        ({"pattern": "--".join(["()"] * 101), "delta": "33%"}, "which is 33; the limit is 32"),
        ({"pattern": "--".join(["()"] * 201), "induced": True}, "up to 200 vertices"),
    ],
)
def test_refusals(search, options, cause):
    with pytest.raises(probmatch.ProbmatchError, match=cause):
        search(**options)


def drawn(*nodes, **attributes):
    """A path, whose first node has the attributes."""
    graph = networkx.path_graph(nodes)
    graph.nodes[nodes[0]].update(attributes)
    return graph


@pytest.mark.parametrize(
    ("pattern", "warning"),
    [
        ("(Aa)--(Yy)", "write (Aa {name: 'Aa'}); else name the variable differently. The same goes for 'Yy'"),
        ("(F1)--()", "it is also a label. For that, write (F1:F1)"),
        ("(5.xx)--()", "write (`5.xx` {id: '5.xx'})"),
        (drawn("Aa", "Bb"), "also a vertex's name"),
        (
            drawn("a", "b", color="red"),
            "ignored: 'color'; give them a \"label\", or write the pattern as text, as in (a {color: 'red'})",
        ),
        (networkx.Graph([("a", "b", {"kind": "binds"})]), "edges have attributes that are ignored: 'kind'"),
        (
            {
                "vertices": [{"id": "a"}, {"id": "b"}],
                "edges": [{"source": "a", "target": "b", "properties": {"amount": 5}}],
            },
            "edges have attributes that are ignored: 'amount'",
        ),
        ("(a)-[binds]-(b)", "write -[:binds]-"),
        ("(a:Aa)--(b)", "it is a vertex's name, so write (a {name: 'Aa'})"),
        ("(a:3.aa)--(b)", "it is a vertex's id, so write (a {id: '3.aa'})"),
        ("(a:F1|f3)--(b)", "label 'f3'; the nearest are 'F3'"),
        ("(a)--(b) WHERE NOT (a)-[:bind]-(b)", "edge label 'bind'"),
        ("(a {id: 'Aa'})--(b)", "'Aa' is a vertex's name"),
        ("(a {id: 3})--(b)", "no vertex meets a.id = '3'"),
        ("(a)--(b) WHERE a.sise IS NULL", "no vertex has the property 'sise'"),
        ("(a {label: 'F1'})--(b)", "'F1' is a label, so write (a:F1)"),
        ("(a {size: '10'})--(b)", "no vertex meets a.size = '10'"),
        ("(a:F1 {name: 'Aa'})-[r]-(Bb:F2)--(c) WHERE c.size > 1", ""),
    ],
    ids=lambda parameter: str(parameter)[:25],
)
def test_another_question_is_not_answered_in_silence(search, pattern, warning):
    said = warnings_of(search, pattern)
    assert warning in said
    assert bool(said) == bool(warning)


def test_a_named_vertex_that_delta_can_drop_draws_a_warning(search):
    assert "drop every edge of 'a'" in warnings_of(search, "(a {name: 'Aa'})--(b)--(c)", delta=1)
    assert not warnings_of(search, "(b)--(a {name: 'Aa'})--(c)", delta=1)


def test_probability_warns_as_a_search_does():
    assert "vertex label 'f1'; the nearest are 'F1'" in warnings_of(probmatch.probability, GRAPHS[0], "(:f1)--(Aa)")
    assert "'Aa' is a variable with no condition" in warnings_of(probmatch.probability, GRAPHS[0], "(Aa)--()")


def test_where_warns_of_a_property_that_no_graph_has(search):
    said = warnings_of(search, "()--()", where="taxa=2")
    assert "no graph has the property 'taxa' that where names; they have 'taxon'" in said
    assert not warnings_of(search, "()--()", where="taxon=3")


def test_a_witness_shows_names_and_keeps_ids(search, tmp_path):
    result = search("(a:F1)--(b:F3)", only="other", witness=True)
    assert result.to_dict()["matches"][0]["witness"]["vertices"] == {"a": "5.xx", "b": "5.yy"}
    assert "a=Xx b=Yy" in repr(result)
    assert "a=Xx b=Yy" in result._repr_html_()
    assert result.to_pandas()[["witness", "names"]].values.tolist() == [["a=5.xx b=5.yy", "a=Xx b=Yy"]]
    probmatch.draw(GRAPHS[1], result.matches[0], tmp_path / "match.svg")
    assert ">Zz<" in (tmp_path / "match.svg").read_text()
