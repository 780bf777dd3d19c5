"""Asking a live graph, and keeping a projection in step with it."""

import datetime
import json
import os
import random

import neo4j.spatial
import pytest

import cases
import probmatch
from changes import VALUES, contents
from probmatch.cli import following
from probmatch.store import records
from probmatch.store.changing import changes, comparing
from probmatch.store.reading import graphs as reading

pytestmark = pytest.mark.filterwarnings("ignore:the relationships' directions", "ignore:merged", "ignore:edges that")

SEEDS = int(os.environ.get("SYNC_SEEDS", 4))
ENTITIES = """
MATCH (a:Live) OPTIONAL MATCH (a)-[r]->(b) RETURN a, r, b, a.region AS graph, $properties[a.region] AS properties
"""
COLUMNS = """
MATCH (a:Live)-[r]->(b) RETURN a.region AS graph, a.name AS source, b.name AS target, type(r) AS label,
  r.probability AS probability, a.kind AS source_label, b.kind AS target_label, properties(r) AS edge_properties,
  a {.size} AS source_properties, {size: COUNT { (:Live {region: a.region}) }} AS properties
"""
PLAIN = "MATCH (a:Live)-[r]->(b) RETURN a, r, b, a.region AS graph"
WRITE_SOURCE = """
CALL () { MATCH (old:Live) DETACH DELETE old }
CALL () {
  UNWIND $nodes AS properties
  CREATE (node:Live) SET node = properties
  FOREACH (_ IN CASE WHEN properties.kind = 'B' THEN [1] ELSE [] END | SET node:B)
}
UNWIND $links AS link
MATCH (a:Live {name: link.source}), (b:Live {name: link.target})
FOREACH (_ IN CASE WHEN link.type = 'X' THEN [1] ELSE [] END | CREATE (a)-[r:X]->(b) SET r = link.properties)
FOREACH (_ IN CASE WHEN link.type = 'Y' THEN [1] ELSE [] END | CREATE (a)-[r:Y]->(b) SET r = link.properties)
"""
# Neo4j gives the element id of a deleted relationship to a new one, so a label and a link of the test's own tell.
MARK_VERTICES = "MATCH (:ProbGraph {collection: $name})<-[:IN_GRAPH]-(vertex) SET vertex:Marked"
LIST_ELEMENTS = """
MATCH (:ProbGraph {collection: $name})<-[:IN_GRAPH]-(vertex:ProbVertex)
RETURN vertex.id AS id, vertex:Marked AS is_marked,
  [(vertex)-[edge:EDGE]->(other) | [other.id, edge.probability, elementId(edge)]] AS edges
"""
LIST_PLACES = """
MATCH (:ProbAnswer {collection: $name})-[:FOUND]->()-[:PLACES]->(vertex)-[:IN_GRAPH]->(graph)
WHERE graph.slot IS NOT NULL RETURN DISTINCT vertex.id ORDER BY vertex.id
"""


class Source:
    """The user's own data. A name begins with its region."""

    def __init__(self, cypher):
        self._cypher = cypher
        self.nodes = {}
        self.links = []

    def link(self, source, target, probability, kind="X"):
        for name in (source, target):
            self.nodes.setdefault(name, {"name": name, "region": name[0], "kind": "A"})
        self.links.append(
            {"source": source, "target": target, "type": kind, "properties": {"probability": probability}}
        )

    def remove_nodes(self, start_of_name):
        self.nodes = {name: node for name, node in self.nodes.items() if not name.startswith(start_of_name)}
        self.links = [link for link in self.links if {link["source"], link["target"]} <= self.nodes.keys()]

    def change_at_random(self, rng):
        region = rng.choice("ppqqr")
        name, other = (f"{region}{rng.randrange(7)}" for _ in range(2))
        chance = rng.random()
        if chance < 0.4 or not self.links:
            self.link(name, other, rng.choice([0.0, 0.5, round(rng.random(), 3)]), rng.choice("XXY"))
        elif chance < 0.45:
            self.links.append(json.loads(json.dumps(rng.choice(self.links))))
        elif chance < 0.55:
            self.links.remove(rng.choice(self.links))
        elif chance < 0.7:
            key, value = rng.choice([("probability", rng.random()), ("amount", rng.choice([None, *VALUES]))])
            rng.choice(self.links)["properties"][key] = value
        elif chance < 0.85:
            key, value = rng.choice([("kind", rng.choice("AB")), ("size", rng.choice([None, *VALUES]))])
            rng.choice(list(self.nodes.values()))[key] = value
        else:
            self.remove_nodes(name if chance < 0.97 else region)

    def write(self):
        self._cypher(WRITE_SOURCE, nodes=list(self.nodes.values()), links=self.links)


@pytest.fixture
def source(cypher):
    """It begins as two paths, in the regions p and q."""
    source = Source(cypher)
    for link in (("p0", "p1", 0.9), ("p1", "p2", 0.8), ("p2", "p3", 0.7), ("q0", "q1", 0.6)):
        source.link(*link)
    source.write()
    yield source
    cypher("MATCH (node:Live) DETACH DELETE node")


def counts(report):
    return report.added, report.changed, report.removed, report.unchanged


def differences(before, after):
    """As `counts`, from the contents of the graphs."""
    unchanged = sum(before.get(graph_id) == content for graph_id, content in after.items())
    in_both = len(before.keys() & after.keys())
    return len(after) - in_both, in_both - unchanged, len(before) - in_both, unchanged


@pytest.mark.filterwarnings("ignore:the query now returns no edge")
@pytest.mark.parametrize("seed", range(SEEDS))
def test_after_random_changes_and_a_sync_the_collection_equals_a_fresh_projection(
    db, stored, source, seed, monkeypatch
):
    rng = random.Random(seed)
    query = (ENTITIES, COLUMNS)[seed % 2]
    parameters = {"properties": {"p": {"id": 1, "nested": {"a": 1}}}}
    options = {"directed": rng.random() < 0.5, "duplicates": ("keep", "max", "any")[seed % 3]}
    if seed % 4 == 2:
        options["correlation"] = "mixture:0.5"
    if seed % 4 in (1, 2):  # the graphs then count as large, and keep their outlines
        monkeypatch.setattr(records, "PIECE_ELEMENTS", 5)
        monkeypatch.setattr(reading, "_FEW_VERTICES", 1)
    if seed % 4 == 3:  # some are then written anew
        monkeypatch.setattr(changes, "MOST_WEIGHT", 4)
    stored.project(query, parameters, **options)
    before = contents(stored.graphs())
    for _ in range(4):
        for _ in range(rng.randint(3, 14)):
            source.change_at_random(rng)
        source.link("p0", "p1", 0.5)  # `read` refuses a result with no edge
        source.write()
        expected = contents(db.read(query, parameters, **options))
        assert counts(stored.sync()) == differences(before, expected)
        before = contents(stored.graphs())
        assert before == expected
        assert stored.check() == []
    fresh = db.collection(stored.name + "-fresh")
    fresh.project(query, parameters, **options)
    assert contents(fresh.graphs()) == before
    assert stored.project(query, parameters, **options).skipped == len(before)
    chains = [rows_of(collection, "(a)--(b)--(c)") for collection in (stored, fresh)]
    assert chains[0] == chains[1]


def rows_of(collection, pattern):
    rows = collection.locate(pattern, 0, fold=False, exact=True)
    return {(row.graph, *row.vertices.values(), round(row.probability, 9)) for row in rows}


@pytest.mark.parametrize("keeps_outlines", [False, True])
def test_a_sync_writes_only_what_differs_and_keeps_the_links(stored, source, cypher, monkeypatch, keeps_outlines):
    def elements():
        rows = cypher(LIST_ELEMENTS, name=stored.name)
        edges = {(row["id"], *edge) for row in rows for edge in row["edges"]}
        return {row["id"] for row in rows if row["is_marked"]}, edges

    if keeps_outlines:
        monkeypatch.setattr(records, "PIECE_ELEMENTS", 3)
        monkeypatch.delattr(comparing, "read_subgraphs")
    stored.project(PLAIN, directed=True)
    stored.locate("(a)-->(b)", save="pairs")
    cypher(MARK_VERTICES, name=stored.name)
    _, edges_before = elements()
    source.remove_nodes("p0")
    source.links[1]["properties"]["probability"] = 0.1
    source.link("p1", "p4", 0.5)
    source.link("p1", "p5", 0.5)
    source.write()

    assert counts(stored.sync(dry_run=True)) == (0, 1, 0, 1)
    assert elements()[1] == edges_before
    assert not stored.answers()[0]["outdated"]
    assert counts(stored.sync()) == (0, 1, 0, 1)
    kept_vertices, edges_after = elements()
    assert kept_vertices == {"p1", "p2", "p3", "q0", "q1"}
    assert {edge[:2] for edge in edges_before & edges_after} == {("p1", "p2"), ("q0", "q1")}
    assert [row.value() for row in cypher(LIST_PLACES, name=stored.name)] == sorted(kept_vertices)
    assert stored.answers()[0]["outdated"]


def test_a_sync_mends_edits_that_were_made_in_the_copy(db, stored, source, cypher, monkeypatch):
    monkeypatch.setattr(records, "PIECE_ELEMENTS", 3)
    stored.project(PLAIN, directed=True)
    edges = "MATCH (graph:ProbGraph {collection: $name})<-[:IN_GRAPH]-({id: $id})-[edge:EDGE]->() "
    cypher(edges + "DELETE edge", name=stored.name, id="p0")  # the outline knows nothing of this
    cypher(edges + "SET edge.probability = 7, graph.stale = 1", name=stored.name, id="q0")
    source.links[0]["properties"]["probability"] = 0.1
    source.write()
    assert counts(stored.sync()) == (0, 2, 0, 0)
    assert contents(stored.graphs()) == contents(db.read(PLAIN, directed=True))
    assert stored.check() == []


def test_a_sync_removes_only_the_graphs_of_its_query(stored, source):
    stored.load([cases.simple_graph("AB", [(0, 1, 0.5)], graph_id) for graph_id in ("file", "r")])
    with pytest.raises(probmatch.DatabaseError, match="remembers no query; to give it one, run probmatch project"):
        stored.sync()
    stored.project("RETURN 'earlier' AS graph, 1 AS source, 2 AS target")
    with pytest.warns(probmatch.ProbmatchWarning, match="will leave alone the 1 graph of the one before"):
        stored.project(PLAIN)
    source.remove_nodes("q")
    source.link("r0", "r1", 0.9)
    source.write()
    with pytest.warns(probmatch.ProbmatchWarning, match="returns 'r', but what is stored under that id came from else"):
        assert counts(stored.sync()) == (0, 0, 1, 1)
    assert stored.graph("r").vertex_ids == ["v0", "v1"]

    source.remove_nodes("")
    source.write()
    with pytest.warns(probmatch.ProbmatchWarning, match="returns no edge at all"):
        assert counts(stored.sync()) == (0, 0, 1, 0)
    assert sorted(stored.ids()) == ["earlier", "file", "r"]


def test_projecting_a_changed_source_again_points_to_sync(stored):
    query = "RETURN 1 AS source, 2 AS target, rand() AS probability"
    stored.project(query)
    with pytest.raises(probmatch.InputError, match=r"--replace overwrites it.*sync writes just what differs"):
        stored.project(query)


def test_a_users_relationship_outlives_the_vertex_that_a_sync_removes(stored, source, cypher):
    stored.project(PLAIN)
    cypher(
        "MATCH (:ProbGraph {collection: $name})<--(vertex {id: 'p0'}) CREATE (:Note)-[:ABOUT]->(vertex)",
        name=stored.name,
    )
    source.remove_nodes("p0")
    source.write()
    stored.sync()
    noted = cypher(
        "MATCH (note:Note)-[:ABOUT]->(node) WITH *, labels(node) AS labels DETACH DELETE note, node RETURN labels"
    )
    assert [row["labels"] for row in noted] == [["ProbRemoved"]]
    assert sorted(stored.graph("p").vertex_ids) == ["p1", "p2", "p3"]
    assert stored.check() == []


def test_a_source_that_cannot_be_read_as_before_changes_nothing(stored, source, cypher):
    stored.project(PLAIN)
    before = contents(stored.graphs())
    cypher("MATCH (node:Live {name: 'p3'}) REMOVE node.name")
    with pytest.raises(probmatch.InputError, match="'name', but a node has none there"):
        stored.sync()
    assert contents(stored.graphs()) == before


def test_parameters_of_every_type_are_remembered(stored):
    values = [datetime.date(2024, 1, 2), datetime.timedelta(days=1), neo4j.spatial.CartesianPoint((1, 2)), 1.0, None]
    parameters = {"values": values, "map": {"property": b"ab"}}
    query = """
    RETURN valueType($map.property) AS source, 'b' AS target,
      [value IN $values | valueType(value) + coalesce(toString(value), '')] AS target_label
    """
    stored.project(query, parameters, edge_properties="none", min_score=0.1)
    assert counts(stored.sync()) == (0, 0, 0, 1)


@pytest.mark.parametrize(
    ("key", "value", "cause"),
    [
        ("query", "CREATE (node:Live) RETURN 1 AS source, 2 AS target", "only a read-only one is run"),
        ("options", '{"labels": "cogs.tsv"}', "a table of labels, which is not remembered"),
        ("options", '{"replace": true}', "is damaged .unknown option 'replace'"),
        ("options", '{"directed": true}', "differs from it in --directed"),
        ("parameters", "[", "is damaged"),
    ],
)
def test_a_remembered_query_is_not_trusted(stored, cypher, key, value, cause):
    stored.project("RETURN 1 AS source, 2 AS target")
    cypher("MATCH (source:ProbSource {collection: $name}) SET source += $change", name=stored.name, change={key: value})
    with pytest.raises(probmatch.DatabaseError, match=cause):
        stored.sync()


def test_the_commands_say_how_recent_a_copy_is(db, stored, source, online):
    def synced():
        return next(listed["synced"] for listed in db.collections() if listed["name"] == stored.name)

    online("project", PLAIN, "--directed", "-c", stored.name)
    projected_at = synced()
    source.remove_nodes("q")
    source.write()
    assert (
        f"last brought up to date at {projected_at}. A check does not look" in online("check", "-c", stored.name).stderr
    )
    listing = online("list")
    assert projected_at in listing.stdout
    assert "does not look at its source" in listing.stderr

    dry_run = online("sync", "-c", stored.name, "--dry-run", "--format", "json")
    assert json.loads(dry_run.stdout)["removed"] == 1
    assert synced() == projected_at
    done = online("sync", "-c", stored.name)
    assert PLAIN in done.stderr
    assert "0 added, 0 changed, 1 removed, 1 unchanged" in done.stdout
    assert synced() > projected_at


def test_every_keeps_to_its_query_and_outlasts_a_bad_source(stored, source, cypher, online, monkeypatch):
    def change_the_query():
        cypher("MATCH (source:ProbSource) SET source.query = 'RETURN 1 AS source, 2 AS target'")
        source.link("r0", "r1", 70)
        source.write()

    def mend_the_source():
        source.links[-1]["properties"]["probability"] = 0.7
        source.write()

    class Clock:
        """Between two rounds, it takes the next step in place of sleeping."""

        steps = iter([change_the_query, mend_the_source, stored.drop])

        def monotonic(self):
            return 0

        def sleep(self, _seconds):
            next(self.steps)()

    stored.project(PLAIN, directed=True)
    monkeypatch.setattr(following, "time", Clock())
    monkeypatch.setattr(following.signal, "signal", lambda *_: None)
    done = online("sync", "-c", stored.name, "--every", 60, status=1)
    assert [line.split("Graphs: ")[1] for line in done.stdout.splitlines()] == [
        "0 added, 0 changed, 0 removed, 2 unchanged.",
        "1 added, 0 changed, 0 removed, 2 unchanged.",
    ]
    for said in ("probability 70", "keeps to its own", "there is no collection"):
        assert said in done.stderr


def test_every_question_can_be_asked_of_a_query(source, online):
    query = ["--query", "MATCH (a:Live {region: $region})-[r]->(b) RETURN a, r, b", "--param", "region=p", "--directed"]

    def answer(question, pattern):
        return json.loads(online(question, pattern, *query, "--format", "json").stdout)

    assert answer("search", "(a {region: $region})-->()-->()-->()")["matches"][0]["probability"] == pytest.approx(0.504)
    assert [row["vertices"]["b"] for row in answer("locate", "(a {id: 'p0'})-->(b)")["matches"]] == ["p1"]
    source.remove_nodes("p3")
    source.write()
    assert answer("count", "()-->()")[0]["expected"] == pytest.approx(1.7)
    for flags in (["--save", "s"], ["-c", "c"], ["--files", "f"], ["--within", "RETURN 1"]):
        assert flags[0].replace("-c", "--collection") in online("search", "()--()", *query, *flags, status=2).stderr
    assert "--query" in online("search", "()--()", "--probability", "p", status=2).stderr


def test_a_flag_can_give_a_query_a_date(online):
    query = "RETURN toString($day.dayOfWeek) AS source, 'b' AS target"
    done = online("locate", "(a)--(:b)", "--query", query, "--param", "day=date('2024-01-02')", "--format", "json")
    assert json.loads(done.stdout)["matches"][0]["vertices"]["a"] == "2"


def test_the_order_of_a_projection_is_the_one_that_older_digests_depend_on(db):
    rows = [["é", "a b", "K"], ["a b", "a", None], ["a", "Z", "K"], ["a b", "é", "J"], ["a", "Z", None]]
    query = "UNWIND $rows AS row RETURN row[0] AS source, row[1] AS target, row[2] AS label, row[1] AS source_label"
    (graph,) = db.read(query, {"rows": rows})
    assert graph.vertex_ids == ["é", "a b", "a", "Z"]
    assert graph.vertex_labels == [("a b",), ("é", "a"), ("Z",), ("Z",)]
    edges = list(zip(graph.sources, graph.targets, graph.edge_labels, strict=True))
    assert edges == [(1, 0, "K"), (1, 0, "J"), (2, 1, None), (3, 2, "K"), (3, 2, None)]
