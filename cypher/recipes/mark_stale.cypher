// After any other edit of a graph's vertices, edges or tables: have searches read its subgraph until `probmatch refresh`.
// :param {collection: 'demo', graph: 'synthetic-000'}
MATCH (graph:ProbGraph {collection: $collection, id: $graph})
SET graph.stale = randomUUID()
RETURN graph.id AS graph
