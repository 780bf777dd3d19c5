"""Where the paper errs: the printed version gives the wrong value, and the default does not."""

import itertools
import math
import subprocess
import sys

import numpy as np
import pytest

import cases
import probmatch
from probmatch.index.build import build_block
from probmatch.index.cliques import Effort
from probmatch.index.features import feature_from_text
from probmatch.index.mining import MiningOptions, choose_features
from probmatch.matching.graphs.opening import open_own
from probmatch.model.graphs.convert import as_graph
from probmatch.model.graphs.packed import pack
from probmatch.model.patterns.given import as_pattern
from probmatch.paper import VARIANTS, PrintedIndex, entries, pruning, verification
from probmatch.paper.worlds import TooLarge, Worlds, world_weight

IN_STEP = [0.5, 0, 0, 0.5]
TRIANGLE = cases.simple_graph("ABC", [(0, 1, 0.5), (1, 2, 0.5), (2, 0, 0.5)])


def rng():
    return np.random.default_rng(0)


def both_entries(document, text, samples=200_000):
    """The printed bounds, and ours by cliques alone."""
    graph, feature = as_graph(document), feature_from_text(text)
    worlds = Worlds(graph)
    (ours,) = build_block(open_own([pack(graph)]), [feature], effort=Effort(exact=0)).mined[feature].entries
    return entries.entry_bounds(worlds, worlds.embeddings(feature.pattern), True, rng(), samples), (
        ours["lower"],
        ours["upper"],
    )


def test_equation_1_does_not_sum_to_one_where_tables_overlap():
    rows = [0.1, 0.2, 0.3, 0.4]
    document = cases.simple_graph(
        "ABCD", [(0, 1, None), (1, 2, None), (2, 3, None)], tables=[([0, 1], rows), ([1, 2], rows)]
    )
    worlds = [own for size in range(4) for own in itertools.combinations(range(3), size)]
    assert sum(world_weight(as_graph(document), world) for world in worlds) == pytest.approx(0.54)
    assert probmatch.probability(document, document).probability == pytest.approx(0.16 / 0.54)


def test_theorem_4_is_no_lower_bound():
    assert pruning.theorem_4([0.25] * 3, [0.25] * 3) == 0.5625
    assert pruning.tightest_lower(np.eye(3, dtype=bool), np.full(3, 0.25), np.full(3, 0.25), rng()) == 0.5625
    assert probmatch.probability(TRIANGLE, TRIANGLE, 1).probability == 0.5
    assert not probmatch.search([TRIANGLE], TRIANGLE, 0.55, 1).matches


def test_equation_17_takes_correlated_embeddings_for_independent():
    printed, ours = both_entries(
        cases.simple_graph("ABB", [(0, 1, None), (0, 2, None)], tables=[([0, 1], IN_STEP)]), "(:A)--(:B)"
    )
    assert printed[0] == pytest.approx(0.75, abs=0.01)
    assert ours == pytest.approx((0.5, 0.5))


def test_equation_20_takes_correlated_cuts_for_independent():
    document = cases.simple_graph("ABC", [(0, 1, None), (0, 2, None)], tables=[([0, 1], IN_STEP)])
    printed, ours = both_entries(document, "(:B)--(:A)--(:C)")
    assert printed[1] == pytest.approx(0.25, abs=0.01)
    assert ours == pytest.approx((0.5, 0.5))


def test_algorithm_3_gives_an_estimate_and_no_bound():
    printed, ours = both_entries(cases.simple_graph("AB", [(0, 1, 0.3)]), "(:A)--(:B)", samples=None)
    assert not printed[0] <= 0.3 <= printed[1]
    assert ours[0] <= 0.3 <= ours[1]


def test_example_7_lists_a_cut_that_is_not_minimal():
    cuts = entries.minimal_cuts([frozenset(own) for own in ((1, 2), (2, 3), (3, 4))])
    assert sorted(map(sorted, cuts)) == [[1, 3], [2, 3], [2, 4]]
    # Ours are minimal too: {e1, e3} and {e2, e4} are disjoint, which no pair with {e1, e3, e4} is.
    _, ours = both_entries(cases.simple_graph("A" * 5, [(n, n + 1, 0.5) for n in range(4)]), "(:A)--(:A)--(:A)")
    assert ours[1] == pytest.approx(0.75**2)


def test_algorithm_4_finds_every_feature_discriminative():
    assert entries.is_discriminative(10, 10, gamma=0.15)
    assert not choose_features([as_graph(TRIANGLE)] * 10, MiningOptions("mined", gamma=0.15))


def test_equation_21_has_the_wrong_sign_and_algorithm_5_lacks_its_factor():
    worlds = Worlds(as_graph(TRIANGLE))
    embeddings = worlds.embeddings(as_pattern(TRIANGLE).oriented(False), 1)
    assert [verification.inclusion_exclusion(worlds, embeddings, own) for own in (False, True)] == [-0.5, 0.5]
    estimates = [verification.smp(worlds, embeddings, rng(), own, 100_000) for own in (False, True)]
    assert estimates == pytest.approx([2 / 3, 0.5], abs=0.01)
    assert probmatch.probability(TRIANGLE, TRIANGLE, 1, method="karp-luby").probability == pytest.approx(0.5, abs=0.005)


def test_the_papers_queries_have_too_many_relaxations_and_almost_no_probability():
    path = cases.simple_graph([f"L{n}" for n in range(151)], [(n, n + 1, 0.383) for n in range(150)])
    with pytest.raises(TooLarge, match="20,260,275"):
        pruning.relaxed_queries(as_pattern(path), 4)
    assert math.log10(probmatch.probability(path, path, 4, exact=True).probability) == pytest.approx(-55, abs=1)


def test_example_1_multiplies_two_tables():
    first, second = [0.1] * 7 + [0.3], [0.1] * 6 + [0.25, 0.15]
    edges = [(0, 1, None), (1, 2, None), (2, 0, None), (2, 3, None), (2, 4, None)]
    graph = as_graph(cases.simple_graph("AAABC", edges, tables=[([0, 1, 2], first), ([2, 3, 4], second)]))
    assert world_weight(graph, {0, 1, 2, 3}) == pytest.approx(0.075)


def test_example_3_set_cover():
    sets = np.array([[1, 1, 0], [0, 1, 1], [1, 0, 1]], bool)
    assert pruning.tightest_upper(sets, np.array([0.4, 0.1, 0.5])) == pytest.approx(0.5)


def test_example_4_quadratic_program():
    sets = np.array([[1, 0, 0], [1, 1, 1]], bool)
    assert pruning.tightest_lower(sets, np.array([0.28, 0.08]), np.array([0.36, 0.15]), rng()) == pytest.approx(
        0.31, abs=0.005
    )


def test_examples_5_and_6_take_the_clique_of_the_two_outer_embeddings():
    """The text gives no tables, so the shape is theirs and the numbers are ours: P(EM1 | not EM2) = 1/6."""
    printed, ours = both_entries(cases.simple_graph("A" * 5, [(n, n + 1, 0.5) for n in range(4)]), "(:A)--(:A)--(:A)")
    assert printed[0] == pytest.approx(1 - (5 / 6) ** 2, abs=0.01)
    assert ours[0] == pytest.approx(1 - 0.75**2)


@pytest.mark.parametrize("variant", VARIANTS)
def test_each_named_variant_runs(variant):
    graphs = [cases.simple_graph("ABC", [(0, 1, p), (1, 2, p)], name) for name, p in (("strong", 0.95), ("weak", 0.1))]
    graphs.append(cases.simple_graph("AB", [(0, 1, 1.0)], "short"))
    found = PrintedIndex(graphs).search("(:A)--(:B)--(:C)", 0.5, 0, variant, repaired=True)
    verifies = variant in ("SMP", "PMI", "Exact")
    assert found.accepted == (["strong"] if verifies else [])
    assert found.candidates == ([] if verifies else ["strong", "weak"] if variant == "Structure" else ["strong"])


def test_the_default_search_never_imports_the_printed_algorithms():
    code = "import sys, probmatch.cli.main, probmatch.api.collection, probmatch.api.direct; "
    code += "import probmatch.store.loading.loader; "
    code += "sys.exit('probmatch.paper' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_the_quick_experiments_draw_every_figure(shared, tmp_path):
    line = [sys.executable, "-m", "benchmarks.experiments", "--quick", "--out", tmp_path]
    printed = subprocess.run(
        line, check=True, capture_output=True, text=True, cwd=__file__.rsplit("tests", 1)[0]
    ).stdout
    drawn = {f"figure-{n}-{size}.png" for n in range(9, 15) for size in ("small", "full")} ^ {
        "figure-14-full.png",
        "figure-14-frames.png",
    }
    assert {path.name for path in (tmp_path / "figures").iterdir()} == drawn
    assert "OPT-SIPBound" in printed and "COR" in printed
