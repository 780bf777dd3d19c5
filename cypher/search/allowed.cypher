// The vertices that meet a condition of the pattern, in the graphs in $slots. The condition takes the place of the
// marked one, with its values and its properties' names as parameters.
UNWIND $slots AS slot
MATCH (graph:ProbGraph {collection: $collection, slot: slot}) USING INDEX graph:ProbGraph(collection, slot)
CALL (graph) {
  MATCH (vertex:ProbVertex)-[:IN_GRAPH]->(graph)
  WHERE /* condition */ vertex[$p0] = $p1 /**/
  RETURN collect(vertex.position) AS vertices
}
WITH slot, vertices WHERE size(vertices) > 0
RETURN collect([slot, vertices]) AS found
