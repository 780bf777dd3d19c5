"""What a release has stored must open in every later one.

`fixtures/format-N.json` is the nodes and relationships of two small collections, with their graphs and with answers
from enumeration. Never regenerate one: a new format gets a fixture of its own.
"""

import base64
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import cases
import probmatch
from probmatch.store.formats import CURRENT_FORMAT
from probmatch.store.schema import create_schema

FORMAT = CURRENT_FORMAT.number
pytestmark = pytest.mark.filterwarnings("ignore:no graph has")


@pytest.fixture
def restore(db, cypher):
    """Returns the fixture's collections, each with what is expected of it."""
    restored = {}

    def decoded(properties):
        return {
            key: base64.b64decode(own["bytes"]) if isinstance(own, dict) else own for key, own in properties.items()
        }

    def run(number):
        fixture = json.loads((Path(__file__).parents[1] / f"fixtures/format-{number}.json").read_text())
        create_schema(db._database)  # a database that holds a collection has the indexes
        for index in ("probmatch_vertex_id", "probmatch_vertex_name") if number == 1 else ():
            cypher(f"DROP INDEX {index}")
        ids = [
            cypher(f"CREATE (n:{label}) SET n = $own RETURN elementId(n)", own=decoded(own))[0][0]
            for label, own in fixture["nodes"]
        ]
        for source, kind, target, own in fixture["relationships"]:
            text = (
                f"MATCH (a), (b) WHERE elementId(a) = $a AND elementId(b) = $b CREATE (a)-[r:{kind}]->(b) SET r = $own"
            )
            cypher(text, a=ids[source], b=ids[target], own=decoded(own))
        restored.update({db.collection(name): expected for name, expected in fixture["collections"].items()})
        return restored

    yield run
    create_schema(db._database)
    for collection in restored:
        collection.drop()


def format_of(db, collection):
    return next(own["format"] for own in db.collections() if own["name"] == collection.name)


def assert_whole(collection, expected):
    assert [graph.to_dict() for graph in collection.graphs()] == expected["graphs"]
    assert collection.check() == [] and [own["name"] for own in collection.answers()] == ["saved"]
    for case in expected["cases"]:
        cases.assert_right(collection.search(case["pattern"], 0.3, **case["options"]), case["truth"], 0.3)
    for text in ("(a {id: 'v1'})--(b)--(c)", "(a)--(b) WHERE a.id > 'v1' AND b.id ENDS WITH '2'"):
        found = collection.search(text, 1e-9, exact=True, witness=True).matches
        assert found and found == probmatch.search(expected["graphs"], text, 1e-9, exact=True, witness=True).matches
    with pytest.warns(probmatch.ProbmatchWarning, match="also a vertex's id"):
        collection.search("(v1)--()")


@pytest.mark.parametrize("number", range(1, FORMAT + 1))
def test_every_format_opens_whole_and_its_graphs_are_skipped(db, restore, number):
    for collection, expected in restore(number).items():
        assert_whole(collection, expected)
        assert format_of(db, collection) == number  # reading changes nothing
        report = collection.load([*expected["graphs"], expected["graphs"][0] | {"id": "later"}])
        assert (report.skipped, report.loaded, format_of(db, collection)) == (len(expected["graphs"]), 1, FORMAT)
        collection.delete("later")
        assert_whole(collection, expected)


def test_a_file_that_format_1_read_otherwise_is_still_skipped(restore, stored, tmp_path):
    old, expected = next(
        (own, expected) for own, expected in restore(1).items() if "directed" not in expected["graphs"][0]
    )
    path = tmp_path / f"{expected['graphs'][0]['id']}.csv"
    path.write_text("subject,predicate,object\na,owns,b\n")
    with pytest.warns(probmatch.ProbmatchWarning, match="read the same input differently"):
        assert old.load(path).skipped == 1
    assert_whole(old, expected)
    stored.load(expected["graphs"][:1])
    for collection, options in ((stored, {}), (old, {"edge_label_column": "none"})):
        with pytest.raises(probmatch.InputError, match="other content"):
            collection.load(path, **options)
    assert old.load(path, replace=True).replaced == 1


# It upgrades a graph at a time, and is killed after so many writes.
KILLED = """
import os, signal, sys, probmatch
from probmatch.store.upkeep import upgrade
from probmatch.store.database import Database
write, left = Database.write, [int(sys.argv[2])]
def dying(*arguments, **parameters):
    if not left[0]:
        os.kill(os.getpid(), signal.SIGKILL)
    left[0] -= 1
    return write(*arguments, **parameters)
Database.write, upgrade.chunks = dying, lambda sizes, positions: [[own] for own in positions]
probmatch.connect().collection(sys.argv[1]).index()
"""


def test_an_upgrade_closes_gaps_and_survives_a_kill(db, restore, cypher, served):
    collection, expected = next(iter(restore(1).items()))
    # As a refresh in format 1 leaves them, after vertices were deleted and added.
    vertices = "MATCH (v:ProbVertex)-[:IN_GRAPH]->(g:ProbGraph {collection: $name}) "
    cypher(
        vertices + "SET v.position = CASE WHEN v.position < g.vertices - 1 THEN 2 * v.position + 1 END",
        name=collection.name,
    )
    gaps = []
    for writes in (0, 2, len(expected["graphs"])):
        line = [sys.executable, "-c", KILLED, collection.name, str(writes)]
        assert subprocess.run(line, env=os.environ | served.environment).returncode == -9
        assert format_of(db, collection) == 1
        assert_whole(collection, expected)
        gaps.append(cypher(vertices + "WHERE v.position IS NULL RETURN count(v)", name=collection.name)[0][0])
    assert gaps == [len(expected["graphs"]), len(expected["graphs"]) - 2, 0]
    collection.index()
    assert format_of(db, collection) == FORMAT
    assert_whole(collection, expected)


def test_a_newer_format_is_refused_and_left_alone(stored, cypher):
    graph = cases.simple_graph("AB", [(0, 1, 0.5)])
    stored.load([graph])
    cypher("MATCH (c:ProbCollection {name: $name}) SET c.format = $later", name=stored.name, later=FORMAT + 1)
    for action in (lambda: stored.search("()--()"), lambda: stored.load([graph]), stored.drop, stored.index):
        with pytest.raises(probmatch.DatabaseError, match=rf"stored in format {FORMAT + 1}.*upgrade probmatch"):
            action()
