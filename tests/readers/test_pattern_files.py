"""Files of patterns, and files of the members of sets."""

import json

import pytest

from probmatch.errors import InputError, PatternError, ProbmatchWarning
from probmatch.model.patterns.given import as_pattern
from probmatch.readers.patterns.files import read_patterns
from probmatch.readers.patterns.members import MemberFile

QUERY = {"vertices": [{"id": "a", "label": "J"}, {"id": "b"}], "edges": [{"source": "a", "target": "b"}]}


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (
            "# two\n(a:`J#1`)--(b), // goes on\n\n (b)--(c)\n(x)-->(y)\n",
            [("sample-1", "(a:`J#1`)--(b), (b)--(c)", None), ("sample-2", "(x)-->(y)", None)],
        ),
        (
            "/* two\n*/ MATCH (a {url: 'http://x#y;'})--(b)\nMATCH (b)--(c)\n\nWHERE NOT\n  (a)--(c)\nRETURN *\n"
            "match (x)--(y);\nMATCH\n(x)-->(y)\n(y)--(z)\nWHERE z:K",
            [
                ("sample-1", "(a)--(b), (b)--(c) WHERE a.url = 'http://x#y;' AND NOT (a)--(c)", None),
                ("sample-2", "(x)--(y)", None),
                ("sample-3", "(x)-->(y)", None),
                ("sample-4", "(y)--(z:K)", None),
            ],
        ),
        ('{"query": "(a)--(b)--(c)", "delta": "50%"}', [("sample", "(a)--(b), (b)--(c)", "50%")]),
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
    found = read_patterns(write(content))
    assert [(named.name, str(named.pattern), named.options.get("delta")) for named in found] == expected


@pytest.mark.parametrize(
    "query",
    [
        "MATCH (a:Call)-[:RETURN]->(b:Return)\nMATCH (b)-->(c) WHERE c.return\nMATCH (c)-->(return)\nMATCH (a)-->(d)",
        "MATCH (a)-->(match) WHERE\nmatch.x = 1 AND a.not RETURN a",
        "MATCH (a)-->(b) WHERE NOT EXISTS {\n  MATCH (b)-->(a)\n} AND NOT exists\n((a)-->(a))",
        "MATCH (a {text: 'one;  \n(two) // three\n# four'})--(b:`x \ny`)",
        "MATCH (a)--(b) // one\\u000a--(c:`\\u0041\\u005cu0041`) // two\r--(d)",
        "MATCH/* it's */(a)--(b) WHERE a.x/**/IS/*\n*/NULL",
        "`a path` = (a)--(b)",
    ],
)
def test_a_query_in_a_file_means_what_it_does_alone(write, query):
    found = read_patterns(write(f"{query}; (x)--(y)"))
    assert [named.pattern for named in found] == [as_pattern(query), as_pattern("(x)--(y)")]


def records_with_ids(*ids):
    return "".join(json.dumps({"id": pattern_id, **QUERY}) + "\n" for pattern_id in ids)


@pytest.mark.parametrize(
    ("content", "names"),
    [
        (records_with_ids("x", "x", "y", "x"), ["x", "x-2", "y", "x-3"]),
        (records_with_ids("x", "x", "x-2", "x-2"), ["x", "x-3", "x-2", "x-2-2"]),
        (records_with_ids("sample-2") + json.dumps(QUERY), ["sample-2", "sample-2-2"]),
        ("t # 7\nv 0 C\nv 1 N\ne 0 1 2\n" * 2, ["7", "7-2"]),
    ],
    ids=["repeated", "beside a real one", "like the file's", "gSpan"],
)
def test_patterns_that_share_an_id_get_different_names(write, content, names):
    with pytest.warns(ProbmatchWarning, match=f"sample.txt: .*{names[0]!r}.*{names[1]!r}") as caught:
        assert [named.name for named in read_patterns(write(content))] == names
    assert len(caught) == 1


def test_files_in_a_folder_that_share_a_name_keep_their_patterns_apart(write, tmp_path):
    write("(a:J)--(b)", "a/motif.txt")
    write('{"query": "(a:K)--(b)--(c)", "delta": 1}', "b/motif.json")
    with pytest.warns(ProbmatchWarning, match="'motif-2'"):
        first, second = read_patterns(tmp_path)
    assert (first.name, str(first.pattern), first.options) == ("motif", "(a:J)--(b)", {})
    assert (second.name, str(second.pattern), second.options) == ("motif-2", "(a:K)--(b), (b)--(c)", {"delta": 1})


def test_labels_replace_the_ids_of_an_edge_list(write):
    (named,) = read_patterns(write("a b\n"), labels=write("a\tJ\nb\tJ\n", "labels.tsv"))
    assert str(named.pattern) == "(a:J)--(b:J)"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("(a)--(b)\n(a)--(b\n", "line 2: syntax error"),
        ("MATCH (a)--(b)\nRETURN a\n\nMATCH (a)--(b)\nRETURN a SKIP 1", "line 4: .*SKIP is not supported"),
        ("(a)--(b),\n", "line 1: .*cut short"),
        ("(a)--(b)\n/* --(c)\n(x)--(y)\n", "line 2: this comment is never closed"),
        ("(a {x: 1/**/0})--(b)", "line 1: syntax error"),
        ("// \\u000a\n(a)--(b\n", "line 2: syntax error"),
        ("PROFILE\nMATCH (a)--(b)\n", "line 1: .*(PROFILE|syntax error)"),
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
    assert [named.name for named in mined] == [str(number) for number in range(932)]
    cases = shared / "cases/exact/cases.jsonl"
    deltas = [json.loads(line)["delta"] for line in cases.read_text().splitlines()]
    found = read_patterns(cases)
    assert [named.options["delta"] for named in found] == deltas
    assert {named.options["connected"] for named in found} == {False, True}


def test_match_lines_that_may_be_several_patterns_draw_a_warning(write):
    with pytest.warns(ProbmatchWarning, match="are one pattern"):
        assert len(read_patterns(write("MATCH (a)--(b)\nMATCH (b)--(c)\n"))) == 1


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("a b c \n# no\n\nx d e\n", {"sample-1": "abc", "sample-4": "xde"}),
        ("a b\nb c\n", {"sample-1": "ab", "sample-2": "bc"}),
        ("complex\tprotein\nP\ta\n#Q\tx\nP\tb\n#Q\tc\n#Q\td\n", {"P": "ab", "#Q": "xcd"}),
        ("Saved today\n\ngene;set\na;a\nb;a\n", {"a": "ab"}),
        ("P,a,why\nP,b,why not\nQ,x,\n", {"P": "ab", "Q": "x"}),
        ("P\ta\tb\nQ\tx\tc\td\n", {"P": "ab", "Q": "xcd"}),
        ("name\tsubunits\nP 1\ta;b\nQ\tc, d\n", {"P 1": "ab", "Q": "cd"}),
        ("gene\na\nx\nb\n", {"sample": "axb"}),
    ],
)
def test_files_of_members(write, content, expected):
    found = MemberFile(write(content)).sets(set("abcde").__contains__)
    assert {name: "".join(members) for name, members in found.items()} == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [("x y\n", "no cell, such as 'y'"), ("# none\n", "the file lists no member"), ("P,a\n,b\n", "line 2: column 1")],
)
def test_refused_files_of_members(write, content, message):
    with pytest.raises(InputError, match=r"sample\.txt: " + message):
        MemberFile(write(content)).sets(set("ab").__contains__)
