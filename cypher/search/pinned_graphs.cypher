// The slots of the graphs that have a vertex with one of the $ids or $names. It gives up after $most vertices, of any
// collection, and `vertices` then says so.
CALL () {
  MATCH (vertex:ProbVertex) WHERE vertex.id IN $ids RETURN vertex
  UNION ALL
  MATCH (vertex:ProbVertex) WHERE vertex.name IN $names RETURN vertex
}
WITH vertex LIMIT $most
WITH [(vertex)-[:IN_GRAPH]->(graph) WHERE graph.collection = $collection | graph.slot][0] AS slot
RETURN count(*) AS vertices, collect(DISTINCT slot) AS slots
