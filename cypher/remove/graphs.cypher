// Take garbage graphs apart, step 4 of 4, for `remove/nodes`: the graphs' nodes.
UNWIND $keys AS key
MATCH (graph:ProbGraph {staged: key}) USING INDEX graph:ProbGraph(staged)
WITH graph LIMIT $limit
CALL (graph) { MATCH (:ProbMatch)-[found:OF]->(graph) DELETE found }
REMOVE graph.packed, graph.staged
RETURN collect(graph) AS nodes, count(*) AS removed
