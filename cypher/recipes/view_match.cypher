// Draw a witness of a saved answer: the match, the vertex of each variable, the edges among those vertices, and routes.
// With '' for the graph, it takes the most probable match. Of rows, counts, edges or roles it takes the first 25.
// :param {collection: 'demo', answer: 'triangles', graph: ''}
MATCH (answer:ProbAnswer {collection: $collection, name: $answer})-[:FOUND]->(found:ProbMatch)
WHERE $graph IN ['', found.graph] AND (found.vertices IS NOT NULL OR answer.kind = 'count')
WITH answer, found ORDER BY coalesce(found.gain, found.probability, found.expected) DESC, found.graph LIMIT 25
WITH answer, collect(found) AS first
UNWIND CASE WHEN answer.kind IN ['locate', 'count', 'influence', 'census'] THEN first ELSE first[..1] END AS found
CALL (found) {
  WITH found, found.route_vertices AS ids, found.route_numbers AS numbers WHERE ids IS NOT NULL
  UNWIND [i IN range(1, size(ids) - 1) WHERE numbers[i - 1] = numbers[i] | ids[i - 1..i + 1]] AS ends
  MATCH (found)-[:OF]->(:ProbGraph)<-[:IN_GRAPH]-(from:ProbVertex {id: ends[0]})
  MATCH step = (from)-[:EDGE]-(:ProbVertex {id: ends[1]})
  RETURN collect(step) AS routes
}
OPTIONAL MATCH placed = (found)-[:PLACES]->(vertex:ProbVertex)
RETURN found, placed, [path = (vertex)-[:EDGE]->(other:ProbVertex) WHERE other.id IN found.vertices | path] AS edges,
  routes
