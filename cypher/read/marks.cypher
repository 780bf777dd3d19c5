// As `present`, with each graph's stale mark: one that is the same before and after a read shows that no edit fell in it.
UNWIND $slots AS slot
MATCH (graph:ProbGraph {collection: $collection, slot: slot}) USING INDEX graph:ProbGraph(collection, slot)
RETURN collect([slot, graph.stale]) AS marks
