import pytest

import cases
import probmatch

pytestmark = pytest.mark.filterwarnings("ignore:no graph has")
PATH = "(a:A)--(b:B)--(c:C)"


@pytest.fixture(scope="module")
def paths(db):
    chances = {"strong": 0.9, "weak": 0.2, "middling": 0.65, "other": 0.8}
    graphs = [cases.simple_graph("ABC", [(0, 1, p), (1, 2, p)], name) for name, p in chances.items()]
    graphs.append(cases.simple_graph("AB", [(0, 1, 0.9)], "short"))
    properties = [{"taxon": 1, "slot": "x"}, {"taxon": 1}, {"taxon": "1"}, {"taxon": 2.5, "slot": "y"}, {}]
    graphs = [graph | {"properties": own} for graph, own in zip(graphs, properties, strict=True)]
    collection = db.collection("paths")
    collection.load(graphs)
    return collection, graphs


def names(result):
    return [match.graph for match in result.matches]


def test_searches_agree_with_enumeration(db):
    for seed in range(12):
        documents, asked = cases.collection_of(seed, patterns=8)
        collection = db.collection(f"random-{seed}")
        collection.load(documents, features=["mined", "edges"][seed % 2])
        for case, threshold in zip(asked, [0.1, 0.5, 0.9, 1.0] * 2, strict=True):
            truth, result = case.truth(), collection.search(case.text, threshold, **case.options)
            cases.assert_right(result, truth, threshold)
            assert result.stats.candidates == result.stats.pruned + result.stats.accepted + result.stats.verified
            best = collection.search(case.text, top=3, exact=True, **case.options).matches
            assert [m.probability for m in best] == pytest.approx([p for p in sorted(truth.values())[::-1][:3] if p])


def test_the_shared_cases(stored, shared, exact_cases):
    stored.load(probmatch.read(shared / "cases/exact/graphs.jsonl"), features="mined")
    for case in exact_cases:
        truth = dict.fromkeys(stored.ids(), 0) | case["probability"]
        options = {"delta": case["delta"], "connected": case["connected"]}
        for threshold in (0.1, 0.5, 0.9):
            cases.assert_right(stored.search(case["query"], threshold, **options), truth, threshold)
        exact = stored.search(case["query"], 1e-12, exact=True, **options)
        assert {match.graph: match.probability for match in exact.matches} == pytest.approx(
            case["probability"], abs=1e-9
        )


def test_the_published_answer_lists(stored, shared):
    from probmatch.readers import read_patterns

    stored.load(probmatch.read(shared / "data/known-answers/Compound_422"))
    answers = shared / "data/known-answers/Compound_422.output.t0-0.2"
    expected = [set(line.split()[1:]) for line in answers.read_text().splitlines() if line.startswith("x:")]
    assert len(expected) == 932
    assert [set(names(stored.search(pattern))) for _, pattern, _ in read_patterns(answers)] == expected


def test_each_phase_settles_its_graphs_and_only_survivors_are_fetched(paths, db):
    result = db.collection("paths").search(PATH, explain="middling")
    stats, explanation = result.stats, result.explanation
    assert (stats.graphs, stats.candidates, stats.pruned, stats.accepted, stats.verified) == (5, 4, 2, 0, 2)
    assert explanation.settled_by == {"structure": 1, "convolution bound": 2, "exact": 2}
    assert [len(own.parameters["slots"]) for own in explanation.statements if own.name == "search/packed"] == [2]
    assert explanation.graph["bounds"] == pytest.approx({"cover": 0.65, "sum": 0.65, "convolution": 0.4225, "lower": 0})


def test_a_graph_accepted_by_a_loose_bound_gets_a_true_estimate(stored):
    """Each edge's own probability is the index's lower bound for a large table, and its sum the upper one."""
    rows = [0.3 ** row.bit_count() * 0.7 ** (10 - row.bit_count()) for row in range(1 << 10)]
    stored.load([cases.simple_graph("A" + "B" * 10, [(0, n, None) for n in range(1, 11)], tables=[(range(10), rows)])])
    result = stored.search("(:A)--(:B)", 0.2)
    (match,) = result.matches
    assert result.stats.accepted == 1 and not match.rough and match.probability == pytest.approx(1 - 0.7**10, abs=0.1)


def test_a_graph_accepted_by_a_bound_says_so_and_can_be_refined(paths):
    accepted = paths[0].search(PATH, 0.85, delta=1)
    assert {match.graph: match.method for match in accepted.matches}["strong"] == "bound"
    for options in ({"exact": True}, {"precision": 0.01}):
        (refined, *_) = paths[0].search(PATH, 0.85, delta=1, **options).matches
        assert (refined.graph, refined.probability) == ("strong", pytest.approx(0.99, abs=0.01))
        assert refined.method != "bound" and refined.upper - refined.lower <= 0.02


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
    assert (
        names(paths[0].search(PATH, 0.01, **options))
        == expected
        == names(probmatch.search(paths[1], PATH, 0.01, **options))
    )


def test_narrowing_by_a_query_that_may_only_read(paths, cypher):
    result = paths[0].search(PATH, within="UNWIND ['other', 'weak', 'unknown'] AS id RETURN id")
    assert (names(result), result.stats.graphs) == (["other"], 2)
    for query, cause in (
        ("CREATE (n:Written) RETURN 'x'", "read-only"),
        ("RETURN 1, 2", "one column"),
        ("RETRUN 1", "could not run"),
    ):
        with pytest.raises(probmatch.ProbmatchError, match=cause):
            paths[0].search(PATH, within=query)
    assert not cypher("MATCH (n:Written) RETURN n")


def test_a_timeout_leaves_graphs_undecided(stored):
    graph, pattern = cases.hard_pair()
    stored.load([graph, graph | {"id": "queued"}])
    result = stored.search(pattern, timeout=1, threads=1, budget=10**15)
    assert sorted(own.graph for own in result.undecided) == ["hard", "queued"]


def test_the_cache_is_bounded(stored, db):
    stored.load(cases.simple_graph("ABC", [(0, 1, 0.9), (1, 2, 0.9)], f"g{n}") for n in range(40))

    def fetched_again(megabytes):
        collection = db.collection(stored.name, cache_megabytes=megabytes)
        statements = [collection.search(PATH, explain=True).explanation.statements for _ in range(2)][1]
        return sum(len(own.parameters["slots"]) for own in statements if own.name == "search/packed")

    assert 0 == fetched_again(1) < fetched_again(0.01) < fetched_again(0) == 40


def test_saved_answers(stored, cypher):
    stored.load([cases.simple_graph("ABC", [(0, 1, 0.9), (1, 2, 0.4)])])
    for _ in range(2):
        stored.search(PATH, delta=1, save="mine", exact=True)
    assert [(own["name"], own["matches"], own["delta"]) for own in stored.answers()] == [("mine", 1, 1)]
    query = "MATCH (:ProbAnswer {collection: $name})-[:FOUND]->(m) OPTIONAL MATCH (m)-[p:PLACES]->(v) "
    query += "RETURN m.probability, m.left_out, m.vertices, collect(p.variable + v.id)"
    (row,) = cypher(query, name=stored.name)
    assert (row[0], row[1], sorted(row[3])) == (pytest.approx(0.94), ["(b)--(c)"], ["av0", "bv1"])
    stored.delete("g")
    assert cypher(query, name=stored.name)[0].values()[2:] == [["v0", "v1"], []]
    stored.remove_answer("mine")
    assert stored.answers() == [] and not cypher(query, name=stored.name)
    with pytest.raises(probmatch.DatabaseError, match="no saved answer"):
        stored.remove_answer("mine")
