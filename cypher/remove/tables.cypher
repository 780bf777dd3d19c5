// Take garbage graphs apart, step 2 of 4, for `remove/nodes`: up to $limit of their tables.
UNWIND $keys AS key
MATCH (graph:ProbGraph {staged: key}) USING INDEX graph:ProbGraph(staged)
MATCH (graph)<-[:IN_GRAPH]-(:ProbVertex)<-[:AT]-(table:JPT)
WITH DISTINCT table LIMIT $limit
CALL (table) { MATCH (table)-[anchor:AT]->(:ProbVertex) DELETE anchor }
RETURN collect(table) AS nodes, count(*) AS removed
