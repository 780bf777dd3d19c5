// Give a table new rows, and mark the graph stale: searches then read its subgraph until `probmatch refresh`.
// decode_tables shows the tables' numbers and rows. Rows that do not fit the table change nothing.
// :param {collection: 'demo', graph: 'synthetic-000', table: 0, probabilities: [0.3, 0.1, 0.2, 0.4]}
MATCH (graph:ProbGraph {collection: $collection, id: $graph})<-[:IN_GRAPH]-(:ProbVertex)<-[:AT]-(jpt:JPT {position: $table})
WITH DISTINCT graph, jpt
WHERE size($probabilities) = size(jpt.probabilities)
  AND all(row IN $probabilities WHERE row >= 0) AND any(row IN $probabilities WHERE row > 0)
SET graph.stale = randomUUID(), jpt.probabilities = [row IN $probabilities | toFloat(row)]
RETURN jpt.edges AS edges, jpt.probabilities AS probabilities
