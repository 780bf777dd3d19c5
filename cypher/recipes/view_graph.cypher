// Draw a graph with its JPT nodes.
// :param {collection: 'demo', graph: 'synthetic-000'}
MATCH (:ProbGraph {collection: $collection, id: $graph})<-[:IN_GRAPH]-(vertex:ProbVertex)
RETURN vertex,
  [path = (vertex)-[:EDGE]->(:ProbVertex) | path] AS edges,
  [path = (:JPT)-[:AT]->(vertex) | path] AS tables
