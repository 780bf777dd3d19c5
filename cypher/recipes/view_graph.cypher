// Draw a graph with its JPT nodes. Of a large one, it draws the first 500 vertices and a few of the edges among them.
// :param {collection: 'demo', graph: 'synthetic-000'}
MATCH (graph:ProbGraph {collection: $collection, id: $graph})<-[:IN_GRAPH]-(vertex:ProbVertex)
WITH graph, vertex LIMIT 500
WITH collect(vertex) AS shown, max(graph.edges) AS edges
UNWIND shown AS vertex
WITH vertex, shown, CASE WHEN edges > 5000 THEN 10 ELSE 5000 END AS most
RETURN vertex,
  [path = (vertex)-[:EDGE]->(other:ProbVertex) WHERE other IN shown | path][..most] AS edges,
  [path = (:JPT)-[:AT]->(vertex) | path][..most] AS tables
