// For witnesses in large graphs: the vertices that have one of the $keys, with the slot and the position of each.
// A key only leads to a vertex; the client scans for whatever an edit has moved, with `search/vertices`.
MATCH (vertex:ProbVertex) WHERE vertex.probmatch_key IN $keys
WITH vertex, [(vertex)-[:IN_GRAPH]->(graph) WHERE graph.collection = $collection | graph.slot][0] AS slot
WHERE slot IN $slots
RETURN slot, toIntegerOrNull(vertex.position) AS position, [vertex.id, vertex.label, vertex.name] AS vertex
