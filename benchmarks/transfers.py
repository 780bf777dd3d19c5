"""Conditions on edges and joins among a million transfers, beside Cypher on the same data in the same server."""

import statistics
from collections import defaultdict

import numpy as np
import pandas

import probmatch
from benchmarks.measuring import open_driver, private_server, report, run_cypher, timed

ACCOUNTS = 200_000
TRANSFERS = 1_000_000
COMMUNITY = 16  # accounts, among which most of the transfers stay
LARGE = 10_000  # about a tenth of the amounts are over it
SEEDS = (1, 2, 3)
ROUNDS = 5  # of the rings
PINS = 200
WRITTEN_TOGETHER = 20_000

RINGS = """
MATCH (a:Account)-[r:PAYS]->(b:Account)-[s:PAYS]->(c:Account)-[t:PAYS]->(a) {hint}
WHERE r.amount > $large AND s.amount > $large AND t.amount > $large AND r.time < s.time AND s.time < t.time
  AND a <> b AND b <> c AND c <> a
RETURN DISTINCT a.id, b.id, c.id
"""
CHAIN = """
MATCH (a:Account {id: $start})-[r:PAYS]->(b)-[s:PAYS]->(c) WHERE r.amount > $large AND a <> b AND b <> c AND c <> a
RETURN DISTINCT b.id, c.id
"""
CHAIN_ALONE, _, _ = CHAIN.partition("RETURN")
WAYS = ("search", "search, new pin", "locate")
# Cypher gets whichever of these is the quickest.
HINTS = ("", "USING INDEX r:PAYS(amount)", "USING SCAN a:Account")
WRITE_TRANSFERS = """
UNWIND $rows AS row
MATCH (source:Account {id: row[0]}), (target:Account {id: row[1]})
CREATE (source)-[transfer:PAYS]->(target)
SET transfer = row[2]
"""


def generated(seed):
    rng = np.random.default_rng(seed)
    sources = rng.integers(ACCOUNTS, size=TRANSFERS)
    nearby = sources // COMMUNITY * COMMUNITY + rng.integers(COMMUNITY, size=TRANSFERS)
    return pandas.DataFrame(
        {
            "source": sources,
            "target": np.where(rng.random(TRANSFERS) < 0.9, nearby, rng.integers(ACCOUNTS, size=TRANSFERS)),
            "amount": rng.lognormal(7.3, 1.5, TRANSFERS).round(2),
            "time": rng.integers(1_672_531_200, 1_704_067_200, TRANSFERS),
            "label": "PAYS",
            "probability": rng.integers(80, 101, TRANSFERS) / 100,
        }
    )


def write_natively(driver, transfers, property_names):
    """As a user of Neo4j would have them, with an index on the accounts' ids."""
    run_cypher(driver, "CREATE CONSTRAINT account IF NOT EXISTS FOR (a:Account) REQUIRE a.id IS UNIQUE")
    run_cypher(
        driver,
        "UNWIND range(0, $last) AS id CALL (id) { CREATE (:Account {id: id}) } IN TRANSACTIONS",
        last=ACCOUNTS - 1,
    )
    properties = transfers[property_names].to_dict("records")
    rows = list(zip(transfers["source"].tolist(), transfers["target"].tolist(), properties, strict=True))
    for start in range(0, len(rows), WRITTEN_TOGETHER):
        run_cypher(driver, WRITE_TRANSFERS, rows=rows[start : start + WRITTEN_TOGETHER])


def index_amounts(driver):
    run_cypher(driver, "CREATE INDEX amount IF NOT EXISTS FOR ()-[r:PAYS]-() ON (r.amount)")
    run_cypher(driver, "CALL db.awaitIndexes(600)")


def account_labels():
    return pandas.Series("Account", index=range(ACCOUNTS))


def load(connection, transfers):
    options = {"directed": True, "duplicates": "keep", "edge_properties": ["amount", "time"]}
    connection.collection("transfers").load(transfers, labels=account_labels(), progress=False, **options)


def their_rows(driver, query, **parameters):
    return {tuple(map(str, row)) for row in run_cypher(driver, query, **parameters)}


def our_rows(collection, query, **parameters):
    """Every possible row, each with its exact probability."""
    result = collection.locate(query, threshold=0, parameters=parameters)
    assert not result.undecided and all(row.method == "exact" for row in result)
    return {tuple(row.values.values()) for row in result}


def rings(connection, driver):
    """The number of rings, and the median seconds of Cypher and of our three ways to meet the question."""
    theirs = {hint: [] for hint in HINTS}
    first, other_amount, again = [], [], []
    ours = RINGS.format(hint="")
    for _ in range(ROUNDS):
        for hint in HINTS:
            seconds, expected = timed(their_rows, driver, RINGS.format(hint=hint), large=LARGE)
            theirs[hint].append(seconds)
        collection = connection.collection("transfers")  # it has fetched nothing
        for times in (first, again):
            seconds, found = timed(our_rows, collection, ours, large=LARGE)
            assert found == expected
            times.append(seconds)
        other_amount.append(timed(our_rows, collection, ours, large=LARGE + 1).seconds)
    cypher = min(map(statistics.median, theirs.values()))
    return len(expected), cypher, *map(statistics.median, (first, other_amount, again))


def chains(connection, driver, transfers):
    """The median seconds of each way to ask, which take turns. Each account has made a large transfer."""
    starts = transfers["source"][transfers["amount"] > LARGE].unique()[: 2 * PINS].tolist()
    collection = connection.collection("transfers")
    seconds = defaultdict(list)
    for start in starts:
        parameters = {"start": start, "large": LARGE}
        their_rows(driver, CHAIN, **parameters)  # so that Cypher, too, is asked again
        seconds["search, new pin"].append(timed(collection.search, CHAIN_ALONE, parameters=parameters).seconds)
        seconds["search"].append(timed(collection.search, CHAIN_ALONE, parameters=parameters).seconds)
        expected = timed(their_rows, driver, CHAIN, **parameters)
        found = timed(our_rows, collection, CHAIN, **parameters)
        assert found.result == expected.result
        seconds["Cypher"].append(expected.seconds)
        seconds["locate"].append(found.seconds)
    return {way: statistics.median(times[PINS:]) for way, times in seconds.items()}  # the first half warms up


def beside_cypher(_graphs, _server):
    """Each seed gets an empty server of its own."""
    of_rings, of_chains = [], []
    for seed in SEEDS:
        transfers = generated(seed)
        with private_server(), probmatch.connect() as connection, open_driver() as driver:
            write_natively(driver, transfers, ["amount", "time"])
            index_amounts(driver)
            load(connection, transfers)
            count, cypher, *ours = rings(connection, driver)
            of_rings.append([seed, count, f"{cypher:.2f}", *(f"{own:.3f} ({cypher / own:.1f}x)" for own in ours)])
            medians = chains(connection, driver, transfers)
            cypher = medians["Cypher"]
            ours = [medians[way] for way in WAYS]
            of_chains.append(
                [seed, f"{1000 * cypher:.2f}", *(f"{1000 * own:.1f} ({own / cypher:.1f}x)" for own in ours)]
            )
    header = ["seed", "rings", "Cypher, s", "first", "another amount", "again"]
    report("Rings of three large transfers in order of time, and how many times as fast as Cypher", header, of_rings)
    report(
        "A pinned chain, searched again, and how many times as long as Cypher", ["seed", "Cypher, ms", *WAYS], of_chains
    )
