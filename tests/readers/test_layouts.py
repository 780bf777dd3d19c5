"""One graph in many layouts. Each is read rightly, or with a warning, or refused; and so it is after any advice."""

import os
import random
import re
import warnings
from typing import NamedTuple

import pytest

from probmatch import read
from probmatch.errors import InputError, ProbmatchWarning

ENDS = [
    "source target",
    "from to",
    "gene_a gene_b",
    "node1 node2",
    "hunter hunted",
    "drug protein",
    "u v",
    "a.name b.name",
]
SCORES = ["score", "probability", "confidence", "weight", "conf", "strength", "belief", "r.p_edge"]
RELATIONS = ["relation", "predicate", "type(r)", "label", "how"]
# What advice leads to: the options that it names, with the values that it offers or that the file shows.
ADVICE = {
    "--score-column": lambda places: {"score_column": places.get("score", "none")},
    "--source-column": lambda places: {"source_column": places["source"], "target_column": places["target"]},
    "--scale": lambda places: {"scale": 100},
    "--duplicates": lambda places: {"duplicates": "max"},
    "--empty-score": lambda places: {"empty_score": "skip"},
}


class Column(NamedTuple):
    role: str | None  # None for one that is no part of the graph
    name: str
    cells: list[str]


class Layout(NamedTuple):
    text: str
    true_edges: dict[frozenset[str], float]
    places: dict[str, int]  # of the columns that have a role, counted from 1


class Attempt(NamedTuple):
    outcome: str  # right, warned, refused or misread
    options: dict[str, object]


def as_syllables(number):
    return "".join("bdfgklmnpr"[int(digit)] + "a" for digit in str(number))


def random_pairs(chance):
    size = chance.choice([4, 8, 30])
    shift = chance.choice([0, 0, 100])  # with a shift, the ends share no vertex
    possible = [(source + 1, target + 1 + shift) for source in range(size) for target in range(source + 1, size)]
    pairs = chance.sample(possible, chance.randint(3, min(len(possible), 40)))
    if chance.random() < 0.5:
        pairs.sort()
    return pairs


def made_cells(make, count):
    return [str(make()) for _ in range(count)]


def extra_columns(chance, count):
    """Columns that are no part of the graph, but may be taken for one."""
    names_and_cells = [
        (chance.choice(["id", "row", "", "n", "serial"]), [str(number) for number in range(1, count + 1)]),
        (chance.choice(RELATIONS), made_cells(lambda: chance.choice(["binds", "blocks"]), count)),
        ("kind", made_cells(lambda: chance.randrange(3), count)),
        ("Weight", ["1"] * count),
        ("taxon", ["9606"] * count),
        ("year", made_cells(lambda: chance.randint(1990, 2020), count)),
        ("note", made_cells(lambda: chance.choice(["new", "old", "seen twice"]), count)),
        ("p_value", made_cells(lambda: round(chance.random() / 10, 4), count)),
        ("selected", ["false"] * count),
    ]
    return [Column(None, name, cells) for name, cells in names_and_cells]


def random_columns(chance):
    spell = chance.choice([str, "P{:03}".format, as_syllables])
    pairs = random_pairs(chance)
    source_name, target_name = chance.choice(ENDS).split()
    columns = [
        Column("source", source_name, [spell(source) for source, _ in pairs]),
        Column("target", target_name, [spell(target) for _, target in pairs]),
    ]
    if chance.random() < 0.8:
        score_name = chance.choice(SCORES)
        columns.append(Column("score", score_name, made_cells(lambda: chance.randint(1, 99) / 100, len(pairs))))
    extras = extra_columns(chance, len(pairs))
    for extra in chance.sample(extras, chance.choice([0, 1, 1, 2, 3])):
        columns.insert(chance.randint(0, len(columns)), extra)
    if chance.random() < 0.3:
        chance.shuffle(columns)
    return columns


def random_layout(chance):
    columns = random_columns(chance)
    rows = list(zip(*(column.cells for column in columns), strict=True))
    cells = {column.role: column.cells for column in columns}
    scores = cells.get("score", ["1"] * len(rows))
    edges = zip(cells["source"], cells["target"], scores, strict=True)
    if chance.random() < 0.7:
        rows.insert(0, [column.name for column in columns])
    delimiter = chance.choice(",\t;")
    return Layout(
        text="".join(delimiter.join(row) + "\n" for row in rows),
        true_edges={frozenset((source, target)): float(score) for source, target, score in edges},
        places={column.role: place for place, column in enumerate(columns, 1) if column.role},
    )


def attempts(path, layout, options):
    """The attempt with these options, and those that follow each piece of advice in turn."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ProbmatchWarning)
        try:
            (graph,) = read(path, **options)
        except InputError as error:
            yield Attempt("refused", options)
            named_flags = set(re.findall("--[a-z-]+", str(error)))
            for flag in sorted(named_flags & ADVICE.keys()):
                advised = ADVICE[flag](layout.places)
                if advised.keys() - options.keys():
                    yield from attempts(path, layout, options | advised)
            return
    edges = graph.to_dict()["edges"]
    found = {frozenset((edge["source"], edge["target"])): edge.get("probability", 1) for edge in edges}
    if caught:
        yield Attempt("warned", options)
    else:
        yield Attempt("right" if found == layout.true_edges else "misread", options)


@pytest.mark.parametrize("batch", range(int(os.environ.get("LAYOUT_BATCHES", 3))))
def test_no_layout_is_misread_in_silence(write, batch):
    first_outcomes = []
    for seed in range(200 * batch, 200 * batch + 200):
        layout = random_layout(random.Random(seed))
        # Where no name tells, the only column of fractions is the score, even if it was meant as something else.
        if "score" not in layout.places and re.search(r"0\.\d", layout.text) and "p_value" not in layout.text:
            continue
        tried = list(attempts(write(layout.text), layout, {}))
        case = f"seed {seed}:\n{layout.text[:300]}"
        assert not [attempt.options for attempt in tried if attempt.outcome == "misread"], case
        assert any(attempt.outcome != "refused" for attempt in tried), f"no way forward at {case}"
        first_outcomes.append(tried[0].outcome)
    assert first_outcomes.count("right") > len(first_outcomes) / 3
