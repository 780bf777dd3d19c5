// For phase 3: the packed copies of the graphs in $slots. One row of lists costs a client less than many rows.
UNWIND $slots AS slot
MATCH (graph:ProbGraph {collection: $collection, slot: slot}) USING INDEX graph:ProbGraph(collection, slot)
WITH slot, graph.packed AS packed
RETURN collect(slot) AS slots, collect(coalesce(packed, false)) AS packed
