// Take garbage graphs apart, step 3 of 4, for `remove/nodes`: up to $limit of their vertices.
UNWIND $keys AS key
MATCH (graph:ProbGraph {staged: key}) USING INDEX graph:ProbGraph(staged)
MATCH (graph)<-[member:IN_GRAPH]-(vertex:ProbVertex)
WITH vertex, member LIMIT $limit
DELETE member
WITH vertex
CALL (vertex) { MATCH (:ProbMatch)-[placed:PLACES]->(vertex) DELETE placed }
RETURN collect(vertex) AS nodes, count(*) AS removed
