// Graphs that nobody can see and nobody will publish: replaced, removed, or left by a writer that died.
MATCH (graph:ProbGraph) USING INDEX graph:ProbGraph(staged) WHERE graph.staged IS NOT NULL
WITH graph.staged AS key, graph.collection AS owner, graph.load AS token
WHERE owner = $collection AND NOT EXISTS { (:ProbLoad {token: token}) }
RETURN collect(key) AS keys
