// Take garbage graphs apart, step 1 of 4: up to $limit of their edges.
UNWIND $keys AS key
MATCH (graph:ProbGraph {staged: key}) USING INDEX graph:ProbGraph(staged)
MATCH (graph)<-[:IN_GRAPH]-(:ProbVertex)-[edge:EDGE]->(:ProbVertex)
WITH edge LIMIT $limit
DELETE edge
RETURN count(*) AS removed
