"""Where the paper errs: the printed version gives the wrong value, and the default does not."""

import itertools
import math
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import cases
import probmatch
from probmatch.index.build import build_block
from probmatch.index.features import feature_from_text
from probmatch.index.mined_entries import EntryEffort
from probmatch.index.mining import choose_features
from probmatch.index.options import MiningOptions
from probmatch.matching.graphs.opening import open_fresh
from probmatch.model.graphs.convert import as_graph
from probmatch.model.graphs.packed import pack
from probmatch.model.patterns.given import as_pattern
from probmatch.paper import VARIANTS, PrintedIndex, entries, pruning, verification
from probmatch.paper.worlds import PossibleWorlds, TooLarge, world_weight

REPOSITORY = Path(__file__).resolve().parents[2]
IN_STEP = [0.5, 0, 0, 0.5]  # the table of two edges that are present together half the time
TRIANGLE = cases.simple_graph("ABC", [(0, 1, 0.5), (1, 2, 0.5), (2, 0, 0.5)])
PATH_OF_FOUR_EDGES = cases.simple_graph("AAAAA", [(vertex, vertex + 1, 0.5) for vertex in range(4)])


def rng():
    return np.random.default_rng(0)


def printed_entry(document, feature_text, samples=200_000):
    worlds = PossibleWorlds(as_graph(document))
    embeddings = worlds.embeddings(feature_from_text(feature_text).pattern)
    return entries.entry_bounds(worlds, embeddings, tightest=True, rng=rng(), samples=samples)


def default_entry(document, feature_text):
    """The default index's entry, by cliques alone."""
    feature = feature_from_text(feature_text)
    block = build_block(open_fresh([pack(as_graph(document))]), [feature], effort=EntryEffort(exact=0))
    (entry,) = block.mined[feature].entries
    return entry


def test_equation_1_does_not_sum_to_one_where_tables_overlap():
    rows = [0.1, 0.2, 0.3, 0.4]
    edges = [(0, 1, None), (1, 2, None), (2, 3, None)]
    document = cases.simple_graph("ABCD", edges, tables=[([0, 1], rows), ([1, 2], rows)])
    worlds = [world for size in range(4) for world in itertools.combinations(range(3), size)]
    assert sum(world_weight(as_graph(document), world) for world in worlds) == pytest.approx(0.54)
    assert probmatch.probability(document, document).probability == pytest.approx(0.16 / 0.54)


def test_theorem_4_is_no_lower_bound():
    assert pruning.theorem_4([0.25] * 3, [0.25] * 3) == 0.5625
    assert pruning.tightest_lower(np.eye(3, dtype=bool), np.full(3, 0.25), np.full(3, 0.25), rng()) == 0.5625
    assert probmatch.probability(TRIANGLE, TRIANGLE, 1).probability == 0.5
    assert not probmatch.search([TRIANGLE], TRIANGLE, 0.55, 1).matches


def test_equation_17_takes_correlated_embeddings_for_independent():
    document = cases.simple_graph("ABB", [(0, 1, None), (0, 2, None)], tables=[([0, 1], IN_STEP)])
    assert printed_entry(document, "(:A)--(:B)").lower == pytest.approx(0.75, abs=0.01)
    default = default_entry(document, "(:A)--(:B)")
    assert (default["lower"], default["upper"]) == pytest.approx((0.5, 0.5))


def test_equation_20_takes_correlated_cuts_for_independent():
    document = cases.simple_graph("ABC", [(0, 1, None), (0, 2, None)], tables=[([0, 1], IN_STEP)])
    assert printed_entry(document, "(:B)--(:A)--(:C)").upper == pytest.approx(0.25, abs=0.01)
    default = default_entry(document, "(:B)--(:A)--(:C)")
    assert (default["lower"], default["upper"]) == pytest.approx((0.5, 0.5))


def test_algorithm_3_gives_an_estimate_and_no_bound():
    document = cases.simple_graph("AB", [(0, 1, 0.3)])
    printed = printed_entry(document, "(:A)--(:B)", samples=None)
    assert not printed.lower <= 0.3 <= printed.upper
    default = default_entry(document, "(:A)--(:B)")
    assert default["lower"] <= 0.3 <= default["upper"]


def test_example_7_lists_a_cut_that_is_not_minimal():
    cuts = entries.minimal_cuts([frozenset({1, 2}), frozenset({2, 3}), frozenset({3, 4})])
    assert sorted(map(sorted, cuts)) == [[1, 3], [2, 3], [2, 4]]
    # The default's cuts are minimal too: {e1, e3} and {e2, e4} are disjoint, which no pair with {e1, e3, e4} is.
    assert default_entry(PATH_OF_FOUR_EDGES, "(:A)--(:A)--(:A)")["upper"] == pytest.approx(0.75**2)


def test_algorithm_4_finds_every_feature_discriminative():
    assert entries.is_discriminative(10, 10, gamma=0.15)
    assert not choose_features([as_graph(TRIANGLE)] * 10, MiningOptions(features="mined", gamma=0.15))


def test_equation_21_has_the_wrong_sign_and_algorithm_5_lacks_its_factor():
    worlds = PossibleWorlds(as_graph(TRIANGLE))
    embeddings = worlds.embeddings(as_pattern(TRIANGLE).oriented(False), delta=1)
    assert verification.inclusion_exclusion(worlds, embeddings) == -0.5
    assert verification.inclusion_exclusion(worlds, embeddings, repaired=True) == 0.5
    assert verification.smp(worlds, embeddings, rng(), samples=100_000) == pytest.approx(2 / 3, abs=0.01)
    assert verification.smp(worlds, embeddings, rng(), repaired=True, samples=100_000) == pytest.approx(0.5, abs=0.01)
    assert probmatch.probability(TRIANGLE, TRIANGLE, 1, method="karp-luby").probability == pytest.approx(0.5, abs=0.005)


def test_the_papers_queries_have_too_many_relaxations_and_almost_no_probability():
    labels = [f"L{vertex}" for vertex in range(151)]
    path = cases.simple_graph(labels, [(vertex, vertex + 1, 0.383) for vertex in range(150)])
    with pytest.raises(TooLarge, match="20,260,275"):
        pruning.relaxed_queries(as_pattern(path), 4)
    assert math.log10(probmatch.probability(path, path, 4, exact=True).probability) == pytest.approx(-55, abs=1)


def test_example_1_multiplies_two_tables():
    first_table = [0, 1, 2], [0.1] * 7 + [0.3]
    second_table = [2, 3, 4], [0.1] * 6 + [0.25, 0.15]
    edges = [(0, 1, None), (1, 2, None), (2, 0, None), (2, 3, None), (2, 4, None)]
    graph = as_graph(cases.simple_graph("AAABC", edges, tables=[first_table, second_table]))
    assert world_weight(graph, {0, 1, 2, 3}) == pytest.approx(0.075)


def test_example_3_set_cover():
    sets = np.array([[1, 1, 0], [0, 1, 1], [1, 0, 1]], bool)
    assert pruning.tightest_upper(sets, np.array([0.4, 0.1, 0.5])) == pytest.approx(0.5)


def test_example_4_quadratic_program():
    sets = np.array([[1, 0, 0], [1, 1, 1]], bool)
    bound = pruning.tightest_lower(sets, lower=np.array([0.28, 0.08]), upper=np.array([0.36, 0.15]), rng=rng())
    assert bound == pytest.approx(0.31, abs=0.005)


def test_examples_5_and_6_take_the_clique_of_the_two_outer_embeddings():
    """The text gives no tables, so the shape is theirs and the numbers are ours: P(EM1 | not EM2) = 1/6."""
    assert printed_entry(PATH_OF_FOUR_EDGES, "(:A)--(:A)--(:A)").lower == pytest.approx(1 - (5 / 6) ** 2, abs=0.01)
    assert default_entry(PATH_OF_FOUR_EDGES, "(:A)--(:A)--(:A)")["lower"] == pytest.approx(1 - 0.75**2)


@pytest.mark.parametrize("variant", VARIANTS)
def test_each_named_variant_runs(variant):
    graphs = [
        cases.simple_graph("ABC", [(0, 1, 0.95), (1, 2, 0.95)], "strong"),
        cases.simple_graph("ABC", [(0, 1, 0.1), (1, 2, 0.1)], "weak"),
        cases.simple_graph("AB", [(0, 1, 1.0)], "short"),
    ]
    found = PrintedIndex(graphs).search("(:A)--(:B)--(:C)", threshold=0.5, delta=0, variant=variant, repaired=True)
    if variant in ("SMP", "PMI", "Exact"):
        assert (found.accepted, found.candidates) == (["strong"], [])
    elif variant == "Structure":
        assert (found.accepted, found.candidates) == ([], ["strong", "weak"])
    else:
        assert (found.accepted, found.candidates) == ([], ["strong"])


def test_a_switch_refuses_text():
    index = PrintedIndex([TRIANGLE])
    with pytest.raises(probmatch.OptionError, match="repaired must be true or false"):
        index.search("(:A)--(:B)", threshold=0.5, delta=0, variant="Exact", repaired="false")
    with pytest.raises(probmatch.OptionError, match="tightest must be true or false"):
        index.entry(feature_from_text("(:A)--(:B)--(:C)"), graph=0, tightest="false")


def test_the_default_search_never_imports_the_printed_algorithms():
    code = """
import sys
import probmatch.api.collection, probmatch.api.direct, probmatch.cli.main, probmatch.store.loading.loader
sys.exit("probmatch.paper" in sys.modules)
"""
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_the_quick_experiments_draw_every_figure(shared, tmp_path):
    command = [sys.executable, "-m", "benchmarks.experiments", "--quick", "--out", tmp_path]
    done = subprocess.run(command, check=True, capture_output=True, text=True, cwd=REPOSITORY)
    expected = {f"figure-{number}-{size}.png" for number in range(9, 14) for size in ("small", "full")}
    expected |= {"figure-14-small.png", "figure-14-frames.png"}
    assert {path.name for path in (tmp_path / "figures").iterdir()} == expected
    assert "OPT-SIPBound" in done.stdout
    assert "COR" in done.stdout
