// For phase 3: the packed copies of the graphs in $slots.
UNWIND $slots AS slot
MATCH (graph:ProbGraph {collection: $collection, slot: slot}) USING INDEX graph:ProbGraph(collection, slot)
RETURN slot, graph.packed AS packed
