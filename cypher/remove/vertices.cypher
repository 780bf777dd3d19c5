// Step 3 of 4: up to $limit of their vertices. One that someone else's relationship holds on to stays, as ProbRemoved.
UNWIND $keys AS key
MATCH (graph:ProbGraph {staged: key}) USING INDEX graph:ProbGraph(staged)
MATCH (graph)<-[member:IN_GRAPH]-(vertex:ProbVertex)
WITH vertex, member LIMIT $limit
DELETE member
WITH vertex
CALL (vertex) { MATCH (:ProbMatch)-[placed:PLACES]->(vertex) DELETE placed }
WITH vertex, EXISTS { (vertex)--() } AS held
FOREACH (_ IN CASE WHEN held THEN [1] ELSE [] END | SET vertex:ProbRemoved REMOVE vertex:ProbVertex)
FOREACH (_ IN CASE WHEN held THEN [] ELSE [1] END | DELETE vertex)
RETURN count(*) AS removed
