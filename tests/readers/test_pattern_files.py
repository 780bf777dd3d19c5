import json

import pytest

from probmatch.errors import PatternError
from probmatch.readers import read_patterns

QUERY = {"vertices": [{"id": "a", "label": "J"}, {"id": "b"}], "edges": [{"source": "a", "target": "b"}]}


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (
            "# two\n(a:`J#1`)--(b), // goes on\n\n (b)--(c)\n(x)-->(y)\n",
            [("sample-1", "(a:`J#1`)--(b), (b)--(c)", None), ("sample-2", "(x)-->(y)", None)],
        ),
        (json.dumps(QUERY, indent=1), [("sample", "(a:J)--(b)", None)]),
        (
            json.dumps({"query": QUERY, "note": 1}) + '\n{"query": "(a)--(b)--(c)", "delta": 1}',
            [("sample-1", "(a:J)--(b)", None), ("sample-2", "(a)--(b), (b)--(c)", 1)],
        ),
        ("t # 7 * 94\nv 0 C\nv 1 N\ne 0 1 2\nx: 0 1\n", [("7", "(0:C)-[:2]-(1:N)", None)]),
        ("J K\n", [("sample", "(J:J)--(K:K)", None)]),
        (
            'graph [ node [ id 1 label "J" ] node [ id 2 ] edge [ source 1 target 2 ] ]',
            [("sample", "(1:J)--(2)", None)],
        ),
    ],
)
def test_forms(write, content, expected):
    assert [(name, str(pattern), own.get("delta")) for name, pattern, own in read_patterns(write(content))] == expected


def test_labels_replace_the_ids_of_an_edge_list(write):
    ((_, pattern, _),) = read_patterns(write("a b\n"), labels=write("a\tJ\nb\tJ\n", "labels.tsv"))
    assert str(pattern) == "(a:J)--(b:J)"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("(a)--(b)\n(a)--(b\n", "line 2: syntax error"),
        ("MATCH (a)--(b)\n", "line 1: syntax error"),
        ("(a)--(b),\n", "line 1: .*cut short"),
        ("// nothing\n", "the file holds no pattern"),
        ('{"query": "(a)--(b)", "delta": -1}', 'line 1: "delta"'),
        ("t # 3\nv 0 C\nv 1 C\nv 2 C\ne 0 1 1\n", "graph '3': .*isolated"),
    ],
)
def test_refusals(write, content, message):
    with pytest.raises(PatternError, match=r"sample\.txt: " + message):
        read_patterns(write(content))


def test_public_pattern_files(shared):
    mined = read_patterns(shared / "data/known-answers/Compound_422.output.t0-0.2")
    assert [name for name, _, _ in mined] == [str(number) for number in range(932)]
    cases = shared / "cases/exact/cases.jsonl"
    deltas = [json.loads(line)["delta"] for line in cases.read_text().splitlines()]
    assert [own["delta"] for *_, own in read_patterns(cases)] == deltas
    assert {own["connected"] for *_, own in read_patterns(cases)} == {False, True}
