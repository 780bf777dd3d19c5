"""The methods that Section 6 names, over graphs in memory."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from probmatch.errors import OptionError, shown
from probmatch.index.build import build_block
from probmatch.index.demand import make_demand
from probmatch.index.entries import MOST_GRAPHS
from probmatch.index.features import EdgeType, Feature
from probmatch.index.memory import MemoryIndex
from probmatch.index.mining import SAMPLE_GRAPHS, MiningOptions, mine
from probmatch.matching.graphs.opening import open_own
from probmatch.matching.placements.compiler import compile_query
from probmatch.model.graphs.packed import pack
from probmatch.model.patterns.given import as_pattern
from probmatch.model.patterns.pattern import Pattern
from probmatch.options.checks import check_number, from_keywords
from probmatch.paper import pruning
from probmatch.paper.entries import entry_bounds
from probmatch.paper.verification import inclusion_exclusion, smp
from probmatch.paper.worlds import TooLarge, Worlds
from probmatch.readers import graphs_of

# name -> (the tightest entries?, the tightest SSP bounds?, the verifier); None leaves the phase out.
VARIANTS: dict[str, tuple[bool | None, bool | None, str | None]] = {
    "Structure": (None, None, None),
    "SSPBound": (True, False, None),
    "OPT-SSPBound": (True, True, None),
    "SIPBound": (False, True, None),
    "OPT-SIPBound": (True, True, None),
    "SMP": (True, True, "smp"),
    "PMI": (True, True, "smp"),
    "Exact": (None, None, "exact"),
}


@dataclass
class Decisions:
    """Graph ids. `candidates` were left open: by a variant that only prunes, or by a verifier that could not finish."""

    accepted: list[str] = field(default_factory=list)
    candidates: list[str] = field(default_factory=list)
    pruning_seconds: float = 0.0
    verification_seconds: float = 0.0


class PrintedIndex:
    """The PMI as printed. The options are Algorithm 4's: max_l, alpha, beta and gamma.

    An entry is computed when a query first needs it. That time goes to `entry_seconds`, not to the query.
    """

    def __init__(self, graphs: Any, seed: int = 0, **options: Any) -> None:
        self.graphs = list(graphs_of(graphs))
        self._worlds, self._rng = list(map(Worlds, self.graphs)), np.random.default_rng(seed)
        packed = open_own([pack(graph) for graph in self.graphs])
        self.features = mine(packed[:SAMPLE_GRAPHS], from_keywords(MiningOptions, options))
        starts = range(0, len(packed), MOST_GRAPHS)
        self.sound_index = MemoryIndex([build_block(packed[n : n + MOST_GRAPHS], self.features) for n in starts])
        self._entries: dict[tuple[EdgeType | Feature, int, bool], tuple[float, float]] = {}
        self.entry_seconds = 0.0

    def entry(self, feature: EdgeType | Feature, graph: int, tightest: bool) -> tuple[float, float]:
        if (feature, graph, tightest) not in self._entries:
            started, worlds = time.perf_counter(), self._worlds[graph]
            bounds = entry_bounds(worlds, worlds.embeddings(feature.pattern), tightest, self._rng)
            self._entries[feature, graph, tightest] = bounds
            self.entry_seconds += time.perf_counter() - started
        return self._entries[feature, graph, tightest]

    def search(self, pattern: Any, threshold: float, delta: int, variant: str, repaired: bool = False) -> Decisions:
        """Run a variant by its name in the paper. `repaired` mends the misprints of Eq. 21 and Algorithm 5."""
        if variant not in VARIANTS:
            raise OptionError(f"the variant must be one of {', '.join(VARIANTS)}, not {shown(variant)}")
        directed = any(graph.directed for graph in self.graphs)
        pattern = as_pattern(pattern).oriented(directed)
        if not pattern.is_plain:
            raise OptionError("the printed algorithms know only labels: no alternatives, conditions or forbidden edges")
        check_number("threshold", threshold, 0, 1, above=True)
        check_number("delta", delta, 0, len(pattern.edges) - 1, whole=True)
        tightest_entries, tightest_bounds, verifier = VARIANTS[variant]
        started, decisions = time.perf_counter() - self.entry_seconds, Decisions()
        demand = make_demand(pattern, compile_query(pattern, delta), directed, self.features)
        left = np.flatnonzero(self.sound_index.screen(demand)[0] | (variant == "Exact")).tolist()
        if tightest_entries is not None:
            bound = self._bounds(pattern, delta, demand.features, tightest_entries, bool(tightest_bounds))
            bounds = {graph: bound(graph) for graph in left}
            kept = [graph for graph in left if bounds[graph][1] >= threshold]
            decisions.accepted = [self.graphs[graph].id for graph in kept if bounds[graph][0] >= threshold]
            left = [graph for graph in kept if bounds[graph][0] < threshold]
        pruned = time.perf_counter()
        for graph in left:
            chance = self._verify(self._worlds[graph], pattern, delta, verifier, repaired)
            if chance is None or chance >= threshold:
                (decisions.candidates if chance is None else decisions.accepted).append(self.graphs[graph].id)
        decisions.pruning_seconds = pruned - self.entry_seconds - started
        decisions.verification_seconds = time.perf_counter() - pruned
        return decisions

    def _verify(
        self, worlds: Worlds, pattern: Pattern, delta: int, verifier: str | None, repaired: bool
    ) -> float | None:
        try:
            if verifier == "smp":
                return smp(worlds, worlds.embeddings(pattern, delta), self._rng, repaired)
            return inclusion_exclusion(worlds, worlds.embeddings(pattern, delta), repaired) if verifier else None
        except TooLarge:
            return None

    def _bounds(
        self, pattern: Pattern, delta: int, features: list[EdgeType | Feature], tightest_entries: bool, tightest: bool
    ) -> Callable[[int], tuple[float, float]]:
        """A function that gives a graph's L_sim and U_sim."""
        directed, relaxed = any(graph.directed for graph in self.graphs), pruning.relaxed_queries(pattern, delta)
        whole = Worlds(pattern.as_graph(directed))
        places = [whole.embeddings(feature.pattern) for feature in features]
        inside = np.array([[any(map(set(kept).issuperset, own)) for kept in relaxed] for own in places])
        around = np.zeros_like(inside)
        for number, feature in enumerate(features):
            if len(feature.pattern.edges) >= len(relaxed[0]):
                host = Worlds(feature.pattern.as_graph(directed))
                around[number] = [bool(host.embeddings(pruning.restricted(pattern, kept))) for kept in relaxed]

        def bound(graph: int) -> tuple[float, float]:
            lower, upper = np.array([self.entry(feature, graph, tightest_entries) for feature in features]).T
            useful = around.any(axis=1) & (upper > 0)
            if tightest:
                at_least = pruning.tightest_lower(around[useful], lower[useful], upper[useful], self._rng)
                return at_least, pruning.tightest_upper(inside, upper)
            above = [own for own in pruning.arbitrary_choice(around[useful], self._rng) if own is not None]
            at_most = sum(1.0 if own is None else upper[own] for own in pruning.arbitrary_choice(inside, self._rng))
            return pruning.theorem_4(lower[useful][above].tolist(), upper[useful][above].tolist()), at_most

        return bound
