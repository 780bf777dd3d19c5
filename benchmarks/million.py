"""A million small graphs, and a tenth as many that give the same answers."""

import random
from statistics import median

import probmatch
from benchmarks.measuring import report, timed

GRAPHS = 1_000_000
_RARE = 10_000  # one graph in so many has labels of another kind
_RUNS = 9
# The labels of the first two are as common in the graphs that the tenth lacks. Those of the third are in none of them.
SELECTIVE = (
    "(a:L1)--(b:L2)--(c:L3)--(a)",
    "(a:L1)--(b:L2)--(c:L3)--(d:L4)",
    "(a:R1)--(b:R2)--(c:R3)",
)
_UNSELECTIVE = ("(a:L1)--(b:L2)", "(a)--(b)--(c)--(a)")


def small_graphs():
    """Each is a tree of eight vertices with three more edges, and has labels out of 24."""
    rng = random.Random(1)
    for number in range(GRAPHS):
        pairs = {(rng.randrange(vertex), vertex) for vertex in range(1, 8)}
        while len(pairs) < 10:
            pairs.add(tuple(sorted(rng.sample(range(8), 2))))
        draws = [rng.randrange(24) for _ in range(8)]
        labels = [f"R{draw % 4}" if number % _RARE == 0 else f"L{draw}" for draw in draws]
        vertices = [{"id": f"v{vertex}", "label": label} for vertex, label in enumerate(labels)]
        edges = [
            {"source": f"v{source}", "target": f"v{target}", "probability": rng.randint(400, 999) / 1000}
            for source, target in pairs
        ]
        yield {"id": f"g{number}", "vertices": vertices, "edges": edges}


def against_a_tenth(_graphs, _server):
    with probmatch.connect() as db:
        million = db.collection("million")
        print(f"The load took {million.load(small_graphs()).seconds:.0f} s.")
        matching = {match.graph for pattern in SELECTIVE for match in million.search(pattern)}
        tenth = (graph for number, graph in enumerate(small_graphs()) if number % 10 == 0 or graph["id"] in matching)
        db.collection("tenth").load(tenth)
        report_searches(db)


def report_searches(db):
    rows = []
    for pattern in SELECTIVE:
        first, repeated, result = _searches(db, "million", pattern, _RUNS)
        first_in_tenth, repeated_in_tenth, _ = _searches(db, "tenth", pattern, _RUNS)
        ratios = [f"{first / first_in_tenth:.1f}", f"{repeated / repeated_in_tenth:.1f}"]
        rows.append([pattern, result.stats.candidates, len(result), f"{first:.3f}", f"{repeated:.3f}", *ratios])
    for pattern in _UNSELECTIVE:
        first, repeated, result = _searches(db, "million", pattern, runs=1)
        rows.append([pattern, result.stats.candidates, len(result), f"{first:.1f}", f"{repeated:.1f}", "-", "-"])
    header = ["pattern", "candidates", "matches", "first s", "repeated s", "first, over a tenth's", "repeated"]
    report(f"{GRAPHS:,} graphs of 10 edges", header, rows)


def _searches(db, name, pattern, runs):
    """The median seconds of a first and of a repeated search, and the result."""
    firsts = []
    repeats = []
    for _ in range(runs):
        collection = db.collection(name)
        firsts.append(timed(collection.search, pattern).seconds)
        seconds, result = timed(collection.search, pattern)
        repeats.append(seconds)
    assert not result.undecided
    return median(firsts), median(repeats), result
