"""The words of the report, for a reader who has never used probmatch."""

METHODS = {
    "exact": "computed exactly",
    "sampling": "estimated by trying many random versions of the graph",
    "karp-luby": "estimated from a sample of the ways in which the pattern can lie in the graph",
    "bound": "known from a quick upper and lower limit, which was enough to decide",
    "none": "not computed, because the time ran out",
}

REASONS = {
    "no vertex": (
        "Part of the pattern has no vertex with the right label or properties. A missing annotation has this effect "
        "too, so it does not prove that the thing itself is absent."
    ),
    "lacks edges": (
        "There are vertices that fit, but too few of the edges among them are in the data. An edge that was never "
        "measured, or was cut for a low score, counts as absent."
    ),
    "improbable": "Enough of the edges are in the data, but it is not probable enough that they are there together.",
    "unknown": "The work that was allowed did not tell why the graph does not match.",
}

BASICS = {
    "graph": "One network. Its vertices are things, such as proteins, and each edge between two has a probability.",
    "pattern": (
        "The small network that is looked for. Its variables stand for vertices: (x:A)--(y) asks for a vertex x with "
        "the label A that has an edge to some vertex y."
    ),
}

OF_MATCHES = {
    "probability": (
        "That the graph has the pattern anywhere, or for a row on the row's vertices. With ≤ or ≥, only this limit "
        "is known."
    ),
    "interval": "The range in which the true probability lies.",
    "lacks": "How many of the pattern's edges are absent from the placement that is drawn.",
    "vertices": 'The placement, or where the pattern lies. Both x=v and "v as x" say that the vertex v stands for x.',
    "unplaced": "A variable that was given no vertex. A match with one has only the rest of the pattern.",
    "same vertices": "Two patterns were found on exactly the same vertices, so they are one finding and not two.",
    "forbidden": "An edge that a match must not have. Its score is the probability that it is there all the same.",
    "undecided": "The time or the budget ran out first. It does not mean no.",
}

OF_INFLUENCE = {
    "probability": "The edge's own, before any test.",
    "if absent, if present": "The probability of the pattern, if a test showed the edge to be absent, or present.",
    "gain": (
        "How far a test of the edge is expected to move the answer. It is large if the edge is both uncertain and "
        "decisive. With ~, it is rough."
    ),
    "interval": "The range in which the true difference lies, of if present less if absent.",
}


def method_entries(methods: set[str]) -> dict[str, str]:
    """Those of the methods that a report has."""
    return {method: f"The number is {meaning}." for method, meaning in METHODS.items() if method in methods}
