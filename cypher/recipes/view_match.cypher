// Draw a witness of a saved answer: the match, the vertex of each variable, and the edges among those vertices.
// With '' for the graph, it takes the most probable match.
// :param {collection: 'demo', answer: 'triangles', graph: ''}
MATCH (:ProbAnswer {collection: $collection, name: $answer})-[:FOUND]->(found:ProbMatch)
WHERE $graph IN ['', found.graph] AND found.vertices IS NOT NULL
WITH found ORDER BY found.probability DESC, found.graph LIMIT 1
MATCH placed = (found)-[:PLACES]->(vertex:ProbVertex)
RETURN placed, [path = (vertex)-[:EDGE]->(other:ProbVertex) WHERE other.id IN found.vertices | path] AS edges
