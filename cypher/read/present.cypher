// Which of $slots are still in use, and the stale marks among them. A graph is taken apart only after it has lost its
// slot, so whatever was read from these before now was whole; and if its mark is the same, no edit fell in that read.
UNWIND $slots AS slot
MATCH (graph:ProbGraph {collection: $collection, slot: slot}) USING INDEX graph:ProbGraph(collection, slot)
WITH slot, graph.stale AS mark
RETURN collect(slot) AS slots, collect(CASE WHEN mark IS NOT NULL THEN [slot, mark] END) AS marks
