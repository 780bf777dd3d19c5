"""Plain edge lists, whose labels are their ids: the index's share of a load, and what bundles do to searches."""

import itertools
import random
from statistics import median

import probmatch
from benchmarks.loading import without_index
from benchmarks.measuring import BUILD, SEEDS, report, timed

_DEGREE = 10
_CASES = {"one graph of 100,000 edges": (1, 100_000), "500 graphs of 200 edges": (500, 200)}
_PATTERNS = 20
_PATTERN_EDGES = 4


def index_and_searches(_graphs, _server):
    rows = []
    with probmatch.connect() as db:
        db.collection("warm").load(_write_edge_list(0, 1, 100_000).path, graph_column="graph")
        for (title, sizes), seed in itertools.product(_CASES.items(), SEEDS):
            rows.append([title, seed, *_figures(db, f"{title}, {seed}", _write_edge_list(seed, *sizes))])
    header = ["", "seed", "no index s", "default s", "index", "bundled s", "index", "first search", "repeated"]
    report("Plain edge lists: loads with the index's share, and searches with bundles over those without", header, rows)


class _EdgeList:
    def __init__(self, path, neighbours, rng):
        self.path = path
        self._neighbours = neighbours
        self._rng = rng

    def pattern(self):
        """A walk through one graph, by labels."""
        walk = [self._rng.choice(list(self._neighbours))]
        while len(walk) <= _PATTERN_EDGES and (onward := sorted(self._neighbours[walk[-1]].difference(walk))):
            walk.append(self._rng.choice(onward))
        return "--".join(f"(:{label})" for label in walk)


def _write_edge_list(seed, graphs, edges):
    """No two graphs share an id."""
    rng = random.Random(seed)
    vertices = 2 * edges // _DEGREE
    neighbours = {}
    lines = ["graph\tsource\ttarget\tprobability"]
    for graph in range(graphs):
        pairs = set()
        while len(pairs) < edges:
            pairs.add(tuple(sorted(rng.sample(range(vertices), 2))))
        for pair in sorted(pairs):
            source, target = (f"P{graph * vertices + vertex}" for vertex in pair)
            neighbours.setdefault(source, set()).add(target)
            neighbours.setdefault(target, set()).add(source)
            lines.append(f"g{graph}\t{source}\t{target}\t{rng.randint(700, 999) / 1000}")
    path = BUILD / "edge-list.tsv"
    path.write_text("\n".join(lines) + "\n")
    return _EdgeList(path, neighbours, rng)


def _figures(db, name, edge_list):
    def load(suffix, bundle=False):
        return timed(db.collection(name + suffix).load, edge_list.path, graph_column="graph", bundle=bundle).seconds

    bare_loads = []
    bundled_loads = []
    for suffix in ("", ", again", ", a third time"):
        with without_index():
            bare_loads.append(load(f"{suffix}, no index"))
        bundled_loads.append(load(suffix, bundle=True))
    default_seconds = load(", no bundles")
    bundled_seconds = median(bundled_loads)
    bare_seconds = median(bare_loads)
    figures = [f"{bare_seconds:.1f}"]
    for seconds in (default_seconds, bundled_seconds):
        figures += [f"{seconds:.1f}", f"{1 - bare_seconds / seconds:.0%}"]

    first_ratios = []
    repeated_ratios = []
    for _ in range(_PATTERNS):
        pattern = edge_list.pattern()
        first, repeated = _search_seconds(db, name, pattern)
        other_first, other_repeated = _search_seconds(db, name + ", no bundles", pattern)
        first_ratios.append(first / other_first)
        repeated_ratios.append(repeated / other_repeated)
    return [*figures, f"{median(first_ratios):.2f}", f"{median(repeated_ratios):.2f}"]


def _search_seconds(db, name, pattern):
    """Of a first and of a repeated search, each the best of three."""
    collections = [db.collection(name) for _ in range(3)]
    first = min(timed(collection.search, pattern).seconds for collection in collections)
    repeated = min(timed(collection.search, pattern).seconds for collection in collections)
    return first, repeated
