"""The benchmark: every figure in docs/performance/, as ratios taken in one run."""

import argparse

from benchmarks import (
    against_baseline,
    census,
    dense,
    edge_lists,
    estimates,
    following,
    glasgow,
    influence,
    large,
    learning,
    loading,
    million,
    occurrences,
    overheads,
    paths,
    questions,
    reading,
    searching,
    serving,
    single,
    transfers,
)
from benchmarks.measuring import BUILD, private_server

# These parts share one server, whose collections are kept for the next run. Each takes the size of the workloads.
SHARING = {
    "baseline": against_baseline.times,
    "dense": dense.against_scripts,
    "glasgow": glasgow.single_worlds,
    "ribosomes": searching.ribosomes,
    "estimates": estimates.accuracy,
    "workloads": searching.all_workloads,
    "threads": searching.two_threads,
    "answers": against_baseline.answers,
    "features": searching.mined_features,
    "pinned": questions.pinned,
    "examples": questions.examples,
    "counts": occurrences.motif_counts,
    "cliques": occurrences.top_cliques,
    "rows": occurrences.rows_of_a_sparse_graph,
    "reach": paths.reach,
    "reliability": paths.exact_against_graphillion,
    "nearby": paths.pinned_in_a_large_graph,
    "influence": influence.against_a_loop,
    "census": census.against_igraph,
    "null": census.null_model,
    "learning": learning.ten_times_the_frames,
    "reading": reading.against_pandas,
    "organism": single.whole_organism,
    "cores": single.one_graph_on_two_cores,
    "startup": overheads.command_startup,
    "small": overheads.small_search,
    "serve": serving.waiting_and_answering,
    "exact": single.exact_against_problog,
}
# Each of these starts an empty server, and takes that too.
FRESH = {
    "writing": loading.writing,
    "lists": edge_lists.index_and_searches,
    "size": loading.index_size,
    "scale": loading.ten_times_the_data,
    "human": large.human,
    "million": million.against_a_tenth,
    "transfers": transfers.beside_cypher,
    "following": following.live_graph,
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(SHARING | FRESH)}; default: all")
    parser.add_argument("--graphs", type=int, default=2000, help="in each workload")
    arguments = parser.parse_args()
    parts = arguments.parts or [*SHARING, *FRESH]
    for part in parts:
        if part not in SHARING | FRESH:
            parser.error(f"unknown part {part}")
    with private_server(BUILD / "benchmark-home"):
        for part in parts:
            if part in SHARING:
                SHARING[part](arguments.graphs)
    for part in parts:
        if part in FRESH:
            with private_server() as server:
                FRESH[part](arguments.graphs, server)


if __name__ == "__main__":
    main()
