"""Write `format-N.json` and `files-N.json` for the current format, which `tests/store/test_format.py` reads.

Run it once, when the format is final. It starts a Neo4j of its own, and never overwrites a fixture.
"""

import argparse
import base64
import json
import random
import tempfile
import warnings
from pathlib import Path

import neo4j

import cases
import probmatch
import soundness
from neo4j_server import serve
from probmatch.store.formats import CURRENT_FORMAT

FIXTURES = Path(__file__).parent / "fixtures"
ALL_NODES = "MATCH (node) RETURN elementId(node), labels(node)[0], properties(node) ORDER BY labels(node)[0]"
ALL_RELATIONSHIPS = "MATCH (a)-[r]->(b) RETURN elementId(a), type(r), elementId(b), properties(r) ORDER BY type(r)"

# These are loaded besides the files of the format before.
NEW_FILES = {
    "attributes.gml": (
        'graph [ node [ id 0 label "a" ] node [ id 1 label "b" ] '
        'edge [ source 0 target 1 confidence 0.5 amount 12 bank "x" ] ]\n'
    ),
    "parallel.json": (
        '{"multigraph": true, "vertices": [{"id": "a"}, {"id": "b"}], "edges": ['
        '{"source": "a", "target": "b", "probability": 0.5}, {"source": "a", "target": "b", "probability": 0.5}]}\n'
    ),
}


def drawn_documents(rng, kind):
    """Three graphs that have between them all that the format can hold."""
    drawn = [cases.random_graph(rng, kind, f"g{number}", 6, tables) for number, tables in enumerate(cases.TABLES)]
    first, second, third = drawn
    first["properties"] = {"taxon": 1, "id": "own"}
    first["vertices"][1]["properties"] = {"name": "one", "position": 2.5, "nested": {"a": [1]}}
    first["edges"][0]["properties"] = {"amount": 12.5, "id": 7, "nested": {"a": [1]}}
    second = soundness.with_twins(second, rng) | {"multigraph": True}
    second["edges"][-1]["properties"] = {"day": "2023-01-05", "tags": ["x", "y"]}
    return [first, second, third]


def stored_with_answers(collection, directed):
    """Fill a collection, and return its graphs and some questions with their answers from enumeration."""
    rng = random.Random(CURRENT_FORMAT.number)
    kind = cases.Kind(directed=directed, several_labels=True, parallel=True, loops=True)
    documents = drawn_documents(rng, kind)
    collection.load(documents, features="mined")
    collection.search("()--()", 0.01, save="saved")
    asked = []
    for _ in range(3):
        pattern = cases.random_pattern(rng, kind, edges=3)
        case = cases.Case(documents, pattern, delta=rng.randrange(len(pattern["edges"])), connected=False)
        asked.append({"pattern": case.text, "options": case.options, "truth": case.truth()})
    return {"graphs": [graph.to_dict() for graph in probmatch.read(documents)], "cases": asked}


def of_collections(db, _folder):
    name = f"format-{CURRENT_FORMAT.number}"
    kinds = {name: False, f"{name}-directed": True}
    return {"collections": {key: stored_with_answers(db.collection(key), directed) for key, directed in kinds.items()}}


def of_files(db, folder):
    earlier = json.loads((FIXTURES / f"files-{CURRENT_FORMAT.number - 1}.json").read_text())
    files = earlier["files"] | NEW_FILES
    for name, text in files.items():
        (folder / name).write_text(text)
    paths = [folder / name for name in files if "indicator" not in name]
    db.collection(f"files-{CURRENT_FORMAT.number}").load(paths)
    return {"files": files}


def encoded(properties):
    return {
        key: {"bytes": base64.b64encode(value).decode()} if isinstance(value, bytes | bytearray) else value
        for key, value in sorted(properties.items())
    }


def everything_in(driver):
    nodes = driver.execute_query(ALL_NODES).records
    number_of = {element_id: number for number, (element_id, _, _) in enumerate(nodes)}
    return {
        "nodes": [[label, encoded(properties)] for _, label, properties in nodes],
        "relationships": [
            [number_of[source], kind, number_of[target], encoded(properties)]
            for source, kind, target, properties in driver.execute_query(ALL_RELATIONSHIPS).records
        ],
    }


def as_text(fixture):
    """JSON with a line for each node and each relationship."""
    parts = []
    for key, value in fixture.items():
        text = "[\n" + ",\n".join(map(json.dumps, value)) + "\n]" if isinstance(value, list) else json.dumps(value)
        parts.append(f'"{key}": {text}')
    return "{" + ",\n".join(parts) + "}\n"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--into", type=Path, default=FIXTURES, help="the folder for the two files")
    into = parser.parse_args().into
    makers = {
        into / f"format-{CURRENT_FORMAT.number}.json": of_collections,
        into / f"files-{CURRENT_FORMAT.number}.json": of_files,
    }
    for path in makers:
        if path.exists():
            parser.error(f"{path} exists, and a fixture is never made again")
    warnings.simplefilter("ignore", probmatch.ProbmatchWarning)
    with (
        tempfile.TemporaryDirectory() as folder,
        serve(Path(folder) / "neo4j") as served,
        probmatch.connect(served.uri, served.auth) as db,
        neo4j.GraphDatabase.driver(served.uri, auth=served.auth) as driver,
    ):
        for path, make in makers.items():
            fixture = make(db, Path(folder))
            path.write_text(as_text(fixture | everything_in(driver)))
            for listed in db.collections():
                db.collection(listed["name"]).drop()
            print(f"Wrote {path}.")


if __name__ == "__main__":
    main()
