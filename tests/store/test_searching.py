"""Searches of stored graphs: their answers, their phases, narrowing, the cache, and saved answers."""

from concurrent.futures import ThreadPoolExecutor

import pytest

import cases
import probmatch
from probmatch.readers.patterns.files import read_patterns

pytestmark = pytest.mark.filterwarnings("ignore:no graph has")

PATH = "(a:A)--(b:B)--(c:C)"
SAVED_MATCHES = """
MATCH (:ProbAnswer {collection: $name})-[:FOUND]->(m)
OPTIONAL MATCH (m)-[p:PLACES]->(v)
RETURN m.probability AS probability, m.left_out AS left_out, m.vertices AS vertices,
  collect(p.variable + v.id) AS places
"""


def path(graph_id, probability, **properties):
    graph = cases.simple_graph("ABC", [(0, 1, probability), (1, 2, probability)], graph_id)
    return graph | {"properties": properties}


PATHS = [
    path("strong", 0.9, taxon=1, slot="x"),
    path("weak", 0.2, taxon=1),
    path("middling", 0.65, taxon="1"),
    path("other", 0.8, taxon=2.5, slot="y"),
    cases.simple_graph("AB", [(0, 1, 0.9)], "short"),
]


@pytest.fixture(scope="module")
def paths(db):
    collection = db.collection("paths")
    collection.load(PATHS)
    return collection


def matching_ids(result):
    return [match.graph for match in result.matches]


def fetches(result):
    """How many packed graphs each statement of an explained search asked for."""
    return [len(ran.parameters["slots"]) for ran in result.explanation.statements if ran.name == "search/packed"]


@pytest.mark.parametrize("seed", range(12))
def test_searches_agree_with_enumeration(stored, seed):
    documents, asked = cases.collection_of(seed, patterns=8)
    stored.load(documents, features="edges" if seed % 2 else "mined")
    for case, threshold in zip(asked, [0.1, 0.5, 0.9, 1.0] * 2, strict=True):
        truth = case.truth()
        result = stored.search(case.text, threshold, **case.options)
        cases.assert_right(result, truth, threshold)
        assert result.stats.candidates == result.stats.pruned + result.stats.accepted + result.stats.verified

        best = stored.search(case.text, top=3, exact=True, **case.options).matches
        highest = sorted(filter(None, truth.values()), reverse=True)[:3]
        assert [match.probability for match in best] == pytest.approx(highest)


def test_the_shared_cases(stored, shared, exact_cases):
    stored.load(probmatch.read(shared / "cases/exact/graphs.jsonl"), features="mined")
    all_impossible = dict.fromkeys(stored.ids(), 0)
    for case in exact_cases:
        truth = all_impossible | case["probability"]
        options = {"delta": case["delta"], "connected": case["connected"]}
        for threshold in (0.1, 0.5, 0.9):
            cases.assert_right(stored.search(case["query"], threshold, **options), truth, threshold)
        exact = stored.search(case["query"], 1e-12, exact=True, **options)
        probabilities = {match.graph: match.probability for match in exact.matches}
        assert probabilities == pytest.approx(case["probability"], abs=1e-9)


def test_the_published_answer_lists(stored, shared):
    stored.load(probmatch.read(shared / "data/known-answers/Compound_422"))
    answers = shared / "data/known-answers/Compound_422.output.t0-0.2"
    expected = [set(line.split()[1:]) for line in answers.read_text().splitlines() if line.startswith("x:")]
    assert len(expected) == 932
    patterns = [named.pattern for named in read_patterns(answers)]
    with ThreadPoolExecutor(4) as pool:  # a search of this size spends most of its time waiting for Neo4j
        assert [set(matching_ids(result)) for result in pool.map(stored.search, patterns)] == expected


def test_each_phase_settles_its_graphs_and_only_survivors_are_fetched(paths, db):
    without_cache = db.collection(paths.name)
    result = without_cache.search(PATH, explain="middling")
    stats = result.stats
    assert (stats.graphs, stats.candidates, stats.pruned, stats.accepted, stats.verified) == (5, 4, 2, 0, 2)
    assert result.explanation.settled_by == {"structure": 1, "convolution bound": 2, "exact": 2}
    assert fetches(result) == [2]
    bounds = result.explanation.graph["bounds"]
    assert bounds == pytest.approx({"cover": 0.65, "sum": 0.65, "convolution": 0.4225, "lower": 0})


def test_a_graph_accepted_by_a_loose_bound_gets_a_true_estimate(stored):
    """For a large table, the index's lower bound is one edge's probability, and its upper bound is their sum."""
    rows = [0.3 ** row.bit_count() * 0.7 ** (10 - row.bit_count()) for row in range(1 << 10)]
    spokes = [(0, leaf, None) for leaf in range(1, 11)]
    stored.load([cases.simple_graph("A" + "B" * 10, spokes, tables=[(range(10), rows)])])
    result = stored.search("(:A)--(:B)", 0.2)
    (match,) = result.matches
    assert result.stats.accepted == 1
    assert not match.rough
    assert match.probability == pytest.approx(1 - 0.7**10, abs=0.1)


def test_a_graph_accepted_by_a_bound_says_so_and_can_be_refined(paths):
    methods = {match.graph: match.method for match in paths.search(PATH, 0.85, delta=1).matches}
    assert methods["strong"] == "bound"
    for options in ({"exact": True}, {"precision": 0.01}):
        refined = paths.search(PATH, 0.85, delta=1, **options).matches[0]
        assert (refined.graph, refined.probability) == ("strong", pytest.approx(0.99, abs=0.01))
        assert refined.method != "bound"
        assert refined.upper - refined.lower <= 0.02


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"where": {"taxon": 1}}, ["strong", "weak"]),
        ({"where": {"taxon": [2.5, "1"]}}, ["other", "middling"]),
        ({"where": "taxon=1"}, ["strong", "middling", "weak"]),
        ({"where": ["taxon >= 1", "slot != x"]}, ["other"]),
        ({"where": "taxon<2"}, ["strong", "weak"]),
        ({"where": {"taxon": True}}, []),
        ({"only": ["weak", "short"]}, ["weak"]),
    ],
)
def test_narrowing_in_the_database_and_in_memory(paths, options, expected):
    assert matching_ids(paths.search(PATH, 0.01, **options)) == expected
    assert matching_ids(probmatch.search(PATHS, PATH, 0.01, **options)) == expected


def test_narrowing_by_a_query_that_may_only_read(stored, cypher):
    stored.load(PATHS)
    result = stored.search(PATH, within="UNWIND ['other', 'weak', 'unknown'] AS id RETURN id")
    assert matching_ids(result) == ["other"]
    assert result.stats.graphs == 2
    for query, cause in (
        ("CREATE (n:Written) RETURN 'x'", "read-only"),
        ("RETURN 1, 2", "one column"),
        ("RETRUN 1", "could not run"),
    ):
        with pytest.raises(probmatch.ProbmatchError, match=cause):
            stored.search(PATH, within=query)
    assert not cypher("MATCH (n:Written) RETURN n")


def test_a_timeout_leaves_graphs_undecided(stored):
    graph, pattern = cases.hard_pair()
    stored.load([graph, graph | {"id": "queued"}])
    result = stored.search(pattern, timeout=1, threads=1, budget=10**15)
    assert sorted(match.graph for match in result.undecided) == ["hard", "queued"]


def test_the_cache_is_bounded(stored, db):
    stored.load(path(f"g{number}", 0.9) for number in range(40))

    def fetched_again(megabytes):
        collection = db.collection(stored.name, cache_megabytes=megabytes)
        collection.search(PATH, explain=True)
        return sum(fetches(collection.search(PATH, explain=True)))

    assert fetched_again(1) == 0
    assert 0 < fetched_again(0.01) < 40
    assert fetched_again(0) == 40


def test_saved_answers(stored, cypher):
    stored.load([cases.simple_graph("ABC", [(0, 1, 0.9), (1, 2, 0.4)])])
    for _ in range(2):
        stored.search(PATH, delta=1, save="mine", exact=True)
    assert [(answer["name"], answer["matches"], answer["delta"]) for answer in stored.answers()] == [("mine", 1, 1)]
    (saved,) = cypher(SAVED_MATCHES, name=stored.name)
    assert saved["probability"] == pytest.approx(0.94)
    assert saved["left_out"] == ["(b)--(c)"]
    assert sorted(saved["places"]) == ["av0", "bv1"]

    stored.delete("g")
    (saved,) = cypher(SAVED_MATCHES, name=stored.name)
    assert saved["vertices"] == ["v0", "v1"]
    assert saved["places"] == []

    stored.remove_answer("mine")
    assert stored.answers() == []
    assert not cypher(SAVED_MATCHES, name=stored.name)
    with pytest.raises(probmatch.DatabaseError, match="no saved answer"):
        stored.remove_answer("mine")


def test_a_query_for_within_is_refused_at_its_first_wrong_row(stored):
    """Its last row would fail in Neo4j, so the other error shows that the rows are not gathered first."""
    stored.load([cases.simple_graph("AB", [(0, 1, 0.9)])])
    with pytest.raises(probmatch.OptionError, match="one column"):
        stored.search("(a:A)--(b:B)", within="UNWIND range(20000, 0, -1) AS divisor RETURN 'g', 1 / divisor")
