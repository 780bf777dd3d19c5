"""The methods that Section 6 names, over graphs in memory."""

from __future__ import annotations

import time
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from probmatch.errors import OptionError, shown
from probmatch.index.build import build_block
from probmatch.index.entries import MOST_GRAPHS
from probmatch.index.features import AnyFeature
from probmatch.index.memory import MemoryIndex
from probmatch.index.mining import SAMPLE_GRAPHS, mine
from probmatch.index.options import MiningOptions
from probmatch.index.pattern_features import find_pattern_features
from probmatch.matching.analysis.meaning import Semantics
from probmatch.matching.graphs.opening import open_fresh
from probmatch.matching.placements.compiler import compile_query
from probmatch.model.graphs.packed import pack
from probmatch.model.patterns.given import as_pattern
from probmatch.model.patterns.pattern import Pattern
from probmatch.options.checks import check_number, checked_switch
from probmatch.paper.entries import PrintedBounds, entry_bounds
from probmatch.paper.pruning import Containment
from probmatch.paper.verification import inclusion_exclusion, smp
from probmatch.paper.worlds import PossibleWorlds, TooLarge
from probmatch.readers.graphs import graphs_of

VariantName = Literal["Structure", "SSPBound", "OPT-SSPBound", "SIPBound", "OPT-SIPBound", "SMP", "PMI", "Exact"]


class Variant(NamedTuple):
    """What a method does after structural pruning. None leaves a phase out."""

    tightest_entries: bool | None = None  # OPT-SIPBound's entries, or SIPBound's
    tightest_bounds: bool | None = None  # OPT-SSPBound's choice of features, or SSPBound's
    verifier: Literal["smp", "exact"] | None = None


VARIANTS: dict[VariantName, Variant] = {
    "Structure": Variant(),
    "SSPBound": Variant(tightest_entries=True, tightest_bounds=False),
    "OPT-SSPBound": Variant(tightest_entries=True, tightest_bounds=True),
    "SIPBound": Variant(tightest_entries=False, tightest_bounds=True),
    "OPT-SIPBound": Variant(tightest_entries=True, tightest_bounds=True),
    "SMP": Variant(tightest_entries=True, tightest_bounds=True, verifier="smp"),
    "PMI": Variant(tightest_entries=True, tightest_bounds=True, verifier="smp"),
    "Exact": Variant(verifier="exact"),
}


@dataclass
class Decisions:
    """The answer of `PrintedIndex.search`. A graph that is in neither list was rejected.

    Attributes
    ----------
    accepted
        The ids of the graphs that the variant takes to match.
    candidates
        The ids of those left open: by a variant that only prunes, or by a verifier that could not finish.
    pruning_seconds
        The time for structural pruning and the bounds, without that for computing entries.
    verification_seconds
        The time for verification.
    """

    accepted: list[str] = field(default_factory=list)
    candidates: list[str] = field(default_factory=list)
    pruning_seconds: float = 0.0
    verification_seconds: float = 0.0


class PrintedIndex:
    """The paper's probabilistic matrix index as printed, over graphs in memory. It can give wrong answers.

    Parameters
    ----------
    graphs
        The graphs, in any form that `probmatch.search` takes.
    seed
        The seed of all sampling and of all random choices.
    max_l
        The most vertices in a feature, 2 to 7.
    alpha
        The least share of a feature's embeddings that are disjoint.
    beta
        The least share of the graphs that have a feature.
    gamma
        The least share of graphs that only this feature rules out.

    Attributes
    ----------
    graphs
        The graphs, as they were read.
    features
        The features of several edges that were mined from the first 200 graphs.
    sound_index
        The default search's index of the same features, which does the structural pruning.
    entry_seconds
        The time spent so far on entries. Each is computed when a search first needs it, but is not charged to it.

    Examples
    --------
    >>> from probmatch.paper import PrintedIndex
    >>> graph = {
    ...     "id": "pair",
    ...     "vertices": [{"id": "a", "label": "A"}, {"id": "b", "label": "B"}],
    ...     "edges": [{"source": "a", "target": "b", "probability": 0.9}],
    ... }
    >>> index = PrintedIndex([graph], max_l=3, beta=0.2)
    >>> index.search("(:A)--(:B)", threshold=0.5, delta=0, variant="PMI").accepted
    ['pair']
    """

    def __init__(
        self,
        graphs: object,
        seed: int = 0,
        *,
        max_l: int = MiningOptions.max_l,
        alpha: float = MiningOptions.alpha,
        beta: float = MiningOptions.beta,
        gamma: float = MiningOptions.gamma,
    ) -> None:
        options = MiningOptions(max_l=max_l, alpha=alpha, beta=beta, gamma=gamma)
        self.graphs = list(graphs_of(graphs))
        self._directed = any(graph.directed for graph in self.graphs)
        self._worlds = list(map(PossibleWorlds, self.graphs))
        self._rng = np.random.default_rng(seed)
        opened = open_fresh([pack(graph) for graph in self.graphs])
        self.features = mine(opened[:SAMPLE_GRAPHS], options)
        block_starts = range(0, len(opened), MOST_GRAPHS)
        blocks = [build_block(opened[start : start + MOST_GRAPHS], self.features) for start in block_starts]
        self.sound_index = MemoryIndex(blocks)
        self._entries: dict[tuple[AnyFeature, int, bool], PrintedBounds] = {}  # by the arguments of `entry`
        self.entry_seconds = 0.0

    def entry(self, feature: AnyFeature, graph: int, tightest: bool) -> PrintedBounds:
        """One cell of the matrix: the printed bounds on the chance that a graph contains a feature.

        Parameters
        ----------
        feature
            One of `features`, or an edge type.
        graph
            The graph's position in `graphs`.
        tightest
            Whether to choose the disjoint embeddings and cuts as OPT-SIPBound does, and not as SIPBound does.

        Returns
        -------
        PrintedBounds
            LowerB and UpperB, as `lower` and `upper`. Both are estimated by sampling.

        Examples
        --------
        >>> from probmatch.index.features import feature_from_text
        >>> from probmatch.paper import PrintedIndex
        >>> graph = {
        ...     "vertices": [{"id": name, "label": name} for name in "ABC"],
        ...     "edges": [{"source": "B", "target": end, "probability": 0.9} for end in "AC"],
        ... }
        >>> entry = PrintedIndex([graph]).entry(feature_from_text("(:A)--(:B)--(:C)"), graph=0, tightest=True)
        >>> round(entry.lower, 1), round(entry.upper, 1)
        (0.8, 0.8)
        """
        tightest = checked_switch("tightest", tightest)
        key = feature, graph, tightest
        if key not in self._entries:
            started = time.perf_counter()
            worlds = self._worlds[graph]
            self._entries[key] = entry_bounds(worlds, worlds.embeddings(feature.pattern), tightest, self._rng)
            self.entry_seconds += time.perf_counter() - started
        return self._entries[key]

    def search(
        self, pattern: object, threshold: float, delta: int, variant: VariantName, repaired: bool = False
    ) -> Decisions:
        """Find the graphs that match a pattern, by one of the methods that the paper's Section 6 names.

        Parameters
        ----------
        pattern
            Text, a NetworkX graph or a dict. It may have labels, but no alternatives, conditions or forbidden edges.
        threshold
            The least probability of a match, above 0 and at most 1.
        delta
            How many of the pattern's edges may be missing.
        variant
            The method. "SMP", which is also called "PMI", and "Exact" verify. The others only prune.
        repaired
            Whether to give Eq. 21 its right sign, and Algorithm 5 its missing factor.

        Returns
        -------
        Decisions
            The graphs that were accepted, those that were left open, and the times.

        Examples
        --------
        As printed, Eq. 21 gives minus the probability, so "Exact" accepts nothing.

        >>> from probmatch.paper import PrintedIndex
        >>> graph = {
        ...     "id": "pair",
        ...     "vertices": [{"id": "a", "label": "A"}, {"id": "b", "label": "B"}],
        ...     "edges": [{"source": "a", "target": "b", "probability": 0.9}],
        ... }
        >>> index = PrintedIndex([graph])
        >>> index.search("(:A)--(:B)", threshold=0.5, delta=0, variant="Exact").accepted
        []
        >>> index.search("(:A)--(:B)", threshold=0.5, delta=0, variant="Exact", repaired=True).accepted
        ['pair']
        """
        if variant not in VARIANTS:
            raise OptionError(f"the variant must be one of {', '.join(VARIANTS)}, not {shown(variant)}")
        plain = self._plain_pattern(pattern)
        check_number("threshold", threshold, 0, 1, above=True)
        check_number("delta", delta, 0, len(plain.edges) - 1, whole=True)
        repaired = checked_switch("repaired", repaired)
        decisions = Decisions()

        started = time.perf_counter()
        earlier_entry_seconds = self.entry_seconds
        accepted, left_open = self._prune(plain, threshold, delta, variant)
        decisions.accepted = [self.graphs[graph].id for graph in accepted]
        pruned = time.perf_counter()
        decisions.pruning_seconds = pruned - started - (self.entry_seconds - earlier_entry_seconds)

        for graph in left_open:
            chance = self._verify(graph, plain, delta, VARIANTS[variant], repaired)
            if chance is None:
                decisions.candidates.append(self.graphs[graph].id)
            elif chance >= threshold:
                decisions.accepted.append(self.graphs[graph].id)
        decisions.verification_seconds = time.perf_counter() - pruned
        return decisions

    def _plain_pattern(self, given: object) -> Pattern:
        pattern = as_pattern(given).oriented(self._directed)
        if not pattern.is_plain:
            raise OptionError(
                "the printed algorithms know only labels: no alternatives, conditions, paths or forbidden edges"
            )
        return pattern

    def _prune(self, pattern: Pattern, threshold: float, delta: int, name: VariantName) -> tuple[list[int], list[int]]:
        """The graphs that the bounds accept, and those that are left open."""
        if name == "Exact":  # this baseline scans every graph
            return [], list(range(len(self.graphs)))
        wanted = find_pattern_features(pattern, compile_query(pattern, Semantics(delta)), self._directed, self.features)
        passed, _sound_bounds = self.sound_index.screen(wanted)
        candidates = np.flatnonzero(passed).tolist()
        variant = VARIANTS[name]
        if variant.tightest_entries is None or variant.tightest_bounds is None:
            return [], candidates
        containment = Containment(pattern, delta, wanted.features, self._directed)
        accepted = []
        left_open = []
        for graph in candidates:
            entries = [self.entry(feature, graph, variant.tightest_entries) for feature in wanted.features]
            bounds = containment.bounds(entries, variant.tightest_bounds, self._rng)
            if bounds.upper < threshold:
                continue
            if bounds.lower >= threshold:
                accepted.append(graph)
            else:
                left_open.append(graph)
        return accepted, left_open

    def _verify(self, graph: int, pattern: Pattern, delta: int, variant: Variant, repaired: bool) -> float | None:
        """What the variant's verifier takes for the probability, or None if it has none or cannot finish."""
        if variant.verifier is None:
            return None
        worlds = self._worlds[graph]
        try:
            embeddings = worlds.embeddings(pattern, delta)
            if variant.verifier == "smp":
                return smp(worlds, embeddings, self._rng, repaired)
            return inclusion_exclusion(worlds, embeddings, repaired)
        except TooLarge:
            return None
