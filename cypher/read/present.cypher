// Which of $slots are still in use, and the stale marks among them. A graph is changed or taken apart only as it loses
// its slot, so whatever was read from these before now was whole; and if its mark is the same, no edit fell in that
// read. Neo4j updates its indexes last in a commit, so the slot is read from the node too, by a name that is computed.
UNWIND $slots AS slot
MATCH (graph:ProbGraph {collection: $collection, slot: slot}) USING INDEX graph:ProbGraph(collection, slot)
WITH slot, graph.stale AS mark, graph[toLower('SLOT')] AS slot_now WHERE slot_now = slot
RETURN collect(slot) AS slots, collect(CASE WHEN mark IS NOT NULL THEN [slot, mark] END) AS marks
