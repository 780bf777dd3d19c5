// `search/allowed` for format 1, where positions may have gaps: a vertex's number is its rank by position.
// Only the graphs in which some vertex meets the condition have their vertices sorted.
UNWIND $slots AS slot
MATCH (graph:ProbGraph {collection: $collection, slot: slot}) USING INDEX graph:ProbGraph(collection, slot)
CALL (graph) {
  MATCH (vertex:ProbVertex)-[:IN_GRAPH]->(graph)
  WHERE /* condition */ vertex[$p0] = $p1 /**/
  RETURN vertex AS example LIMIT 1
}
CALL (graph) {
  MATCH (vertex:ProbVertex)-[:IN_GRAPH]->(graph)
  WITH vertex ORDER BY vertex.position, vertex.id
  RETURN collect(coalesce(/* condition */ vertex[$p0] = $p1 /**/, false)) AS meets
}
WITH slot, [number IN range(0, size(meets) - 1) WHERE meets[number]] AS vertices
RETURN collect([slot, vertices]) AS found
