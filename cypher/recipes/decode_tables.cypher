// A graph's joint probability tables as rows: which edges each row has and lacks, and its probability.
// :param {collection: 'demo', graph: 'synthetic-000'}
MATCH (:ProbGraph {collection: $collection, id: $graph})<-[:IN_GRAPH]-(:ProbVertex)<-[:AT]-(jpt:JPT)
WITH DISTINCT jpt
UNWIND range(0, size(jpt.probabilities) - 1) AS row
WITH jpt, row,
  [i IN range(0, size(jpt.edges) - 1) WHERE row / toInteger(2 ^ (size(jpt.edges) - 1 - i)) % 2 = 1 | jpt.edges[i]] AS present
RETURN jpt.position AS table, row, present, [edge IN jpt.edges WHERE NOT edge IN present] AS absent,
  jpt.probabilities[row] AS probability
ORDER BY table, row
