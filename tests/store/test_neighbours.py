"""Living in someone else's database, and projecting its data."""

import neo4j
import pytest

import cases
import probmatch
from probmatch.support.statements import FOLDER, statement

PATH = "(a:A)--(b:B)--(c:C)"
GRAPH = cases.simple_graph("ABC", [(0, 1, 0.9), (1, 2, 0.9)], tables=[([0, 1], [0.1, 0.0, 0.0, 0.9])])

# Some of this has our labels, types and property names.
CREATE_THEIRS = """
CREATE (v:Vertex:Theirs {id: 'v0', collection: 'x'})-[:IN_GRAPH]->(:Graph:Theirs {slot: 0, staged: 's'}),
  (:JPT:Theirs {edges: ['e0']})-[:AT]->(v)-[:EDGE {probability: 2}]->(v),
  (:Feature:Theirs {key: 'k'})-[:PMI]->(v),
  (:Protein:Theirs {taxon: 1, code: 10, family: 'A'})-[:BINDS {score: 0.9}]->
  (:Protein:Theirs {taxon: 1, code: 11, family: ['B', 'X']})<-[:BINDS {score: 0.8}]-
  (:Protein:Theirs {taxon: 1, code: 12, family: 'C'}),
  (:Protein:Theirs {taxon: 2, code: 20, family: 'A'})-[:BINDS {score: 1}]->
  (:Protein:Theirs {taxon: 2, code: 21})
"""
LIST_THEIRS = """
MATCH (n:Theirs) RETURN labels(n), properties(n), [(n)-[r]-() | [elementId(r), properties(r)]] ORDER BY elementId(n)
"""
PROTEIN_ROWS = """
MATCH (a:Protein)-[r:BINDS]-(b:Protein)
RETURN a.taxon AS graph, a.code AS source, b.code AS target, a.family AS source_label, b.family AS target_labels,
  r.score AS probability, {taxon: a.taxon} AS properties
"""
LINK_TO_ALL_OF_OURS = """
MATCH (n {collection: $name}) WHERE NOT n:Theirs OPTIONAL MATCH (n)-[:IN_GRAPH|AT|FOUND*0..2]-(ours)
WITH collect(DISTINCT ours) AS nodes MATCH (c:ProbCollection {name: $name}), (v:Vertex:Theirs)
UNWIND nodes + c AS node CREATE (v)-[:NOTES]->(node)
"""
COUNT_NODES = "MATCH (n) RETURN count(n)"

# test_edits.py runs the recipes, test_serving.py the questions, and test_format.py the schema and format 1.
FOLDERS_RUN_ELSEWHERE = ("recipes", "questions", "format_1", "schema")
# test_format.py runs the upgrade, test_large.py finds vertices by their keys, and test_loading.py has loads that fail.
STATEMENTS_RUN_ELSEWHERE = {"collection/set_format", "index/renumber", "search/keyed", "remove/begin_drop_of_empty"}
# test_updating.py has a graph that is written anew, and test_syncing.py changes to vertices, tables and large graphs.
STATEMENTS_RUN_ELSEWHERE |= {"answers/unlink", "change/ends_of_edges", "change/write_vertices", "change/remove_tables"}
STATEMENTS_RUN_ELSEWHERE |= {"change/keep_outline", "change/read_outline"}
# test_graph_properties.py loads graphs again with other properties.
STATEMENTS_RUN_ELSEWHERE |= {"load/graph_properties"}
# test_shortlists.py has a pin in a collection that counts as large, and a graph that is deleted by hand.
STATEMENTS_RUN_ELSEWHERE |= {"search/pinned_graphs", "collection/count"}


@pytest.fixture
def theirs(cypher):
    """Creates another user's data. Returns a function that lists all of it."""

    def list_theirs():
        return [(labels, properties, sorted(links, key=str)) for labels, properties, links in cypher(LIST_THEIRS)]

    cypher(CREATE_THEIRS)
    yield list_theirs
    cypher("MATCH (n:Theirs|ProbRemoved) DETACH DELETE n")


def do_everything(db, collection):
    collection.load([GRAPH], features="mined")
    collection.load([GRAPH, GRAPH | {"id": "h", "properties": {"name": "named"}}], replace=True)
    collection.project(PROTEIN_ROWS, bundle=True)
    collection.update("1", remove=[{"source": 10, "target": 11}])
    assert collection.sync().changed == 1
    collection.load([{"source": "a", "target": "b", "score": 0.5, "year": 2020}], edge_properties="all")
    assert collection.search("()-[r]-() WHERE r.year > 2000").matches
    assert collection.search(PATH, save="s").matches
    assert collection.search(PATH, save="t", where="taxon=1").matches
    with pytest.warns(probmatch.ProbmatchWarning):
        collection.search("(:unknown)--()")
        collection.search("()-[{unknown: 1}]-()")
        collection.search("(a {id: 'v0'})--(b) WHERE b.size > 1", where="size=1")
        collection.search("(a {id: 'v0'})--(b) WHERE b.size > 1", explain=True)
        collection.search(like="v0,v1", like_in="g")
    assert collection.around(collection.search(PATH, witness=True)[0]).vertex_ids
    collection.index()
    assert collection.check() == []
    assert collection.refresh().refreshed == []
    collection.remove_answer("t")
    collection.delete("h")
    assert len(list(collection.graphs())) == 4
    assert db.collections()


def test_every_statement_runs_and_leaves_other_data_alone_and_nothing_of_ours_behind(
    db, stored, cypher, theirs, monkeypatch
):
    lines_run = set()

    def noting(run):
        def note_and_run(session_or_transaction, query, *arguments):
            lines_run.update(str(query).splitlines())
            return run(session_or_transaction, query, *arguments)

        return note_and_run

    for runner in (neo4j.Session, neo4j.Transaction):
        monkeypatch.setattr(runner, "run", noting(runner.run))
    theirs_before = theirs()
    nodes_before = cypher(COUNT_NODES)
    do_everything(db, stored)
    stored.drop()
    assert theirs() == theirs_before
    assert cypher(COUNT_NODES) == nodes_before

    paths = [path for path in FOLDER.glob("*/*.cypher") if path.parent.name not in FOLDERS_RUN_ELSEWHERE]
    names = {"schema/states", *(f"{path.parent.name}/{path.stem}" for path in paths)}
    # A statement is known by its first line, since some are run with another part in them.
    not_run = {name for name in names if statement(name).splitlines()[0] not in lines_run}
    assert not_run == STATEMENTS_RUN_ELSEWHERE


def test_their_relationships_to_our_nodes_outlive_a_drop(db, stored, cypher, theirs):
    do_everything(db, stored)
    cypher(LINK_TO_ALL_OF_OURS, name=stored.name)
    before = theirs()
    stored.drop()
    assert theirs() == before
    (labels,) = cypher("MATCH (:Theirs)-[:NOTES]->(n) RETURN DISTINCT labels(n)")
    assert labels.value() == ["ProbRemoved"]
    do_everything(db, stored)


def test_a_projection_leads_back_to_the_users_nodes(stored, theirs):
    assert stored.project(PROTEIN_ROWS).labelled_by_id == 1
    (match,) = stored.search(PATH, witness=True, where={"taxon": 1}).matches
    assert match.graph == "1"
    assert match.probability == pytest.approx(0.72)
    assert match.witness.vertices == {"a": "10", "b": "11", "c": "12"}
    assert stored.project(PROTEIN_ROWS).skipped == 2


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("MATCH (p:Protein) SET p.seen = true RETURN p.code AS source, p.code AS target", "read-only"),
        ("MATCH (p:Protein) RETURN p AS source, p AS target", "row 1 of the query: the source"),
        ("RETURN 'a' AS source, 'b' AS target, 0.5 AS score", "unknown column 'score'"),
        ("RETURN 'a' AS source, 'b' AS target, null AS probability", "probability is null"),
        ("RETURN 'a' AS source, 'b' AS target, 700 AS probability", "not between 0 and 1"),
        ("UNWIND [0.1, 0.2] AS p RETURN 'a' AS source, 'b' AS target, p AS probability", "merge them with max"),
        ("MATCH (a:Protein)-->(b) RETURN a, b", "returns no relationship"),
        ("MATCH (a:Protein)-[r]->(b) RETURN a, r", "without their nodes"),
        ("MATCH (a:Protein)-[r]->(b) RETURN a, r, b, r.score", "not 'r.score'"),
        ("MATCH (a:Protein)-[r]->(b) RETURN a, r, b, 100 * r.score AS probability", "not between 0 and 1"),
        ("MATCH p = (:Protein)--()--() RETURN p, 0.5 AS probability", "one probability for several"),
        ("MATCH (p:Nothing) RETURN p.id AS source, p.id AS target", "no rows"),
    ],
)
def test_a_bad_projection_stores_and_changes_nothing(stored, theirs, query, cause):
    before = theirs()
    with pytest.raises(probmatch.ProbmatchError, match=cause + ".*Nothing was stored"):
        stored.project(query)
    assert theirs() == before


def test_a_read_only_connection_can_search_and_the_callers_driver_stays_open(stored, served):
    stored.load([GRAPH])
    with neo4j.GraphDatabase.driver(served.uri, auth=served.auth) as driver:
        # Community has no roles, but the server refuses writes in a read session just the same.
        open_session = driver.session

        def open_read_session(**options):
            options["default_access_mode"] = neo4j.READ_ACCESS
            return open_session(**options)

        driver.session = open_read_session
        with probmatch.connect(driver) as db:
            collection = db.collection(stored.name)
            assert collection.search(PATH, witness=True).matches
            assert collection.check() == []
            with pytest.raises(probmatch.DatabaseError, match="Use a connection that may write"):
                collection.delete("g")
        driver.verify_connectivity()
        with pytest.raises(probmatch.DatabaseError, match="closed"):
            collection.ids()


@pytest.fixture
def people(cypher):
    cypher("""
        CREATE (a:Person:Admin {name: 'Ann', age: 40, born: date('1986-02-01'), code: 1}),
          (b:Person {name: 'Bob', code: 2}), (c:Person {name: 'Cy', code: 2}), (:Person {name: 'Di'}),
          (a)-[:KNOWS {trust: 0.9}]->(b), (b)-[:KNOWS {trust: 0.5}]->(a), (b)-[:KNOWS {trust: 0.7}]->(a),
          (b)-[:LIKES {trust: 0.8}]->(c)
    """)
    yield
    cypher("MATCH (n:Person) DETACH DELETE n")


@pytest.mark.parametrize(
    "query",
    [
        "MATCH (a:Person)-[r]->(b) RETURN a, r, b",
        "MATCH (a:Person)-[r]-(b) RETURN *",
        "MATCH p = (:Person)-[*1..2]->() RETURN p",
        "MATCH p = (:Person)-[r*1..2]->() RETURN nodes(p), r",
    ],
)
def test_a_projection_of_nodes_relationships_and_paths(stored, people, query):
    with pytest.warns(probmatch.ProbmatchWarning, match="merged 1 relationship into another"):
        stored.project(query, directed=True, probability="trust")
    ann = {"name": "Ann", "age": 40, "born": "1986-02-01", "code": 1}
    document = stored.graph(stored.name).to_dict()
    assert document["vertices"][0] == {"id": "Ann", "label": ["Admin", "Person"], "properties": ann}
    assert [tuple(edge.values()) for edge in document["edges"]] == [
        ("Ann", "Bob", "KNOWS", 0.9),
        ("Bob", "Ann", "KNOWS", 0.7),
        ("Bob", "Cy", "LIKES", 0.8),
    ]
    (match,) = stored.search("MATCH (a:Person)-[:KNOWS]->(b)-[:LIKES]->(c) WHERE a.age > 30 RETURN a, b").matches
    assert match.probability == pytest.approx(0.72)


def test_a_projection_says_what_it_drops_and_leaves_our_own_nodes_out(db, stored, people):
    ours = db.collection(stored.name + "-before")
    ours.load([GRAPH])
    query = "MATCH (a) WHERE a:Person OR (a)-->({collection: $ours}) OPTIONAL MATCH (a)-[r]->(b) RETURN a, r, b"
    with pytest.warns(probmatch.ProbmatchWarning) as caught:
        report = stored.project(query, {"ours": ours.name})
    said = " ".join(str(warning.message) for warning in caught)
    assert "directions are dropped" in said
    assert "merged 2 relationships" in said
    assert "certain; their numeric properties are 'trust'" in said
    assert (report.vertices, report.edges) == (4, 2)


def test_a_projection_refuses_a_property_that_cannot_serve(stored, people):
    query = "MATCH (a:Person)-[r]->(b) RETURN a, r, b"
    with pytest.raises(probmatch.InputError, match=r"a node has none there|two nodes"):
        stored.project(query, directed=True, probability="none", vertex_id="code")
    with pytest.raises(probmatch.InputError, match="'trust'"):
        stored.project(query, directed=True, probability="trsut")


def test_columns_can_give_the_vertices_properties(stored, people):
    stored.project(
        "MATCH (a:Admin)-[r]->(b) RETURN a.code AS source, b.code AS target, "
        "properties(a) AS source_properties, b {.name} AS target_properties"
    )
    assert stored.search("(a {age: 40})--(b)", witness=True).matches[0].witness.names == {"a": "Ann", "b": "Bob"}


@pytest.mark.parametrize("value", ["date('+10000-01-01')", "[date('+10000-01-01')]"])
def test_a_property_that_the_driver_cannot_read_is_left_out(db, value):
    query = f"RETURN 'a' AS source, 'b' AS target, {{until: {value}, age: 3}} AS source_properties"
    with pytest.warns(probmatch.ProbmatchWarning, match="left out vertex attributes .* 'until'"):
        (graph,) = db.read(query)
    assert graph.vertex_properties == {0: {"age": 3}}


def test_a_column_that_the_driver_cannot_read_is_refused(db):
    with pytest.raises(probmatch.InputError, match="row 2 of the query: the driver cannot read its 'source'"):
        list(db.read("UNWIND ['a', date('+10000-01-01')] AS source RETURN source, 'b' AS target"))
