import random

import networkx
import pytest

import cases
import probmatch
from probmatch.model.pattern_input import as_pattern


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("(a:J)--(b:K)-[:binds]-(c), (c)--(a)", "(a:J)--(b:K), (b)-[:binds]-(c), (c)--(a)"),
        ("(a)<--(b)-[r]->(a:X:Y)", "(b)-->(a:X:Y), (b)-->(a)"),
        ("(:7)--() // a comment", "(_1:7)--(_2)"),
        ("(a:`x ``y`)--(a)", "(a:`x ``y`)--(a)"),
        ("(a:511145.b0001)<-->(b)", "(a:`511145.b0001`)--(b)"),
    ],
)
def test_text(text, meaning):
    assert str(as_pattern(text)) == meaning == str(as_pattern(meaning))


def test_dicts_and_networkx_graphs_mean_the_same_as_text():
    drawn = networkx.DiGraph([("a", "b", {"label": "x"})])
    drawn.nodes["a"]["label"] = "J"
    document = {
        "vertices": [{"id": "a", "label": "J"}, {"id": "b"}],
        "edges": [{"source": "a", "target": "b", "label": "x"}],
    }
    assert as_pattern(drawn) == as_pattern(document).oriented(True) == as_pattern("(a:J)-[:x]->(b)")
    assert as_pattern(document).oriented(False) == as_pattern("(a:J)-[:x]-(b)")


def test_a_syntax_error_points_at_its_place():
    with pytest.raises(probmatch.PatternError) as raised:
        as_pattern("(a)--(b),\n(b)-=(c)")
    first, excerpt, caret = str(raised.value).split("\n")
    assert "line 2, column 5" in first
    assert excerpt[caret.index("^")] == "="


@pytest.mark.parametrize(
    ("pattern", "cause"),
    [
        ("(a:J)", "no edge"),
        ("(a)--(b), (c)", "'c' is isolated"),
        ("  ", "empty"),
        ("(a {x: 1})--(b)", "properties are not part"),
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


def test_directions_and_repeats_are_checked_against_the_graphs():
    with pytest.raises(probmatch.PatternError, match="graphs are undirected"):
        as_pattern("(a)-->(b)").oriented(False)
    with pytest.raises(probmatch.PatternError, match="repeats the edge 'x'"):
        as_pattern("(a)-[:x]-(b)-[:x]-(a)").oriented(False)


def test_fuzzed_text_parses_or_raises_our_error():
    rng, parsed = random.Random(0), 0
    for seed in range(3000):
        text = list(cases.text(cases.random_pattern(random.Random(seed), cases.random_kind(rng))))
        for _ in range(rng.randint(1, 3)):
            text[rng.randrange(len(text))] = rng.choice(["", *"()[]<>-:,`{}*/\n\0\x1bé\ud800 a1."])
        try:
            pattern = as_pattern("".join(text))
        except probmatch.PatternError:
            continue
        parsed += 1
        assert len(as_pattern(str(pattern)).edges) == len(pattern.edges)
    assert 100 < parsed < 2900
