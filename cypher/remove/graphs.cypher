// Step 4 of 4: their own nodes. One that someone else's relationship holds on to stays, as ProbRemoved.
UNWIND $keys AS key
MATCH (graph:ProbGraph {staged: key}) USING INDEX graph:ProbGraph(staged)
WITH graph LIMIT $limit
CALL (graph) { MATCH (:ProbMatch)-[found:OF]->(graph) DELETE found }
WITH graph, EXISTS { (graph)--() } AS held
FOREACH (_ IN CASE WHEN held THEN [1] ELSE [] END | SET graph:ProbRemoved REMOVE graph:ProbGraph, graph.packed, graph.staged)
FOREACH (_ IN CASE WHEN held THEN [] ELSE [1] END | DELETE graph)
RETURN count(*) AS removed
