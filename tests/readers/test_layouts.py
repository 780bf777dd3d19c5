"""One graph in many layouts. Each is read rightly, or with a warning, or refused; and so it is after any advice."""

import os
import random
import re
import warnings

import pytest

from probmatch.errors import InputError, ProbmatchWarning
from probmatch.readers import read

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


def layout(chance):
    """The text, the true edges, and the places of the true columns."""
    spell = chance.choice(
        [str, "P{:03}".format, lambda number: "".join("bdfgklmnpr"[int(d)] + "a" for d in str(number))]
    )
    size, shift = chance.choice([4, 8, 30]), chance.choice([0, 0, 100])  # with a shift, the ends share no vertex
    pairs = [(a + 1, b + 1 + shift) for a in range(size) for b in range(a + 1, size)]
    pairs = chance.sample(pairs, chance.randint(3, min(len(pairs), 40)))
    if chance.random() < 0.5:
        pairs.sort()

    def each(make):
        return [str(make()) for _ in pairs]

    source, target = chance.choice(ENDS).split()
    columns = [("source", source, [spell(a) for a, _ in pairs]), ("target", target, [spell(b) for _, b in pairs])]
    if chance.random() < 0.8:
        columns.append(("score", chance.choice(SCORES), each(lambda: chance.randint(1, 99) / 100)))
    extras = [
        (chance.choice(["id", "row", "", "n", "serial"]), [str(n) for n in range(1, len(pairs) + 1)]),
        (chance.choice(RELATIONS), each(lambda: chance.choice(["binds", "blocks"]))),
        ("kind", each(lambda: chance.randrange(3))),
        ("Weight", each(lambda: 1)),
        ("taxon", each(lambda: 9606)),
        ("year", each(lambda: chance.randint(1990, 2020))),
        ("note", each(lambda: chance.choice(["new", "old", "seen twice"]))),
        ("p_value", each(lambda: round(chance.random() / 10, 4))),
        ("selected", each(lambda: "false")),
    ]
    for name, cells in chance.sample(extras, chance.choice([0, 1, 1, 2, 3])):
        columns.insert(chance.randint(0, len(columns)), (None, name, cells))
    if chance.random() < 0.3:
        chance.shuffle(columns)
    rows = [[name for _, name, _ in columns]] * (chance.random() < 0.7) + [
        *zip(*(own for *_, own in columns), strict=True)
    ]
    given = {role: cells for role, _, cells in columns if role}
    scores = map(float, given.get("score", ["1"] * len(pairs)))
    truth = dict(zip(map(frozenset, zip(given["source"], given["target"], strict=True)), scores, strict=True))
    text = "\n".join(map(chance.choice(",\t;").join, rows)) + "\n"
    return text, truth, {role: place for place, (role, *_) in enumerate(columns, 1) if role}


def outcomes(path, truth, places, options):
    """Of this try, and of those that follow each piece of advice in turn."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ProbmatchWarning)
        try:
            (graph,) = read(path, **options)
        except InputError as error:
            yield "refused", options
            for flag in sorted(set(re.findall("--[a-z-]+", str(error))) & ADVICE.keys()):
                if (more := ADVICE[flag](places)).keys() - options.keys():
                    yield from outcomes(path, truth, places, options | more)
            return
    found = {frozenset((own["source"], own["target"])): own.get("probability", 1) for own in graph.to_dict()["edges"]}
    yield "warned" if caught else "right" if found == truth else "misread", options


@pytest.mark.parametrize("batch", range(int(os.environ.get("LAYOUT_BATCHES", 3))))
def test_no_layout_is_misread_in_silence(write, batch):
    first = []
    for seed in range(200 * batch, 200 * batch + 200):
        text, truth, places = layout(random.Random(seed))
        # Where no name tells, the only column of fractions is the score, even if it was meant as something else.
        if "score" not in places and re.search(r"0\.\d", text) and "p_value" not in text:
            continue
        tries = list(outcomes(write(text), truth, places, {}))
        assert not [options for outcome, options in tries if outcome == "misread"], f"seed {seed}:\n{text[:300]}"
        assert any(outcome != "refused" for outcome, _ in tries), f"no way forward at seed {seed}:\n{text[:300]}"
        first.append(tries[0][0])
    assert first.count("right") > len(first) / 3
