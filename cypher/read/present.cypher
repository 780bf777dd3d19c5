// Which of $slots are still in use. A graph is taken apart only after it has lost its slot, so whatever was read
// from these before now was whole.
UNWIND $slots AS slot
MATCH (graph:ProbGraph {collection: $collection, slot: slot}) USING INDEX graph:ProbGraph(collection, slot)
RETURN collect(slot) AS slots
