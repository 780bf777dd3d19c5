// Set the probability of the edges between two vertices, and mark the graph stale: searches then read its subgraph
// until `probmatch refresh`. An edge in a table is left alone, since the table rules it: use edit_table.
// :param {collection: 'default', graph: 'g1', source: 'a', target: 'b', probability: 0.9}
MATCH (collection:ProbCollection {name: $collection})
MATCH (graph:ProbGraph {collection: $collection, id: $graph})<-[:IN_GRAPH]-(source:ProbVertex {id: $source})
MATCH (source)-[edge:EDGE]-(target:ProbVertex {id: $target})
WHERE 0 <= $probability <= 1 AND (NOT collection.directed OR startNode(edge) = source)
  AND NOT EXISTS { MATCH (jpt:JPT)-[:AT]->(end) WHERE end IN [source, target] AND edge.id IN jpt.edges }
SET graph.stale = randomUUID(), edge.probability = toFloat($probability)
RETURN source.id AS source, target.id AS target, edge.label AS label, edge.probability AS probability
