"""A generated network of the size of human STRING."""

import gzip
import subprocess
import sys
from pathlib import Path
from statistics import median
from typing import NamedTuple

import numpy as np

import probmatch
from benchmarks import bare_writer
from benchmarks.measuring import BUILD, PROBMATCH, SEEDS, Cost, open_driver, report, timed

PROTEINS = 19_700
EDGES = 6_900_000
FAMILY_PROTEINS = 5  # that share a label

_PINNED = "(a {id: '9606.ENSP00000000007'})--(b)--(c)--(a)"
_HUMAN_PATTERNS = {"selective labels": "(a:F1)--(b:F2)--(c:F3)--(a)", "a pinned vertex": _PINNED}
# A child's peak memory starts from its parent's, so a measured command is started by this small program.
_SMALL_PARENT = """
import os, sys
child = os.spawnv(os.P_NOWAIT, sys.argv[1], sys.argv[1:])
_, status, usage = os.wait4(child, 0)
print(status, usage.ru_maxrss, file=sys.stderr)
"""


class Network(NamedTuple):
    links: Path  # as STRING has them: each pair both ways, and in order
    labels: Path


def network(seed, shrink=1):
    """The files are made once. With `shrink`, the network has so many times fewer proteins, and is as dense."""
    files = Network(BUILD / f"human-{seed}-{shrink}.txt.gz", BUILD / f"human-{seed}-{shrink}.labels.tsv")
    if files.labels.exists():  # it is written last
        return files
    names = [f"9606.ENSP{number:011}" for number in range(PROTEINS // shrink)]
    links = random_links(np.random.default_rng(seed), len(names), EDGES // shrink**2)
    with gzip.open(files.links, "wt", compresslevel=1) as file:
        file.write("protein1 protein2 combined_score\n")
        for part in np.array_split(links, 100):
            lines = [f"{names[source]} {names[target]} {score}\n" for source, target, score in part.tolist()]
            file.write("".join(lines))
    files.labels.write_text("".join(f"{name}\tF{number // FAMILY_PROTEINS}\n" for number, name in enumerate(names)))
    return files


def random_links(rng, proteins, edges):
    """Rows of a source, a target and a score. The degrees vary as in STRING."""
    weights = rng.gamma(2, size=proteins)
    draws = int(1.2 * edges)  # loops and repeats are dropped
    lower, higher = np.sort(rng.choice(proteins, (draws, 2), p=weights / weights.sum())).T
    distinct_pairs = np.unique((lower * proteins + higher)[lower < higher])
    sources, targets = np.divmod(rng.permutation(distinct_pairs)[:edges], proteins)
    scores = np.minimum(150 + rng.geometric(1 / 120, len(sources)), 999)
    links = np.vstack([np.column_stack([sources, targets, scores]), np.column_stack([targets, sources, scores])])
    return links[np.argsort(links[:, 0], kind="stable")]


def process_cost(*command):
    line = [sys.executable, "-S", "-c", _SMALL_PARENT, *map(str, command)]
    seconds, done = timed(subprocess.run, line, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
    status, peak_kilobytes = done.stderr.split()[-2:]
    assert status == "0", done.stderr
    return Cost(seconds, int(peak_kilobytes) / 1024)


def _command_cost(collection, *arguments):
    return process_cost(*PROBMATCH, *arguments, "-c", collection)


def human(_graphs, _server):
    rows = []
    for seed in SEEDS:
        rows += _load_and_search_rows(seed)
    other_commands = {
        "search --draw": ["search", _PINNED, "--draw", BUILD / "human.png"],
        "locate --top": ["locate", _PINNED, "--top", 10],
        "export": ["export"],
        "index": ["index"],
        "check": ["check"],
        "drop": ["drop"],
    }
    last_seed = SEEDS[-1]
    for title, arguments in other_commands.items():
        rows.append(_human_row(last_seed, title, _command_cost(f"human-{last_seed}", *arguments)))
    report("A human network", ["seed", "command", "s", "MB", "other s", "ratio"], rows)


def _load_and_search_rows(seed):
    large = network(seed)
    small = network(seed, shrink=10)
    _command_cost(f"small-{seed}", "load", small.links, "--labels", small.labels)
    (graph,) = probmatch.read(large.links, labels=large.labels)
    with open_driver() as driver:
        bare = timed(bare_writer.write_large, driver, graph)
    load = _command_cost(f"human-{seed}", "load", large.links, "--labels", large.labels)
    yield _human_row(seed, "load, against a bare script", load, bare.seconds)

    for title, pattern in _HUMAN_PATTERNS.items():
        in_large = []
        in_small = []
        for _ in range(6):
            in_large.append(_command_cost(f"human-{seed}", "search", pattern, "--witness"))
            in_small.append(_command_cost(f"small-{seed}", "search", pattern, "--witness"))
        del in_large[0], in_small[0]  # the first runs warm the server
        cost = Cost(median(run.seconds for run in in_large), in_large[0].peak_megabytes)
        small_seconds = median(run.seconds for run in in_small)
        yield _human_row(seed, f"search with {title}, against a hundredth", cost, small_seconds)


def _human_row(seed, title, cost, other_seconds=None):
    row = [seed, title, f"{cost.seconds:.1f}", f"{cost.peak_megabytes:.0f}"]
    if other_seconds is None:
        return [*row, "-", "-"]
    return [*row, f"{other_seconds:.1f}", f"{cost.seconds / other_seconds:.2f}"]
