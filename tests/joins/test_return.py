"""RETURN's columns, order and limit, the rest of the language, and the warnings that keep its answers honest."""

import csv
import io
import json
import logging
import re
import warnings

import pytest

import probmatch
from probmatch.model.patterns.given import as_pattern

PAYMENTS = [
    ("1", "2", 0.9, {"amount": 50, "day": 1}),
    ("2", "3", 0.8, {"amount": 20, "day": 2}),
    ("2", "3", 0.6, {"amount": 70, "day": 0}),
    ("2", "4", 1.0, {"amount": 90, "day": 3, "tags": ["x", "y"]}),
    ("4", "3", 0.7, {"amount": 10, "day": 4}),
]
PEOPLE = {"1": ("Ann", "NL"), "2": ("=Bob", "NL"), "3": ("Cy", "FR"), "4": ("Di", None)}
BANK = {
    "id": "bank",
    "directed": True,
    "multigraph": True,
    "vertices": [
        {"id": number, "label": "Account", "properties": {"name": name, "country": country}}
        for number, (name, country) in PEOPLE.items()
    ],
    "edges": [
        {"source": source, "target": target, "label": "PAYS", "probability": chance, "properties": properties}
        for source, target, chance, properties in PAYMENTS
    ],
}


def values_of(pattern, **options):
    return [tuple(row.values.values()) for row in probmatch.locate(BANK, pattern, **options)]


def test_rows_have_the_columns_the_order_and_the_limit_of_return():
    (row,) = probmatch.locate(
        BANK,
        "MATCH (a:Account {id: 1})-[r:PAYS]->(b)-[s:PAYS]->(c) WHERE r.amount > 10 AND r.day < s.day "
        "AND a.country <> c.country RETURN c.name AS payee ORDER BY probability DESC LIMIT 10",
    )
    assert (row.vertices, row.values, row.probability) == ({"c": "3"}, {"payee": "Cy"}, pytest.approx(0.72))

    assert values_of("(a)--(b) RETURN a.country, a AS id ORDER BY a.country, id DESC") == [
        ("FR", "3"),
        ("NL", "2"),
        ("NL", "1"),
        (None, "4"),
    ]
    assert values_of("(a)-->(b) RETURN a.name, b.name ORDER BY probability LIMIT $n", parameters={"n": 1}) == [
        ("Di", "Cy")
    ]
    assert values_of("(a)-->(b) RETURN b.name, a.name LIMIT 2") == [("Di", "=Bob"), ("Cy", "=Bob")]
    assert values_of("(a)-->(b) RETURN b.name, a.name LIMIT 2", threshold=0.95) == [("Di", "=Bob")]
    assert values_of("(a)-->(b) RETURN b.name LIMIT 0") == []


def test_an_edge_in_return_is_the_most_probable_that_meets_the_conditions():
    with pytest.warns(probmatch.ProbmatchWarning, match="in 1 row, parallel edges"):
        assert values_of("({id: 2})-[s]->(c) RETURN s.amount, s.tags") == [(90, ["x", "y"]), (20, None)]
    with pytest.warns(probmatch.ProbmatchWarning, match="in 1 row, parallel edges"):
        assert values_of("(a)-[r]->(b)-[s]->({id: 3}) WHERE s.day < r.day RETURN r.amount, s.amount") == [(50, 70)]
    assert values_of("({id: 2})-[s WHERE s.amount > 20]->({id: 3}) RETURN s.amount, type(s)") == [(70, "PAYS")]
    dropped = values_of(
        "({id: 1})-[r]->(b), (b)-[s {day: 4}]->(c {id: 3}), (c)<--({id: 4}) RETURN r.day, s.day", delta=1
    )
    assert dropped == [(1, None)]


def test_count_takes_its_variables_its_order_and_its_limit_from_return():
    counts = probmatch.count(BANK, "(a)-[:PAYS]->(d) RETURN d.name, count(*) AS payers ORDER BY payers DESC LIMIT 2")
    assert [(count.vertices, count.values) for count in counts] == [
        ({"d": "3"}, {"d.name": "Cy", "payers": pytest.approx(0.92 + 0.7)}),
        ({"d": "4"}, {"d.name": "Di", "payers": 1}),
    ]
    assert list(counts.to_pandas().columns[:5]) == ["graph", "d", "d_name", "d.name", "payers"]
    (whole,) = probmatch.count(BANK, "(a)-->(b) RETURN count(*)")
    assert whole.values == {"count(*)": pytest.approx(0.9 + 0.92 + 1 + 0.7)}
    with pytest.raises(probmatch.PatternError, match="ask count"):
        probmatch.locate(BANK, "(a)-->(b) RETURN count(*)")
    with pytest.raises(probmatch.OptionError, match="by must name it too"):
        probmatch.locate(BANK, "(a)-->(b) RETURN a.name", by="b")


def test_values_are_in_every_format(command, tmp_path):
    path = tmp_path / "bank.json"
    path.write_text(json.dumps(BANK))
    asked = ("locate", "(a)-[r {day: 3}]->(b) RETURN a.name AS method, r.tags, b.country", "--files", path)

    (record,) = json.loads(command(*asked, "--format", "json").stdout)["matches"]
    assert record["values"] == {"method": "=Bob", "r.tags": ["x", "y"], "b.country": None}
    (row,) = csv.DictReader(io.StringIO(command(*asked, "--format", "csv").stdout))
    assert (row["value_method"], row["method"], row["r.tags"], row["b.country"]) == ("'=Bob", "exact", '["x", "y"]', "")
    header, line, *_ = command(*asked).stdout.splitlines()
    assert header.split()[3:6] == ["method", "r.tags", "b.country"] and '["x", "y"]' in line


def test_folded_rows_are_noted_and_can_be_listed_apart(caplog):
    with caplog.at_level(logging.INFO, "probmatch"):
        apart = probmatch.locate(BANK, "(a)<--(b)-->(c)", fold=False)
        assert (len(apart), apart.folded, "folded" in caplog.text) == (2, False, False)
        folded = probmatch.locate(BANK, "(a)<--(b)-->(c)")
    assert (len(folded), folded.folded, "--no-fold" in caplog.text) == (1, True, True)
    assert "fold=False" in repr(folded) and "fold=False" in folded._repr_html_()
    once, twice = (probmatch.count(BANK, "(a)<--(b)-->(c)", fold=fold)[0] for fold in (True, False))
    assert (once.possible, once.expected, twice.possible, twice.expected) == pytest.approx((1, 0.92, 2, 1.84))


@pytest.mark.parametrize(
    ("text", "same"),
    [
        ("MATCH (a) WHERE (a)-[:PAYS]->() RETURN a", "(a)-[:PAYS]->(_1) RETURN a"),
        ("MATCH (a), (b) WHERE EXISTS { MATCH (a)-[r]->(b) WHERE r.x = 1 }", "(a)-[{x: 1}]->(b)"),
        ("MATCH ()-[r]->() MATCH (a)-[r:P]->(b:B)", "(a)-[:P]->(b:B)"),
        ("MATCH (a)-[r]-(b) MATCH (a)<-[r]-()", "MATCH (a), (b) MATCH (a)<--(b)"),
        ("(a)-[r]->(b) WHERE type(r) = 'P' OR type(r) = 'Q'", "(a)-[:P|Q]->(b)"),
        ("p = (a)-[*..3]->(b) WHERE all(e IN relationships(p) WHERE e.x = 1)", "(a)-[*..3 {x: 1}]->(b)"),
        ("(a)-[e*]->(b) WHERE none(f IN e WHERE f.x = 1)", "(a)-[e WHERE NOT e.x = 1]->+(b)"),
        ("p = (a)-->(b)-->(c) WHERE all(e IN relationships(p) WHERE e.x = 1)", "(a)-[{x: 1}]->(b)-[{x: 1}]->(c)"),
        ("(a)-[r]->(b)<-[s]-(a) WHERE r <> s", "(a)-->(b)<--(a)"),
        ("(a)-->(b) WHERE NOT EXISTS { (x {k: 'v'})-->(b) }", "(a)-->(b) WHERE NOT ({k: 'v'})-->(b)"),
        ("(x)--(`x.name`) RETURN x.name", "(x)--(`x.name`) RETURN x['name']"),
        ("(a)-[r]->(b) WHERE r.t < a.t < date('2020-01-01') RETURN r.t AS `a b` ORDER BY `a b` DESC LIMIT 1", None),
    ],
)
def test_spellings_that_mean_the_same(text, same):
    pattern = as_pattern(text)
    assert str(as_pattern(str(pattern))) == str(pattern)
    assert pattern == as_pattern(same or str(pattern))


def test_a_witness_and_its_picture_have_the_parallel_edge_that_fits(tmp_path):
    for where, probability in [("s.amount > 50", 0.6), ("s.amount < 50", 0.8), ("s.day < r.day", 0.6)]:
        text = f"({{id: 1}})-[r]->(b)-[s]->({{id: 3}}) WHERE {where}"
        (match,) = probmatch.search(BANK, text, threshold=0.1, witness=True)
        assert [edge.probability for edge in match.witness.fullest.edges] == [0.9, probability]
        probmatch.draw(BANK, match, tmp_path / "match.svg")
        assert str(probability) in (tmp_path / "match.svg").read_text()


@pytest.mark.filterwarnings("ignore:no other graph has")
def test_an_example_takes_parallel_edges_for_one_tie():
    (match,) = probmatch.search(BANK, like="1,2,3")
    assert match.probability >= 0.9 * 0.92


def test_order_by_does_not_run_into_the_next_pattern_of_a_file(command, tmp_path):
    graph, patterns = tmp_path / "bank.json", tmp_path / "asked.cypher"
    graph.write_text(json.dumps(BANK))
    patterns.write_text(
        "(a)-->(b) RETURN a ORDER BY a.name DESC\n(a)-->(b) RETURN b ORDER BY b.name\n(a)-->(b) RETURN a LIMIT 1"
    )
    answers = json.loads(command("locate", "--pattern-file", patterns, "--files", graph, "--format", "json").stdout)
    assert [len(answer["matches"]) for answer in answers] == [3, 3, 1]


@pytest.mark.parametrize(
    ("question", "pattern", "warning"),
    [
        ("locate", "(a)-[r]->(b) WHERE r.amuont > 1", "no edge has the property 'amuont'.*--edge-properties"),
        ("locate", "(a)-[r]->(b) RETURN r.label", r"an edge's label is type\(r\)"),
        ("locate", "(a)-->(b) WHERE a.land = b.land", "no vertex has the property 'land'"),
        ("locate", "(a)-->(b) RETURN a.nmae", "no vertex has the property 'nmae'"),
        ("locate", "(a)-[r]->(b) WHERE r.amount = '50'", "no edge meets r.amount = '50'"),
        ("locate", "(a)-[r]->(b) WHERE r.probability > 700", "from 0 to 1, but it is compared with 700"),
        ("locate", "(a)-->(b) WHERE NOT (b)-->(:Acount)", "no graph has the vertex label 'Acount'"),
        ("locate", "(a)-->(b) WHERE (b)--()", "must lead to a further vertex"),
        ("locate", "(a)-[:PAYS]-(b)-[:PAYS]-(a)", "takes 2 parallel edges"),
        ("locate", "(a)-->(b) RETURN DISTINCT a.country", "Cypher would merge them"),
        ("count", "(a)-->(b) RETURN a.country, count(*)", "Cypher would merge them"),
        ("count", "(a)-->(b) RETURN a.name", r"ignores a RETURN that has no count\(\*\)"),
        ("search", "(a)-->(b) RETURN a.name", "ignores what RETURN asks of rows; for those, ask locate"),
        ("search", "(a)-->(b) RETURN count(*)", "ask count"),
    ],
)
def test_doubtful_questions_draw_a_warning(question, pattern, warning):
    with pytest.warns(probmatch.ProbmatchWarning) as caught:
        getattr(probmatch, question)(BANK, pattern)
    assert any(re.search(warning, str(one.message)) for one in caught)


@pytest.mark.parametrize(
    "pattern",
    [
        "(a)-->(b) WHERE (b)-->()",
        "(a)-[r:PAYS]->(b)<-[s:PAYS]-(a) WHERE r.day < s.day RETURN a, b",
        "(a)-[amount]->(b) WHERE amount.amount > 1 RETURN DISTINCT a, a.country",
    ],
)
def test_sound_questions_draw_none(pattern):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert len(probmatch.locate(BANK, pattern, threshold=0.1)) > 0
