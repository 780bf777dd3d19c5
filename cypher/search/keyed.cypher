// In large graphs: the vertices that have one of the $keys, with the slot, the position and the properties $names.
// A key only leads to a vertex; the client scans for whatever an edit has moved, with `search/vertices`.
// The slot is read last, so that a vertex which has just been changed does not pass for one of the old graph.
MATCH (vertex:ProbVertex) WHERE vertex.probmatch_key IN $keys
WITH vertex, toIntegerOrNull(vertex.position) AS position, [name IN $names | vertex[name]] AS values
WITH position, values, [(vertex)-[:IN_GRAPH]->(graph) WHERE graph.collection = $collection | graph.slot][0] AS slot
WHERE slot IN $slots
RETURN slot, position, values AS vertex
