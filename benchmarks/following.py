"""Projecting a million relationships and keeping the copy up to date, beside the bare driver and a load from a file."""

import gc
import statistics
import tempfile
import warnings
from pathlib import Path

import probmatch
from benchmarks import transfers
from benchmarks.measuring import SEEDS, open_driver, private_server, report, run_cypher, timed

QUERIES = {
    "entities": "MATCH (a:Account)-[r:PAYS]->(b) RETURN a, r, b",
    "columns": """
        MATCH (a:Account)-[r:PAYS]->(b)
        RETURN a.id AS source, b.id AS target, 'Account' AS source_label, 'Account' AS target_label, type(r) AS label,
          r.probability AS probability
    """,
}
OPTIONS = {"directed": True, "duplicates": "keep", "progress": False}
THREE_CHANGES = """
MATCH (a:Account {id: $account})-[changed:PAYS]->(b)-[deleted:PAYS]->(c) WITH a, c, changed, deleted LIMIT 1
SET changed.probability = 0.5
DELETE deleted
CREATE (c)-[:PAYS {probability: 0.9}]->(a)
"""
UPDATES = 5
SYNCS = 3
ALL_AT_ONCE = -1  # as the driver's fetch size, which is quicker than its default of a thousand rows


def stream(driver, query):
    with driver.session(fetch_size=ALL_AT_ONCE) as session:
        return sum(1 for _ in session.run(query))


def load_from_a_file(collection, edges):
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "transfers.csv"
        edges.to_csv(file, index=False)
        seconds, loaded = timed(collection.load, file, labels=transfers.account_labels(), **OPTIONS)
    assert loaded.edges == len(edges)
    return seconds


def update_one_edge(collection, edges):
    """The median seconds of changing the probability of an edge that has no parallel one."""
    single = edges.drop_duplicates(["source", "target"], keep=False).head(UPDATES)
    times = []
    for source, target in zip(single["source"], single["target"], strict=True):
        edge = {"source": str(source), "target": str(target), "label": "PAYS", "probability": 0.5}
        seconds, updated = timed(collection.update, "transfers", set=[edge])
        assert updated.changed == 1
        times.append(seconds)
    return statistics.median(times)


def project_and_sync(collection, driver, query, accounts):
    """The seconds of streaming the query, of projecting it, and of a sync after three changes.

    Streams and syncs take turns, once for each account, and their medians count.
    """
    projecting, projected = timed_alone(collection.project, query, **OPTIONS)
    of_streams, of_syncs = [], []
    for account in accounts:
        streaming, row_count = timed_alone(stream, driver, query)
        assert row_count == projected.edges
        run_cypher(driver, THREE_CHANGES, account=account)
        syncing, synced = timed_alone(collection.sync, progress=False)
        assert synced.changed == 1
        of_streams.append(streaming)
        of_syncs.append(syncing)
    return statistics.median(of_streams), projecting, statistics.median(of_syncs)


def timed_alone(function, *arguments, **keywords):
    """The driver's nodes and relationships form cycles, and freeing a million would take seconds from the next step."""
    gc.collect()
    return timed(function, *arguments, **keywords)


def live_graph(_graphs, _server):
    """Each seed gets an empty server of its own."""
    warnings.simplefilter("ignore", probmatch.ProbmatchWarning)
    of_queries, of_updates = [], []
    for seed in SEEDS:
        edges = transfers.generated(seed)[["source", "target", "label", "probability"]]
        with private_server(), probmatch.connect() as connection, open_driver() as driver:
            transfers.write_natively(driver, edges, ["probability"])
            connection.collection("warm").load(edges.head(1000), **OPTIONS)  # compiles, and creates the indexes
            from_file = connection.collection("file")
            loading = load_from_a_file(from_file, edges)
            updating = update_one_edge(from_file, edges)
            of_updates.append([seed, f"{loading:.1f}", f"{updating:.2f}", f"{loading / updating:.0f}"])
            for place, (name, query) in enumerate(QUERIES.items()):
                accounts = edges["source"][place * SYNCS :].head(SYNCS).tolist()
                streaming, projecting, syncing = project_and_sync(connection.collection(name), driver, query, accounts)
                ratios = projecting / (streaming + loading), syncing / streaming, syncing / projecting
                seconds = (f"{own:.1f}" for own in (streaming, projecting, syncing))
                of_queries.append([seed, name, *seconds, *(f"{ratio:.2f}" for ratio in ratios)])
    header = ["seed", "query", "stream, s", "project, s", "sync, s", "project / (stream + load)", "sync / stream"]
    report("A projection, and a sync of three changes", [*header, "sync / project"], of_queries)
    report("An update of one edge", ["seed", "load, s", "update, s", "load / update"], of_updates)
