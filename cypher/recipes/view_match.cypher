// Draw a witness of a saved answer: the match, the vertex of each variable, and the edges among those vertices.
// With '' for the graph, it takes the most probable match. Of rows or counts it takes the first 25.
// :param {collection: 'demo', answer: 'triangles', graph: ''}
MATCH (answer:ProbAnswer {collection: $collection, name: $answer})-[:FOUND]->(found:ProbMatch)
WHERE $graph IN ['', found.graph] AND (found.vertices IS NOT NULL OR answer.kind = 'count')
WITH answer, found ORDER BY coalesce(found.probability, found.expected) DESC, found.graph LIMIT 25
WITH answer, collect(found) AS first
UNWIND CASE WHEN answer.kind IN ['locate', 'count'] THEN first ELSE first[..1] END AS found
OPTIONAL MATCH placed = (found)-[:PLACES]->(vertex:ProbVertex)
RETURN found, placed, [path = (vertex)-[:EDGE]->(other:ProbVertex) WHERE other.id IN found.vertices | path] AS edges
