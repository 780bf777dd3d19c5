// `search/graphs` for the graphs that are in one of the $slots or have one of the $ids.
CALL () {
  UNWIND $slots AS slot
  MATCH (graph:ProbGraph {collection: $collection, slot: slot}) USING INDEX graph:ProbGraph(collection, slot)
  RETURN graph
  UNION ALL
  UNWIND $ids AS id
  MATCH (graph:ProbGraph {collection: $collection, id: id}) USING INDEX graph:ProbGraph(collection, id)
  RETURN graph
}
WITH graph.slot AS slot, graph.id AS id, coalesce(graph[$traits[0]], graph[$traits[1]]) AS trait
WHERE slot IS NOT NULL AND id IS NOT NULL
RETURN collect(slot) AS slots, collect(id) AS ids, count(trait) > 0 AS has_traits
