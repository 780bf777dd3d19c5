// `search/allowed` for a condition that only vertices with one of the $ids or $names can meet. Indexes find those.
// The position is read before the slot, as in `search/keyed`.
CALL () {
  MATCH (vertex:ProbVertex) WHERE vertex.id IN $ids RETURN vertex
  UNION
  MATCH (vertex:ProbVertex) WHERE vertex.name IN $names RETURN vertex
}
WITH vertex, vertex.position AS position
WITH vertex, position, [(vertex)-[:IN_GRAPH]->(graph) WHERE graph.collection = $collection | graph.slot][0] AS slot
WHERE slot IN $slots AND /* condition */ vertex.id = $p0 /**/
WITH slot, collect(position) AS vertices
RETURN collect([slot, vertices]) AS found
