"""Large plain files go through Arrow, and must come out as they do row by row."""

import random
import warnings

from probmatch import read
from probmatch.errors import InputError
from probmatch.readers.files import text, unpack
from probmatch.readers.tables import collect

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


OPTIONS = [{}, {"duplicates": "mean"}, {"duplicates": "max", "empty_score": "skip", "directed": True}]


def random_edge_list(chance):
    """A thousand plain rows, in which new vertices keep arriving, and up to two oddities well below the header."""
    kind = chance.choice(["label", "note"])
    lines = []
    for number in range(1000):
        source = chance.randrange(number + 5)
        target = chance.randrange(number + 9)
        lines.append(f"v{source}|v{target}|0.{chance.randrange(99)}|{chance.choice('xy')}")
    for _ in range(chance.randrange(3)):
        position = chance.randrange(300, 1001)
        lines.insert(position, chance.choice(ODDITIES).format(a="v1", b="new", kind=kind))
    delimiter = chance.choice(" \t;")
    last_line_end = chance.choice(["\n", ""])
    return "\n".join([f"from|to|score|{kind}", *lines]).replace("|", delimiter) + last_line_end


def outcome(path, options):
    """The graphs with the warnings, or the refusal."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            return list(read(path, **options)), [str(warning.message) for warning in caught]
        except InputError as error:
            return str(error)


def test_the_same_graphs_and_the_same_faults(write, monkeypatch):
    taken = []  # for each run of lines that was offered, whether it was read in bulk
    collect_plain = collect.collect_plain

    def recording_collect_plain(*arguments):
        taken.append(collect_plain(*arguments))
        return taken[-1]

    monkeypatch.setattr(collect, "collect_plain", recording_collect_plain)
    monkeypatch.setattr(unpack, "BLOCK_BYTES", 400)
    monkeypatch.setattr(text, "SHORTCUT_BLOCKS", 10)
    for seed in range(80):
        chance = random.Random(seed)
        path = write(random_edge_list(chance))
        options = chance.choice(OPTIONS)
        in_bulk = outcome(path, options)
        with monkeypatch.context() as row_by_row:
            row_by_row.setattr(text, "FEWEST_SHORTCUT_BLOCKS", 99)
            assert outcome(path, options) == in_bulk
    assert taken.count(True) > 100 and taken.count(False) > 20
