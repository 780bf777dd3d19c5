// The outline of the graph in $slot, if it has one.
MATCH (graph:ProbGraph {collection: $collection, slot: $slot}) USING INDEX graph:ProbGraph(collection, slot)
RETURN graph.probmatch_outline AS outline
