"""What a release has stored must open in every later one.

`fixtures/format-1.json` is the nodes and relationships of two small collections, with their graphs and with answers
from enumeration. Never regenerate it: a new format gets a fixture of its own.
"""

import base64
import json
from pathlib import Path

import pytest

import cases
import probmatch
from probmatch.store.state import create_collection

FIXTURE = json.loads((Path(__file__).parents[1] / "fixtures/format-1.json").read_text())


def restore(cypher):
    def decoded(properties):
        return {
            key: base64.b64decode(own["bytes"]) if isinstance(own, dict) else own for key, own in properties.items()
        }

    ids = [
        cypher(f"CREATE (n:{label}) SET n = $own RETURN elementId(n)", own=decoded(own))[0][0]
        for label, own in FIXTURE["nodes"]
    ]
    for source, kind, target, own in FIXTURE["relationships"]:
        text = f"MATCH (a), (b) WHERE elementId(a) = $a AND elementId(b) = $b CREATE (a)-[r:{kind}]->(b) SET r = $own"
        cypher(text, a=ids[source], b=ids[target], own=decoded(own))


@pytest.mark.filterwarnings("ignore:no graph has")
def test_format_1_opens_whole(db, stored, cypher):
    create_collection(db._database, stored.name, False)  # a database that holds a collection has the indexes
    restore(cypher)
    for name, expected in FIXTURE["collections"].items():
        collection = db.collection(name)
        assert [graph.to_dict() for graph in collection.graphs()] == expected["graphs"]
        assert collection.check() == [] and [own["name"] for own in collection.answers()] == ["saved"]
        for case in expected["cases"]:
            cases.assert_right(collection.search(case["pattern"], 0.3, **case["options"]), case["truth"], 0.3)
        report = collection.load([*expected["graphs"], expected["graphs"][0] | {"id": "later"}])
        assert (report.skipped, report.loaded, collection.check()) == (len(expected["graphs"]), 1, [])
        collection.drop()


def test_a_newer_format_is_refused_and_left_alone(stored, cypher):
    graph = cases.simple_graph("AB", [(0, 1, 0.5)])
    stored.load([graph])
    cypher("MATCH (c:ProbCollection {name: $name}) SET c.format = 2", name=stored.name)
    for action in (lambda: stored.search("()--()"), lambda: stored.load([graph]), stored.drop, stored.index):
        with pytest.raises(probmatch.DatabaseError, match=r"stored in format 2.*upgrade probmatch"):
            action()
