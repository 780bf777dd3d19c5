"""The operations that `kills.py` kills: how each is prepared, and what it may leave."""

import json
import random

import cases
from changes import content
from probmatch.model.graphs.convert import as_graph

COLLECTION = "victim"
SOURCE_QUERY = """
MATCH (row:KilledSource)
RETURN row.graph AS graph, row.source AS source, row.target AS target, row.probability AS probability,
  left(row.source, 1) AS source_label, left(row.target, 1) AS target_label
"""
REMOVE_SOURCE = "MATCH (row:KilledSource) DELETE row"
WRITE_SOURCE = "UNWIND $rows AS given CREATE (row:KilledSource) SET row = given"
LIST_SAVED_ROWS = """
MATCH (:ProbAnswer {collection: $collection, name: 'rows'})-[:FOUND]->(match)
RETURN match.graph, match.vertices,
  [variable IN match.variables | head([(match)-[:PLACES {variable: variable}]->(vertex)-[:IN_GRAPH]->(graph)
    WHERE graph.slot IS NOT NULL | vertex.id])] AS linked
ORDER BY match.rank
"""
COUNT_MATCHES = "MATCH (:ProbAnswer {collection: $collection})-[:FOUND]->(match) RETURN count(match)"


def graphs_by_id(seed):
    """Forty small graphs, with a large one in their middle. Every seed gives the same ids."""
    rng = random.Random(seed)
    graphs = [cases.random_graph(rng, cases.Kind(), f"g{number}") for number in range(40)]
    tables = [([edge, edge + 1], [0.7, 0.1, 0.1, 0.1]) for edge in range(0, 600, 2)]
    graphs.insert(20, ring(rng, tables))
    return {graph["id"]: as_graph(graph).to_dict() for graph in graphs}


def ring(rng, tables=()):
    edges = [(vertex, (vertex + 1) % 600, round(rng.random() / 10, 3)) for vertex in range(600)]
    return cases.simple_graph("AB" * 300, edges, "large", tables)


def saved_rows(db):
    """Each row's graph, its vertices, and those that it is linked to."""
    return [row.values() for row in db.driver.execute_query(LIST_SAVED_ROWS, collection=COLLECTION).records]


class Operation:
    """`visible` has the document of each stored graph by its id, or is None if there is no collection."""

    arguments = ()  # of the client

    def prepare(self, db):
        """There is no collection yet."""

    def verify_interrupted(self, db, visible):
        raise NotImplementedError

    def verify_finished(self, db, visible):
        raise NotImplementedError


class Load(Operation):
    def __init__(self, folder):
        self._graphs = graphs_by_id(seed=1)
        self.arguments = ["load", cases.write_lines(folder / "originals.jsonl", self._graphs.values())]

    def verify_interrupted(self, db, visible):
        for graph_id, graph in (visible or {}).items():
            assert graph == self._graphs[graph_id]

    def verify_finished(self, db, visible):
        assert visible == self._graphs


class OnLoadedGraphs(Operation):
    """Unless a subclass says otherwise, the graphs stay as they are."""

    def __init__(self, _folder):
        self.originals = graphs_by_id(seed=1)

    def prepare(self, db):
        db.collection(COLLECTION).load(self.originals.values())

    def verify_interrupted(self, db, visible):
        assert visible == self.originals

    def verify_finished(self, db, visible):
        assert visible == self.originals


class Index(OnLoadedGraphs):
    arguments = ("index", "--features", "mined")


class Drop(OnLoadedGraphs):
    arguments = ("drop",)

    def verify_interrupted(self, db, visible):
        assert visible in (None, self.originals)

    def verify_finished(self, db, visible):
        assert visible is None


class Replace(OnLoadedGraphs):
    def __init__(self, folder):
        super().__init__(folder)
        self._replacements = graphs_by_id(seed=2)
        file = cases.write_lines(folder / "replacements.jsonl", self._replacements.values())
        self.arguments = ["load", file, "--replace"]

    def verify_interrupted(self, db, visible):
        assert visible.keys() == self.originals.keys()
        for graph_id, graph in visible.items():
            assert graph in (self.originals[graph_id], self._replacements[graph_id])

    def verify_finished(self, db, visible):
        assert visible == self._replacements


class Save(Operation):
    """An answer of 600 rows takes the name of one that has one row."""

    arguments = ("locate", "(a:A)--(b:B)", "--threshold", 0, "--save", "rows")

    def __init__(self, _folder):
        self._old_rows = self._new_rows = None

    def prepare(self, db):
        collection = db.collection(COLLECTION)
        collection.load([ring(random.Random(1))])
        rows = collection.locate("(a:A)--(b:B)", 0)
        self._new_rows = [["large", [*row.vertices.values()], [*row.vertices.values()]] for row in rows]
        collection.locate("(a:A)--(b:B)", top=1, save="rows")
        self._old_rows = saved_rows(db)

    def verify_interrupted(self, db, visible):
        assert saved_rows(db) in (self._old_rows, self._new_rows)

    def verify_finished(self, db, visible):
        assert saved_rows(db) == self._new_rows
        assert db.driver.execute_query(COUNT_MATCHES, collection=COLLECTION).records[0][0] == len(self._new_rows)


class Update(Operation):
    """A series of updates of one graph. The third is so large that the graph is written anew."""

    def __init__(self, folder):
        document = as_graph(ring(random.Random(1))).to_dict()
        self._original = as_graph(document)
        self._versions = [content(document)]
        updates = []
        for number, size in enumerate((5, 20, 400, 5, 20), start=1):
            changed = document["edges"][:size]
            for edge in changed:
                edge["probability"] = number / 10
            added = {"id": f"new{number}", "source": "v0", "target": f"v{10 * number}"}
            document["edges"].append(added)
            # An edge that is removed is set again, so that the series can be run twice.
            updates.append({"set": [dict(edge) for edge in (*changed, added)], "remove": [{"id": changed[0]["id"]}]})
            self._versions.append(content(document))
        file = folder / "updates.json"
        file.write_text(json.dumps(updates))
        self.arguments = ["update", file]

    def prepare(self, db):
        collection = db.collection(COLLECTION)
        collection.load([self._original])
        collection.locate("(a:A)--(b:B)", top=20, save="rows")

    def verify_interrupted(self, db, visible):
        assert content(visible["large"]) in self._versions
        assert db.collection(COLLECTION).answers()[0]["outdated"] == (content(visible["large"]) != self._versions[0])

    def verify_finished(self, db, visible):
        assert content(visible["large"]) == self._versions[-1]
        assert [linked for _, _, linked in saved_rows(db)] == [vertices for _, vertices, _ in saved_rows(db)]


class Sync(Operation):
    """Graphs come and go, and of two large ones, one is changed in place and one is written anew."""

    arguments = ("sync",)

    def __init__(self, _folder):
        rng = random.Random(1)
        sizes = {f"g{number}": 8 for number in range(30)} | {"large": 300, "rewritten": 300}
        self._old_rows = [row for graph_id, size in sizes.items() for row in _rows_of_path(rng, graph_id, size)]
        staying = [row for row in self._old_rows if row["graph"] not in ("g0", "g1") and rng.random() < 0.95]
        self._new_rows = [*_rows_of_path(rng, "added", 200), *_rows_of_path(rng, "large", 20, start=300)]
        for row in staying:
            changes = row["graph"] == "rewritten" or rng.random() < 0.05
            self._new_rows.append(row | {"probability": rng.random()} if changes else row)
        self._old = self._new = None

    def prepare(self, db):
        collection = db.collection(COLLECTION)
        self._old = _contents_after_writing(db, self._old_rows)
        collection.project(SOURCE_QUERY)
        collection.locate("(a:A)--(b:B)", top=100, save="rows")
        self._new = _contents_after_writing(db, self._new_rows)

    def verify_interrupted(self, db, visible):
        found = {graph_id: content(graph) for graph_id, graph in visible.items()}
        for graph_id in self._old | self._new | found:
            assert found.get(graph_id) in (self._old.get(graph_id), self._new.get(graph_id))
        assert db.collection(COLLECTION).answers()[0]["outdated"] == (found != self._old)

    def verify_finished(self, db, visible):
        assert {graph_id: content(graph) for graph_id, graph in visible.items()} == self._new
        for graph_id, vertices, linked in saved_rows(db):
            stored_ids = {vertex["id"] for vertex in visible.get(graph_id, {}).get("vertices", ())}
            assert linked == [vertex if vertex in stored_ids else None for vertex in vertices]


def _rows_of_path(rng, graph_id, size, start=0):
    names = [f"{'AB'[number % 2]}{number}" for number in range(start, start + size + 1)]
    return [
        {"graph": graph_id, "source": names[edge], "target": names[edge + 1], "probability": rng.random()}
        for edge in range(size)
    ]


def _contents_after_writing(db, rows):
    db.driver.execute_query(REMOVE_SOURCE)
    db.driver.execute_query(WRITE_SOURCE, rows=rows)
    return {graph.id: content(graph) for graph in db.read(SOURCE_QUERY)}


OPERATIONS = {
    "load": Load,
    "replace": Replace,
    "drop": Drop,
    "index": Index,
    "sync": Sync,
    "update": Update,
    "save": Save,
}
