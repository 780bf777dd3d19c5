"""What a release has stored must open in every later one, and loading the same input again must skip it.

The fixtures are the nodes and relationships that the releases wrote: commit 2143f41 for format 1, and commit a88bd86
for format 2. `format-N.json` has two small collections, with their graphs and with answers from enumeration.
`files-N.json` has one collection, with the files that it was loaded from. `learnt-2.json` is such a one,
loaded with `--world-column frame`, which format 1 did not have. Never regenerate a fixture: a new format gets new
ones, from `python tests/make_fixtures.py`.
"""

import base64
import json
import os
import signal
import subprocess
import sys
import warnings
import zipfile
from collections import defaultdict
from pathlib import Path

import networkx
import pytest

import cases
import probmatch
from changes import content
from probmatch.model.graphs.convert import as_graph
from probmatch.readers.version import READERS_VERSION
from probmatch.store.formats import CURRENT_FORMAT, FORMATS
from probmatch.store.loading import repeats
from probmatch.store.schema import create_schema
from probmatch.store.state import require_state
from probmatch.support.statements import statement

pytestmark = pytest.mark.filterwarnings("ignore:no graph has", "ignore:delta . can drop")

FIXTURES = Path(__file__).parents[1] / "fixtures"
FORMAT_NUMBERS = [known.number for known in FORMATS]
CREATE_NODES = "UNWIND $nodes AS node CREATE (n:{}) SET n = node.properties RETURN node.number, elementId(n)"
CREATE_RELATIONSHIPS = """
UNWIND $relationships AS given
MATCH (a) WHERE elementId(a) = given.source
MATCH (b) WHERE elementId(b) = given.target
CREATE (a)-[r:{}]->(b) SET r = given.properties
"""
BOTH_CAUSES = "either the input has changed, or that release read it differently; --replace"


def decoded(properties):
    """A fixture has bytes as {"bytes": base 64}."""
    return {
        key: base64.b64decode(value["bytes"]) if isinstance(value, dict) else value for key, value in properties.items()
    }


def create_all(cypher, fixture):
    nodes_by_label = defaultdict(list)
    for number, (label, properties) in enumerate(fixture["nodes"]):
        nodes_by_label[label].append({"number": number, "properties": decoded(properties)})
    element_ids = {}
    for label, nodes in nodes_by_label.items():
        element_ids.update(row.values() for row in cypher(CREATE_NODES.format(label), nodes=nodes))

    relationships_by_type = defaultdict(list)
    for source, kind, target, properties in fixture["relationships"]:
        relationship = {"source": element_ids[source], "target": element_ids[target], "properties": decoded(properties)}
        relationships_by_type[kind].append(relationship)
    for kind, relationships in relationships_by_type.items():
        cypher(CREATE_RELATIONSHIPS.format(kind), relationships=relationships)


@pytest.fixture
def restore(db, cypher):
    """A function that puts a fixture into the database, and returns it."""
    collection_names = []

    def restore_fixture(name):
        path = FIXTURES / f"{name}.json"
        if name.endswith(f"-{CURRENT_FORMAT.number}") and not path.exists():
            pytest.skip("the current format has no fixtures yet; python tests/make_fixtures.py makes them")
        fixture = json.loads(path.read_text())
        create_schema(db._database)  # a database that holds a collection has the indexes
        create_all(cypher, fixture)
        collection_names.extend(node["name"] for label, node in fixture["nodes"] if label == "ProbCollection")
        return fixture

    yield restore_fixture
    create_schema(db._database)
    for name in collection_names:
        db.collection(name).drop()


@pytest.fixture
def collections_of_format(db, restore):
    """A function that returns the collections of `format-N.json`, each with what is expected of it."""

    def restore_collections(number):
        fixture = restore(f"format-{number}")
        return [(db.collection(name), expected) for name, expected in fixture["collections"].items()]

    return restore_collections


@pytest.fixture
def loaded_by_release(db, restore, tmp_path):
    """A function that returns the collection of `files-N.json`, and writes its files into `tmp_path`."""

    def restore_with_files(number):
        for name, text in restore(f"files-{number}")["files"].items():
            (tmp_path / name).write_text(text)
        return db.collection(f"files-{number}")

    return restore_with_files


def format_of(db, collection):
    return next(listed["format"] for listed in db.collections() if listed["name"] == collection.name)


def assert_whole(collection, expected):
    assert [graph.to_dict() for graph in collection.graphs()] == expected["graphs"]
    assert collection.check() == []
    assert [answer["name"] for answer in collection.answers()] == ["saved"]
    for case in expected["cases"]:
        cases.assert_right(collection.search(case["pattern"], 0.3, **case["options"]), case["truth"], 0.3)
    for pattern in ("(a {id: 'v1'})--(b)--(c)", "(a)--(b) WHERE a.id > 'v1' AND b.id ENDS WITH '2'"):
        matches = collection.search(pattern, 1e-9, exact=True, witness=True).matches
        assert matches
        assert matches == probmatch.search(expected["graphs"], pattern, 1e-9, exact=True, witness=True).matches
    with pytest.warns(probmatch.ProbmatchWarning, match="also a vertex's id"):
        collection.search("(v1)--()")
    label = as_graph(expected["graphs"][0]).vertex_labels[0][0]
    with pytest.warns(probmatch.ProbmatchWarning, match="also a label"):
        collection.search(f"({label})--()")


def load_with_warnings(collection, source):
    """The report, and the warnings about skipped graphs."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        report = collection.load(source)
    messages = [str(warning.message) for warning in caught]
    return report, [message for message in messages if message.startswith("skipped")]


def assert_every_index_exists(cypher):
    definitions = statement("schema/create") + statement("schema/lookups")
    assert len(cypher("SHOW INDEXES WHERE name STARTS WITH 'probmatch_'")) == definitions.count(";")


@pytest.mark.drops_indexes
def test_a_first_load_creates_a_missing_index(stored, cypher):
    cypher("DROP INDEX probmatch_block IF EXISTS")
    stored.load([cases.simple_graph("AB", [(0, 1, 0.5)])])
    assert_every_index_exists(cypher)


@pytest.mark.drops_indexes
@pytest.mark.parametrize("number", FORMAT_NUMBERS)
def test_every_format_opens_whole_and_its_graphs_are_skipped(db, cypher, collections_of_format, number):
    collections = collections_of_format(number)
    if number == 1:
        for index in ("probmatch_vertex_id", "probmatch_vertex_name", "probmatch_vertex_key"):
            cypher(f"DROP INDEX {index}")
    for collection, expected in collections:
        assert_whole(collection, expected)
        assert format_of(db, collection) == number  # reading changes nothing
    for collection, expected in collections:
        graphs = expected["graphs"]
        report = collection.load([*graphs, graphs[0] | {"id": "later"}])
        assert (report.skipped, report.loaded) == (len(graphs), 1)
        assert format_of(db, collection) == CURRENT_FORMAT.number
        collection.delete("later")
        assert_whole(collection, expected)
    assert_every_index_exists(cypher)


def test_the_files_that_the_first_release_loaded_are_skipped(loaded_by_release, tmp_path):
    collection = loaded_by_release(1)
    stored_ids = collection.ids()
    for name, graph_count, warning in (
        ("plain.csv", 1, None),
        ("triples.csv", 1, BOTH_CAUSES),  # it dropped the predicates
        ("named.graphml", 1, "but for the vertices' properties; --replace"),
        # It stored these under other ids, which today are their aliases.
        ("sized.graph", 1, BOTH_CAUSES),
        ("pattern.mtx", 1, BOTH_CAUSES),
        ("TWO_A.txt", 2, BOTH_CAUSES),
    ):
        report, said = load_with_warnings(collection, tmp_path / name)
        assert (report.skipped, report.loaded) == (graph_count, 0), name
        assert [warning in message for message in said] == ([] if warning is None else [True]), name
    assert collection.ids() == stored_ids
    assert collection.check() == []


@pytest.mark.parametrize("number", FORMAT_NUMBERS[1:])
def test_the_files_that_a_later_release_loaded_are_skipped(loaded_by_release, tmp_path, number):
    collection = loaded_by_release(number)
    files = sorted(path for path in tmp_path.iterdir() if "indicator" not in path.name)
    report, _ = load_with_warnings(collection, files)
    assert (report.skipped, report.loaded) == (len(collection.ids()), 0)


@pytest.mark.parametrize("number", [1, 2])
def test_input_whose_edges_have_gained_properties_is_skipped(loaded_by_release, tmp_path, number):
    collection = loaded_by_release(number)
    plain = collection.graph("plain")
    network = plain.to_networkx()
    networkx.set_edge_attributes(network, "wet", "method")
    networkx.set_edge_attributes(network, networkx.get_edge_attributes(network, "probability"), "confidence")
    for attributes in network.edges.values():
        del attributes["probability"]
    del network.graph["id"]
    networkx.write_graphml(network, tmp_path / "plain.graphml")
    for source in ({"plain": network}, tmp_path / "plain.graphml"):
        report, said = load_with_warnings(collection, source)
        assert (report.skipped, report.loaded) == (1, 0)
        assert ["but for the edges' properties; --replace" in message for message in said] == [True]
    assert collection.graph("plain") == plain
    assert require_state(collection._database, collection.name).score_names == ["confidence"]


def test_a_graph_that_the_second_release_learnt_is_skipped(db, restore, tmp_path):
    path = tmp_path / "frames.csv"
    path.write_text(restore("learnt-2")["files"]["frames.csv"])
    collection = db.collection("learnt-2")
    report, said = load_with_warnings(collection, probmatch.read(path, world_column="frame"))
    assert (report.skipped, report.loaded) == (1, 0)
    assert ["but for the graphs' own properties; --replace" in message for message in said] == [True]


def test_properties_that_were_set_on_edges_in_format_2_count_only_after_the_upgrade(loaded_by_release, cypher):
    collection = loaded_by_release(2)
    cypher("MATCH (:ProbGraph {collection: 'files-2', id: 'plain'})<--()-[edge:EDGE]->() SET edge.note = 'seen'")
    assert collection.check() == []
    assert collection.refresh().refreshed == ["plain"]
    assert set(collection.graph("plain").edge_properties["note"]) == {"seen"}
    assert collection.check() == []


@pytest.mark.parametrize("number", [1, 2])
def test_a_released_collection_is_given_a_query_and_then_synced(db, loaded_by_release, number):
    collection = loaded_by_release(number)
    with pytest.raises(probmatch.DatabaseError, match="remembers no query"):
        collection.sync()
    edges = collection.graph("plain").to_dict()["edges"]
    query = """
    UNWIND $edges AS edge
    RETURN 'plain' AS graph, edge.source AS source, edge.target AS target, edge.probability / 2 AS probability
    """
    with pytest.warns(probmatch.ProbmatchWarning, match=BOTH_CAUSES):
        assert collection.project(query, {"edges": edges}).skipped == 1
    assert collection.sync().changed == 1
    assert content(collection.graph("plain")) == content(*db.read(query, {"edges": edges}))
    assert collection.check() == []


@pytest.mark.parametrize("number", [1, 2])
def test_a_released_collection_is_updated(collections_of_format, number):
    (collection, expected), _ = collections_of_format(number)
    document = expected["graphs"][0]
    added = {"id": "added", "source": "v0", "target": "v1", "probability": 0.5}
    collection.update(document["id"], set=[added])
    assert content(collection.graph(document["id"])) == content(document | {"edges": [*document["edges"], added]})
    assert collection.check() == []
    assert [answer["outdated"] for answer in collection.answers()] == [True]


def test_a_graph_whose_id_has_the_folders_of_its_archive_is_skipped(stored, cypher, tmp_path):
    path = tmp_path / "saved.zip"
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("nets\\wet.csv", "a,b,0.5\n")
    (graph,) = probmatch.read(path)
    assert graph.id == "wet"
    stored.load({"nets\\wet": graph.to_dict()})
    cypher("MATCH (g:ProbGraph {collection: $name}) REMOVE g.load", name=stored.name)  # the release records no version
    report, _ = load_with_warnings(stored, path)
    assert (report.skipped, stored.ids()) == (1, ["nets\\wet"])


def test_the_second_release_is_known_by_the_version_of_its_readers(loaded_by_release, tmp_path, monkeypatch):
    collection = loaded_by_release(2)
    path = tmp_path / "plain.csv"
    path.write_text(path.read_text().replace("0.9", "0.8"))
    monkeypatch.setattr(repeats, "READERS_VERSION", 2)
    with pytest.raises(probmatch.InputError, match="other content; --replace"):
        collection.load(path)
    monkeypatch.setattr(repeats, "READERS_VERSION", 3)
    with pytest.warns(probmatch.ProbmatchWarning, match=BOTH_CAUSES):
        assert collection.load(path).skipped == 1


def test_what_is_loaded_into_an_old_collection_and_then_changed_is_refused(loaded_by_release, tmp_path):
    collection = loaded_by_release(1)
    for name, old_text, new_text in (
        ("matrix.csv", "0.5", "0.75"),  # the first release could not read these two
        ("sparse.mtx", "0.5", "0.75"),
        ("triples.csv", "owns", "sells"),
    ):
        path = tmp_path / name
        assert collection.load(path, replace=name == "triples.csv").loaded == 1
        path.write_text(path.read_text().replace(old_text, new_text))
        with pytest.raises(probmatch.InputError, match="other content; --replace"):
            collection.load(path)


def test_a_later_graph_is_not_taken_for_another_whose_alias_is_its_id(loaded_by_release, tmp_path):
    collection = loaded_by_release(1)
    collection.load([cases.simple_graph("AB", [(0, 1, 0.5)], "sparse.mtx")])
    assert collection.load(tmp_path / "sparse.mtx").loaded == 1


def test_the_readers_version_outlasts_indexing_and_refreshing(stored, cypher, monkeypatch):
    stored.load([cases.simple_graph("AB", [(0, 1, 0.5)])])
    stored.index()
    cypher("MATCH (g:ProbGraph {collection: $name}) SET g.stale = 'x'", name=stored.name)
    assert stored.refresh().refreshed == ["g"]
    (graph,) = cypher("MATCH (g:ProbGraph {collection: $name}) RETURN g.load", name=stored.name)
    assert graph.value() == READERS_VERSION

    monkeypatch.setattr(repeats, "READERS_VERSION", READERS_VERSION + 1)
    with pytest.warns(probmatch.ProbmatchWarning, match=BOTH_CAUSES):
        assert stored.load([cases.simple_graph("AB", [(0, 1, 0.75)])]).skipped == 1


# This program upgrades a graph at a time, and kills itself after a given number of writes.
KILLED_UPGRADE = """
import os, signal, sys
import probmatch
from probmatch.store.database import Database
from probmatch.store.upkeep import upgrade

name = sys.argv[1]
writes_left = int(sys.argv[2])
write = Database.write

def write_or_die(*arguments, **parameters):
    global writes_left
    if writes_left == 0:
        os.kill(os.getpid(), signal.SIGKILL)
    writes_left -= 1
    return write(*arguments, **parameters)

Database.write = write_or_die
upgrade.chunks = lambda sizes, positions: [[position] for position in positions]
probmatch.connect().collection(name).index()
"""


def kill_upgrade(collection, writes, served):
    arguments = [sys.executable, "-c", KILLED_UPGRADE, collection.name, str(writes)]
    assert subprocess.run(arguments, env=os.environ | served.environment).returncode == -signal.SIGKILL


def test_an_upgrade_from_format_2_survives_a_kill(db, collections_of_format, served):
    (collection, expected), _ = collections_of_format(2)
    kill_upgrade(collection, 0, served)  # it has made the indexes, and has only one write
    assert format_of(db, collection) == 2
    assert_whole(collection, expected)
    collection.index()
    assert format_of(db, collection) == CURRENT_FORMAT.number
    assert_whole(collection, expected)


def test_an_upgrade_closes_gaps_and_survives_a_kill(db, collections_of_format, cypher, served):
    (collection, expected), _ = collections_of_format(1)
    graph_count = len(expected["graphs"])
    vertices = "MATCH (v:ProbVertex)-[:IN_GRAPH]->(g:ProbGraph {collection: $name}) "
    # A refresh in format 1 leaves such gaps after vertices were deleted and added. Each graph's last has no position.
    make_gaps = vertices + "SET v.position = CASE WHEN v.position < g.vertices - 1 THEN 2 * v.position + 1 END"
    count_graphs_with_gaps = vertices + "WHERE v.position IS NULL RETURN count(v)"
    cypher(make_gaps, name=collection.name)
    for writes in (0, 2, graph_count):
        kill_upgrade(collection, writes, served)
        assert format_of(db, collection) == 1
        assert_whole(collection, expected)
        assert cypher(count_graphs_with_gaps, name=collection.name)[0].value() == graph_count - writes
    collection.index()
    assert format_of(db, collection) == CURRENT_FORMAT.number
    assert_whole(collection, expected)


def test_a_newer_format_is_refused_and_left_alone(stored, cypher):
    graph = cases.simple_graph("AB", [(0, 1, 0.5)])
    stored.load([graph])
    newer = CURRENT_FORMAT.number + 1
    cypher("MATCH (c:ProbCollection {name: $name}) SET c.format = $newer", name=stored.name, newer=newer)
    for action in (lambda: stored.search("()--()"), lambda: stored.load([graph]), stored.drop, stored.index):
        with pytest.raises(probmatch.DatabaseError, match=rf"stored in format {newer}.*upgrade probmatch"):
            action()
