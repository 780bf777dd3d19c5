"""Large plain files go through Arrow, and must come out as they do row by row."""

import random
import warnings

from probmatch.errors import InputError
from probmatch.readers import read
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


def outcome(path, options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            return list(read(path, **options)), [str(own.message) for own in caught]
        except InputError as error:
            return str(error)


def test_the_same_graphs_and_the_same_faults(write, monkeypatch):
    taken, plain = [], collect.collect_plain
    monkeypatch.setattr(collect, "collect_plain", lambda *own: taken.append(plain(*own)) or taken[-1])
    monkeypatch.setattr(unpack, "BLOCK_BYTES", 400)
    monkeypatch.setattr(text, "_SHORTCUT_BLOCKS", 10)
    for chance in map(random.Random, range(80)):
        kind = chance.choice(["label", "note"])
        lines = [
            f"v{chance.randrange(n + 5)}|v{chance.randrange(n + 9)}|0.{chance.randrange(99)}|{chance.choice('xy')}"
            for n in range(1000)
        ]
        for _ in range(chance.randrange(3)):
            lines.insert(chance.randrange(300, 1001), chance.choice(ODDITIES).format(a="v1", b="new", kind=kind))
        content = "\n".join([f"from|to|score|{kind}", *lines]).replace("|", chance.choice(" \t;")) + chance.choice(
            ["\n", ""]
        )
        options = chance.choice(
            [{}, {"duplicates": "mean"}, {"duplicates": "max", "empty_score": "skip", "directed": True}]
        )
        in_bulk = outcome(path := write(content), options)
        with monkeypatch.context() as patch:
            patch.setattr(text, "_FEW_BLOCKS", 99)
            assert outcome(path, options) == in_bulk
    assert taken.count(True) > 100 and taken.count(False) > 20
