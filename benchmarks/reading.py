"""Reading a generated network of the size of human STRING, in four layouts, against `pandas.read_csv`."""

import gzip
import json
import sys

import numpy as np

from benchmarks.large import EDGES, PROTEINS, network, process_cost, random_links
from benchmarks.measuring import BUILD, SEEDS, report

_BY_PROBMATCH = "import json, sys, probmatch; list(probmatch.read(sys.argv[1], **json.loads(sys.argv[2])))"
_BY_PANDAS = "import sys, pandas; pandas.read_csv(sys.argv[1], sep=sys.argv[2])"
_CHANNELS = ("neighborhood", "fusion", "cooccurence", "coexpression", "experimental", "database", "textmining")
_TISSUES = 20
_PRIOR = 0.041


def against_pandas(_graphs):
    """Each reader has a process to itself, and its imports are included. The better of two runs counts."""
    layouts = {
        "plain": (lambda seed: network(seed).links, " ", {}),
        "channels": (_with_channels, " ", {"channels": "experimental,database,textmining"}),
        "a column of graphs": (_with_tissues, " ", {"graph_column": "tissue"}),
        "quotes": (_as_written_by_r, ",", {}),
    }
    rows = []
    for title, (file_for, delimiter, options) in layouts.items():
        for seed in SEEDS:
            path = file_for(seed)
            ours = min(process_cost(sys.executable, "-c", _BY_PROBMATCH, path, json.dumps(options)) for _ in range(2))
            theirs = min(process_cost(sys.executable, "-c", _BY_PANDAS, path, delimiter) for _ in range(2))
            figures = [ours.seconds, ours.peak_megabytes, theirs.seconds, theirs.peak_megabytes]
            rows.append([title, seed, *(f"{figure:.1f}" for figure in figures), f"{ours.seconds / theirs.seconds:.2f}"])
    report("Reading a human network", ["", "seed", "probmatch s", "MB", "pandas s", "MB", "ratio"], rows)


def _written_once(name, seed, header, line_of):
    """`line_of` takes a line's number, its two names, its score, and a number that both lines of a pair share."""
    path = BUILD / f"human-{seed}-{name}.txt.gz"
    if path.exists():
        return path
    names = [f"9606.ENSP{number:011}" for number in range(PROTEINS)]
    links = random_links(np.random.default_rng(seed), PROTEINS, EDGES)
    draft = path.with_suffix(".draft")
    with gzip.open(draft, "wt", compresslevel=1) as file:
        file.write(header + "\n")
        for rows in np.array_split(np.arange(len(links)), 100):
            numbered = zip(rows.tolist(), links[rows].tolist(), strict=True)
            lines = [
                line_of(number + 1, names[source], names[target], score, source * target + source + target)
                for number, (source, target, score) in numbered
            ]
            file.write("\n".join(lines) + "\n")
    return draft.rename(path)


def _with_channels(seed):
    """As in links.detailed. Two channels have evidence, and together they give the score."""
    cells_by_score = {score: [_channel_cells(score, first) for first in range(6)] for score in range(150, 1000)}

    def line_of(_number, source, target, score, shared):
        return f"{source} {target} {cells_by_score[score][shared % 6]} {score}"

    return _written_once("channels", seed, f"protein1 protein2 {' '.join(_CHANNELS)} combined_score", line_of)


def _channel_cells(score, first):
    first_score = score // 2
    last_score = round(1000 - (1000 - score) * (1 - _PRIOR) / (1 - first_score / 1000))
    cells = [0] * len(_CHANNELS)
    cells[first], cells[-1] = first_score, last_score
    return " ".join(map(str, cells))


def _with_tissues(seed):
    """The graphs' lines are mixed."""

    def line_of(_number, source, target, score, shared):
        return f"{source} {target} {score} tissue{shared % 10_007 % _TISSUES}"

    return _written_once("tissues", seed, "protein1 protein2 combined_score tissue", line_of)


def _as_written_by_r(seed):
    def line_of(number, source, target, score, _shared):
        return f'"{number}","{source}","{target}",{score}'

    return _written_once("quotes", seed, '"","protein1","protein2","combined_score"', line_of)
