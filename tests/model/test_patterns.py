"""The pattern language: what it means, what it refuses, and that it writes what it reads."""

import itertools
import random

import networkx
import numpy as np
import pytest

import cases
import probmatch
import queries
from probmatch.model.patterns.given import as_pattern
from probmatch.model.patterns.lexing import safe_from_escapes, with_escapes_read
from probmatch.model.patterns.terms import value_from_text


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("(a:J)--(b:K)-[:binds]-(c), (c)--(a)", "(a:J)--(b:K), (b)-[:binds]-(c), (c)--(a)"),
        ("(a)<--(b)-[r]->(a:X:Y)", "(b)-->(a:X:Y), (b)-->(a)"),
        ("(:7)--() // a comment", "(_1:7)--(_2)"),
        ("(a:`x ``y`)--(a)", "(a:`x ``y`)--(a)"),
        ("(a:511145.b0001)<-->(b)", "(a:`511145.b0001`)--(b)"),
        ("(match)--(where:return)-[not:and]-(7)", "(match)--(where:return), (where)-[:and]-(7)"),
        ("match (a:P)-[r:K]->(b) /* all */ return a, r, b;", "(a:P)-[:K]->(b)"),
        ("MATCH p = (a)--(b) MATCH (b)--(c) WHERE a <> c RETURN DISTINCT p", "(a)--(b), (b)--(c) RETURN a, b"),
        ("(a:P|R {name: 'Ann'})-[:K|:L]-(b WHERE b:X&Y)", "(a:P|R)-[:K|L]-(b:X:Y) WHERE a.name = 'Ann'"),
        (
            "(a)--(b) WHERE 1 < a.n<-2.5e0 AND (NOT (b)<--(a))",
            "(a)--(b) WHERE 1 < a.n AND a.n < -2.5 AND NOT (a)-->(b)",
        ),
        (
            "(a)--(b) WHERE NOT EXISTS { MATCH (a)-[:x]-(b) } AND a.ok",
            "(a)--(b) WHERE a.ok AND NOT (a)-[:x]-(b)",
        ),
        (r"""(1)--(b) WHERE `1`["}`"] != "\u0027\n\d" """, r"(1)--(b) WHERE `1`.`}``` <> '\'\u000a\\d'"),
        (r"(a:`\u0054\ud83d\ude00`)-[:x\u0079]-(b:`\\u0054`)", r"(a:`T😀`)-[:xy]-(b:`\\u0054`)"),
        (r"(a:`x\u0060\u0060y`)--(b:`C:\users`)", r"(a:`x``y`)--(b:`C:\users`)"),
        (r"(a)--(b) WHERE a.x IN ['\u005ct', 'p\u0027, \u0027q']", r"(a)--(b) WHERE a.x IN ['\u0009', 'p', 'q']"),
        ("(a)--(b) // one\r--(c) // two\\u000a--(d) // three\u2028--(e)", "(a)--(b), (b)--(c), (c)--(d)"),
        ("p /* = */ = (a)-->(b) WHERE NOT (b /* ) */) // back\n-->(a)", "(a)-->(b) WHERE NOT (b)-->(a)"),
        ("(a {x: '/*', `//`: 01.5})--(b) /* it's */", "(a)--(b) WHERE a.x = '/*' AND a.`//` = 1.5"),
        ("(a)-->(b) WHERE NOT EXISTS { (b)-[r]->(a) } MATCH (b)-[r]->(c)", "(a)-->(b), (b)-->(c) WHERE NOT (b)-->(a)"),
        ("(a WHERE NOT (a)-->(c))-->(b), (b)-->(c)", "(a)-->(b), (b)-->(c) WHERE NOT (a)-->(c)"),
        ("(a)-->(b)-[r]->(c) RETURN r", "(a)-->(b), (b)-->(c) RETURN b, c"),
        ("(a)-[r]->(b)-->(c) RETURN a, r", "(a)-->(b), (b)-->(c) RETURN a, b"),
        ("(a)-->()-->(`*`) RETURN *", "(a)-->(_1), (_1)-->(`*`)"),
        ("(a)-->()-->(`*`) RETURN a, `*`", "(a)-->(_1), (_1)-->(`*`) RETURN a, `*`"),
        (r"(a:`\u005cu0054`)--(b)", r"(a:`\u005cu0054`)--(b)"),
        ("()-[_1]->() RETURN *", "(_2)-->(_3)"),
        ("(a)-[*]-(b)<-[r:K|L*1..]-(c)-[*..]->(d)", "(a)-[*]-(b), (c)-[:K|L*]->(b), (c)-[*]->(d)"),
        ("(a)-[:K*3]-(b)-[*1..4]-(c)-[ * 2 .. 12 ]-(a)", "(a)-[:K*3]-(b), (b)-[*..4]-(c), (c)-[*2..12]-(a)"),
        ("(a)-[:K]->+(b)-->{2}(c)<--{2,3}(d)--{1,}(e)", "(a)-[:K*]->(b), (b)-[*2]->(c), (d)-[*2..3]->(c), (d)-[*]-(e)"),
        ("MATCH p = shortestPath((a:X)-[*..500]->(b)) RETURN p", "(a:X)-[*..500]->(b)"),
        ("shortestPath = (a)-->(b) WHERE NOT (b)-[*]->(a)", "(a)-->(b) WHERE NOT (b)-[*]->(a)"),
        ("MATCH (a)-->(b) MATCH (a)-[*1]->(b)-[*]->(b)", "(a)-->(b), (a)-[*1]->(b), (b)-[*]->(b)"),
    ],
)
def test_text(text, meaning):
    assert str(as_pattern(text)) == meaning
    assert str(as_pattern(meaning)) == meaning


def test_dicts_and_networkx_graphs_mean_the_same_as_text():
    drawn = networkx.DiGraph([("a", "b", {"label": "x"})])
    drawn.nodes["a"]["label"] = "J"
    document = {
        "vertices": [{"id": "a", "label": "J"}, {"id": "b"}],
        "edges": [{"source": "a", "target": "b", "label": "x"}],
    }
    assert as_pattern(drawn) == as_pattern(document).oriented(True) == as_pattern("(a:J)-[:x]->(b)")
    assert as_pattern(document).oriented(False) == as_pattern("(a:J)-[:x]-(b)")


@pytest.mark.parametrize("first_line", ["(a)--(b),\n", "(a)--(b), // x\r", "(\\u0061)--(b), /* \\u000a */\r\n"])
def test_a_syntax_error_points_at_its_place(first_line):
    with pytest.raises(probmatch.PatternError) as raised:
        as_pattern(first_line + "(b)-=(c)")
    first, excerpt, caret = str(raised.value).split("\n")
    assert "line 2, column 5" in first
    assert excerpt[caret.index("^")] == "="


@pytest.mark.parametrize(
    ("pattern", "cause"),
    [
        ("(a:J)", "no edge"),
        ("(a)--(b), (c)", "'c' is isolated"),
        ("  ", "empty"),
        ("(a)-[*0..3]-(b)", r"no edges .* write -\[\*\.\.3\]-"),
        ("(a)-[*0]-(b)", r"no edges .* write -\[\*\]-"),
        ("(a)-->{,3}(b)", "no edges"),
        ("(a)-->*(b)", "no edges"),
        ("(a)-[*2..]-(b)", "needs an upper limit of at most 12"),
        ("(a)-[*2..13]-(b)", "needs an upper limit of at most 12"),
        ("(a)-[*4..3]-(b)", "at least 4 edges and at most 3"),
        ("(a)-[*.." + "9" * 5000 + "]-(b)", "no path is this long"),
        ("(a)-[*]-(a)", "a cycle with no direction needs an upper limit"),
        ("(a)-[*2]->+(b)", "its lengths twice"),
        ("(a)-[r*2]-(b) WHERE r.w = 1", r"as in all\(e IN r WHERE"),
        ("MATCH (x)((a)-->(b))+(y)", "only an edge can be repeated"),
        ("MATCH p = shortestPath((a)--(b)--(c))", "shortestPath takes one path"),
        ("MATCH p = allShortestPaths((a)-[*]-(b))", "ALLSHORTESTPATHS is not supported; write the path alone"),
        ("p = (a)-[*]-(b) WHERE all(e IN relationships(p) WHERE e.w > a.w)", "cannot name anything else"),
        ("p = (a)-[*]-(b) WHERE any(e IN relationships(p) WHERE e.w > 1)", r"any\(\) is not supported"),
        ("p = (a)-[*]-(b) WHERE a.x OR all(e IN relationships(p) WHERE e.w)", "only be asked outright"),
        ("(a)-[r]-(b) WHERE all(e IN r WHERE e.w)", "r names an edge"),
        ("(a)-[r]->(b) MATCH (c)-[r]->(d)", "same ends and direction"),
        ("(a)-[r]->(b) MATCH (b)-[r]->(a)", "same ends and direction"),
        ("(a)--(b) WHERE type(a) = 'x'", r"type\(\) takes an edge"),
        ("(a)--(b) WHERE a = b", "a whole vertex cannot be tested"),
        ("(a)--(b) WHERE a.day > date('2023-02-30')", r"date\(\) takes a text such as"),
        ("(a)--(b) WHERE date(a.day) > date('2023-02-01')", "needs no function"),
        ("(a)--(b) WHERE a.day > date()", r"date\(\) takes text or a parameter"),
        ("(a)--(b) WHERE a.wait > duration('P1D')", r"duration\(\) is not supported"),
        ("(a)--(b) WHERE NOT (a)-[*]-()", "NOT of a path to any vertex"),
        ("(a)--(b) WHERE NOT ()--()", "needs a variable of MATCH at one end"),
        ("(a)--(b) WHERE NOT (a)--(c)", r"write \(\) for any vertex"),
        ("(a)--(b) WHERE NOT EXISTS { (a)--(c) WHERE c.x > a.x }", "inside NOT, a condition can only be"),
        ("(a)--(b) WHERE EXISTS { (a)--(c) } RETURN c", "there is no 'c'"),
        ("MATCH (a)--(b) OPTIONAL MATCH (b)--(c)", "OPTIONAL MATCH is not supported; use MATCH, with a delta"),
        ("MATCH (a)--(b) RETURN sum(a.x)", r"aggregates such as sum\(\)"),
        ("(a)--(b) RETURN a, count(DISTINCT b)", r"count\(DISTINCT"),
        ("(a)--(b) RETURN a, count(b.x)", r"count\(\) takes \* or a variable"),
        ("(a)-[r]-(b) RETURN type(r), count(*)", "counts by vertices"),
        ("(a)--(b) RETURN a ORDER BY count(*)", r"needs count\(\*\) in RETURN"),
        ("(a)--(b) RETURN a ORDER BY b.x", "a row has only what RETURN names"),
        ("(a)--(b) RETURN a.x AS n, b.x AS n", "two columns are called 'n'"),
        ("(a)--(b) RETURN a LIMIT -1", "LIMIT takes a whole number"),
        ("MATCH (a)--(b) RETURN a.x + 1", "arithmetic is not supported"),
        ("MATCH (a)--(b) RETURN c", "there is no 'c'"),
        ("MATCH (a)--(b) RETURN a SKIP 3", "SKIP is not supported"),
        ("MATCH (a)--(b) LIMIT 3", "LIMIT goes after RETURN"),
        ("MATCH (a)--(b) WITH a RETURN a", "WITH is not supported"),
        ("MATCH (a)--(b) DETACH DELETE a", "DETACH is not supported"),
        ("(a)--(b) WHERE toLower(a.x) = 'a'", r"function toLower\(\)"),
        ("(a)--(b) WHERE a.x =~ 'a.*'", "regular expressions"),
        ("(a)--(b) WHERE a.x + 1 > 2", "arithmetic"),
        ("(a)--(b) WHERE a.x = Ann", "put it in quotes"),
        ("(a)--(b) WHERE a.x IN 'Ann'", "IN takes a list"),
        ("(a)--(b) WHERE a.x = $gene", "'gene' has no value"),
        ("(a)--(b) WHERE a.x = 9223372036854775808", "too large"),
        ("(a)--(b) WHERE a.x = " + "9" * 5000, "too large"),
        ("(a {x: 0755})--(b)", "'0755' is not a plain decimal number"),
        ("(a)--(b) WHERE a.x IN [1, -09]", "'-09' is not a plain decimal number"),
        ("(a {x: 0xFF})--(b)", "no 0x, 0o or _"),
        ("(a {x: 1_000.5})--(b)", "no 0x, 0o or _"),
        ("(a)--(b) /* --(c)", "comment is never closed"),
        ("(a:X\x85)--(b)", "syntax error"),
        ("(x)-[e]->(y) WHERE NOT (y)-[e]->(x)", "'e' already names an edge of MATCH"),
        ("(x)-->(y) WHERE NOT EXISTS { (x)-->(z) } MATCH (y)-->(z)", "no MATCH up to here has a variable 'z'"),
        ("(x)-[binds]-(y)-[binds]-(z)", r"already names an edge, .* write -\[:binds\]-"),
        ("MATCH (x)-[e]->(y) MATCH (u)-[e]->(v)", "already names an edge"),
        ("(x)-[x]->(y)", "'x' already names a vertex"),
        ("p = (x)-->(y), p = (y)-->(z)", "'p' already names a path"),
        ("(a)--(b) WHERE NOT (a)--(b:X)", "inside NOT, a condition can only be"),
        ("(a)--(b) WHERE (a)--(b)", "may repeat"),
        ("(a)--(b)--(c) WHERE a.x = 1 OR NOT (a)--(c)", "needed or forbidden outright"),
        ("(a:A:B|C)--(b)", r"how : and \| combine"),
        ("(a)-[:x&y]-(b)", "an edge has one label"),
        ("MATCH (a)--(b) MATCH (b)-->(a)", "an earlier MATCH"),
        ("(a)--(b) WHERE " + "NOT " * 5000 + "a.x", "nested deeper"),
        ("(a)--(b) WHERE a.x = " + "[" * 5000 + "]" * 5000, "nested deeper"),
        ("(a)--(b) WHERE " + " OR ".join(["a.x"] * 1001), "limit of 1000 tests"),
        ("(a)" + "--()" * 1001, "the limit is 1000"),
        ("(a)--(b)," * 9 + "(b)--(c)", "parallel edges"),
        ("(" * 300_000, "longer than the limit"),
        ({"vertices": [], "edges": [{"source": "a", "target": "b"}]}, "unknown source vertex"),
        (7, "a pattern is text"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_refusals(pattern, cause):
    with pytest.raises(probmatch.PatternError, match=cause):
        as_pattern(pattern)


def test_any_text_can_be_made_safe_from_escapes():
    for pieces in itertools.product(["\\", "u005c", "u0041", "\\ud83d", "\\ude00"], repeat=4):
        text = "".join(pieces)
        assert with_escapes_read(safe_from_escapes(text)) == text


def test_directions_are_checked_against_the_graphs():
    with pytest.raises(probmatch.PatternError, match="graphs are undirected"):
        as_pattern("(a)-->(b)").oriented(False)


def test_fuzzed_text_parses_or_raises_our_error():
    rng = random.Random(0)
    pieces = ["", *"()[]<>-:,`{}*/\n\0\x1bé\ud800 a1."]
    parsed = 0
    for seed in range(3000):
        text = cases.text(cases.random_pattern(random.Random(seed), cases.random_kind(rng)))
        try:
            pattern = as_pattern(damaged(text, rng, pieces, times=rng.randint(1, 3)))
        except probmatch.PatternError:
            continue
        parsed += 1
        assert len(as_pattern(str(pattern)).edges) == len(pattern.edges)
    assert 100 < parsed < 2900


def test_fuzzed_queries_parse_back_to_themselves_or_raise_our_error():
    rng = random.Random(0)
    characters = "()[]<>-:,`{}*/\n\0é\ud800 a1.'\"\\$|&!=;"
    pieces = ["", "", *characters, " NOT ", " OR ", " WHERE ", " RETURN ", "/*", "\\ud83d"]
    parsed = 0
    for seed in range(4000):
        writer = queries.Writer(random.Random(seed))
        query = writer.query()
        where = " WHERE " + " AND ".join(query.tests) if query.tests else ""
        text = damaged(f"{query.clauses}{where} RETURN a", rng, pieces, times=rng.randrange(3))
        try:
            pattern = as_pattern(text, writer.parameters)
        except probmatch.PatternError:
            continue
        parsed += 1
        again = as_pattern(str(pattern))
        assert len(again.edges) == len(pattern.edges)
        assert len(again.forbidden) == len(pattern.forbidden)
        assert named_conditions(again) == named_conditions(pattern)
    assert 1000 < parsed < 3000


def damaged(text, rng, pieces, times):
    """The text with so many of its characters replaced by pieces."""
    characters = list(text)
    for _ in range(times):
        piece = rng.choice(pieces)
        characters[rng.randrange(len(characters))] = piece
    return "".join(characters)


def named_conditions(pattern):
    return {(pattern.variables[variable], condition) for variable, condition in pattern.conditions}


def test_parameters_are_values_and_never_text_of_the_pattern():
    given = {"ids": np.array([1, 2]), "odd name": "'})--(c", "0": {"b", "a"}}
    pattern = as_pattern("(a {name: $`odd name`})--(b) WHERE b.n IN $ids AND b.id IN $0", given)
    assert str(pattern) == r"(a)--(b) WHERE a.name = '\'})--(c' AND b.n IN [1, 2] AND b.id IN ['a', 'b']"
    for value in ({"a": 1}, float("nan"), object(), 2**63):
        with pytest.raises(probmatch.PatternError):
            as_pattern("(a {n: $v})--(b)", {"v": value})


@pytest.mark.parametrize(
    ("text", "value"),
    [("7", 7), ("-0.5", -0.5), ("true", True), ("'7'", "7"), ("['a', 1]", ["a", 1]), ("['a://b']", ["a://b"])],
)
def test_a_literal_on_the_command_line_is_its_value(text, value):
    assert value_from_text(text) == value


@pytest.mark.parametrize("text", ["uvrA", "007", "511145.b4058", "", "$x", "1//2", "it's", "1_2", "0x1F", r"\u0031"])
def test_anything_else_on_the_command_line_is_text(text):
    assert value_from_text(text) == text
