"""`where` chooses the same graphs in Neo4j and in memory, whatever their properties hold."""

import warnings

import pytest

import cases
import probmatch
from probmatch.engine.sources.memory import MemorySource
from probmatch.engine.sources.selection import GraphSelection, parse_conditions
from probmatch.model.graphs.convert import as_graph
from probmatch.store.searching.cache import Memory
from probmatch.store.searching.snapshot import Snapshot

TESTABLE = {
    "one": 1,
    "one as a float": 1.0,
    "one as text": "1",
    "zero": 0,
    "negative": -2.5,
    "past the floats": 2**53 + 1,
    "the float before it": 2.0**53,
    "true": True,
    "false": False,
    "true as text": "true",
    "x": "x",
    "empty text": "",
    "long text": "x" * 2000,
    "chinese": "中",
    "emoji": "😀",
    "after the emoji in UTF-16": "\uff5e",
    "empty list": [],
    "list of one": [1],
    "list of x": ["x"],
}
# Neo4j cannot hold these, so conditions take them for missing.
UNTESTABLE = {"null": None, "object": {"a": 1}, "mixed list": [1, "x"], "nested list": [[1]], "huge": 2**70}
# Those of ours on a graph's node, those that mean more on a vertex, and one that needs quoting in Cypher.
NAMES = ["meta", "id", "name", "load", "user_slot", "graph.meta", "a `b` $p0"]
WRITTEN_VALUES = ["1", "1.0", '"1"', "x", "", "true", "null", "[1]", "9007199254740993", str(2**70), "中", "\uff5e"]


def graph_with(graph_id, properties):
    return cases.simple_graph("AB", [(0, 1, 0.9)], graph_id) | {"properties": properties}


GRAPHS = [graph_with(kind, dict.fromkeys(NAMES, value)) for kind, value in (TESTABLE | UNTESTABLE).items()]
GRAPHS.append(graph_with("missing", {"only an object": {"a": 1}}))


@pytest.fixture(scope="module")
def collection(db):
    collection = db.collection("where")
    collection.load(GRAPHS)
    return collection


@pytest.fixture(scope="module")
def chosen(db, collection):
    """A function that returns the ids which `where` chooses, once it has seen that both sources agree on them."""
    graphs = [as_graph(document) for document in GRAPHS]

    def choose(where):
        selection = GraphSelection(parse_conditions(where))
        stored_ids = Snapshot(db._database, collection.name, Memory(0), selection, explaining=False).ids
        assert stored_ids == MemorySource(graphs, selection).ids, where
        return set(stored_ids)

    return choose


@pytest.mark.parametrize("operator", ["=", "!=", "<", "<=", ">", ">="])
def test_every_comparison_agrees_on_every_kind_of_value(chosen, operator):
    for value in WRITTEN_VALUES:
        assert chosen(f"meta{operator}{value}") <= TESTABLE.keys()


@pytest.mark.parametrize("name", NAMES)
def test_any_name_means_the_users_property(chosen, name):
    assert chosen(f"{name}!=x") == TESTABLE.keys() - {"x"}
    assert chosen({name: "x" * 2000}) == {"long text"}


@pytest.mark.parametrize(
    ("where", "expected"),
    [
        ("meta=1", {"one", "one as a float", "one as text"}),
        ("meta == 1.0", {"one", "one as a float"}),
        ('meta="1"', {"one as text"}),
        ("meta=true", {"true", "true as text"}),
        ("meta=", {"empty text"}),
        ("meta<1", {"zero", "negative"}),
        ("meta>9007199254740992", {"past the floats"}),
        (["meta>=0", "meta<2", "name!=0"], {"one", "one as a float"}),
        ({"meta": 1}, {"one", "one as a float"}),
        ({"meta": {True, "x"}}, {"true", "x"}),
        ({"meta": []}, set()),
    ],
)
def test_what_each_form_means(chosen, where, expected):
    assert chosen(where) == expected


def test_a_search_drops_a_graph_whose_property_is_an_object(collection):
    for result in (collection.search("()--()", where="meta!=x"), probmatch.search(GRAPHS, "()--()", where="meta!=x")):
        assert {match.graph for match in result.matches} == TESTABLE.keys() - {"x"}


def test_both_sources_warn_of_a_property_that_is_never_testable(chosen):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", probmatch.ProbmatchWarning)
        assert chosen("only an object!=x") == set()
    stored, in_memory = (str(warning.message) for warning in caught)
    assert stored == in_memory
    assert "no graph has the property 'only an object'" in stored
