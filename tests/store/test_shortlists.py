"""In a large collection, a question lists only the graphs that can match. No answer may show it."""

import pytest

import cases
import probmatch
from probmatch.index import build
from probmatch.store.searching import shortlist

pytestmark = pytest.mark.filterwarnings("ignore:no graph has", "ignore:.*is a variable with no condition")

PATH = "(a:A)--(b:B)--(c:C)"
OTHERS = 12


def path(graph_id, labels="ABC", probability=0.9):
    return cases.simple_graph(labels, [(0, 1, probability), (1, 2, probability)], graph_id)


@pytest.fixture
def needle(stored, shortlists):
    """One graph that has PATH, among others that cannot."""
    stored.load([path("needle"), *(path(f"hay-{number}", "ABD") for number in range(OTHERS))])
    return stored


def matching_ids(result):
    return sorted(match.graph for match in result.matches)


def looked_up(result):
    """The slots and the ids that an explained question looked up. It must not have listed all graphs."""
    ran = {statement.name: statement.parameters for statement in result.explanation.statements}
    assert "search/graphs" not in ran
    assert "search/blocks" not in ran
    return ran["search/some_graphs"]["slots"] + ran["search/some_graphs"]["ids"]


@pytest.mark.filterwarnings("ignore::probmatch.ProbmatchWarning")
@pytest.mark.parametrize("seed", range(4))
def test_sampled_answers_are_the_same_with_and_without(db, stored, request, seed):
    documents, asked = cases.collection_of(seed, patterns=5, extended=2)
    stored.load(documents[:6], features="edges" if seed % 2 else "mined")
    stored.load(documents[6:])

    def answers():
        collection = db.collection(stored.name)
        for case in asked:
            found = collection.search(case.text, 0.3, method="sampling", explain=True, **case.options)
            yield found.matches, found.stats.graphs, found.stats.candidates, found.explanation.settled_by
            yield collection.search(case.text, top=2, method="sampling", **case.options).matches
            yield collection.locate(case.text, threshold=0.3, method="sampling", **case.options).matches

    with_all_listed = list(answers())
    request.getfixturevalue("shortlists")
    assert list(answers()) == with_all_listed
    assert any(with_all_listed[1::3])


def test_only_candidates_are_looked_up_and_the_rest_are_counted(needle):
    result = needle.search(PATH, explain=True)
    assert matching_ids(result) == ["needle"]
    assert len(looked_up(result)) == 1
    assert result.stats.graphs == 1 + OTHERS
    assert result.explanation.settled_by["structure"] == OTHERS


def test_a_path_is_shortlisted_by_its_ends(needle):
    result = needle.search("(a:A)-[*..2]-(c:C)", explain=True)
    assert matching_ids(result) == ["needle"]
    assert len(looked_up(result)) == 1


def test_questions_about_every_graph_still_list_them(needle):
    assert len(needle.search(PATH, all=True).others) == OTHERS
    assert len(needle.count(PATH)) == 1 + OTHERS
    assert len(needle.influence(PATH).graphs) == 1 + OTHERS
    assert needle.search(PATH, explain="hay-3").explanation.graph["decided_by"] == "structure"


def test_evidence_can_make_a_match_of_a_graph_that_the_index_rules_out(needle):
    first, _, last = (vertex["id"] for vertex in path("any")["vertices"])
    assert len(needle.search("(a:A)--(d:D)", given={(first, last): True})) == OTHERS


def test_a_pin_finds_its_graphs_unless_delta_can_drop_it(needle):
    pinned = path("pinned", "ABD")
    pinned["vertices"][0]["properties"] = {"name": f"only in {needle.name}"}
    needle.load([pinned])
    pattern = f"(a {{name: 'only in {needle.name}'}})--(b)--(c)"
    result = needle.search(pattern, explain=True)
    assert matching_ids(result) == ["pinned"]
    assert len(looked_up(result)) == 1
    with pytest.warns(probmatch.ProbmatchWarning, match="can drop every edge"):
        assert len(needle.search(pattern, delta=1)) == 2 + OTHERS


def test_a_pin_that_no_graph_has_is_still_warned_of(needle):
    with pytest.warns(probmatch.ProbmatchWarning, match="no vertex meets"):
        assert not needle.search("(a:A {id: 'nowhere'})--(b:B)").matches


def test_graphs_that_are_chosen_by_id_are_looked_up(needle):
    with pytest.warns(probmatch.ProbmatchWarning, match="has no graph 'none'"):
        result = needle.search("(a:A)--(b:B)", only=["hay-1", "none"], explain=True)
    assert matching_ids(result) == ["hay-1"]
    assert looked_up(result) == ["hay-1", "none"]
    assert result.stats.graphs == 1


def test_an_example_knows_the_labels_of_graphs_that_are_not_listed(needle):
    members = [vertex["id"] for vertex in path("any")["vertices"]]
    with pytest.warns(probmatch.ProbmatchWarning, match=f"no other graph has a label of '{members[2]}',"):
        assert matching_ids(needle.search(like=members, like_in="needle")) == ["needle"]
    with pytest.raises(probmatch.OptionError, match="the nearest are 'needle'"):
        needle.search(like=members, like_in="needl")


def test_a_graph_without_entries_is_always_listed(needle, monkeypatch):
    monkeypatch.setattr(build, "edge_entries", lambda graph, most_types: None)
    needle.load([path("unindexed")])
    assert matching_ids(needle.search(PATH)) == ["needle", "unindexed"]


def test_a_stale_graph_is_listed_whatever_its_entries_say(needle, cypher):
    cypher(
        """
        MATCH (vertex:ProbVertex {label: 'D'})-[:IN_GRAPH]->(graph:ProbGraph {collection: $name, id: 'hay-2'})
        SET vertex.label = 'C', graph.stale = randomUUID()
        """,
        name=needle.name,
    )
    assert matching_ids(needle.search(PATH)) == ["hay-2", "needle"]


def test_a_replacement_between_the_index_and_the_lookup_is_not_missed(db, needle, monkeypatch):
    read_candidates = shortlist.read_candidates

    def read_and_then_replace(*arguments):
        monkeypatch.setattr(shortlist, "read_candidates", read_candidates)
        slots = read_candidates(*arguments)
        db.collection(needle.name).load([path("needle", probability=0.8)], replace=True)
        return slots

    monkeypatch.setattr(shortlist, "read_candidates", read_and_then_replace)
    cases.assert_right(needle.search(PATH, exact=True), {"needle": 0.64}, 0.5)


@pytest.mark.usefixtures("either_listing")
def test_no_write_of_another_client_is_hidden(db, stored, cypher):
    """The last load is into another collection, and makes up for the node that was deleted by hand."""
    writer = db.collection(stored.name)
    writer.load([path("kept"), path("deleted"), path("deleted by hand")])
    assert len(stored.search(PATH)) == 3
    writer.load([path("added")])
    writer.delete("deleted")
    assert matching_ids(stored.search(PATH)) == ["added", "deleted by hand", "kept"]

    cypher("MATCH (graph:ProbGraph {collection: $name, id: 'deleted by hand'}) DETACH DELETE graph", name=stored.name)
    db.collection(f"{stored.name}-other").load([path("elsewhere")])
    assert matching_ids(stored.search(PATH)) == ["added", "kept"]


def test_a_load_into_another_collection_leaves_the_catalog_cached(db, stored):
    stored.load([path("here")])
    listed_before = stored._stored.catalog().ids
    db.collection(f"{stored.name}-other").load([path("elsewhere")])
    assert stored._stored.catalog().ids is listed_before
