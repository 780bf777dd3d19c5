// The edges that meet a condition of the pattern, in the graphs in $slots, as a list of values for each of the
// properties $names. The condition takes the place of the marked one, with its values and its properties' names as
// parameters. A row is for a run of vertices that have about $piece edges, so no graph is ever held whole.
UNWIND $slots AS slot
MATCH (graph:ProbGraph {collection: $collection, slot: slot}) USING INDEX graph:ProbGraph(collection, slot)
CALL (graph) { MATCH (vertex)-[:IN_GRAPH]->(graph) RETURN collect(vertex) AS members }
WITH slot, members, 1 + $piece * size(members) / (1 + abs(coalesce(toIntegerOrNull(graph.edges), 0))) AS step
UNWIND range(0, size(members), step) AS first
WITH slot, members[first..first + step] AS vertices
CALL (vertices) {
  UNWIND vertices AS source
  MATCH (source)-[edge:EDGE]->()
  WHERE /* condition */ edge[$p0] > $p1 /**/
  RETURN collect(edge) AS edges
}
WITH slot, edges WHERE size(edges) > 0
RETURN slot, [name IN $names | [edge IN edges | edge[name]]] AS columns
