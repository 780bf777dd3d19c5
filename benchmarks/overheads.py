"""What any question costs: a search of next to nothing, and a whole command."""

import subprocess
import sys
from statistics import median

import probmatch
from benchmarks.measuring import BUILD, PROBMATCH, report, timed
from probmatch.cli.synthetic import networks

_STARTS = 11
_SEARCHES = 2000
_TRIANGLE = "(a:J)--(b:K)--(c:L)--(a)"
# Neo4j's driver imports pandas and Arrow where it finds them. A command does without.
_WITHOUT_FRAMES = "import sys; sys.modules.update(pandas=None, pyarrow=None); "


def small_search(_graphs):
    document = {
        "id": "g",
        "vertices": [{"id": label, "label": label} for label in "ABC"],
        "edges": [{"source": source, "target": target, "probability": 0.9} for source, target in ("AB", "BC")],
    }
    already_read = list(probmatch.read([document]))
    cases = {
        "a graph that has been read": (already_read, {}),
        "the same with a timeout": (already_read, {"timeout": 10}),
        "a dict": ([document], {}),
    }
    rows = []
    for title, (graphs, options) in cases.items():
        runs = [timed(probmatch.search, graphs, "(a:A)--(b:B)--(c:C)", **options).seconds for _ in range(_SEARCHES)]
        rows.append([title, f"{1000 * median(runs):.2f}"])
    report("A search of three vertices", ["", "ms"], rows)


def command_startup(_graphs):
    with probmatch.connect() as db:
        db.collection("benchmark-small").load(networks(), features="edges")
    file = BUILD / "triangle.csv"
    file.write_text("source,target,score\nJ,K,0.9\nK,L,0.8\nL,J,0.9\n")
    commands = {
        "import": [sys.executable, "-c", "import click, lark, neo4j, numba, numpy"],
        "import without frames": [sys.executable, "-c", _WITHOUT_FRAMES + "import click, lark, neo4j, numba, numpy"],
        "import without the driver": [sys.executable, "-c", "import click, lark, numba, numpy"],
        "search": [*PROBMATCH, "search", _TRIANGLE, "--collection", "benchmark-small"],
        "search --files": [*PROBMATCH, "search", _TRIANGLE, "--files", file],
        "list": [*PROBMATCH, "list"],
        "--help": [*PROBMATCH, "--help"],
    }
    runs = {name: [] for name in commands}
    for _ in range(_STARTS):
        for name, command in commands.items():
            runs[name].append(timed(subprocess.run, command, check=True, capture_output=True).seconds)
    medians = {name: median(seconds[1:]) for name, seconds in runs.items()}  # the first run warms the caches
    rows = [[name, f"{seconds:.2f}", f"{seconds / medians['import']:.2f}"] for name, seconds in medians.items()]
    report("A whole command, against importing its libraries", ["command", "seconds", "ratio"], rows)
