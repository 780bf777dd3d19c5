// Change graphs in place, step 3 of 6. $edges lists a vertex's element id and the positions of edges that leave it.
// The $vertices go into a graph that nobody can see, since the sweep may need many transactions for their links.
// It returns how many edges went, and how many of the vertices still have one.
CALL () {
  UNWIND $edges AS given
  WITH given[0] AS source_id, given[1] AS positions
  MATCH (source) WHERE elementId(source) = source_id
  MATCH (source)-[edge:EDGE]->(:ProbVertex) WHERE edge.position IN positions
  DELETE edge
  RETURN count(*) AS removed_edges
}
CALL () {
  UNWIND [list IN [$vertices] WHERE size(list) > 0] AS vertex_ids
  CREATE (garbage:ProbGraph {collection: $collection, staged: randomUUID()})
  WITH garbage, vertex_ids
  UNWIND vertex_ids AS vertex_id
  MATCH (vertex) WHERE elementId(vertex) = vertex_id
  MATCH (vertex)-[member:IN_GRAPH]->(owner:ProbGraph) WHERE owner <> garbage
  DELETE member
  CREATE (vertex)-[:IN_GRAPH]->(garbage)
  WITH vertex WHERE EXISTS { (vertex)-[:EDGE]-(:ProbVertex) }
  RETURN count(vertex) AS vertices_with_edges
}
RETURN removed_edges, vertices_with_edges
