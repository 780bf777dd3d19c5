// For phase 3: the packed copies of the graphs in $slots. One row of lists costs a client less than many rows.
// A graph may be changed in place meanwhile, so its slot is read again, as in `read/present`.
UNWIND $slots AS slot
MATCH (graph:ProbGraph {collection: $collection, slot: slot}) USING INDEX graph:ProbGraph(collection, slot)
WITH slot, graph, graph.packed AS packed
WITH slot, packed, graph[toLower('SLOT')] AS slot_now WHERE slot_now = slot
RETURN collect(slot) AS slots, collect(coalesce(packed, false)) AS packed
