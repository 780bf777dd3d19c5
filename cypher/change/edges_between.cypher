// All the edges between each of some $pairs of vertices, which are given by their element ids.
UNWIND $pairs AS pair
WITH pair[0] AS one_id, pair[1] AS other_id
MATCH (one) WHERE elementId(one) = one_id
MATCH (other) WHERE elementId(other) = other_id
MATCH (one)-[edge:EDGE]-(other)
WITH DISTINCT edge
RETURN startNode(edge).id AS source, endNode(edge).id AS target, properties(edge) AS properties
