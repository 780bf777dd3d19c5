// Step 2 of 4: up to $limit of their tables. A node that someone else's relationship holds on to stays, as ProbRemoved.
UNWIND $keys AS key
MATCH (graph:ProbGraph {staged: key}) USING INDEX graph:ProbGraph(staged)
MATCH (graph)<-[:IN_GRAPH]-(:ProbVertex)<-[:AT]-(table:JPT)
WITH DISTINCT table LIMIT $limit
CALL (table) { MATCH (table)-[anchor:AT]->(:ProbVertex) DELETE anchor }
WITH table, EXISTS { (table)--() } AS held
FOREACH (_ IN CASE WHEN held THEN [1] ELSE [] END | SET table:ProbRemoved REMOVE table:JPT)
FOREACH (_ IN CASE WHEN held THEN [] ELSE [1] END | DELETE table)
RETURN count(*) AS removed
