"""Large plain files go through Arrow, and must come out as they do row by row."""

import logging
import os
import random
import warnings
from dataclasses import replace

import pytest

from probmatch import read
from probmatch.errors import InputError
from probmatch.readers.files import text, unpack
from probmatch.readers.tables.bulk import BulkReader

SEEDS = int(os.environ.get("BULK_SEEDS", 60))
ODDITIES = [
    "",
    "# a note",
    "{a}|{b}",
    "{a}|{b}||x",
    "{a}|{b}|NA|x",
    "{a}|{b}|7|x",
    " {a}|{b} |0.5|x",
    '"{a}"|{b}|0.5|x',
    '"{a}\n{b}"|{b}|0.5|x',
    "from|to|score|{kind}",
    "{a}||{b}|0.5",
    "{a}\xa0z|{b}|0,5|é",
    "{a}|{b}|0.5|x|",
]


# Each of these is wrong for Arrow's reader or for Python's, unless it is left to the loop over rows.
ODD_QUOTES = [
    '"{a}"|"{b}"|0.5|"x',
    '"{a}"|"{b}"|0.5|"x\n{a}|{b}|0.5|y"',
    '"{a}"|"{b}"|0.5|"x' + "\n{a}|{b}|0.5|y" * 300 + '"',
    '"{a}"| "{b}"|0.5|x',
    '"{a}"|"{b}"z|0.5|x',
    '"{a}"|{b}"|0.5|"x',
    '"{a}"|"{b}""s"|0.5|x',
    '"{a}"|"{b}|c"|0.5|"x|y"',
    '"{a}"|" {b}"|"0.5"|""',
    '%{a}|"{b}"|0.5|x',
    '""|""|""|""',
]
OPTIONS = [
    {},
    {"duplicates": "mean"},
    {"duplicates": "max", "empty_score": "skip", "directed": True},
    {"duplicates": "keep", "missing_id": "new"},
]
ROWS = 1000


def with_oddities(chance, header, lines, oddities, **words):
    """The text of a file, with up to two oddities well below the header."""
    for _ in range(chance.randrange(3)):
        lines.insert(chance.randrange(300, ROWS + 1), chance.choice(oddities).format(a="v1", b="new", **words))
    return "\n".join([header, *lines]).replace("|", chance.choice(" \t;")) + chance.choice(["\n", ""])


def random_ends(chance):
    """New vertices keep arriving."""
    return [(f"v{chance.randrange(number + 5)}", f"v{chance.randrange(number + 9)}") for number in range(ROWS)]


def plain_file(chance):
    kind = chance.choice(["label", "note"])
    lines = [f"{a}|{b}|0.{chance.randrange(99)}|{chance.choice('xy')}" for a, b in random_ends(chance)]
    return with_oddities(chance, f"from|to|score|{kind}", lines, ODDITIES, kind=kind), {}


def quoted_file(chance):
    kind = chance.choice(["label", "note"])
    lines = [f'"{a}"|"{b}"|0.{chance.randrange(99)}|"{chance.choice("xy")}"' for a, b in random_ends(chance)]
    return with_oddities(chance, f"from|to|score|{kind}", lines, ODDITIES + ODD_QUOTES * 2, kind=kind), {}


def file_of_graphs(chance):
    lines = [
        f"{a}|{b}|0.{chance.randrange(99)}|g{chance.randrange(1 + number // 200)}"
        for number, (a, b) in enumerate(random_ends(chance))
    ]
    return with_oddities(chance, "from|to|score|net", lines, ODDITIES, kind="net"), {"graph_column": "net"}


def file_with_channels(chance):
    def evidence():
        return chance.choice([0, 0, 41, chance.randrange(1000)])

    lines = [f"{a}|{b}|{evidence()}|{evidence()}|{evidence()}|{evidence()}" for a, b in random_ends(chance)]
    oddities = ["{a}||0|0|0|0", "{a}|{b}|NA|0|0|5", "{a}|{b}|2000|0|0|5", "{a}|{b}|500", "{a}\xa0z|{b}|0|0|0|0", "# x"]
    header = "protein1|protein2|experimental|database|textmining|combined_score"
    return with_oddities(chance, header, lines, oddities), {"channels": "experimental,database"}


def outcome(path, options, caplog):
    """The graphs with the warnings and the notes, or the refusal."""
    caplog.clear()
    with warnings.catch_warnings(record=True) as caught, caplog.at_level(logging.INFO, "probmatch"):
        warnings.simplefilter("always")
        try:
            return list(read(path, **options)), [str(warning.message) for warning in caught], caplog.messages
        except InputError as error:
            return str(error)


@pytest.mark.parametrize("random_file", [plain_file, quoted_file, file_of_graphs, file_with_channels])
def test_the_same_graphs_and_the_same_faults(write, monkeypatch, caplog, random_file):
    taken = []  # for each run of lines that was offered, whether it was read in bulk
    read_in_bulk = BulkReader.read

    def recording_read(*arguments):
        taken.append(read_in_bulk(*arguments))
        return taken[-1]

    monkeypatch.setattr(BulkReader, "read", recording_read)
    monkeypatch.setattr(unpack, "BLOCK_BYTES", 400)
    monkeypatch.setattr(text, "SHORTCUT_BLOCKS", 10)
    read_files = 0
    for seed in range(SEEDS):
        chance = random.Random(seed)
        content, options = random_file(chance)
        path = write(content)
        options |= chance.choice(OPTIONS)
        in_bulk = outcome(path, options, caplog)
        read_files += not isinstance(in_bulk, str)
        with monkeypatch.context() as row_by_row:
            row_by_row.setattr(text, "FEWEST_SHORTCUT_BLOCKS", 99)
            assert outcome(path, options, caplog) == in_bulk, seed
    assert taken.count(True) > SEEDS and taken.count(False) > SEEDS / 5
    assert read_files > SEEDS / 3


def test_each_graph_of_a_table_is_as_if_its_rows_stood_alone(write):
    chance = random.Random(0)
    rows = [(f"g{chance.randrange(4)}", f"{a},{b},0.5,{chance.choice('xyz')}") for a, b in random_ends(chance)]
    header = "source,target,score,label"
    whole = write("\n".join([f"net,{header}", *(f"{graph_id},{row}" for graph_id, row in rows)]))
    graphs = list(read(whole, graph_column="net", duplicates="max"))
    assert [graph.id for graph in graphs] == list(dict.fromkeys(graph_id for graph_id, _ in rows))
    for graph in graphs:
        (alone,) = read(write("\n".join([header, *(row for own, row in rows if own == graph.id)])), duplicates="max")
        assert replace(alone, id=graph.id) == graph
