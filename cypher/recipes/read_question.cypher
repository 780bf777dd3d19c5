// What became of a question, with a row for each match once it is answered.
// :param {collection: 'demo', answer: 'triangles'}
MATCH (question:ProbQuestion {collection: $collection, name: $answer})
OPTIONAL MATCH (:ProbAnswer {collection: $collection, name: $answer})-[:FOUND]->(found:ProbMatch)
WHERE question.status = 'answered'
RETURN DISTINCT coalesce(question.status, 'waiting') AS status, question.error AS error, question.warnings AS warnings,
  found.graph AS graph, found.status AS outcome, found.probability AS probability, found.vertices AS vertices,
  found.expected AS expected
ORDER BY probability DESC, graph
